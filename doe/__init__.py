"""Design of experiments for simulation models."""

from importlib import import_module
from typing import Any

from doe._errors import DesignError, DoeError, DoeWarning, FitError, InputError, ModelError

__all__ = ["DesignError", "DoeError", "DoeWarning", "FitError", "InputError", "ModelError"]


def __getattr__(name: str) -> Any:
    if name in ("output", "report", "plot"):
        return import_module(f"doe.{name}" if name != "plot" else "doe.report.plot")
    if name in ("read_table", "write_table"):
        return getattr(import_module("doe._tables"), name)
    if name == "queueing":
        return import_module("doe.queueing")
    for part in ("designs", "running", "metamodels", "search", "report"):
        package = import_module(f"doe.{part}")
        if name in package.__all__:
            return getattr(package, name)
    raise AttributeError(f"module 'doe' has no attribute {name!r}")
