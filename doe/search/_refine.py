"""The second-order phase: composite designs in a region that moves and changes size."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from doe.search._ascent import exceeds_zero, standard_error
from doe.search._region import Region
from doe.search._sampling import Floats, Point
from doe.search._step import best_point, merit_weights
from doe.search._surface import Batch, Surface, fit_surface, quadratic_columns
from doe.search._trail import Trail

# In coded units, where a factor's range is 2 wide.
_FIRST_RADIUS = 0.5
_LAST_RADIUS = 5e-4
_AFTER_A_STEP = 1.2
_FASTEST_SHRINK = 0.3
_STEADY = 1
_REFUSAL = 0.9
_MORE_UNITS = 1.6
_KEEP = 1
_BIAS_PER_MISFIT = 2
_LEAST = 0.4
_LACK_OF_FIT = 0.95


@dataclass(frozen=True)
class Errors:
    """In the units of the response: how far the quadratic misses, and the noise in a slope."""

    misfit: float
    significant: bool
    slope_noise: float
    curvature_noise: float


class Refinement:
    """A trust-region form of response surface methodology, after Chang, Hong and Wan (2013)."""

    def __init__(self, trail: Trail, point: Point, pattern: Floats, count: int) -> None:
        self.trail, self.point, self.pattern, self.count = trail, point, pattern, count
        self.radius = _FIRST_RADIUS
        self.shape = np.ones(len(point))
        self.settled = False
        self.surface: Surface | None = None
        self.runner_up = point
        self._cubic = 0.0

    def run(self) -> None:
        trail, size = self.trail, len(self.pattern) + 2
        while self.radius >= _LAST_RADIUS:
            if trail.random:
                affordable = trail.units_left // size
                if affordable < 2:
                    return
                if affordable < 2.5 * self.count:
                    self.count = affordable
            region = Region.around(trail.problem, self.point, self.radius * self.shape)
            points = [*trail.problem.snap(region.coded(self.pattern)), self.point]
            batch = trail.run(points, trail.units(self.count), "composite design")
            trail.composites.append((trail.start, batch))
            if trail.random and not _noise_cancels(batch):
                self._step_in_noise(batch, region)
            else:
                self._step_exactly(batch, region)
        self.settled = True

    def _fit(self, region: Region) -> Surface:
        self.surface = fit_surface(self.trail.batches, region, self.trail.random)
        return self.surface

    def _step_exactly(self, batch: Batch, region: Region) -> None:
        """Move to the best point simulated, and shrink the region unless that lay at its edge."""
        trail, problem, before = self.trail, self.trail.problem, self.point
        ranks = dict(zip(batch.points, map(problem.rank, batch.means), strict=True))

        def attempt(point: Point, step: str) -> Floats:
            outcome = np.asarray(trail.run([point], batch.units, step).means[0])
            ranks[point] = problem.rank(outcome)
            return outcome

        surface = self._fit(region)
        target = best_point(problem, surface, before)
        for _ in range(3):
            outcome = attempt(target, "fitted optimum")
            miss = np.maximum(outcome, 0) * (np.arange(len(outcome)) > 0)
            if not miss.any():
                break
            # Aim as far inside a broken constraint as the fit was out, and half as far again.
            error = outcome - surface.values(region.local(target))
            surface = surface.shifted(np.where(miss > 0, error + miss / 2, 0))
            target = best_point(problem, surface, target)
        stride = np.subtract(target, before)
        if ranks.get(target, ranks[before]) < ranks[before]:
            while abs(region.local(target)).max() > 0.99:
                stride = 2 * stride
                (further,) = problem.snap(before + stride)
                attempt(further, "steepest path")
                if not ranks[further] < ranks[target]:
                    break
                target = further
        elif target != before:
            attempt(problem.snap(before + stride / 2)[0], "half step")
        best = min([before, *ranks], key=ranks.__getitem__)
        moved = float(abs(np.subtract(best, before) / region.half_widths).max())
        self._move(best, "fitted optimum" if best not in batch.points else "composite design")
        self.settled = moved < 0.5 and self.radius < 0.02
        finest = (self.radius * self.shape <= problem.grain).all()
        self.radius = 0 if finest and not moved else self.radius
        self.radius = min(
            self.radius * float(np.clip(_AFTER_A_STEP * moved, _FASTEST_SHRINK, 1.5)), 1
        )

    def _step_in_noise(self, batch: Batch, region: Region) -> None:
        """Trust the regression over single means, and refuse only a step that is clearly worse."""
        trail, problem, before = self.trail, self.trail.problem, self.point
        surface = self._fit(region)
        noise = _errors(batch, region, np.eye(batch.means.shape[1])[0]).curvature_noise
        self.surface = surface = surface.steadied(_STEADY * noise)
        target = best_point(problem, surface, before)
        weights = merit_weights(surface, target)
        errors = _errors(batch, region, weights)
        outcomes = trail.run([target], batch.units, "fitted optimum").outcomes[0]
        gain = (batch.at(before) - outcomes) @ weights
        promised = float(np.diff(surface.values(region.local([target, before])) @ weights)[0])
        refused = exceeds_zero(-gain, _REFUSAL)
        at_edge = bool((abs(region.local(target)) > 0.99)[abs(np.array(target)) < 1].any())
        advancing = exceeds_zero(gain) and promised > 2 * errors.slope_noise
        self.runner_up = trail.best_of(batch)
        if refused:
            merits = batch.means @ weights
            best = batch.points[int(merits.argmin())]
            target = best if exceeds_zero((batch.at(before) - batch.at(best)) @ weights) else before
        self._move(target, "composite design" if refused else "fitted optimum")
        self.settled = not (advancing and at_edge)
        if not advancing and not (errors.significant and refused):
            self.count = math.ceil(_MORE_UNITS * self.count)
        factor = self._resize(errors, len(batch.units))
        if refused and errors.significant:
            factor = min(factor, 0.5)
        elif advancing and at_edge:
            factor = max(factor, _KEEP)
        self.radius = min(max(self.radius * factor, 2 * _LAST_RADIUS), 1)

    def _resize(self, errors: Errors, count: int) -> float:
        """The change of radius that balances bias, which grows as its cube, against the noise
        that will be left when the budget is spent."""
        if errors.significant:
            self._cubic = errors.misfit / self.radius**3
        bias = _BIAS_PER_MISFIT * self._cubic * self.radius**3
        final = max(self.trail.units_left / (len(self.pattern) + 2), count)
        noise = errors.slope_noise * math.sqrt(count / final)
        return float(np.clip((noise / bias) ** (1 / 3) if bias else 2, _LEAST, 1.5))

    def _move(self, point: Point, step: str) -> None:
        if point != self.point:
            self.point = point
            self.trail.move(point, step)


def _noise_cancels(batch: Batch) -> bool:
    """Whether common random numbers shift the objective alike everywhere, and no constraint."""
    outcomes = batch.outcomes.copy()
    outcomes[:, :, 0] -= outcomes[0, :, 0]
    size = abs(batch.outcomes).max(axis=(0, 1))
    return bool((np.ptp(outcomes, axis=1) <= 1e-12 * size).all())


def _errors(batch: Batch, region: Region, weights: Floats) -> Errors:
    """From a quadratic fitted to each unit, which is valid under common random numbers."""
    merit, local = batch.outcomes @ weights, region.local(batch.points)
    (points, units), count = merit.shape, local.shape[1]
    matrix = np.column_stack([np.ones(points), quadratic_columns(local)])
    fitted, _, rank, _ = np.linalg.lstsq(matrix, merit, rcond=1e-8)
    residuals, df = merit - matrix @ fitted, points - int(rank)
    misfit, noise = float((residuals.mean(axis=1) ** 2).sum()), standard_error(residuals) ** 2
    significant = df > 0 and misfit > noise * special.fdtri(df, df * (units - 1), _LACK_OF_FIT)
    return Errors(
        math.sqrt(max(misfit - noise, 0) / points),
        bool(significant),
        standard_error(fitted[1 : 1 + count]) / math.sqrt(count),
        standard_error(fitted[1 + count :]) / math.sqrt(len(fitted) - 1 - count),
    )
