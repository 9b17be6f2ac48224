"""The two blocks of points for the seeds of Schruben and Margolin (1978).

Blocks follow from the points' values and their stages of growth alone. The order of rows and
columns, the declared ranges and the kind of design play no part, so a design that went through
a file gets the same blocks. Stored runs depend on these rules: a change makes them run again.
"""

import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from doe._errors import DesignError, warn
from doe.designs._contrasts import Word, spare_contrast, word_columns
from doe.designs._design import Design
from doe.designs._factors import holds_numbers
from doe.designs._terms import TermsLike, parse_terms

Flags = NDArray[np.bool_]


def seed_blocks(design: Design, terms: TermsLike | None = None) -> Flags:
    """True for each point of the antithetic block. `terms` is the metamodel; None is linear."""
    if not design.factors:
        raise DesignError('Schruben-Margolin seeds need factors that vary. Use seeds="common".')
    names = sorted(design.factors)
    linear: list[Word] = [(column,) for column in range(len(names))]
    asked = [] if terms is None else parse_terms(terms, design.factors)
    # On two levels a square is constant, so only the odd powers of a term matter.
    odd = [tuple(sorted(names.index(name) for name, power in term if power % 2)) for term in asked]
    words = list(dict.fromkeys(linear + [word for word in odd if word]))

    values = np.column_stack([_as_numbers(design.points[name]) for name in names])
    numeric = np.array([holds_numbers(design.points[name]) for name in names])
    stages = np.array(design._stages or [0] * len(design))
    order = np.lexsort([*values.T[::-1], stages])
    blocks = _staged_blocks(_Points(values[order], numeric), stages[order], words, linear)
    if blocks is None:
        raise DesignError(_refusal(design, terms, words))
    return blocks[np.argsort(order)]


def _as_numbers(column: "pd.Series[Any]") -> NDArray[np.float64]:
    if holds_numbers(column) and np.isfinite(column).all():
        return column.to_numpy(dtype=float)
    return np.unique([str(label) for label in column], return_inverse=True)[1].astype(float)


@dataclass(frozen=True)
class _Points:
    """Points as numbers, labels being numbered in alphabetical order."""

    values: NDArray[np.float64]
    numeric: Flags

    def first(self, count: int) -> "_Points":
        return _Points(self.values[:count], self.numeric)

    def signs(self, cube: Flags) -> NDArray[np.int8]:
        """-1 and +1 at the ends of the cube that these rows span, and 0 elsewhere."""
        low, high = self.values[cube].min(axis=0), self.values[cube].max(axis=0)
        return np.select([self.values == low, self.values == high], [-1, 1]).astype(np.int8)

    def corners(self) -> Flags:
        return np.asarray(self.signs(np.ones(len(self.values), bool)).all(axis=1))

    def distances(self, cube: Flags) -> NDArray[np.float64]:
        """How far each numeric factor is from the middle of the cube, in half ranges."""
        values = self.values[:, self.numeric]
        low, high = values[cube].min(axis=0), values[cube].max(axis=0)
        return np.asarray(
            np.abs(2 * values - low - high) / np.where(high > low, high - low, np.inf)
        )


def _staged_blocks(
    points: _Points, stages: NDArray[Any], words: list[Word], linear: list[Word]
) -> Flags | None:
    """Blocks the fewest stages that can be blocked, and fits the later points in around them."""
    ends = np.cumsum(np.unique(stages, return_counts=True)[1]).tolist()
    moved = False
    for end in ends:
        blocks = _grown_blocks(points, ends, end, words)
        if blocks is None and end < ends[-1] and words != linear:
            # This stage may have been run for a smaller metamodel, and a foldover can mend that.
            blocks = _grown_blocks(points, ends, end, linear)
            if blocks is not None and not _clear_on_corners(points, end, blocks, words):
                blocks, moved = None, True
        if blocks is not None:
            if moved:
                warn(
                    "The seed blocks of this design's first stage are confounded with the terms, "
                    "so the whole design is blocked afresh and some earlier points get new runs."
                )
            return blocks
    # The mirror image of a saturated design is a block by itself.
    later = stages > stages[0]
    folded = later.any() and points.corners().all()
    return later if folded and _clear_on_corners(points, len(later), later, words) else None


def _grown_blocks(points: _Points, ends: list[int], end: int, words: list[Word]) -> Flags | None:
    core = _core_blocks(points.first(end), words)
    if core is None:
        return None
    cube, blocks = (np.pad(part, (0, ends[-1] - end)) for part in core[:2])
    placed = np.pad(core[2], (0, ends[-1] - end))
    for stage_end in ends[ends.index(end) :]:
        _place_rest(points.first(stage_end), cube[:stage_end], blocks, placed)
    return blocks


