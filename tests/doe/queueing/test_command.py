import json

import pytest

from doe.cli import main


@pytest.fixture
def desim_queue(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(arguments):
        return main(["queue", *arguments.split()]), *capsys.readouterr()

    return run


def test_theory_stands_beside_simulation_and_no_file_is_written(desim_queue, tmp_path):
    status, out, _ = desim_queue("M/M/2 --arrival-rate 1 --service-rate 0.6 --json")
    wait = json.loads(out)["tables"]["measures"][0]
    assert (status, wait["measure"], wait["theory"]) == (0, "wait", pytest.approx(125 / 33))
    assert wait["low"] < wait["simulated"] < wait["high"]
    assert not list(tmp_path.iterdir())


def test_an_unstable_queue_gets_an_explanation_and_no_steady_state(desim_queue):
    status, out, _ = desim_queue("M/M/2 --arrival-rate 3 --json")
    data = json.loads(out)
    assert (status, list(data["tables"])) == (0, ["growth"])
    assert "no steady state" in data["verdicts"][0]["text"]
    # Customer n waits about n (ρ - 1) / λ.
    assert data["tables"]["growth"][-1]["wait_so_far"] == pytest.approx(50_000 / 6, rel=0.02)


def test_a_sweep_is_plotted(desim_queue, tmp_path):
    status, _, err = desim_queue("M/D/2 --loads 0.5,0.7 --replications 3 --out here")
    assert status == 0 and "queue.png" in err
    assert (tmp_path / "here/queue.png").read_bytes().startswith(b"\x89PNG")
    assert "--loads=0.5,0.7" in (tmp_path / "here/queue.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("M/M/1", "--arrival-rate"),
        ("M/G/1 --arrival-rate 0.5", "--service-cv"),
        ("M/M/1 --loads 0.5,high", "'high'"),
        ("M/M/1 --arrival-rate 0.5 --measure wait", "--sweep"),
        ("M/M/1 --sweep --service-rate -1", "service rate"),
    ],
)
def test_a_mistake_is_one_line(desim_queue, arguments, message):
    status, out, err = desim_queue(arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
