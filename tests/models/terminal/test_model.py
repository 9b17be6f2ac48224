import numpy as np
import pytest

import desim
from desim_models import terminal

PATTERNS = ("constant", "linear", "quadratic")
TIMETABLE = {"size_distribution": "constant", "arrival_variation": 0}


def run(seed=0, **options):
    return terminal.model(desim.Environment(seed=seed), **options)


@pytest.mark.parametrize("pattern", PATTERNS)
@pytest.mark.parametrize("balance", ["bad", "good"])
def test_a_timetable_gives_littles_law_closely(pattern, balance):
    responses = run(throughput=100_000, pattern=pattern, balance=balance, **TIMETABLE)
    days_in_stack = 4.3 + 353 / 1000 / 2
    assert responses["stack_mean"] == pytest.approx(100_000 / 365 * days_in_stack, rel=0.005)


@pytest.mark.parametrize(("sizes", "mean_square"), [("empirical", 1.36), ("exponential", 2)])
def test_random_ships_give_littles_law_with_the_wait_for_the_cranes(sizes, mean_square):
    options = {"ship_size": 1000, "throughput": 365_000, "dwell_time": 0.5, "days": 200}
    means = [run(seed, size_distribution=sizes, **options)["stack_mean"] for seed in range(20)]
    expected = 1000 * (0.5 + mean_square / 2)
    assert np.mean(means) == pytest.approx(expected, abs=4 * np.std(means) / np.sqrt(20))


@pytest.mark.parametrize("seed", range(6))
def test_quantiles_are_ordered_and_are_those_of_the_counts(seed):
    trace = []
    responses = run(seed, pattern=PATTERNS[seed % 3], balance="bad", days=100, trace=trace)
    stack = np.array([row["stack"] for row in trace])
    assert np.allclose(np.diff([row["day"] for row in trace]), 1 / 3)
    assert len(stack) == 300
    assert stack.min() >= 0
    expected = [stack.mean(), *np.quantile(stack, [0.9, 0.95, 1])]
    assert list(responses.values()) == pytest.approx(expected)
    assert list(responses.values()) == sorted(responses.values())


def test_the_stack_has_filled_before_the_first_count():
    trace = []
    run(dwell_time=6, days=30, trace=trace, **TIMETABLE)
    assert trace[0]["stack"] == pytest.approx(281_000 / 365 * 6.18, rel=0.1)


def test_a_warm_up_of_the_environment_loses_no_counts():
    trace = []
    responses = terminal.model(desim.Environment(warmup=200), days=10, trace=trace)
    assert responses["stack_mean"] == pytest.approx(np.mean([row["stack"] for row in trace]))


@pytest.mark.parametrize(
    ("name", "levels"),
    [
        ("size_distribution", "constant, empirical, exponential"),
        ("balance", "bad, intermediate, good"),
        ("pattern", "constant, quadratic, linear"),
    ],
)
def test_an_unknown_level_lists_the_valid_ones(name, levels):
    with pytest.raises(ValueError, match=f"Unknown {name} 'other'. Choose from: {levels}"):
        run(**{name: "other"})


@pytest.mark.parametrize("name", ["ship_size", "throughput", "dwell_time", "crane_rate", "days"])
def test_a_size_of_zero_is_refused_by_name(name):
    with pytest.raises(ValueError, match=f"{name} must be a finite number above 0"):
        run(**{name: 0})
