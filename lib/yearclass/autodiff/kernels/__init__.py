"""The numba source of the recorder and the interpreter. Imported only to compile them."""
