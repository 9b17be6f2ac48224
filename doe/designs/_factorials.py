"""Every combination of the factors' levels."""

import math

import numpy as np
import pandas as pd

from doe._errors import DesignError
from doe.designs._design import Design
from doe.designs._factors import FactorsLike, levels_of, natural_column, parse_factors

MOST_POINTS = 2**20


def full_factorial(factors: FactorsLike) -> Design:
    """Every combination of levels, in standard order: the first factor changes fastest."""
    parsed = parse_factors(factors)
    size = math.prod(len(levels_of(factor)) for factor in parsed.values())
    if size > MOST_POINTS:
        raise DesignError(
            f"A full factorial of these {len(parsed)} factors has {size:,} points, and the limit "
            f"is {MOST_POINTS:,}. Run a fraction: fractional_factorial(factors, resolution=4), or "
            "optimal(factors, runs) for factors with more than two levels."
        )
    columns, period = {}, 1
    for name, factor in parsed.items():
        levels = natural_column(factor, levels_of(factor))
        columns[name] = levels.take(np.arange(size) // period % len(levels)).reset_index(drop=True)
        period *= len(levels)
    return Design(parsed, pd.DataFrame(columns), "full factorial")
