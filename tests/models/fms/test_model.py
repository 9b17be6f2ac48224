import itertools

import numpy as np
import pandas as pd
import pytest

import desim
from desim_models import fms
from desim_models._published import read_table

GROUPS = ("op1", "op2", "op3", "flexible")
RANDOM = {"time_variation": 0.4, "breakdown_rate": 1 / 300}


def run(*mix, seed=0, **options):
    return fms.model(desim.Environment(seed=seed), *mix, **options)


def traced(*mix, **options):
    trace = []
    return run(*mix, trace=trace, **options), pd.DataFrame(trace)


def test_it_is_within_two_percent_of_the_recovered_throughputs():
    for *mix, throughput in read_table("fms", "recovered").to_numpy():
        assert run(*mix)["throughput"] == pytest.approx(throughput, rel=0.02)


@pytest.mark.parametrize("mix", list(itertools.product((3, 7), (1, 3), (2, 3))))
def test_dedicated_machines_work_at_the_pace_of_the_bottleneck(mix):
    pallets_a_minute = min(1 / 20, mix[0] / 120, mix[1] / 40, mix[2] / 56)
    responses = run(*mix, 0)
    assert responses["throughput"] == pytest.approx(16 * 4320 * pallets_a_minute, abs=32)
    assert responses["op3_utilization"] == pytest.approx(pallets_a_minute * 56 / mix[2], abs=0.02)
    assert responses["flexible_utilization"] == 0


def test_flexible_machines_alone_share_all_the_work():
    assert run(0, 0, 0, 4)["throughput"] == pytest.approx(16 * 4320 * 4 / 216, abs=16 * 4)


def test_a_free_dedicated_machine_goes_before_a_flexible_one():
    assert run(8, 3, 4, 2)["flexible_utilization"] == 0


@pytest.mark.parametrize(("mix", "seed"), [((5, 1, 2, 2), 0), ((6, 2, 3, 1), 1), ((0, 2, 1, 5), 2)])
def test_parts_are_conserved_and_no_machine_holds_two(mix, seed):
    responses, operations = traced(*mix, seed=seed, start_up=0, period=3000, **RANDOM)

    for _, steps in operations.groupby("pallet"):
        assert list(steps["operation"]) == list(GROUPS[: len(steps)])
        assert (steps["start"].to_numpy()[1:] >= steps["end"].to_numpy()[:-1]).all()
    assert responses["throughput"] == 16 * (operations["operation"] == "op3").sum()
    for group, count in zip(GROUPS, mix, strict=True):
        start, end = operations.loc[operations["machines"] == group, ["start", "end"]].to_numpy().T
        assert max((((start <= now) & (now < end)).sum() for now in start), default=0) <= count


def test_no_pallet_is_lost_in_a_shop_that_keeps_up():
    _, operations = traced(8, 3, 4, 2, start_up=0, **RANDOM)
    finished = set(operations.query("operation == 'op3'")["pallet"])
    assert finished >= set(range(1, 150))


def test_breakdowns_slow_the_bottleneck_by_its_availability():
    options = {"breakdown_rate": 1 / 100, "repair_minutes": 25, "pallet_interval": 35}
    made = [run(6, 1, 3, 0, seed=seed, **options)["throughput"] for seed in range(10)]
    assert np.mean(made) == pytest.approx(1728 * 0.8, abs=4 * np.std(made) / np.sqrt(10))


@pytest.mark.parametrize("mix", [(0, 2, 3, 0), (6, 0, 3, 0), (6, 2, 0, 0), (0, 0, 0, 0)])
def test_a_mix_that_cannot_make_a_part_makes_none(mix):
    assert run(*mix)["throughput"] == 0


def test_a_longer_warm_up_of_the_environment_does_not_shorten_the_period():
    assert fms.model(desim.Environment(warmup=3000), 5, 1, 2, 0)["throughput"] == 1728


@pytest.mark.parametrize("count", [-1, 1.5, float("inf"), float("nan"), "2"])
def test_a_bad_number_of_machines_is_refused_by_name(count):
    with pytest.raises(ValueError, match="op2_machines must be a whole number from 0"):
        run(op2_machines=count)
