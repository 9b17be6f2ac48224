"""Chooses the engine. Use its classes through `desim` and SimPy's dotted paths."""

from desim.kernel._stock import *  # noqa: F403

ENGINE = "simpy"
