"""Spare contrasts: splits of a design into halves that no term of the metamodel can see."""

from collections.abc import Sequence
from functools import reduce
from operator import xor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from doe.designs._regular import Fraction, contrast_orders, recognize_fraction

# The columns whose product is a term.
Word = tuple[int, ...]
_MOST_FREE_SIGNS = 17


def spare_contrast(signs: NDArray[Any], words: Sequence[Word]) -> NDArray[np.bool_] | None:
    """A split of two-level points, orthogonal to the words, with the first row in block False."""
    fraction = recognize_fraction(signs)
    if fraction is not None:
        return _highest_order(signs, fraction, words)
    return _in_null_space(signs, words)


def word_columns(signs: NDArray[Any], words: Sequence[Word]) -> NDArray[np.float64]:
    """The intercept's column and each word's."""
    return np.column_stack([signs[:, list(word)].prod(axis=1) for word in [(), *words]]) * 1.0


def _highest_order(
    signs: NDArray[Any], fraction: Fraction, words: Sequence[Word]
) -> NDArray[np.bool_] | None:
    orders = contrast_orders(fraction.masks, len(fraction.base))
    orders[[reduce(xor, (fraction.masks[column] for column in word), 0) for word in words]] = 0
    if not orders.any():
        return None
    mask = int(orders.argmax())
    product = signs[:, [at for bit, at in enumerate(fraction.base) if mask >> bit & 1]].prod(axis=1)
    return np.asarray(product != product[0])


def _in_null_space(signs: NDArray[Any], words: Sequence[Word]) -> NDArray[np.bool_] | None:
    """Finds the unused columns of a Plackett-Burman design from its points alone.

    A vector in a null space of dimension d is fixed by d of its entries, so 2^d trials find
    all vectors of signs in it.
    """
    from scipy.linalg import null_space, qr

    if len(signs) - len(words) - 1 > _MOST_FREE_SIGNS:
        return None
    space = null_space(word_columns(signs, words).T)
    free = space.shape[1]
    if not 0 < free <= _MOST_FREE_SIGNS:
        return None
    rows = qr(space.T, pivoting=True, mode="r")[1][:free]
    trials = 1 - 2 * (np.arange(1 << free - 1)[:, None] >> np.arange(free) & 1)
    vectors = trials @ np.linalg.solve(space[rows].T, space.T)
    found = vectors[np.all(np.abs(np.abs(vectors) - 1) < 1e-6, axis=1)] > 0
    # The least in dictionary order, so that rounding in the pivots cannot change the choice.
    return np.array(min((found != found[:, :1]).tolist())) if len(found) else None
