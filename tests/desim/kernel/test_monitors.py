import math

import numpy as np
import pytest
import simpy

import desim


def pass_time(env, time):
    env.run(env.timeout(time))


def test_a_tally_agrees_with_numpy_even_far_from_zero(env):
    values = 1e9 + np.random.default_rng(1).normal(size=500)
    tally = desim.Tally(env, keep=True)
    for value in values:
        tally.record(value)
    assert (tally.count, tally.min, tally.max) == (500, values.min(), values.max())
    assert tally.mean == pytest.approx(values.mean(), rel=1e-14)
    assert tally.std == pytest.approx(values.std(ddof=1), rel=1e-6)
    assert tally.quantile(0.9) == np.quantile(values, 0.9)
    assert list(tally.values) == list(values)


def test_a_level_agrees_with_its_path_sampled_at_every_tick(env):
    rng, path = np.random.default_rng(2), []
    level = desim.Level(env, 99, keep=True)
    for value, span in zip(rng.integers(-5, 9, 200), rng.integers(0, 4, 200), strict=True):
        level.value = value
        path += [value] * span
        pass_time(env, int(span))
    assert level.duration == len(path)
    assert (level.mean, level.std) == pytest.approx((np.mean(path), np.std(path)))
    assert (level.min, level.max) == (min(path), max(path))
    for q in (0, 0.25, 0.5, 0.9, 1):
        assert level.quantile(q) == np.quantile(path, q, method="inverted_cdf")
    assert np.all(np.diff(level.times) > 0)
    assert np.all(np.diff(level.values) != 0)


def test_with_nothing_recorded_the_figures_are_nan(env):
    tally, level = desim.Tally(env, keep=True), desim.Level(env, 3, keep=True)
    figures = tally.mean, tally.std, tally.min, tally.max, tally.quantile(0.5)
    assert all(map(math.isnan, [*figures, level.mean, level.std, level.quantile(0.5)]))
    assert (tally.count, tally.total) == (0, 0)


def test_a_level_gives_back_the_very_value(env):
    level = desim.Level(env, 2**60)
    level.value += 1
    assert level.value == 2**60 + 1


def test_the_warm_up_restarts_statistics_and_keeps_the_state(sim):
    env = sim.Environment(warmup=10)
    tally, level = desim.Tally(env, keep=True), desim.Level(env, 100, keep=True)
    tally.record(100)
    pass_time(env, 4)
    level.value = 2
    pass_time(env, 6)
    tally.record(1)
    pass_time(env, 5)
    level.value = 4
    pass_time(env, 5)
    assert (list(tally.times), tally.mean) == ([10], 1)
    assert (level.mean, level.max, list(level.times)) == (3, 4, [10, 15])


def test_the_warm_up_adds_no_event(sim):
    env = sim.Environment(warmup=10)
    sim.Resource(env), desim.Tally(env)
    env.run()
    assert (env.now, next(env._eid)) == (0, 0)


def test_a_model_can_end_the_warm_up_itself(sim, env):
    tally, resource = desim.Tally(env), sim.Resource(env)
    pass_time(env, 3)
    tally.record(9)
    env.restart_statistics()
    tally.record(1)
    pass_time(env, 1)
    resource.request()
    pass_time(env, 3)
    assert (tally.mean, resource.stats.utilization) == (1, 0.75)
    resource.stats.reset()
    pass_time(env, 1)
    assert (resource.stats.wait.count, resource.stats.utilization) == (0, 1)


def test_monitors_work_on_stock_simpy():
    env = simpy.Environment(5)
    level = desim.Level(env, 2)
    pass_time(env, 3)
    assert level.total == 6


@pytest.mark.parametrize(
    ("value", "error"), [(math.nan, ValueError), ("3", TypeError), (None, TypeError)]
)
def test_only_numbers_are_recorded(env, value, error):
    with pytest.raises(error, match="must be a number"):
        desim.Tally(env).record(value)
    with pytest.raises(error, match="must be a number"):
        desim.Level(env).value = value


def test_mistakes_say_what_to_do(env):
    with pytest.raises(ValueError, match="keep=True"):
        desim.Tally(env).quantile(0.5)
    with pytest.raises(ValueError, match="from 0 to 1"):
        desim.Level(env, keep=True).quantile(95)
    with pytest.raises(TypeError, match=r"Level\(env\)"):
        desim.Level(0)
