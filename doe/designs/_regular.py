"""The algebra of regular two-level fractions.

In 2^m runs, every column is a product of some of m base columns. Its mask has a bit for each
of those, so the product of two columns is the exclusive or of their masks.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Fraction:
    """Each factor's mask and sign, and which factors are the base."""

    masks: tuple[int, ...]
    signs: tuple[int, ...]
    base: tuple[int, ...]


def recognize_fraction(signs: NDArray[Any]) -> Fraction | None:
    """The fraction whose runs are the rows of this matrix of -1 and +1, in any order, if any."""
    runs = len(signs)
    # Gaussian elimination over GF(2), a column being one long integer. Bit 0 of a mix stands
    # for the column of minus signs, and the higher bits for the base columns.
    pivots = {runs: ((1 << runs) - 1, 1)}
    mixes, base = [], list[int]()
    for index, packed in enumerate(np.packbits(signs.T < 0, axis=1, bitorder="little")):
        column, mix = int.from_bytes(packed.tobytes(), "little"), 0
        while column.bit_length() in pivots:
            pivot, pivot_mix = pivots[column.bit_length()]
            column, mix = column ^ pivot, mix ^ pivot_mix
        if column:
            base.append(index)
            if 1 << len(base) > runs:
                return None
            pivots[column.bit_length()] = column, mix ^ 1 << len(base)
            mix = 1 << len(base)
        mixes.append(mix)
    cells = (signs[:, base] > 0) @ (1 << np.arange(len(base)))
    if np.ptp(np.bincount(cells, minlength=1 << len(base))):
        return None
    masks = tuple(mix >> 1 for mix in mixes)
    return Fraction(masks, tuple(-1 if mix & 1 else 1 for mix in mixes), tuple(base))


def contrast_orders(masks: Sequence[int], bits: int) -> NDArray[np.int64]:
    """For each mask, the fewest factors whose product has it."""
    contrasts = np.arange(1 << bits)
    orders = np.where(contrasts == 0, 0, len(masks) + 1)
    for mask in masks:
        orders = np.minimum(orders, orders[contrasts ^ mask] + 1)
    return orders
