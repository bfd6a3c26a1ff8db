"""PNG files. `container` reads and writes them."""
