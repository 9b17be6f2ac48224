"""SimPy's own exceptions, so that one `except` clause serves both packages."""

from simpy.exceptions import Interrupt, SimPyException

__all__ = ["Interrupt", "SimPyException"]
