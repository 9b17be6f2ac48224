"""Refuse a bad parameter by name, before the model runs."""

import math
from collections.abc import Callable, Collection, Mapping
from numbers import Real
from typing import Any


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"Unknown {name} {value!r}. Choose from: {', '.join(choices)}.")


def check_positive(**values: object) -> None:
    _check(values, "a finite number above 0", lambda value: 0 < value < math.inf)


def check_not_negative(**values: object) -> None:
    _check(values, "a finite number from 0", lambda value: 0 <= value < math.inf)


def check_share(**values: object) -> None:
    _check(values, "a number from 0 to 1", lambda value: 0 <= value <= 1)


def check_count(**values: object) -> None:
    _check(values, "a whole number from 0", lambda value: value >= 0 and value % 1 == 0)


def _check(values: Mapping[str, object], wanted: str, holds: Callable[[Any], bool]) -> None:
    for name, value in values.items():
        if isinstance(value, bool) or not isinstance(value, Real) or not holds(value):
            raise ValueError(f"{name} must be {wanted}, not {value!r}.")
