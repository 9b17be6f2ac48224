"""Distribution-free limits, from order statistics and from signed ranks."""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from doe._errors import FitError
from doe.output._interval import Limits, percent
from doe.output._samples import Floats

_EXACT_SIGNED_RANKS = 200


def order_limits(values: Floats, q: float, confidence: float, worth: float | None = None) -> Limits:
    """The q-quantile between interpolated order statistics (Nyblom 1992).

    Whole ranks (Kleijnen 1997, eq. 32) cannot hit the confidence asked for; fractions do.
    `worth` is the number of independent observations that dependent values are as good as.
    """
    tail, count = (1 - confidence) / 2, len(values)
    needed = math.ceil(math.log(tail) / math.log(max(q, 1 - q)))
    if count < needed:
        raise FitError(
            f"A {percent(confidence)} interval for the {q:g} quantile needs at least {needed} "
            f"observations, and got {count}. Collect more, or lower the confidence."
        )
    n = count if worth is None else round(worth)
    shares = [q, _low_share(n, q, tail), 1 - _low_share(n, 1 - q, tail)]
    estimate, low, high = np.quantile(values, shares, method="weibull")
    return float(estimate), float(low), float(high)


def _low_share(n: int, q: float, tail: float) -> float:
    """The fractional rank, over n + 1, that lies above the q-quantile with the chance `tail`."""
    rank = math.ceil(special.bdtrik(tail, n, q))
    # The chances that the order statistics at `rank` and after it lie above the quantile.
    below, above = special.bdtr(rank - 1, n, q) if rank else 0.0, special.bdtr(rank, n, q)
    near, far = (n - rank) * q * (tail - below), rank * (1 - q) * (above - tail)
    return float(rank + near / (near + far)) / (n + 1)


def signed_rank_limits(values: Floats, confidence: float) -> Limits:
    """Hodges and Lehmann's (1963) estimate and interval, from the averages of all pairs."""
    ordered, n = np.sort(values), len(values)
    rank = _signed_rank_critical(n, (1 - confidence) / 2)
    if rank < 1:
        raise FitError(
            f"A {percent(confidence)} signed-rank interval needs at least "
            f"{math.ceil(1 - math.log2(1 - confidence))} observations, and got {n}. Collect more."
        )
    pairs = n * (n + 1) // 2
    ranks = ((pairs + 1) // 2, pairs // 2 + 1, rank, pairs + 1 - rank)
    below, above, low, high = (_pair_average(ordered, each) for each in ranks)
    return (below + above) / 2, low, high


@lru_cache(maxsize=64)
def _signed_rank_critical(n: int, tail: float) -> int:
    """How many of the smallest rank sums have a chance of at most `tail` together."""
    if n > _EXACT_SIGNED_RANKS:
        spread = math.sqrt(n * (n + 1) * (2 * n + 1) / 24)
        return math.floor(n * (n + 1) / 4 + 0.5 + special.ndtri(tail) * spread)
    chances = np.ones(1)
    for rank in range(1, n + 1):
        chances = (np.pad(chances, (0, rank)) + np.pad(chances, (rank, 0))) / 2
    return int(np.searchsorted(np.cumsum(chances), tail, side="right"))


def _pair_average(ordered: Floats, rank: int) -> float:
    """The `rank`-th smallest of the n(n + 1)/2 averages, found without storing them all."""
    n = len(ordered)
    # Each value's partners from `first` up to `last` are still candidates.
    first, last = np.arange(n), np.full(n, n)
    low, high = 2 * ordered[0], 2 * ordered[-1]
    while (last - first).sum() > max(4 * n, 10_000):
        middle = (low + high) / 2
        if not low < middle < high:
            return float(low / 2)
        split = np.clip(np.searchsorted(ordered, middle - ordered), first, last)
        if (split - np.arange(n)).sum() < rank:
            first, low = split, middle
        else:
            last, high = split, middle
    rows = np.flatnonzero(last > first)
    sums = np.concatenate([ordered[row] + ordered[first[row] : last[row]] for row in rows])
    return float(np.sort(sums)[rank - 1 - (first - np.arange(n)).sum()] / 2)
