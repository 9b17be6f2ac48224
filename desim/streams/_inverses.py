# cython: cdivision=True
"""Inverse distribution functions in standard form.

All take a uniform and two shape parameters, needed or not, so that one compiled loop serves all.
"""

import functools
import math
from typing import Any


def uniform(u: float, _a: float, _b: float) -> float:
    return u


def exponential(u: float, _a: float, _b: float) -> float:
    # 1 - u is exact, so log1p would be no better, only slower.
    return -math.log(1.0 - u)


def weibull(u: float, shape: float, _b: float) -> float:
    return math.pow(-math.log(1.0 - u), 1.0 / shape)


def triangular(u: float, mode: float, _b: float) -> float:
    if u < mode:
        return math.sqrt(u * mode)
    return 1.0 - math.sqrt((1.0 - u) * (1.0 - mode))


def normal(u: float, _a: float, _b: float) -> float:
    """Wichura (1988), algorithm AS 241, good to about 16 digits."""
    q = u - 0.5
    # fmt: off
    if math.fabs(q) <= 0.425:
        r = 0.180625 - q * q
        return q * _polynomial(
            r, 2509.0809287301227, 33430.57558358813, 67265.7709270087,
            45921.95393154987, 13731.69376550946, 1971.5909503065513,
            133.14166789178438, 3.3871328727963665,
        ) / _polynomial(
            r, 5226.495278852854, 28729.085735721943, 39307.89580009271,
            21213.794301586597, 5394.196021424751, 687.1870074920579,
            42.31333070160091, 1.0,
        )
    r = math.sqrt(-math.log(u if q < 0 else 1.0 - u))
    if r <= 5.0:
        r -= 1.6
        return math.copysign(1.0, q) * _polynomial(
            r, 0.0007745450142783414, 0.022723844989269184, 0.2417807251774506,
            1.2704582524523684, 3.6478483247632045, 5.769497221460691,
            4.630337846156546, 1.4234371107496835,
        ) / _polynomial(
            r, 1.0507500716444169e-09, 0.0005475938084995345, 0.015198666563616457,
            0.14810397642748008, 0.6897673349851, 1.6763848301838038,
            2.053191626637759, 1.0,
        )
    r -= 5.0
    return math.copysign(1.0, q) * _polynomial(
        r, 2.0103343992922881e-07, 2.7115555687434876e-05, 0.0012426609473880784,
        0.026532189526576124, 0.29656057182850487, 1.7848265399172913,
        5.463784911164114, 6.657904643501103,
    ) / _polynomial(
        r, 2.0442631033899397e-15, 1.421511758316446e-07, 1.8463183175100548e-05,
        0.0007868691311456133, 0.014875361290850615, 0.1369298809227358,
        0.599832206555888, 1.0,
    )
    # fmt: on


def lognormal(u: float, sigma: float, _b: float) -> float:
    """With mean 1; sigma is the standard deviation of the logarithm."""
    return math.exp(sigma * (normal(u, 0.0, 0.0) - 0.5 * sigma))


def gamma(u: float, shape: float, _b: float) -> float:
    return float(_special().gammaincinv(shape, u))


def beta(u: float, a: float, b: float) -> float:
    return float(_special().betaincinv(a, b, u))


def poisson(u: float, mean: float) -> float:
    """The least k with F(k) >= u."""
    if mean > 100.0 or u > 0.999999:
        return _poisson_from_guess(u, mean)
    k = 0.0
    term = total = math.exp(-mean)
    while total < u:
        k += 1.0
        term *= mean / k
        total += term
    return k


def _poisson_from_guess(u: float, mean: float) -> float:
    """Steps from the Cornish-Fisher approximation: for sums that would be long or lose digits."""
    z = normal(u, 0.0, 0.0)
    k = max(0.0, math.floor(mean + z * math.sqrt(mean) + (z * z - 1.0) / 6.0))
    while not _poisson_reaches(k, mean, u):
        k += 1.0
    while k > 0 and _poisson_reaches(k - 1.0, mean, u):
        k -= 1.0
    return k


def _poisson_reaches(k: float, mean: float, u: float) -> bool:
    if u < 0.5:
        return bool(_special().pdtr(k, mean) >= u)
    return bool(_special().pdtrc(k, mean) <= 1.0 - u)


def _polynomial(
    x: float, a: float, b: float, c: float, d: float, e: float, f: float, g: float, h: float
) -> float:
    return ((((((a * x + b) * x + c) * x + d) * x + e) * x + f) * x + g) * x + h


@functools.cache
def _special() -> Any:
    """SciPy's special functions in their scalar form. They take long to import."""
    from scipy.special import cython_special

    return cython_special
