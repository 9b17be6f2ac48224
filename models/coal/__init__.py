"""Coal clearance: three faces, their bunkers and one belt (Wolstenholme 1990, Kleijnen 1995)."""

from ._model import model

__all__ = ["model"]
