"""One folder for each format, with its descriptor, its kernel and its records. `known.py` lists them."""
