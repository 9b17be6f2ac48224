"""Student's t, as every interval uses it."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special


def t_quantile(confidence: float, df: ArrayLike) -> NDArray[np.float64]:
    """The multiple of a standard error that gives a two-sided interval."""
    return np.asarray(special.stdtrit(np.asarray(df, float), (1 + confidence) / 2), float)


def t_critical(confidence: float, df: float) -> float:
    """`t_quantile` for a single number of degrees of freedom."""
    return float(t_quantile(confidence, df))
