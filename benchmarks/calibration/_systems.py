"""A model whose responses are exactly normal under every seed rule, antithetic pairs included."""

import math
from statistics import NormalDist

import desim

_NORMAL = NormalDist()


def system(env: desim.Environment, mean: float, spread: float) -> dict[str, float]:
    """`y` has this mean and standard deviation, of which 80% of the variance is shared `luck`."""
    shared = env.stream("shared")
    luck = 0.8 * shared.normal() + 0.6 * _unmirrored(shared.random())
    own = _unmirrored(env.stream(f"own {mean} {spread}").random())
    return {"y": mean + spread * (math.sqrt(0.8) * luck + math.sqrt(0.2) * own), "luck": luck}


def _unmirrored(u: float) -> float:
    """A normal number that is the same for u and 1 - u, so that pairs do not cancel in full."""
    return _NORMAL.inv_cdf(abs(2 * u - 1))
