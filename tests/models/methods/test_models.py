import numpy as np
import pytest

import desim
from desim_models import methods


def test_the_network_has_281_factors_of_which_15_change_much():
    ratios = np.array([on / off for off, on in methods.network_factors().values()])
    assert len(ratios) == 281
    assert (ratios > 2).sum() == 15
    assert ((ratios > 1) & (ratios < 1.01)).sum() == 266


def test_an_empty_network_takes_the_sum_of_its_mean_times():
    flow = methods.network(desim.Environment(), jobs=1000, arrival_rate=1e-4)["flow_time"]
    mean, variance = 1 + 0.5 + 1 + 0.05 * 4, 1 + 16 * 0.05 * 0.95
    assert flow == pytest.approx(14 * mean, abs=4 * np.sqrt(14 * variance / 1000))


@pytest.mark.parametrize(
    ("factors", "message"),
    [
        ({"work_71": 1}, "Unknown factor 'work_71'"),
        ({"work_7": -1}, "work_7 must be"),
        ({"rework_7": 2}, "rework_7 must be a number from 0 to 1"),
    ],
)
def test_the_network_refuses_a_bad_factor(factors, message):
    with pytest.raises(ValueError, match=message):
        methods.network(desim.Environment(), **factors)


def test_the_traced_queues_have_the_times_of_an_m_m_1_queue():
    day = methods.traced_queue(desim.Environment(), load=0.5, error=1.2, customers=400_000)
    assert day["real"] == pytest.approx(0.5 / (1 - 0.5), rel=0.03)
    assert day["simulated"] == pytest.approx(0.6 / (1 - 0.6), rel=0.03)
