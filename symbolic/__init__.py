"""Exact mathematics: each step of the derivation is a function that returns SymPy objects."""

import lazy_loader

# __init__.pyi lists the public names. Each is imported on first use, to keep commands quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
