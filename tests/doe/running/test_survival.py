"""Real processes that are killed, interrupted, short of disk or in each other's way."""

import os
import signal
import sqlite3
import sys
import warnings
from contextlib import closing, suppress

import pytest

import doe
from tests.doe.running.processes import finish, start, wait_for
from tests.doe.running.sample_models import uniform

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals and limits")

SCRIPT = """
import os, pathlib, sys, time, doe

def model(env, a):
    if env.replication == 100 and pathlib.Path("hang").exists():
        pathlib.Path(f"hanging-{os.getpid()}").touch()
        time.sleep(300)
    return {"u": env.stream("noise").random()}

workers, replications, most_bytes = map(int, sys.argv[1:])
if most_bytes:
    import resource
    resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, resource.RLIM_INFINITY))
design = doe.scenarios([{"a": 1}, {"a": 2}])
doe.run(model, design, replications, seeds="independent", workers=workers, store="runs.sqlite")
"""


@pytest.fixture
def launch(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    processes = []

    def launch(workers=1, replications=150, most_bytes=0):
        arguments = ("-B", "script.py", workers, replications, most_bytes)
        processes.append(start(tmp_path, *arguments, start_new_session=True))
        return processes[-1]

    yield launch
    for process in processes:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


def stored(folder):
    with warnings.catch_warnings(action="ignore"), suppress(doe.StoreError):
        return len(doe.load(folder / "runs.sqlite").table)
    return 0


def assert_complete(folder, replications=150):
    design = doe.scenarios([{"a": 1}, {"a": 2}])
    expected = doe.run(uniform, design, replications, seeds="independent", workers=1)
    assert doe.load(folder / "runs.sqlite").table.equals(expected.table)
    with closing(sqlite3.connect(folder / "runs.sqlite")) as sql:
        assert sql.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert sql.execute("SELECT count(*) FROM experiments").fetchall() == [(1,)]


def hanging(folder):
    return [int(file.name.split("-")[1]) for file in folder.glob("hanging-*")]


def test_runs_are_committed_during_a_long_one_and_survive_a_kill(launch, tmp_path):
    (tmp_path / "hang").touch()
    process = launch()
    wait_for(lambda: stored(tmp_path) == 200)
    process.kill()
    process.wait()
    assert stored(tmp_path) == 200
    (tmp_path / "hang").unlink()
    finish(launch())
    assert_complete(tmp_path)


@pytest.mark.parametrize("ending", ["kill", "ctrl-c"])
def test_no_worker_outlives_its_experiment(ending, launch, tmp_path):
    (tmp_path / "hang").touch()
    process = launch(workers=2)
    wait_for(lambda: hanging(tmp_path) and stored(tmp_path))
    process.kill() if ending == "kill" else os.killpg(process.pid, signal.SIGINT)
    # The pipes close only when every process that inherited them has ended.
    _, errors = process.communicate(timeout=100)
    assert ending == "kill" or errors.rstrip().endswith("KeyboardInterrupt")
    assert stored(tmp_path) > 0


def test_a_full_disk_stops_the_experiment_and_it_resumes(launch, tmp_path):
    finish(launch())
    limit = (tmp_path / "runs.sqlite").stat().st_size + 8192
    _, errors = launch(replications=2000, most_bytes=limit).communicate(timeout=100)
    assert "StoreError" in errors
    assert "free some disk space" in errors
    assert 300 <= stored(tmp_path) < 4000
    finish(launch(replications=2000))
    assert_complete(tmp_path, 2000)


def test_two_processes_can_share_a_store(launch, tmp_path):
    for process in [launch(replications=3000), launch(replications=3000)]:
        finish(process)
    assert_complete(tmp_path, 3000)
