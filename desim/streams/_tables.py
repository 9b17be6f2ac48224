"""Turns users' items, weights, observations and SciPy distributions into what a stream can invert."""

import itertools
from collections.abc import Callable, Mapping, Set
from typing import Any

import numpy as np

from desim.streams import _checks

_recently_ranked: list[tuple[object, list[float]]] = []


def ordered_items(items: Any) -> Any:
    """The items as a sequence, whose order is the same in every process."""
    if isinstance(items, Set) and not isinstance(items, type({}.keys()) | type({}.items())):
        raise TypeError("choice: a set has no repeatable order; pass sorted(items)")
    if isinstance(items, Mapping):
        raise TypeError("choice: for a mapping of weights, pass list(mapping), mapping.values()")
    sequence = items if isinstance(items, list | tuple | range | str) else list(items)
    if len(sequence) == 0:
        raise ValueError("choice: there are no items to choose from")
    return sequence


def cumulative_weights(weights: Any, count: int) -> list[float]:
    if isinstance(weights, Mapping):
        raise TypeError("choice: weights must be a list with a number for each item, not a mapping")
    checked = [_checks.non_negative("choice: a weight", weight) for weight in weights]
    if len(checked) != count:
        raise ValueError(f"choice: {count} items need {count} weights, not {len(checked)}")
    cumulative = list(itertools.accumulate(checked))
    _checks.positive("choice: the sum of the weights", cumulative[-1])
    return cumulative


def ranked(values: Any) -> list[Any]:
    """The observations in rising order. Models pass the same ones on every draw, so few are sorted."""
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
