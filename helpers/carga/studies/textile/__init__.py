"""Andrade, Camargo and Teive (2010): yearly changes, a cold index, an MLP and RBF intervals."""

import lazy_loader

# The names are listed in __init__.pyi, and each is imported on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
