import math

import numpy as np
import pandas as pd
import pytest

import desim
from desim_models import coal
from desim_models._published import read_table

POLICIES = ("I", "II", "III")


def efficiency(*args, seed=0, **options):
    return coal.model(desim.Environment(seed=seed), *args, **options)["efficiency"]


def errors(table):
    points = table.drop(columns="efficiency").to_dict("records")
    return np.array([efficiency(**point) for point in points]) - table["efficiency"].to_numpy()


def test_it_is_within_a_point_of_the_factorial():
    error = errors(read_table("coal", "factorial"))
    assert len(error) == 24
    assert np.sqrt(np.mean(error**2)) <= 1


def test_it_is_within_two_points_of_the_values_held_out():
    both = pd.concat([read_table("coal", "factorial"), read_table("coal", "intuitive")])
    error = errors(both.drop_duplicates().iloc[24:])
    assert len(error) == 18
    assert np.sqrt(np.mean(error**2)) <= 2
    assert np.abs(error).max() <= 4


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("seed", range(5))
def test_coal_is_conserved_and_no_capacity_is_passed(policy, seed):
    belt, rate, bunker = np.random.default_rng(seed).uniform([500, 200, 20], [4000, 1500, 1500])
    trace = []
    percent = efficiency(
        belt, rate, bunker, policy, seed=seed, breakdown_rate=0.1 * seed, trace=trace
    )
    steps = pd.DataFrame(trace)

    stored = (steps["cut"] - steps["sent"]).groupby(steps["face"]).cumsum()
    assert np.allclose(stored, steps["level"])
    assert steps["level"].between(0, bunker).all()
    assert (steps[["cut", "lost", "sent"]] >= -1e-9).all(axis=None)
    assert steps["sent"].max() <= rate / 8
    assert steps.groupby("hour")["sent"].sum().max() <= belt / 8 + 1e-9
    potential = steps["cut"].sum() + steps["lost"].sum()
    assert percent == pytest.approx(100 * steps["sent"].sum() / potential)


def test_a_slow_belt_delivers_its_capacity_all_day():
    steady = {"shift_hours": 12, "break_hours": 0, "peak_output": 1000, "peak_share": 1}
    # The belt has nothing to carry in the first step.
    delivered = 1500 * (24 - 1 / 8)
    assert efficiency(1500, 1000, 5000, "III", **steady) == pytest.approx(delivered / 720)


def test_policies_i_and_iii_agree_when_the_belt_takes_everything_as_in_the_paper():
    assert efficiency(3500, 700, 150, "I") == efficiency(3500, 700, 150, "III")


def test_an_ample_mine_gives_exactly_100_and_the_papers_cost():
    assert coal.model(desim.Environment(), 2835, 1000, 923.4) == {
        "efficiency": 100,
        "cost": 4681800,
    }


def test_breakdowns_cost_the_share_of_time_that_a_face_is_down():
    options = {"breakdown_rate": 1, "repair_hours": 0.25}
    days = [efficiency(9000, 3000, 3000, seed=seed, **options) for seed in range(40)]
    assert np.mean(days) == pytest.approx(80, abs=4 * np.std(days) / math.sqrt(len(days)))
    assert days[0] == efficiency(9000, 3000, 3000, seed=0, **options) != days[1]


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("name", ["belt_capacity", "discharge_rate", "bunker_capacity"])
def test_a_capacity_of_zero_delivers_nothing(name, policy):
    assert efficiency(policy=policy, **{name: 0}) == pytest.approx(0, abs=1e-9)


def test_an_unknown_policy_lists_the_valid_ones():
    with pytest.raises(ValueError, match=r"Unknown policy 'IV'\. Choose from: I, II, III"):
        efficiency(policy="IV")


@pytest.mark.parametrize("value", [-1, math.nan, math.inf, "2000", True, None])
def test_a_bad_capacity_is_refused_by_name(value):
    with pytest.raises(ValueError, match="bunker_capacity must be a finite number from 0"):
        efficiency(bunker_capacity=value)
