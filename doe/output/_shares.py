"""Intervals for a proportion and for a quantile."""

from typing import Literal

import numpy as np

from doe._checks import finite, probability
from doe._errors import InputError, unknown
from doe._recipe import recorded
from doe.output._independence import dependence_caution
from doe.output._interval import Interval
from doe.output._ranks import order_limits
from doe.output._samples import Data, Floats, Point, runs_by_unit, subject, unit_name

_METHODS = {"wilson": ("wilson", "Wilson's score"), "exact": ("beta", "Clopper and Pearson's")}


@recorded
def proportion_interval(
    data: Data,
    response: str | None = None,
    *,
    above: float | None = None,
    point: Point = None,
    method: Literal["wilson", "exact"] = "wilson",
    confidence: float = 0.95,
) -> Interval:
    """An interval for the chance of an event: of a value `above` a bound, or else of a 1 or True.

    Wilson's (1927) interval covers as often as it says on average. The `"exact"` one (Clopper
    and Pearson 1934) is wider, and never covers less often. Both hold for a count of zero.
    """
    from statsmodels.stats.proportion import proportion_confint

    if method not in list(_METHODS):
        raise InputError(unknown("method", method, _METHODS))
    confidence = probability("confidence", confidence)
    runs = runs_by_unit(data, response, point)
    if above is not None:
        events = (runs > finite("above", above)).astype(float)
        what = f"the chance that {response or 'a value'} exceeds {above:g}"
    elif np.isin(runs, (0, 1)).all():
        events, what = runs, subject("chance", response) if response else "the proportion"
    else:
        raise InputError(
            "The values are not all 0 or 1. Give above= for the chance of exceeding a bound, "
            "or use mean_interval if each value is itself a proportion."
        )
    share, worth = float(events.mean()), _independent_worth(events)
    name, title = _METHODS[method]
    low, high = proportion_confint(share * worth, worth, 1 - confidence, name)
    return Interval(
        share,
        min(float(low), share),
        max(float(high), share),
        confidence,
        len(runs),
        f"{title} interval",
        dependence_caution(runs.mean(axis=1)),
        _subject=what,
        _units=unit_name(runs),
    )


@recorded
def quantile_interval(
    data: Data,
    response: str | None = None,
    *,
    q: float,
    point: Point = None,
    confidence: float = 0.95,
) -> Interval:
    """A distribution-free interval for the value that a share `q` of observations stays below."""
    q, confidence = probability("q", q), probability("confidence", confidence)
    runs = runs_by_unit(data, response, point)
    worth = _independent_worth((runs > np.quantile(runs, q)).astype(float))
    return Interval(
        *order_limits(runs.ravel(), q, confidence, worth),
        confidence,
        len(runs),
        "Interpolated order statistics",
        dependence_caution(runs.mean(axis=1)),
        _subject=subject(f"{q:g} quantile", response),
        _units=unit_name(runs),
    )


def _independent_worth(events: Floats) -> float:
    """How many independent runs would estimate the proportion as well (Kish 1965).

    Half a pair of two events and half a pair of none are added, so that a few pairs which
    happen to balance do not pass for certainty.
    """
    if events.shape[1] == 1:
        return len(events)
    shares = np.append(events.mean(axis=1), [0, 1])
    weights = np.append(np.ones(len(events)), [0.5, 0.5])
    share = np.average(shares, weights=weights)
    variance = np.average((shares - share) ** 2, weights=weights)
    return float(len(events) * share * (1 - share) / variance)
