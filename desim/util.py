"""SimPy's own functions from `simpy.util`."""

from simpy.util import start_delayed, subscribe_at

__all__ = ["start_delayed", "subscribe_at"]
