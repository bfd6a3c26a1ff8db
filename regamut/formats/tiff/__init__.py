"""TIFF files. `container` reads and writes them, with the help of the rest."""
