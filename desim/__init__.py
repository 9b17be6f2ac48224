"""SimPy on a compiled kernel, with named random streams and monitors."""

from desim import core, events, exceptions, resources, rt, util
from desim._monitors import Level, Tally
from desim.core import Environment
from desim.events import AllOf, AnyOf, Event, Process, Timeout
from desim.exceptions import Interrupt, SimPyException
from desim.kernel import ENGINE
from desim.resources.container import Container
from desim.resources.resource import PreemptiveResource, PriorityResource, Resource
from desim.resources.store import FilterStore, PriorityItem, PriorityStore, Store
from desim.rt import RealtimeEnvironment

__all__ = [
    "ENGINE",
    "AllOf",
    "AnyOf",
    "Container",
    "Environment",
    "Event",
    "FilterStore",
    "Interrupt",
    "Level",
    "PreemptiveResource",
    "PriorityItem",
    "PriorityResource",
    "PriorityStore",
    "Process",
    "RealtimeEnvironment",
    "Resource",
    "SimPyException",
    "Store",
    "Tally",
    "Timeout",
    "core",
    "events",
    "exceptions",
    "resources",
    "rt",
    "util",
]
