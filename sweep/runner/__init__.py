"""The runner: plan a job against its store, compute it in blocks on Dask, and write the results."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
