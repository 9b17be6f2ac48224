import json
import os
import subprocess
import sys

from doe.cli import main


def test_no_name_lists_the_studies(capsys):
    assert main(["study", "--json"]) == 0
    summaries = json.loads(capsys.readouterr().out)
    assert {"mms", "coal", "fms", "terminal", "methods"} <= set(summaries)
    assert all(summaries.values())


def test_a_study_writes_only_its_report_and_tells_of_the_slow_engine(tmp_path):
    command = [sys.executable, "-m", "doe.cli", "study", "mms", "--replications=10", "--json"]
    done = subprocess.run(
        [*command, "--out=here"],
        cwd=tmp_path,
        env=os.environ | {"DESIM_ENGINE": "simpy"},
        capture_output=True,
        text=True,
        check=True,
    )
    assert "slow engine" in done.stderr
    assert json.loads(done.stdout)["report"] == os.path.join("here", "mms.html")
    assert [path.name for path in tmp_path.rglob("*")] == ["here", "mms.html"]
    assert "desim study mms --seed 0 --replications 10" in (tmp_path / "here/mms.html").read_text()


def test_help_loads_no_heavy_library():
    heavy = "{'numpy', 'pandas', 'scipy', 'matplotlib', 'simpy'}"
    program = (
        f"import sys, doe.cli; doe.cli.main(['--help']); assert not {heavy} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert all(name in done.stdout for name in ("study", "new", "run", "design", "fit", "queue"))
