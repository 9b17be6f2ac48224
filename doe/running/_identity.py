"""When two values, and so two points, are the same.

Seeds and stored runs are derived from these texts, so their form must never change.
"""

import enum
import json
import math
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from doe._errors import InputError

Plain = bool | int | float | str | None


def plain(value: Any) -> Plain:
    """A factor's value as JSON holds it. 2.0 is 2, and a function or class is its name."""
    if type(value) is float:
        return int(value) if value.is_integer() else value
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, enum.Enum):
        return f"{type(value).__name__}.{value.name}"
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return plain(float(value))
    if isinstance(value, tuple | list):
        return json.dumps([plain(item) for item in value])
    text = str(getattr(value, "__qualname__", None) or repr(value))
    if "<lambda>" in text or " at 0x" in text:
        raise InputError(
            f"The factor level {text} has no lasting name to tell its runs by. "
            'Use labels such as "fifo" as the levels, and look them up in the model.'
        )
    return text


def point_key(values: Mapping[str, Any]) -> str:
    """A point's exact values, whatever the order of its factors."""
    return json.dumps({name: plain(value) for name, value in values.items()}, sort_keys=True)


def stream_key(values: Mapping[str, Any]) -> str:
    """The point to 12 digits, so that a spreadsheet's or a processor's rounding changes no seed."""
    return point_key({name: _rounded(plain(value)) for name, value in values.items()})


def _rounded(value: Plain) -> Plain:
    return float(f"{value:.12g}") if isinstance(value, float) and math.isfinite(value) else value
