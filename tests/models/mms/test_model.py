import math
import random

import numpy as np
import pytest
from scipy import stats

import desim
from desim_models import mms
from doe import InputError


@pytest.mark.parametrize("seed", range(40))
def test_the_recursion_gives_the_responses_of_the_model(seed):
    luck = random.Random(seed)
    servers, customers = luck.choice([1, 2, 3, 7, 40]), luck.choice([30, 31, 400])
    inputs = (luck.uniform(0.3, 1.3) * servers, 1.0, servers, customers)
    start = luck.choice([0, 5])
    warmup = luck.choice([0, start + 0.3 * customers / inputs[0]])
    one, other = (
        desim.Environment(start, seed=seed, antithetic=seed % 2, warmup=warmup) for _ in range(2)
    )
    assert mms.recursion(one, *inputs) == pytest.approx(mms.model(other, *inputs), rel=1e-9, abs=0)
    assert one.now == pytest.approx(other.now, rel=1e-12)


@pytest.mark.parametrize("simulate", [mms.model, mms.recursion])
def test_a_warmup_that_leaves_too_little_gives_no_false_numbers(simulate):
    env = desim.Environment()
    assert simulate(env, 1, 1, 3, customers=1)["wait_q90"] == 0
    responses = simulate(desim.Environment(warmup=env.now - 1e-6), 1, 1, 3, customers=1)
    assert math.isnan(responses["wait"]) and math.isnan(responses["wait_q90"])
    assert responses["utilization"] == pytest.approx(1 / 3)
    with pytest.raises(ValueError, match="Raise customers, or lower warmup"):
        simulate(desim.Environment(warmup=1000), 1, 1, 3, customers=1)


@pytest.mark.parametrize(
    ("point", "queue_length"),
    [
        ((1, 0.9, 2), 0.4960),
        ((1, 0.38, 4), 0.7033),
        ((2, 1.6, 2), 0.8013),
        ((2, 1, 4), 0.1739),
        ((4, 2.9, 2), 1.2511),
        ((4, 1.69, 4), 0.4008),
    ],
)
def test_long_runs_agree_with_erlang_c(point, queue_length):
    theory = mms.theory(*point)
    assert theory["queue_length"] == pytest.approx(queue_length, abs=5e-5)
    runs = [
        mms.recursion(desim.Environment(replication=r, warmup=100), *point, customers=20_000)
        for r in range(20)
    ]
    for name in runs[0]:
        assert stats.ttest_1samp([run[name] for run in runs], theory[name]).pvalue > 0.001


def test_disciplines_share_their_customers_and_differ_in_who_waits():
    fifo, lifo, spt = (
        mms.model(desim.Environment(), 0.8, 1, 1, discipline=name)
        for name in ("fifo", "lifo", "spt")
    )
    assert [lifo["utilization"], spt["utilization"]] == pytest.approx([fifo["utilization"]] * 2)
    assert spt["wait"] < 0.7 * fifo["wait"]
    assert lifo["wait"] != fifo["wait"]


@pytest.mark.parametrize("simulate", [mms.model, mms.recursion])
def test_values_from_a_table_of_floats_are_accepted(simulate):
    from_table = simulate(desim.Environment(), *np.array([1, 0.6, 2, 50]))
    assert from_table == simulate(desim.Environment(), 1, 0.6, 2, 50)


@pytest.mark.parametrize("simulate", [mms.model, mms.recursion])
@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("arrival_rate", -1),
        ("service_rate", math.nan),
        ("servers", 1.5),
        ("servers", 0),
        ("customers", 0),
        ("discipline", "fcfs"),
    ],
)
def test_a_bad_input_is_named(simulate, name, value):
    inputs = {"arrival_rate": 1, "service_rate": 1, "servers": 2, name: value}
    with pytest.raises(ValueError, match=name):
        simulate(desim.Environment(), **inputs)


def test_the_recursion_is_for_fifo_and_the_theory_for_stable_queues():
    with pytest.raises(ValueError, match=r"use mms\.model"):
        mms.recursion(desim.Environment(), 1, 1, 2, discipline="spt")
    with pytest.raises(InputError, match="no steady state"):
        mms.theory(2, 1, 2)
