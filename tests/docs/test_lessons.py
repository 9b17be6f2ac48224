from pathlib import Path

import pytest

LESSONS = sorted((Path(__file__).resolve().parents[2] / "docs" / "lessons").glob("*.ipynb"))


def outputs_of(notebook):
    """What the cells show, and what the widgets in them show."""
    shown = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    for widgets in notebook.metadata.get("widgets", {}).values():
        for widget in widgets["state"].values():
            shown += widget["state"].get("outputs", [])
    return shown


@pytest.mark.notebook
@pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_runs_and_shows_a_picture(lesson, tmp_path):
    import nbclient
    import nbformat

    outputs = outputs_of(nbclient.execute(nbformat.read(lesson, as_version=4), cwd=str(tmp_path)))
    assert [output for output in outputs if output["output_type"] == "error"] == []
    assert any("image/png" in output.get("data", {}) for output in outputs)
