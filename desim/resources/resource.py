"""Resources with servers, under the names of `simpy.resources.resource`."""

from simpy.resources.resource import Preempted

from desim.kernel import (
    PreemptiveResource,
    PriorityRequest,
    PriorityResource,
    Release,
    Request,
    Resource,
    SortedQueue,
)

__all__ = [
    "Preempted",
    "PreemptiveResource",
    "PriorityRequest",
    "PriorityResource",
    "Release",
    "Request",
    "Resource",
    "SortedQueue",
]
