import pytest

import desim


def shop(sim, env):
    counter = sim.Resource(env)

    def customer():
        with counter.request() as turn:
            if turn in (yield turn | env.timeout(1)):
                yield env.timeout(2.5)

    return [env.process(customer()) for _ in range(2)]


def test_the_log_tells_each_process_story(sim, env):
    log = desim.EventLog(env)
    shop(sim, env)
    env.run()
    table = log.table
    assert list(table.columns) == ["time", "process", "event"]
    stories = {
        name: list(zip(rows.time, rows.event, strict=True))
        for name, rows in table.groupby("process")
    }
    assert stories == {
        "customer#1": [
            (0, "start"),
            (0, "Request"),
            (0, "Condition(Request)"),
            (2.5, "Timeout"),
            (2.5, "Release"),
            (2.5, "end"),
        ],
        "customer#2": [(0, "start"), (1, "Condition(Timeout)"), (1, "Release"), (1, "end")],
    }
    assert str(log).splitlines()[-1] == " 2.5  customer#1  end"


def test_the_last_rows_before_a_crash(sim, env):
    first, _ = shop(sim, env)
    env.run(until=2)
    log = desim.EventLog(env, last=3)
    first.interrupt()
    with pytest.raises(desim.Interrupt):
        env.run()
    assert [row.event for row in log] == ["interrupt", "Release", "fail: Interrupt"]


def test_a_stopped_log_stays_as_it_is(sim, env):
    log = desim.EventLog(env)
    shop(sim, env)
    env.run(until=0.5)
    log.stop()
    env.run()
    assert (len(log), env.now) == (4, 2.5)


def test_bad_arguments(env):
    with pytest.raises(TypeError, match=r"EventLog\(env\)"):
        desim.EventLog("run.log")
    with pytest.raises(ValueError, match="number of rows"):
        desim.EventLog(env, last=0)
