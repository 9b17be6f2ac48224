"""Simulation in step with the wall clock, under the names of `simpy.rt`."""

from simpy.core import SimTime
from simpy.rt import RealtimeEnvironment as _Paced

from desim.kernel import Environment

__all__ = ["RealtimeEnvironment"]


class RealtimeEnvironment(_Paced, Environment):
    """An environment in which one unit of time takes `factor` seconds.

    If `strict`, falling more than one unit behind the wall clock is an error.
    """

    def __init__(
        self,
        initial_time: SimTime = 0,
        factor: float = 1.0,
        strict: bool = True,
        *,
        seed: int = 0,
        replication: int = 0,
        antithetic: bool = False,
        warmup: float = 0,
    ) -> None:
        self._desim_configure(initial_time, seed, replication, antithetic, warmup)
        _Paced.__init__(self, initial_time, factor, strict)
