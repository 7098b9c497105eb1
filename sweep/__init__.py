"""Compute sweeps of interior point algorithms and store their results.

The public API is listed in ``__init__.pyi``, and each name is imported on first use, which keeps
the command line quick. Every other module may change.
"""

import lazy_loader

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
