import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import doe
from doe.running._runner import Runner
from tests.doe.running.sample_models import troubled, uniform


def run_troubled(troubles, **options):
    design = doe.scenarios([{"trouble": trouble} for trouble in ["none", *troubles]])
    with pytest.warns(doe.DoeWarning, match=f"{len(troubles)} of .* runs failed"):
        results = doe.run(troubled, design, 4, seed=9, **options)
    expected = doe.run(uniform, design, 4, seed=9).table
    expected.loc[(expected["point"] > 0) & (expected["replication"] == 1), "u"] = None
    assert results.table.equals(expected)
    return results


def test_a_run_that_raises_is_recorded_and_can_be_replayed():
    results = run_troubled(["raise"])
    (failure,) = results.failures
    assert str(failure) == (
        "Point 1 (trouble='raise'), replication 1: ZeroDivisionError: division by zero"
    )
    assert failure.environment == {"seed": 9, "replication": 1, "antithetic": False, "warmup": 0}
    assert "return 1 / 0" in failure.traceback
    assert "_simulation.py" not in failure.traceback
    assert "1 of 8 runs failed" in repr(results)
    with pytest.raises(ZeroDivisionError):
        failure.replay(troubled)
    assert failure.replay(uniform) == {"u": results.table["u"][1]}


def test_crashes_are_traced_to_their_runs_and_the_others_go_on():
    exited, faulted = run_troubled(["exit", "segfault"], workers=2).failures
    assert (exited.kind, faulted.kind) == ("crash", "crash")
    assert "EXIT(3)" in exited.message
    assert "SIGSEGV" in faulted.message
    assert "in troubled" in faulted.traceback


def test_runs_past_the_timeout_are_stopped_even_where_no_exception_reaches():
    looping, stuck = run_troubled(["loop", "stuck"], workers=2, timeout=0.5).failures
    assert (looping.kind, stuck.kind) == ("timeout", "timeout")
    assert "in troubled" in looping.traceback
    assert "in troubled" in stuck.traceback
    assert not multiprocessing.active_children()


def test_the_timeout_holds_in_threads():
    with ThreadPoolExecutor(2) as threads:
        (failure,) = run_troubled(["loop"], executor=threads, timeout=0.5).failures
    assert failure.kind == "timeout"


def test_local_workers_take_over_from_a_broken_executor():
    with (
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor,
        pytest.warns(doe.DoeWarning, match="local workers take over"),
    ):
        (failure,) = run_troubled(["exit"], executor=executor, workers=1).failures
    assert failure.kind == "crash"


def test_if_the_first_runs_all_fail_the_rest_are_not_tried():
    calls = []

    def model(env, a):
        calls.append(a)
        raise KeyError("oops")

    with pytest.raises(doe.RunError, match=r"(?s)first 8 runs all failed.*raise KeyError") as error:
        doe.run(model, doe.scenarios([{"a": 1}, {"a": 2}]), 1000)
    assert len(calls) == len(error.value.failures) == 8


def test_half_a_design_may_fail_without_an_early_stop():
    design = doe.full_factorial(dict.fromkeys("abcde", (0, 1)))
    for name in "ae":
        with pytest.warns(doe.DoeWarning, match="16 of 32 runs failed"):
            doe.run(lambda env, name=name, **factors: 1 / factors[name], design, 1)


def test_a_later_call_of_a_runner_reports_failures_and_does_not_raise():
    with Runner(lambda env, a: env.stream("s").exponential(rate=a)) as runner:
        runner.run(doe.scenarios([{"a": 1}]), 1)
        results = runner.run(doe.scenarios([{"a": -1}]), 10)
    assert len(results.failures) == 10


def test_a_model_that_exits_python_is_a_failed_run():
    def model(env, a):
        raise SystemExit(1)

    with pytest.raises(doe.RunError, match="SystemExit"):
        doe.run(model, doe.scenarios([{"a": 1}]))
