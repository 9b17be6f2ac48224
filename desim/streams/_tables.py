"""Turns items, weights, observations and SciPy distributions into what a stream can invert."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from desim import _checks

_SEQUENCES = (list, tuple, range, str)
_recently_ranked: list[tuple[object, list[float]]] = []


def ordered_items(items: Any) -> Any:
    """The items as a sequence, whose order is the same in every process."""
    if not isinstance(items, _SEQUENCES):
        if isinstance(items, set | frozenset):
            raise TypeError("choice: a set has no repeatable order; pass sorted(items)")
        if isinstance(items, Mapping):
            raise TypeError("choice: for a dict of weights, pass its keys() and its values()")
        items = list(items)
    if len(items) == 0:
        raise ValueError("choice: there are no items to choose from")
    return items


def cumulative_weights(weights: Any, count: int) -> list[float]:
    if isinstance(weights, dict):
        raise TypeError("choice: weights must be a list with a number for each item, not a dict")
    total = 0.0
    cumulative = []
    for weight in weights:
        total += _checks.non_negative("choice: a weight", weight)
        cumulative.append(total)
    if len(cumulative) != count:
        raise ValueError(f"choice: {count} items need {count} weights, not {len(cumulative)}")
    _checks.positive("choice: the sum of the weights", total)
    return cumulative


def ranked(values: Any) -> list[Any]:
    """The observations in rising order. A model passes the same ones on every draw: sort once."""
    if hasattr(values, "__array__"):
        values = np.asarray(values)
        content: object = (values.dtype.str, values.shape, values.tobytes())
    else:
        content = values = tuple(values)
    for known, result in _recently_ranked:
        if known is content or known == content:
            return result
    if len(values) == 0:
        raise ValueError("empirical: there are no values to draw from")
    result = sorted(_checks.finite("empirical: each value", value) for value in values)
    _recently_ranked.insert(0, (content, result))
    del _recently_ranked[16:]
    return result


def quantile_function(distribution: Any) -> Callable[[list[float]], list[Any]]:
    """The inverse distribution function, which gives ints for a discrete distribution."""
    inverse = getattr(distribution, "ppf", None) or getattr(distribution, "icdf", None)
    advice = "sampler needs one SciPy distribution with valid parameters, such as stats.pareto(3)"
    if inverse is None:
        raise TypeError(f"{advice}, not {distribution!r}")
    try:
        median = inverse(0.5)
    except TypeError as error:
        raise TypeError(f"{advice}; this one lacks its parameters") from error
    if np.ndim(median) != 0 or np.isnan(median):
        raise ValueError(f"{advice}; this one has the median {median}")
    discrete = hasattr(getattr(distribution, "dist", distribution), "pmf") and (
        distribution.pmf(median) > 0
    )

    def quantiles(uniforms: list[float]) -> list[Any]:
        values: list[Any] = np.asarray(inverse(np.array(uniforms)), dtype=float).tolist()
        return [int(x) if x.is_integer() else x for x in values] if discrete else values

    return quantiles
