from itertools import pairwise

import numpy as np
import pytest

import doe
from tests.doe.designs.examples import has_full_rank, products, quadratic, unit


def test_from_three_to_four_to_composite_keeps_the_earlier_points():
    stages = [doe.fractional_factorial(unit(6), resolution=3)]
    stages.append(stages[-1].foldover())
    stages.append(stages[-1].augment(center=2))
    stages.append(stages[-1].augment(resolution=5, star="rotatable"))
    stages.append(stages[-1].augment(validation=4))
    assert [design.resolution for design in stages[:3]] == [3, 4, 4]
    assert has_full_rank(quadratic(stages[3]))
    for earlier, later in pairwise(stages):
        assert np.array_equal(later.points[: len(earlier)], earlier.points)
    assert len(stages[4].points.drop_duplicates()) == len(stages[4]) - 1


@pytest.mark.parametrize(("count", "runs"), [(3, 8), (5, 32), (7, 64), (11, 128)])
def test_a_fraction_grows_to_resolution_five(count, runs):
    design = doe.fractional_factorial(unit(count), resolution=3).augment(resolution=5)
    assert len(design) == runs
    assert has_full_rank(products(design, 0, 1, 2))


def test_a_folded_plackett_burman_holds_twelve_factors_at_resolution_four():
    design = doe.plackett_burman(unit(11)).foldover({"rule": ("a", "b")})
    assert (len(design), design.resolution) == (24, 4)
    assert design.points["rule"].tolist() == ["b"] * 12 + ["a"] * 12
    assert not np.any(products(design, 1).T @ products(design, 2))


def test_a_foldover_keeps_the_value_at_which_the_new_factor_was_held():
    design = doe.scenarios(doe.plackett_burman(unit(3)).points.assign(size=5))
    assert design.foldover({"size": (5, 8)}).points["size"].tolist() == [5] * 4 + [8] * 4
    assert design.foldover().points["size"].tolist() == [5] * 8


def test_a_foldover_that_would_only_repeat_points_is_refused():
    with pytest.raises(doe.DesignError, match="its own mirror image"):
        doe.fractional_factorial(unit(8), resolution=4).foldover()


def test_a_star_on_a_cube_gives_the_composite():
    grown = doe.full_factorial(unit(3)).augment(star="orthogonal", center=4)
    assert grown.points.equals(doe.central_composite(unit(3), alpha="orthogonal", center=4).points)


def test_a_star_on_a_small_cube_warns_of_the_aliases_left():
    with pytest.warns(doe.DoeWarning, match="resolution IV"):
        doe.fractional_factorial(unit(4), resolution=4).augment(star="face")


def test_given_points_keep_the_coding_and_can_wake_a_held_factor():
    design = doe.scenarios([{"a": 1, "b": 5}, {"a": 3, "b": 5}])
    assert design.augment({"a": 5}).coded.to_dict("list") == {"a": [-1, 1, 3]}
    assert design.augment([{"a": 2, "b": 7}]).coded["b"].tolist() == [-1, -1, 1]


def test_validation_points_are_new_and_on_the_levels():
    factors = dict.fromkeys("abcd", doe.Factor(0, 1, integer=True))
    half = doe.fractional_factorial(factors, runs=8)
    assert len(half.augment(validation=8).points.drop_duplicates()) == 16
    with pytest.raises(doe.DesignError, match="only 8 unused points"):
        half.augment(validation=9)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Say what to add"),
        ({"center": 1.5}, "whole number"),
        ({"points": [{"x1": 0}]}, "no value for x2"),
        ({"points": [{"y": 0}]}, "Unknown factor 'y'"),
        ({"resolution": 5}, "optimal"),
    ],
)
def test_bad_growth_is_refused(options, message):
    with pytest.raises(doe.DoeError, match=message):
        doe.plackett_burman(unit(9)).augment(**options)
