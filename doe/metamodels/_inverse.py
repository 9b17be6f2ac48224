"""The inverse question: which value of one factor gives a target response."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from doe._document import Block, Displayable, Table, Text
from doe._errors import FitError
from doe.designs._factors import Factor
from doe.metamodels._arrays import Array, t_quantile
from doe.metamodels._prediction import Prediction

# Coded values, dense within the design and reaching about a hundred ranges beyond it.
_GRID = np.sinh(np.linspace(-6, 6, 1201))


@dataclass(frozen=True, repr=False, eq=False)
class Solution(Displayable):
    """The `value` of `factor` at which the prediction is `target`. `float(solution)` gives it too.

    From `low` to `high` the prediction does not differ significantly from the target (Fieller
    1954). An end is infinite where the data set no limit. `others` are further solutions within
    the studied range.
    """

    factor: str
    value: float
    low: float
    high: float
    others: tuple[float, ...]
    response: str
    target: float
    confidence: float

    def __float__(self) -> float:
        return self.value

    def _blocks(self) -> list[Block]:
        text = f"{self.response} is predicted to be {self.target:g} at {self.factor} = "
        text += " and at ".join(f"{value:.6g}" for value in (self.value, *self.others))
        row = pd.DataFrame(
            [[self.value, self.low, self.high]], [self.factor], ["value", "low", "high"]
        )
        caption = f"With its {100 * self.confidence:g}% interval"
        return [Text(f"{text}. Confirm it by simulation."), Table(row, caption, key="solution")]


def solve_along(
    predict: Callable[[Array], Prediction],
    factor: Factor,
    studied: tuple[float, float],
    target: float,
    confidence: float,
) -> tuple[list[float], float, float]:
    """The roots within the studied range, or else the nearest one, and the first's interval."""

    def gaps(values: Array) -> tuple[Array, Array]:
        """The prediction less the target, and by how much that exceeds its margin."""
        prediction = predict(values)
        gap = prediction.means - target
        return gap, np.abs(gap) - t_quantile(confidence, prediction.df) * prediction.std_errors

    grid = _defined(predict, np.sort(replace(factor, integer=False).decode(_GRID)), studied)
    gap, excess = gaps(grid)
    crossings = np.flatnonzero((gap[:-1] > 0) != (gap[1:] > 0))
    if np.ptp(gap) <= 1e-12 * np.abs(gap + target).max() or not len(crossings):
        return [], np.nan, np.nan
    beyond = np.maximum(studied[0] - grid[crossings + 1], grid[crossings] - studied[1])
    chosen = crossings[beyond <= 0] if (beyond <= 0).any() else crossings[[beyond.argmin()]]
    roots = [_refine(lambda x: gaps(x)[0], grid[i], grid[i + 1]) for i in chosen]
    if np.isnan(excess).all():
        return roots, np.nan, np.nan
    below, above = grid[(excess > 0) & (grid < roots[0])], grid[(excess > 0) & (grid > roots[0])]
    low = _refine(lambda x: gaps(x)[1], below[-1], roots[0]) if len(below) else -np.inf
    high = _refine(lambda x: gaps(x)[1], above[0], roots[0]) if len(above) else np.inf
    return roots, low, high


def _defined(
    predict: Callable[[Array], Prediction], grid: Array, studied: tuple[float, float]
) -> Array:
    """The widest of three grids on which the terms, logarithms and all, have values."""
    grid = np.unique(np.append(grid[np.isfinite(grid)], studied))
    near_zero = np.geomspace(1e-6, 1, 50) * max(studied[0], 1e-300)
    for wide in (grid, np.unique(np.append(near_zero, grid[grid > 0]))):
        try:
            predict(wide)
        except FitError:
            continue
        return wide
    return grid[(grid >= studied[0]) & (grid <= studied[1])]


def _refine(function: Callable[[Array], Array], start: float, end: float) -> float:
    """Where the sign first changes from start to end. A grid costs no more than one point."""
    for _ in range(3):
        grid = np.linspace(start, end, 257)
        values = function(grid)
        changed = np.flatnonzero((values > 0) != (values[0] > 0))
        if not len(changed):
            return end
        after = changed[0]
        start, end = grid[after - 1], grid[after]
    return float(start + (end - start) * values[after - 1] / (values[after - 1] - values[after]))
