"""One simulated situation, and the rows of the calibration table that it yields."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

from scipy import stats

Kind = Literal["coverage", "level", "at least", "at most", "average"]

# Two points either side of 95%, and in proportion to the binomial error for other rates.
_MARGIN = 0.02 / math.sqrt(0.95 * 0.05)
_FALSE_ALARM = 1e-4


@dataclass(frozen=True)
class Row:
    """`at least` and `at most` are for guarantees that may be conservative.

    An `average` row is no rate: it shows the mean of a count, such as runs, and is not checked.
    """

    method: str
    kind: Kind
    nominal: float = math.nan
    assumptions_hold: bool = True

    @property
    def checked(self) -> bool:
        return self.assumptions_hold and self.kind != "average"

    def band(self, trials: int) -> tuple[float, float]:
        """The rates that pass: 93% to 97% for 95%, and wider where the trials are too few."""
        margin = _MARGIN * math.sqrt(self.nominal * (1 - self.nominal))
        fewest, most = stats.binom.ppf([_FALSE_ALARM, 1 - _FALSE_ALARM], trials, self.nominal)
        low = min(round(self.nominal - margin, 6), fewest / trials)
        high = max(round(self.nominal + margin, 6), most / trials)
        return (0.0 if self.kind == "at most" else low, 1.0 if self.kind == "at least" else high)


@dataclass(frozen=True)
class Case:
    """`trial(seed)` draws one data set and tells, for each row's method, whether its event
    happened: the interval covered, the test rejected, the selection was right.

    The tests run the first `quick_trials` seeds.
    """

    setting: str
    rows: tuple[Row, ...]
    trial: Callable[[int], Mapping[str, bool | int]]
    quick_trials: int = 200


def coverage(*methods: str, hold: bool = True) -> tuple[Row, ...]:
    """Rows for 95% intervals."""
    return tuple(Row(method, "coverage", 0.95, hold) for method in methods)


def levels(*methods: str, hold: bool = True) -> tuple[Row, ...]:
    """Rows for tests at 5%."""
    return tuple(Row(method, "level", 0.05, hold) for method in methods)
