"""The array types, and Student's t with a guard against rounding."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

# Larger work is done in batches, to bound the memory.
NUMBERS_AT_ONCE = 2_000_000


def t_ratio(estimates: Array, std_errors: Array, rounding: ArrayLike) -> Array:
    """Estimate over standard error. Where both are mere rounding the ratio is 0, not noise."""
    exact = std_errors <= np.asarray(rounding)
    certain = np.where(np.abs(estimates) > np.asarray(rounding), np.copysign(np.inf, estimates), 0)
    return np.where(exact, certain, estimates / np.where(exact, 1, std_errors))


def t_p_value(ratios: Array, df: ArrayLike) -> Array:
    return np.asarray(2 * special.stdtr(np.asarray(df, float), -np.abs(ratios)), float)


def f_p_value(statistic: float, df: tuple[float, float]) -> float:
    return float(special.fdtrc(df[0], df[1], statistic))


def satterthwaite(variances: Array, df: Array) -> Array:
    """Degrees of freedom of each row's sum of independent variances (Satterthwaite 1946).

    On 1 or 2 df his formula gives intervals that are much too wide. There it takes part of Welch's
    (1947) correction, which is ν + 2 for each ν, less 2 at the end; the whole of it overshoots.
    """
    totals = variances.sum(axis=-1, keepdims=True)
    shares = np.divide(variances, totals, out=np.ones_like(variances), where=totals != 0)
    extra = np.where(df < 3, 1 / df, 0)
    parts = shares**2 / (df + extra)
    degrees = (1 - (parts * extra).sum(axis=-1)) / parts.sum(axis=-1)
    return np.asarray(np.clip(degrees, df.min(axis=-1), df.sum(axis=-1)))
