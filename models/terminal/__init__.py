"""Container stacking at a sea terminal (Kleijnen, van den Burg and van der Ham 1979)."""

from ._model import model

__all__ = ["model"]
