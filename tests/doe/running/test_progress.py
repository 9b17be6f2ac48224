import io
import re
import sys
import time
from types import SimpleNamespace

import pytest

import doe
from doe.running import _progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr(_progress, "_QUIET_SECONDS", 0.01)
    monkeypatch.setattr(_progress, "_REFRESH_SECONDS", 0.01)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "100")


def run_until(shown, **options):
    """The last of four runs lasts until `shown()`."""

    def model(env, a):
        deadline = time.monotonic() + 20
        while env.replication == 3 and not shown() and time.monotonic() < deadline:
            time.sleep(0.01)
        return a

    doe.run(model, doe.scenarios([{"a": 1}]), 4, workers=1, **options)


def test_a_terminal_shows_runs_and_time_left(monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    run_until(lambda: "3 of 4" in terminal.getvalue())
    assert re.search(r"3 of 4 runs, 0:00:\d\d left", terminal.getvalue())


def test_a_pipe_gets_nothing_unless_it_is_asked_for(capsys):
    run_until(lambda: not time.sleep(0.1))
    assert capsys.readouterr() == ("", "")
    run_until(lambda: True, progress=True)
    assert "4 of 4 runs" in capsys.readouterr().err


def test_progress_can_be_switched_off(monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    run_until(lambda: not time.sleep(0.1), progress=False)
    assert terminal.getvalue() == ""


def test_a_notebook_gets_one_output_that_is_updated_and_then_emptied(monkeypatch):
    shown = []
    handle = SimpleNamespace(
        display=lambda data, raw: shown.append(("display", data["text/html"])),
        update=lambda data, raw: shown.append(("update", data["text/html"])),
    )
    shell = SimpleNamespace(kernel=object())
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    display = SimpleNamespace(DisplayHandle=lambda: handle)
    monkeypatch.setitem(sys.modules, "IPython.display", display)
    run_until(lambda: any('value="3" max="4"' in html for _, html in shown))
    assert [call for call, _ in shown] == ["display"] + ["update"] * (len(shown) - 1)
    assert any("3 of 4 runs" in html for _, html in shown)
    assert shown[-1][1] == ""
