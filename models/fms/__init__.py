"""The machine mix of a flexible manufacturing system (Kleijnen 1997, section 4.9)."""

from ._model import model

__all__ = ["model"]
