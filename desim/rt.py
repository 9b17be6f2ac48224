"""Simulation in step with the wall clock, under the names of `simpy.rt`."""

import simpy.rt

from desim.kernel import Environment

__all__ = ["Environment", "RealtimeEnvironment"]


class RealtimeEnvironment(simpy.rt.RealtimeEnvironment, Environment):
    """An environment in which one unit of time takes `factor` seconds."""
