"""Stand-ins for the case studies of Kleijnen (1997) whose models are not published."""

from ._network import network, network_factors
from ._traced_queue import traced_queue

__all__ = ["network", "network_factors", "traced_queue"]
