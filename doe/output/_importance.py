"""Importance sampling: make a rare event common, and weight it back (Kleijnen 1997, eq. 40)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from doe._checks import probability
from doe._errors import InputError
from doe._recipe import recorded
from doe.output._interval import Interval, student, variance_ratio
from doe.output._samples import (
    Data,
    Floats,
    Point,
    as_array,
    companion,
    runs_by_unit,
    subject,
    unit_name,
)

_ENOUGH_CONTRIBUTIONS = 30


def likelihood_ratio(draws: ArrayLike, *, original: Any, sampled: Any, joint: bool = False) -> Any:
    """The density of `original` over that of `sampled`, two scipy distributions, at each draw.

    With `joint`, the draws are the inputs of one run (or a row a run), and their ratios are
    multiplied (Kleijnen 1997, eq. 43). Logarithms keep long products from underflowing.
    """
    values = as_array([draws] if np.isscalar(draws) else draws, "draws")
    source = _log_density(sampled, values, "sampled")
    if not np.isfinite(source).all():
        raise InputError(
            f"The sampled distribution cannot give the draw {values[~np.isfinite(source)][0]:g}. "
            "Check that the draws came from it."
        )
    logs = _log_density(original, values, "original") - source
    return np.exp(logs.sum(axis=-1) if joint or np.isscalar(draws) else logs)


def _log_density(distribution: Any, values: Floats, name: str) -> Floats:
    from scipy import stats

    family = getattr(distribution, "dist", None)
    if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
        raise InputError(
            f"{name} must be a frozen scipy distribution such as scipy.stats.expon(scale=2), "
            f"not {distribution!r}."
        )
    discrete = isinstance(family, stats.rv_discrete)
    return np.asarray((distribution.logpmf if discrete else distribution.logpdf)(values), float)


@recorded
def importance_sampling(
    data: Data,
    response: str | None = None,
    *,
    ratios: str | ArrayLike,
    point: Point = None,
    confidence: float = 0.95,
) -> Interval:
    """An interval for the mean under the original inputs, from runs on changed inputs.

    `ratios` holds each run's likelihood ratio L, or names the column that does. The estimate is
    the mean of yL. Plain sampling's variance, for `gain`, is estimated as mean(y²L) - mean(yL)².
    """
    confidence = probability("confidence", confidence)
    runs = runs_by_unit(data, response, point)
    weights = companion(data, ratios, point, runs, "ratios")
    if weights.min() < 0:
        raise InputError(
            f"A likelihood ratio is never negative, unlike {weights.min():g}. "
            "Give the ratios themselves, not their logarithms."
        )
    # In units of the largest term, because the square of a tiny probability underflows.
    scale = float(np.abs(runs * weights).max()) or 1.0
    terms = runs * weights / scale
    values = terms.mean(axis=1)
    estimate, low, high = student(values, confidence)
    plain = np.mean(runs * terms) / scale - estimate**2
    return Interval(
        estimate * scale,
        low * scale,
        high * scale,
        confidence,
        len(runs),
        "Importance sampling",
        _caution(values),
        variance_ratio(plain / runs.size, values.var(ddof=1) / len(values), rounding=0),
        subject("mean", response),
        unit_name(runs),
    )


def _caution(values: Floats) -> str:
    if not values.any():
        return "The event never happened, so this says nothing. Shift the inputs further."
    effective = np.abs(values).sum() ** 2 / (values @ values)
    if effective >= _ENOUGH_CONTRIBUTIONS:
        return ""
    return (
        f"In effect only {effective:.0f} of the runs count, so the interval and the gain are "
        "unreliable. Run more, or shift the inputs by another amount."
    )
