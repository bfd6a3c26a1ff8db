"""The metrics, one family a file. `registry` lists them."""
