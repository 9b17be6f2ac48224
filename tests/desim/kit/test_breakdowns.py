import math

import pytest

import desim


def constant(time):
    return lambda stream: time


def exponential(mean):
    return lambda stream: stream.exponential(mean=mean)


def lathes(env, count=1, uptime=10, repair=3, **options):
    return desim.Machines(
        env, count, name="lathe", uptime=constant(uptime), repair=constant(repair), **options
    )


def schedule(env, machines, jobs):
    log = []

    def job(arrival, duration):
        yield env.timeout(arrival)
        with machines.request() as turn:
            yield turn
            began = env.now
            yield from machines.work(turn, duration)
            log.append((began, env.now))

    for one in jobs:
        env.process(job(*one))
    env.run(until=100)
    return log


@pytest.mark.parametrize(
    ("wear", "jobs", "expected"),
    [
        ("time", [(4, 20)], [(4, 30)]),
        ("work", [(4, 25)], [(4, 35)]),
        ("time", [(11, 1)], [(13, 14)]),
        ("work", [(11, 6), (50, 6)], [(11, 17), (50, 59)]),
        ("time", [(0, 10), (0, 1)], [(0, 10), (13, 14)]),
        ("work", [(0, 10), (0, 1)], [(0, 10), (13, 14)]),
    ],
)
def test_a_job_pauses_through_repairs_and_a_broken_machine_takes_none(wear, jobs, expected):
    env = desim.Environment()
    assert schedule(env, lathes(env, wear=wear), jobs) == expected


def test_a_job_goes_to_the_machine_that_is_up():
    env = desim.Environment()
    assert schedule(env, lathes(env, 2, wear="work"), [(0, 10), (11, 1)]) == [(0, 10), (11, 12)]


def test_a_machine_that_never_breaks_lets_the_run_end():
    env = desim.Environment()
    machines = lathes(env, uptime=math.inf)
    assert schedule(env, machines, [(0, 7)]) == [(0, 7)]
    env.run()
    assert (machines.availability, env.now) == (1, 100)


def test_an_interrupted_job_wears_the_machine_for_the_time_worked():
    env = desim.Environment()
    machines = lathes(env, wear="work")

    def abandoned():
        with machines.request() as turn, pytest.raises(desim.Interrupt):
            yield turn
            yield from machines.work(turn, 9)

    first = env.process(abandoned())
    env.run(until=4)
    first.interrupt()
    assert schedule(env, machines, [(0, 6), (0, 1)]) == [(4, 10), (13, 14)]


def test_a_repair_goes_on_when_its_crew_comes_back():
    env = desim.Environment()
    crew = desim.Resource(env)
    desim.shifts(crew, [(11, 1), (5, 0)], preempt=True)
    machines = lathes(env, crew=crew)
    env.run(until=20)
    assert (machines.downtime.count, machines.downtime.mean) == (1, 8)


def test_one_repairer_agrees_with_the_machine_interference_formula():
    env = desim.Environment(seed=1, warmup=100)
    machines = desim.Machines(
        env, 4, name="m", uptime=exponential(10), repair=exponential(2), crew=desim.Resource(env)
    )
    env.run(until=30_000)
    weights = [math.perm(4, down) * 0.2**down for down in range(5)]
    broken = sum(down * weight for down, weight in enumerate(weights)) / sum(weights)
    assert machines.availability == pytest.approx(1 - broken / 4, abs=0.015)


def test_a_machine_has_the_same_luck_whatever_the_size_of_its_group():
    def breakdowns(count):
        env = desim.Environment()
        desim.Machines(env, count, name="m", uptime=exponential(10), repair=exponential(2))
        env.run(until=500)
        return env.stream("m 1 uptime").draws, env.stream("m 1 repair").mean

    assert breakdowns(1) == breakdowns(3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"uptime": 100}, "uptime must be a function"),
        ({"uptime": constant(0)}, "uptime of m 1 must be above 0"),
        ({"repair": constant(-1)}, "repair time of m 1 must be"),
        ({"wear": "busy"}, "'time' or 'work'"),
        ({"crew": 2}, "crew must be a resource"),
        ({"capacity": 1.5}, "whole number"),
    ],
)
def test_bad_options_are_named(options, message):
    env = desim.Environment()
    with pytest.raises((TypeError, ValueError), match=message):
        desim.Machines(env, name="m", **{"uptime": constant(1), "repair": constant(1), **options})
        env.run(until=5)


def test_work_needs_a_machine():
    machines = lathes(desim.Environment())
    machines.request()
    with pytest.raises(ValueError, match="yield turn"):
        machines.work(machines.request(), 1)
