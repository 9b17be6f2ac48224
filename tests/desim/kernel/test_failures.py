"""Errors, Ctrl-C and memory."""

import gc
import signal
import sys
import traceback
import weakref

import numpy as np
import pytest

from benchmarks.workloads import WORKLOADS, mm2_on_streams
from tests.desim.kernel.conftest import engine
from tests.desim.kernel.programs import Crowd, Program


def test_a_traceback_shows_the_users_lines_and_no_others(env):
    def child():
        yield env.timeout(1)
        raise KeyError("lost")

    def parent():
        yield env.process(child())

    env.process(parent())
    with pytest.raises(KeyError, match="lost") as failure:
        env.run()
    in_parent = failure.value.__cause__
    lines = [
        [frame.line for frame in traceback.extract_tb(error.__traceback__)]
        for error in (in_parent, in_parent.__cause__)
    ]
    assert lines == [["yield env.process(child())"], ['raise KeyError("lost")']]


def test_an_invalid_yield_shows_its_line(env):
    def forgetful():
        yield 5

    env.process(forgetful())
    with pytest.raises(RuntimeError, match=r'in forgetful\n    yield 5\nInvalid yield value "5"'):
        env.run()


@pytest.mark.parametrize("nan", [float("nan"), np.float64("nan"), np.float32("nan")])
def test_a_nan_delay_names_the_process(env, nan):
    def baker():
        yield env.timeout(nan)

    env.process(baker())
    with pytest.raises(ValueError, match="NaN in process 'baker'"):
        env.run()
    with pytest.raises(ValueError, match="NaN outside any process"):
        env.run(until=nan)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs interval timers")
@pytest.mark.parametrize("python_runs", [True, False])
def test_ctrl_c_stops_an_endless_run(env, python_runs):
    def spinner():
        while True:
            yield env.timeout(0)

    if python_runs:
        env.process(spinner())
    else:
        env.step = int  # A step in which no line of Python runs to notice the signal.
    previous = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
    try:
        with pytest.raises(KeyboardInterrupt):
            env.run()
    finally:
        signal.signal(signal.SIGVTALRM, previous)


def growth(job):
    """How many more blocks of memory are in use after a second round of `job`."""
    job()
    gc.collect()
    before = sys.getallocatedblocks()
    job()
    gc.collect()
    return sys.getallocatedblocks() - before


def test_ten_thousand_runs_leave_nothing_behind():
    compiled = engine("_compiled")
    assert growth(lambda: all(WORKLOADS["container"](compiled, 1) >= 0 for _ in range(5000))) < 500


def test_random_programs_leave_nothing_behind():
    compiled = engine("_compiled")

    def job():
        for seed in range(30):
            Program(compiled, seed, nosy=seed % 2, mixed=0.1).run()
        for seed in range(2):
            Crowd(compiled, seed).run()

    # The pools of spare events are the only thing that may differ, and they are small.
    assert growth(job) < 500


def test_a_long_run_holds_no_more_than_a_short_one():
    compiled, blocks = engine("_compiled"), []

    class Sampled(compiled.Environment):
        def run(self):
            for until in (5_000, 50_000):
                super().run(until)
                blocks.append(sys.getallocatedblocks())

    compiled.Environment = Sampled
    gc.disable()  # Customers must go as they leave, not wait for the collector.
    try:
        mm2_on_streams(compiled, 10**6)
    finally:
        gc.enable()
    assert blocks[1] - blocks[0] < 1000


def test_an_unfinished_run_is_collected(sim):
    def customer(env, resource):
        with resource.request() as turn:
            yield turn | env.timeout(9)
            yield env.timeout(5)

    env = sim.Environment()
    resource = sim.PriorityResource(env)
    for _ in range(500):
        env.process(customer(env, resource))
    env.run(until=1)
    probe = weakref.ref(env)
    del env, resource
    gc.collect()
    assert probe() is None


def test_a_very_long_chain_of_conditions_does_not_crash(env):
    chain = env.timeout(1)
    for _ in range(50_000):
        chain = chain | env.event()
    final = chain | env.timeout(0)
    with pytest.raises(RecursionError):
        env.run(final)
