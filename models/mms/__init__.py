"""The M/M/s queue: Poisson arrivals, exponential service and s servers (Kleijnen 1997)."""

from ._model import model
from ._recursion import recursion
from ._theory import theory

__all__ = ["model", "recursion", "theory"]
