import math

import numpy as np
import pandas as pd
import pytest

import doe
from doe.designs._storage import design_from_json, design_to_json
from tests.doe.designs.examples import unit


def test_full_factorial_is_in_standard_order_with_the_types_given():
    design = doe.full_factorial({"n": (1, 2, 4), "rate": (0.5, 1.0), "rule": ("fifo", "lifo")})
    assert len(design) == 12
    assert design.points["n"].tolist()[:4] == [1, 2, 4, 1]
    assert design.points["rate"].tolist()[:4] == [0.5, 0.5, 0.5, 1.0]
    assert design.points.dtypes.tolist()[:2] == [np.int64, np.float64]
    assert design.coded["n"].tolist()[:3] == pytest.approx([-1, -1 / 3, 1])
    assert design.resolution == math.inf


def test_three_labels_are_dummies():
    coded = doe.full_factorial({"policy": ("I", "II", "III")}).coded
    assert coded.to_dict("list") == {"policy[II]": [0, 1, 0], "policy[III]": [0, 0, 1]}


def test_labels_of_any_kind_are_kept():
    levels = (None, 1, 2.5, (1, 2), math.inf)
    design = doe.full_factorial({"limit": doe.Qualitative(levels), "on": (False, True)})
    assert list(map(repr, design.points["limit"][:5])) == list(map(repr, levels))
    assert design.coded.iloc[3].tolist() == [0, 0, 1, 0, -1]


def test_a_reversed_range_codes_its_first_value_low():
    design = doe.full_factorial({"time": (9, 3)})
    assert design.points["time"].tolist() == [9, 3]
    assert design.coded["time"].tolist() == [-1, 1]


@pytest.mark.parametrize(
    ("factor", "middle"),
    [
        (doe.Factor(0.1, 0.7), 0.4),
        (doe.Factor(-0.1, 0.3), 0.1),
        (doe.Factor(1e-9, 1e-5, log=True), 1e-7),
        (doe.Factor(1, 100, log=True, integer=True), 10),
        (doe.Factor(1e9, 1e9 + 1), 1e9 + 0.5),
    ],
)
def test_the_middle_is_the_number_that_a_user_would_type(factor, middle):
    assert factor.decode([-1, 0, 1]).tolist() == [factor.low, middle, factor.high]


@pytest.mark.parametrize(
    ("factors", "message"),
    [
        ({"a": (2, 2)}, "'a'.*Both bounds are 2"),
        ({"a": (1, 2, 1)}, "level 1 is listed 2 times"),
        ({"a": (0, math.nan)}, "finite"),
        ({"a": (1, 2, math.inf)}, "Qualitative"),
        ({"a": (0, 10**400)}, "finite"),
        ({"a": (1, "2", 3)}, "'2' is text among numbers"),
        ({"a": ("x", None, "None")}, "2 levels are written None"),
        ({"a": ("x", math.nan)}, "missing"),
        ({"a": 3}, "fixed="),
        ({"a": ["x"]}, "two or more"),
        ({"a": {1, 2}}, "range"),
        ({"a": ([1], [2])}, "tuple"),
        ({1: (0, 1)}, "must be text"),
        ({"Intercept": (0, 1)}, "reserved"),
        ({}, "mapping"),
        (["a", "b"], "mapping"),
        (unit(40), "1,099,511,627,776 points.*fractional_factorial"),
        (unit(20_000), r"over 10\^6020"),
    ],
)
def test_bad_factors_are_named(factors, message):
    with pytest.raises(doe.DoeError, match=message):
        doe.full_factorial(factors)


def test_a_factor_may_not_share_its_name_with_a_term():
    design = doe.full_factorial({"a": (0, 1), "b": (0, 1), "a:b": (0, 1)})
    with pytest.raises(doe.InputError, match="both a factor and a term"):
        design.evaluate("interactions")


def test_one_at_a_time_changes_one_factor_from_the_base():
    factors = {"a": (0, 4), "rule": ("x", "y", "z")}
    assert doe.one_at_a_time(factors).points.values.tolist() == [
        [0, "x"],
        [4, "x"],
        [0, "y"],
        [0, "z"],
    ]
    assert doe.one_at_a_time(factors, base={"a": 1}).points["a"].tolist() == [1, 0, 4, 1, 1]
    with pytest.raises(doe.InputError, match="Did you mean 'rule'"):
        doe.one_at_a_time(factors, base={"rul": "x"})


def test_a_stored_design_comes_back_the_same():
    factors = {
        "rate é": doe.Factor(0.1, 10, log=True),
        "n": doe.Factor(1, 9, integer=True, levels=(1, 3, 9)),
        "limit": doe.Qualitative([None, (1, 2), math.inf, "a"]),
        "on": (False, True),
    }
    design = doe.full_factorial(factors).augment(center=1)
    back = design_from_json(design_to_json(design))
    pd.testing.assert_frame_equal(back.points, design.points, check_exact=True)
    assert (back.factors, back.kind, back._stages) == (design.factors, design.kind, design._stages)


def test_functions_as_labels_are_stored_by_name():
    back = design_from_json(design_to_json(doe.full_factorial({"rule": (min, max)})))
    assert back.points["rule"].tolist() == ["min", "max"]
    assert back.coded["rule"].tolist() == [-1, 1]