def _core_blocks(points: _Points, words: list[Word]) -> tuple[Flags, Flags, Flags] | None:
    """Which points form the cube, their blocks, and which points have a block so far."""
    if composite := _cube_and_star(points):
        cube, star = composite
        return cube, star, cube | star
    cube = points.corners()
    counts = np.array([len(np.unique(column)) for column in points.values.T])
    others = len(np.unique(points.values[~cube], axis=0))
    if others and len(np.unique(points.values, axis=0)) == math.prod(counts.tolist()):
        # In a mixed-level full factorial, the product of all two-level factors may be spare.
        word = tuple(np.flatnonzero(counts == 2).tolist())
        product = points.signs(cube)[:, list(word)].prod(axis=1)
        even = not np.ptp(np.unique(points.values, axis=0, return_counts=True)[1])
        spare = even and word and word not in words
        return (cube, product != product[0], np.ones_like(cube)) if spare else None
    if others >= cube.sum() or np.any(counts[~points.numeric] > 2):
        return None
    split = spare_contrast(points.signs(cube)[cube], words)
    if split is None:
        return None
    blocks = np.zeros_like(cube)
    blocks[cube] = split
    return cube, blocks, cube


def _cube_and_star(points: _Points) -> tuple[Flags, Flags] | None:
    values = points.values[:, points.numeric]
    if values.shape[1] < 2:
        return None
    off_center = values != np.median(values, axis=0)
    cube, star = off_center.all(axis=1), off_center.sum(axis=1) == 1
    if not (cube.any() and star.any() and np.all(cube | star | ~off_center.any(axis=1))):
        return None
    two_levels = all(len(np.unique(column)) == 2 for column in values[cube].T)
    return (cube, star) if two_levels and off_center[star].sum(axis=0).min() >= 2 else None


def _place_rest(points: _Points, cube: Flags, blocks: Flags, placed: Flags) -> None:
    """Gives a block to each of these points that has none, in place."""
    rest = np.flatnonzero(~placed[: len(cube)])
    if not len(rest):
        return
    signs, distances = points.signs(_spanning(points, cube)), points.distances(cube)
    # Rounding, or a logarithmic scale, can put a center some way from the middle.
    away = (distances > 0.9).sum(axis=1)
    block_of = {signs[row].tobytes(): blocks[row] for row in np.flatnonzero(placed)}
    centers = []
    for row in rest:
        corner = signs[row].all()
        if corner and signs[row].tobytes() in block_of:
            blocks[row] = block_of[signs[row].tobytes()]
        elif corner and (-signs[row]).tobytes() in block_of:
            # A mirror image in the other block is clear of all main effects and all pairs.
            blocks[row] = not block_of[(-signs[row]).tobytes()]
        elif not corner and away[row] == 0 and _is_center(points, cube, row):
            centers.append(row)
            continue
        elif corner or away[row] != 1:
            blocks[row] = zlib.crc32(repr(points.values[row].tolist()).encode()) & 1
            continue
        placed[row] = True
    _balance_centers(centers, np.square(distances).sum(axis=1), blocks, placed)
    placed[rest] = True


def _spanning(points: _Points, cube: Flags) -> Flags:
    """The cube, with the other half of a foldover that brought in one more factor."""
    held = np.ptp(points.values[cube], axis=0) == 0
    return np.asarray(cube | points.signs(cube)[:, ~held].all(axis=1)) if held.any() else cube


def _is_center(points: _Points, cube: Flags, row: int) -> bool:
    values = points.values[:, points.numeric]
    low, high, point = values[cube].min(axis=0), values[cube].max(axis=0), values[row]
    middles = np.array([(low + high) / 2, np.sqrt(np.abs(low * high))])
    near = np.isclose(point, middles, atol=0) | (point == np.round(middles)) | (low == high)
    return bool(near.any(axis=0).all())


def _balance_centers(
    centers: Sequence[int], squares: NDArray[np.float64], blocks: Flags, placed: Flags
) -> None:
    """Blocks are orthogonal to squares if their mean squared radii agree (Box and Hunter 1957)."""
    for row in centers:
        known, antithetic = squares[placed[: len(squares)]], blocks[placed]
        blocks[row] = known[antithetic].mean() > known[~antithetic].mean() + 1e-9
        placed[row] = True


def _clear_on_corners(points: _Points, end: int, blocks: Flags, words: list[Word]) -> bool:
    first = np.pad(points.first(end).corners(), (0, len(blocks) - end))
    if not first.any():
        return False
    signs = points.signs(_spanning(points, first))
    corners = signs.all(axis=1)
    return not np.any((2 * blocks[corners] - 1) @ word_columns(signs[corners], words))


def _refusal(design: Design, terms: TermsLike | None, words: list[Word]) -> str:
    return (
        f"Schruben-Margolin seeds need a spare contrast, and these {len(design)} points have none. "
        'Use a larger design, or seeds="common".'
    )
