"""Factors, and the coding between natural units and the scale from -1 to +1."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from doe._errors import InputError, unknown


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


@dataclass(frozen=True)
class Factor:
    """A numeric factor. `low` is coded -1 and `high` +1; `low` may be the larger number.

    An `integer` factor is rounded to whole values, and a `log` factor is coded on its logarithm.
    `levels` are the values that a full factorial runs, where those are more than the two ends.
    """

    low: float
    high: float
    _: KW_ONLY
    integer: bool = False
    log: bool = False
    levels: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        ends = (self.low, self.high)
        if not all(is_number(end) and math.isfinite(end) for end in ends):
            raise InputError(f"A range needs two finite numbers, not {ends}.")
        if self.low == self.high:
            raise InputError(
                f"Both bounds are {self.low}, so nothing varies. Give two different bounds, "
                "or hold the value with fixed=."
            )
        if self.log and min(ends) <= 0:
            raise InputError(f"A log factor needs positive bounds, not {ends}.")
        if self.integer and any(end != int(end) for end in ends):
            raise InputError(f"An integer factor needs whole bounds, not {ends}.")

    def code(self, values: ArrayLike) -> NDArray[np.float64]:
        """Coded values from natural ones."""
        natural, ends = np.asarray(values, dtype=float), np.array([self.low, self.high], float)
        if self.log:
            natural, ends = np.log(natural), np.log(ends)
        coded: NDArray[np.float64] = ((natural - ends[0]) - (ends[1] - natural)) / np.diff(ends)[0]
        return coded

    def decode(self, coded: ArrayLike) -> NDArray[np.float64]:
        """Natural values from coded ones, exact at the bounds and rounded if `integer`."""
        share = (np.asarray(coded, dtype=float) + 1) / 2
        if self.log:
            natural = self.low ** (1 - share) * self.high**share
        else:
            natural = self.low * (1 - share) + self.high * share
        return np.asarray(np.round(natural) if self.integer else natural, dtype=float)


@dataclass(frozen=True)
class Qualitative:
    """A factor whose levels are labels. Two are coded -1 and +1, and more by 0/1 dummies."""

    levels: tuple[Any, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "levels", tuple(self.levels))
        if len(self.levels) < 2 or len(set(self.levels)) < len(self.levels):
            raise InputError(f"A factor needs two or more different levels, not {self.levels}.")


AnyFactor = Factor | Qualitative
Factors = dict[str, AnyFactor]
FactorsLike = Mapping[str, Any]


def parse_factors(factors: FactorsLike) -> Factors:
    """Two numbers are a range, more numbers are levels, and strings are qualitative levels."""
    if not isinstance(factors, Mapping) or not factors:
        raise InputError('Give the factors as a mapping such as {"servers": (1, 3)}.')
    parsed: Factors = {}
    for name, values in factors.items():
        try:
            parsed[name] = _parse_factor(values)
        except InputError as error:
            raise InputError(f"Factor {name!r}: {error}") from None
    return parsed


def _parse_factor(values: object) -> AnyFactor:
    if isinstance(values, Factor | Qualitative):
        return values
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"Give a range or a list of levels, not {values!r}.")
    levels = tuple(value.item() if isinstance(value, np.generic) else value for value in values)
    if len(levels) < 2 or not all(map(is_number, levels)):
        return Qualitative(levels)
    if len(levels) == 2:
        return Factor(*levels)
    return Factor(min(levels), max(levels), levels=levels)


def factors_of_table(table: pd.DataFrame, names: Iterable[str]) -> Factors:
    """Numeric columns coded by their extremes, and others by their levels in order of coming."""
    levels: dict[str, object] = {}
    for name in names:
        column = table[name]
        if pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column):
            levels[name] = (column.min(), column.max())
        else:
            levels[name] = column.unique().tolist()
    return parse_factors(levels)


def coded_columns(name: str, factor: AnyFactor, values: ArrayLike) -> dict[str, NDArray[Any]]:
    """A factor's coded column, or its dummies `name[level]` against the first level."""
    if isinstance(factor, Factor):
        return {name: factor.code(values)}
    labels = np.asarray(values, dtype=object)
    for label in set(labels) - set(factor.levels):
        raise InputError(unknown(f"level of {name}", label, factor.levels))
    if len(factor.levels) == 2:
        return {name: np.where(labels == factor.levels[1], 1.0, -1.0)}
    return {f"{name}[{level}]": (labels == level).astype(float) for level in factor.levels[1:]}
