import math

import pandas as pd
import pytest

import doe


def test_a_single_scenario_has_points_but_no_factors():
    design = doe.scenarios([{"servers": 2, "rule": "fifo"}])
    assert design.points.to_dict("records") == [{"servers": 2, "rule": "fifo"}]
    assert (design.factors, design.resolution, design.coded.shape) == ({}, None, (1, 0))
    assert "1 point, 0 factors" in repr(design)


def test_a_column_that_does_not_vary_is_run_but_not_coded():
    design = doe.scenarios(pd.DataFrame({"a": [1, 3, 2], "b": 5}, index=[7, 8, 9]))
    assert design.coded.to_dict() == {"a": {0: -1, 1: 1, 2: 0}}
    assert design.points["b"].tolist() == [5, 5, 5]


def test_factors_pick_the_columns_and_give_the_ranges():
    table = pd.DataFrame({"a": [1, 3], "y": [0.2, 0.4]})
    assert list(doe.scenarios(table, ["a"]).points) == ["a"]
    assert doe.scenarios(table, {"a": (1, 5)}).coded["a"].tolist() == [-1, 0]


def test_a_factor_that_never_changes_gives_no_resolution():
    assert doe.scenarios([{"a": 1}, {"a": 1}], {"a": (0, 2)}).resolution is None


def test_none_and_infinity_are_labels():
    design = doe.scenarios([{"room": 5, "limit": None}, {"room": math.inf, "limit": 3}])
    assert design.points.values.tolist() == [[5, None], [math.inf, 3]]
    assert all(isinstance(factor, doe.Qualitative) for factor in design.factors.values())


def test_a_design_survives_a_file_exactly(tmp_path):
    design = doe.latin_hypercube({"a": (0, 1), "n": (1, 2, 3), "rule": ("x", "y")}, 20)
    design.to_csv(tmp_path / "points.csv")
    back = doe.scenarios(tmp_path / "points.csv")
    pd.testing.assert_frame_equal(back.points, design.points, check_exact=True)


def test_a_fraction_is_recognized_from_its_points():
    design = doe.fractional_factorial(dict.fromkeys("abcde", (2, 7)), generators=["d=-ab", "e=ac"])
    back = doe.scenarios(design.points.sample(frac=1, random_state=1))
    assert (back.resolution, back.generators) == (3, ["d = -a:b", "e = a:c"])


@pytest.mark.parametrize(
    ("table", "factors", "message"),
    [
        ([], None, "no rows"),
        ([1, 2], None, "list of dicts"),
        ([{"a": 1, "b": 2}, {"a": 2}], None, "row 2.*'b' has no value"),
        ([{"a": [1, 2]}], None, "one value a row"),
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), None, "'a' is named 2 times"),
        ([{"a": 1}], 5, "list of columns"),
        ([{"a": 1}, {"a": "2"}], None, "'a'.*text among numbers"),
        ([{"rate": 1}], ["rat"], "Did you mean 'rate'"),
        ([{"a": "1"}], {"a": (0, 1)}, "takes finite numbers"),
        ([{"a": 0}], {"a": doe.Factor(1, 2, log=True)}, "must be positive"),
        ([{"a": 1.5}], {"a": doe.Factor(1, 2, integer=True)}, "whole numbers"),
        ([{"a": "fifa"}], {"a": ("fifo", "spt")}, "Did you mean 'fifo'"),
    ],
)
def test_bad_tables_are_named(table, factors, message):
    with pytest.raises(doe.InputError, match=message):
        doe.scenarios(table, factors)


def test_a_dict_of_lists_is_a_table_of_columns():
    design = doe.scenarios({"a": [1, 2], "policy": ["x", "y"]})
    assert design.points.to_dict("records") == [{"a": 1, "policy": "x"}, {"a": 2, "policy": "y"}]
    with pytest.raises(doe.InputError, match="differ in length"):
        doe.scenarios({"a": [1, 2], "b": [1, 2, 3]})
