"""Local quadratics for the objective and the constraints, from all the batches run nearby.

`doe.fit` analyses one experiment. A search pools batches that ran on different random numbers,
weights them by distance, and reads a point on a plateau as an inequality.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from doe.search._region import Region
from doe.search._sampling import Floats, Point

# In half-widths of the region: weights fall off from 1, and reach 0 here.
_REACH = 2.0


@dataclass(frozen=True, eq=False)
class Batch:
    """Points run on the same units. `outcomes` is points by units by (f, g₁, ...)."""

    points: list[Point]
    units: range
    outcomes: Floats

    @cached_property
    def means(self) -> Floats:
        return np.asarray(self.outcomes.mean(axis=1))

    def at(self, point: Point) -> Floats:
        return np.asarray(self.outcomes[self.points.index(point)])


@dataclass(frozen=True)
class Surface:
    """level + slope z + z' curvature z in local coordinates z, a row an outcome."""

    region: Region
    level: Floats
    slope: Floats
    curvature: Floats

    def values(self, local: Floats) -> Floats:
        bend = np.einsum("...i,rij,...j->...r", local, self.curvature, local)
        return np.asarray(self.level + local @ self.slope.T + bend)

    def gradients(self, local: Floats) -> Floats:
        return self.slope + 2 * self.curvature @ local

    def shifted(self, amounts: Floats) -> "Surface":
        return replace(self, level=self.level + amounts)

    def over(self, region: Region) -> "Surface":
        """The same quadratics in another region's coordinates."""
        center, scale = (
            self.region.local(region.center),
            region.half_widths / self.region.half_widths,
        )
        curvature = self.curvature * np.outer(scale, scale)
        return Surface(region, self.values(center), self.gradients(center) * scale, curvature)

    def steadied(self, noise: float) -> "Surface":
        """The objective with no canonical curvature under `noise`.

        Along an axis that looks flat or bent the wrong way by chance, the best point would
        otherwise jump to the edge of the region.
        """
        values, axes = np.linalg.eigh(self.curvature[0])
        values = np.where(values > -2 * noise, np.maximum(values, noise), values)
        curvature = self.curvature.copy()
        curvature[0] = (axes * values) @ axes.T
        return replace(self, curvature=curvature)


@cache
def _pairs(count: int) -> tuple[np.ndarray, np.ndarray]:
    rows, columns = np.triu_indices(count)
    return rows, columns


def quadratic_columns(local: Floats) -> Floats:
    rows, columns = _pairs(local.shape[1])
    return np.hstack([local, local[:, rows] * local[:, columns]])


def fit_surface(batches: Sequence[Batch], region: Region, random: bool) -> Surface:
    """Weighted least squares. In a random model each set of units has an intercept of its own."""
    local = region.local([point for batch in batches for point in batch.points])
    outcomes = np.vstack([batch.means for batch in batches])
    sizes = [len(batch.points) for batch in batches]
    units = np.repeat([len(batch.units) for batch in batches], sizes)
    block = np.repeat([batch.units.start * random for batch in batches], sizes)
    distance = abs(local).max(axis=1)
    near = distance < _REACH
    weights = (units / np.maximum(distance, 1) ** 6)[near]
    member = (block[near, None] == np.unique(block[near])).astype(float)
    matrix = np.hstack([member, quadratic_columns(local[near])])
    count = local.shape[1]
    coefficients = np.array(
        [
            _solve(matrix, column[near], weights, count, _plateau(column, row, local)[near])
            for row, column in enumerate(outcomes.T)
        ]
    )
    intercepts, slope, packed = np.split(
        coefficients, [member.shape[1], member.shape[1] + count], 1
    )
    curvature = np.zeros((len(slope), count, count))
    curvature[:, *_pairs(count)] = packed / 2
    level = np.average(intercepts, axis=1, weights=(member * weights[:, None]).max(axis=0))
    return Surface(region, level, slope, curvature + curvature.transpose(0, 2, 1))


def _plateau(column: Floats, row: int, local: Floats) -> np.ndarray:
    """The points where a constraint is met and has stopped improving, as an efficiency at 100%."""
    lowest = column == column.min()
    if row == 0 or column.min() > 0 or len(np.unique(local[lowest], axis=0)) < 2:
        return np.zeros(len(column), dtype=bool)
    return np.asarray(lowest)


def _solve(matrix: Floats, y: Floats, weights: Floats, count: int, plateau: np.ndarray) -> Floats:
    """A point on a plateau counts only while the fit lies above it.

    The faint ridge penalty decides only what the points leave open, in favour of simple terms.
    """
    rows, columns = _pairs(count)
    higher = np.concatenate([np.full(count, 1e-7), np.where(rows == columns, 1e-5, 1e-4)])
    penalty = np.diag(np.concatenate([np.zeros(matrix.shape[1] - len(higher)), higher]))
    used = np.ones(len(y), dtype=bool)
    for _ in range(10):
        roots = np.sqrt(weights / weights.max()) * np.where(used, 1, 1e-3)
        stacked = np.vstack([matrix * roots[:, None], penalty])
        solution = np.linalg.lstsq(stacked, np.pad(y * roots, (0, len(penalty))))[0]
        before, used = used, ~plateau | (matrix @ solution > y)
        if (before == used).all():
            break
    return np.asarray(solution)
