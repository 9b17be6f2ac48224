"""Kleijnen's analyses on Kleijnen's data."""

import numpy as np
import pytest
from pytest import approx

import doe
from desim_models._published import read_table

QUEUE = "log(queue_length) ~ log(arrival_rate) + log(service_rate) + log(servers)"


@pytest.mark.parametrize(
    ("method", "column", "expected"),
    [
        ("ols", "estimate", [2.8246, 5.1048, -5.2135, -5.9008]),
        ("ols", "std_error", [0.1090, 0.1937, 0.1984, 0.1874]),
        ("corrected", "std_error", [0.1125, 0.1976, 0.2110, 0.1932]),
        ("auto", "std_error", [0.1125, 0.1976, 0.2110, 0.1932]),
        ("wls", "estimate", [2.8102, 5.0869, -5.2002, -5.8793]),
    ],
)
def test_queue_regression(method, column, expected):
    fit = doe.fit(read_table("mms", "queue_lengths"), QUEUE, method=method)
    assert fit.effects[column].tolist() == approx(expected, abs=5e-5)


def test_queue_lack_of_fit():
    fit = doe.fit(read_table("mms", "queue_lengths"), QUEUE, method="ols")
    test = fit.lack_of_fit()
    assert (test.statistic, test.df) == (approx(0.704, abs=5e-4), (2, 114))
    assert fit.r2_of_runs == approx(0.9078, abs=1e-3)
    assert fit.r2 > 0.998


def test_coal_main_effects_and_cross_validation():
    fit = doe.fit(read_table("coal", "factorial").query("policy == 'I'"), "efficiency")
    assert fit.effects["estimate"].tolist() == approx([72.533, 9.195, 4.363, 9.725], abs=6e-4)
    assert (fit.r2, fit.adjusted_r2) == approx((0.9314, 0.8799), abs=5e-5)
    check = fit.cross_validate()
    ratios = [0.766, 1.039, 1.053, 1.103, 1.194, 0.981, 0.973, 0.916]
    assert check.table["ratio"].tolist() == approx(ratios, abs=5e-4)
    assert check.effects.loc[4].tolist() == approx([74.053, 7.675, 2.843, 11.245], abs=6e-4)
    assert fit.without(4).r2 == approx(0.9730, abs=5e-5)
    assert fit.without(6).effects.at["discharge_rate", "p_value"] == approx(0.19, abs=5e-3)


def test_coal_policies():
    effects = doe.fit(read_table("coal", "factorial"), "efficiency").effects["estimate"]
    means = effects["Intercept"] + np.array([0, effects["policy[II]"], effects["policy[III]"]])
    assert means == approx([72.53, 70.67, 78.75], abs=6e-3)


def test_coal_quadratic_is_a_bowl():
    fit = doe.fit(read_table("coal", "composite"), "efficiency", "quadratic")
    expected = [601.08, -0.12393, -0.71610, -3.3386e-5, 2.9101e-5, 4.2820e-4]
    assert fit.natural["estimate"].tolist() == approx(expected, rel=2e-5)
    assert fit.r2 == approx(0.8036, abs=5e-5)
    assert fit.canonical().kind == "minimum"


def test_fms_first_order_with_runs_deleted():
    natural = doe.fit(read_table("fms", "recovered"), "throughput").cross_validate().natural
    flexible = [577, 500, 700, 694, 658, 736, 536, 541]
    assert natural["flexible_machines"].tolist() == approx(flexible, abs=1)
    assert natural["op2_machines"].tolist()[:4] == approx([557, 712, 640, 629], abs=1)


def test_fms_interaction_with_runs_deleted():
    terms = ["op2_machines", "flexible_machines", "op2_machines:flexible_machines"]
    fit = doe.fit(read_table("fms", "recovered"), "throughput", terms)
    assert fit.natural["estimate"].tolist() == approx([776, 952, 1332, -476])
    expected = [
        [776, 952, 1364, -492],
        [776, 952, 1300, -460],
        [776, 952, 1324, -468],
        [776, 952, 1340, -484],
        [576, 1152, 1432, -576],
        [976, 752, 1232, -376],
        [776, 952, 1332, -476],
        [776, 952, 1332, -476],
    ]
    assert fit.cross_validate().natural.to_numpy() == approx(np.array(expected))
