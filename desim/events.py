"""Events and processes, under the names of `simpy.events`."""

from simpy.events import (
    NORMAL,
    PENDING,
    URGENT,
    EventCallback,
    EventCallbacks,
    EventPriority,
    EventType,
    ProcessGenerator,
)
from simpy.exceptions import Interrupt

from desim.kernel import (
    AllOf,
    AnyOf,
    Condition,
    ConditionValue,
    Event,
    Initialize,
    Interruption,
    Process,
    Timeout,
)

__all__ = [
    "NORMAL",
    "PENDING",
    "URGENT",
    "AllOf",
    "AnyOf",
    "Condition",
    "ConditionValue",
    "Event",
    "EventCallback",
    "EventCallbacks",
    "EventPriority",
    "EventType",
    "Initialize",
    "Interrupt",
    "Interruption",
    "Process",
    "ProcessGenerator",
    "Timeout",
]
