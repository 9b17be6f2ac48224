import ast
import tomllib
from pathlib import Path

import pytest

import doe
from doe.cli import main
from doe.queueing import Queue, theory


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_new_experiment_runs_as_it_is_and_agrees_with_queueing_theory(capsys):
    assert main(["new", "bank"]) == 0
    assert capsys.readouterr().out.endswith("desim run bank.toml\n")
    assert main(["run", "bank.toml", "--replications", "6", "--workers", "1"]) == 0
    assert "log(wait)" in Path("desim-out/bank.html").read_text(encoding="utf-8")
    row = doe.load("desim-out/bank.sqlite").summary("wait", confidence=0.999).iloc[0]
    queue = Queue("M/M/2", arrival_rate=0.9, service_rate=1 / 0.9)
    assert row["low"] < theory(queue).values["wait"] < row["high"]


@pytest.mark.parametrize("name", ["call-center", "2nd try", "class", "café", "a/b.toml"])
def test_the_experiment_names_a_function_that_the_model_file_has(name):
    assert main(["new", name]) == 0
    (experiment,) = Path().rglob("*.toml")
    file, function = tomllib.loads(experiment.read_text(encoding="utf-8"))["model"].split(":")
    definition = ast.parse(experiment.with_name(file).read_text()).body[-1]
    assert definition.name == function


@pytest.mark.parametrize("name", ["", ".", "..", 'a"b', "a:b", "x" * 300, "queue", "desim"])
def test_a_name_that_will_not_do_writes_nothing(name):
    assert main(["new", name]) == 2
    assert not list(Path().iterdir())


def test_nothing_is_overwritten(capsys):
    Path("bank.toml").write_text("mine")
    assert main(["new", "bank"]) == 2
    assert "exists already" in capsys.readouterr().err
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]
