import math
from fractions import Fraction

import pytest
import simpy

import desim


def job(env, resource, log, name, arrival, duration):
    def visit():
        yield env.timeout(arrival)
        with resource.request() as turn:
            yield turn
            began = env.now
            try:
                yield env.timeout(duration)
                log[name] = (began, env.now)
            except desim.Interrupt:
                log[name] = (began, env.now, "interrupted")

    env.process(visit())


def run(timetable, jobs, until, **options):
    env, log = desim.Environment(), {}
    desk = desim.Resource(env)
    for name, (arrival, duration) in enumerate(jobs):
        job(env, desk, log, name, arrival, duration)
    desim.shifts(desk, timetable, **options)
    env.run(until)
    return desk, [log.get(name) for name in range(len(jobs))]


def test_utilization_is_busy_time_over_staffed_time():
    desk, _ = run([(10, 2), (5, 1)], [(0, 3), (0, 1), (10, 4)], until=15)
    assert desk.stats.utilization == pytest.approx(8 / 25)


def test_an_opening_admits_all_who_fit_and_the_timetable_repeats():
    _, log = run([(5, 0), (2, 3)], [(0, 2)] * 5, until=20)
    assert log == [(5, 7)] * 3 + [(12, 14)] * 2


def test_after_a_fall_work_is_finished_unless_preempted():
    assert run([(5, 1), (5, 0)], [(0, 7)], until=9)[1] == [(0, 7)]
    assert run([(5, 1), (5, 0)], [(0, 7)], until=9, preempt=True)[1] == [(0, 5, "interrupted")]


@pytest.mark.parametrize("preempt", [False, True])
def test_at_closing_time_a_job_may_end_but_none_may_start(preempt):
    _, log = run([(5, 2), (5, 0)], [(1, 4), (5, 1)], until=12, preempt=preempt)
    assert log == [(1, 5), (10, 11)]


def test_an_endless_last_period_stops_the_repeating():
    desk, log = run([(1, 0), (math.inf, math.inf)], [(0, 1)] * 9, until=None)
    assert log == [(1, 2)] * 9
    assert desk.capacity == math.inf


@pytest.mark.parametrize("unit", [1, Fraction(1, 3), 0.1])
def test_changes_do_not_drift_and_start_from_now(unit):
    env = desim.Environment(initial_time=7)
    tank = desim.Container(env, capacity=1, keep=True)
    desim.shifts(tank, [(unit, 2.5), (2 * unit, 1)])
    env.run(until=7 + 3000 * unit + unit / 2)
    assert tank.stats.capacity.times[-1] == pytest.approx(float(7 + 3000 * unit), rel=1e-15)
    assert tank.stats.capacity.mean == pytest.approx(1.5, rel=1e-3)


@pytest.mark.parametrize(
    ("timetable", "message"),
    [
        ([], "list of"),
        ({0: 1, 8: 2}, "list of"),
        ([8, 2], "list of"),
        ([(0, 1), (8, 2)], "how long each period lasts"),
        ([(math.nan, 1)], "above 0"),
        ([(math.inf, 1), (8, 2)], "must be the last"),
        ([(8, 1), (8, -1)], "capacity in period 2 must be 0 or more"),
        ([(8, 1), (8, 1.5)], "capacity in period 2 must be a whole number"),
        ([("8", 1)], "must be a number"),
    ],
)
def test_a_bad_timetable_is_refused_at_once(timetable, message):
    with pytest.raises((TypeError, ValueError), match=message):
        desim.shifts(desim.Resource(desim.Environment()), timetable)


def test_the_resource_must_suit():
    env = desim.Environment()
    with pytest.raises(TypeError, match="needs a desim resource"):
        desim.shifts(simpy.Resource(env), [(1, 1)])
    with pytest.raises(ValueError, match="drop preempt"):
        desim.shifts(desim.Store(env), [(1, 1)], preempt=True)
