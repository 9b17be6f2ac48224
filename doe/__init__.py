"""Design of experiments for simulation models: design, run, fit, search and report."""

import lazy_loader

# Late imports keep pandas and Matplotlib out of the workers, and out of `desim --help`.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
