"""The environment, under the names of `simpy.core`."""

from simpy.core import BoundClass, EmptySchedule, Infinity, SimTime, StopSimulation

from desim.kernel import AllOf, AnyOf, Environment, Event, Process, Timeout

__all__ = [
    "AllOf",
    "AnyOf",
    "BoundClass",
    "EmptySchedule",
    "Environment",
    "Event",
    "Infinity",
    "Process",
    "SimTime",
    "StopSimulation",
    "Timeout",
]
