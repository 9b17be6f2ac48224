"""One simulated situation, and the rows of the calibration table that it yields."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

Kind = Literal["coverage", "level", "at least", "at most"]


@dataclass(frozen=True)
class Row:
    """`at least` and `at most` are for guarantees that may be conservative."""

    method: str
    kind: Kind
    nominal: float
    assumptions_hold: bool = True


@dataclass(frozen=True)
class Case:
    """`trial(seed)` draws one data set and tells, for each row's method, whether its event
    happened: the interval covered, the test rejected, the selection was right."""

    setting: str
    rows: tuple[Row, ...]
    trial: Callable[[int], Mapping[str, bool]]
