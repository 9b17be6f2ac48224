import csv

import openpyxl
import pandas as pd
import pytest

import doe

FORMULAS = ["=1+1", "+SUM(A1)", "-A1", "@cmd", "'=quoted"]
FRAME = pd.DataFrame({"=rule": FORMULAS, "größe": [-1.5, 0.1, 1e-9, 2, 3], "n": range(-2, 3)})


@pytest.mark.parametrize("ending", [".csv", ".tsv", ".xlsx"])
def test_a_written_table_reads_back_the_same(tmp_path, ending):
    doe.write_table(FRAME, tmp_path / f"t{ending}")
    assert doe.read_table(tmp_path / f"t{ending}").to_dict("list") == FRAME.to_dict("list")


def test_no_csv_text_starts_as_a_formula(tmp_path):
    doe.write_table(FRAME, tmp_path / "t.csv")
    rows = list(csv.reader((tmp_path / "t.csv").read_text("utf-8-sig").splitlines()))
    assert [row[0][0] for row in rows] == ["'"] * 6
    assert rows[1][1:] == ["-1.5", "-2"]


def test_no_workbook_cell_is_a_formula(tmp_path):
    doe.write_table(FRAME, tmp_path / "t.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "t.xlsx").active["A"]
    assert [(cell.value, cell.data_type) for cell in cells] == [
        (text, "s") for text in ["=rule", *FORMULAS]
    ]


def test_a_failed_write_says_why_and_leaves_no_draft(tmp_path):
    (tmp_path / "t.csv").mkdir()
    with pytest.raises(doe.InputError, match="Cannot write"):
        doe.write_table(FRAME, tmp_path / "t.csv")
    with pytest.raises(doe.InputError, match=r"\.csv, \.tsv or \.xlsx"):
        doe.write_table(FRAME, tmp_path / "t.doc")
    assert [path.name for path in tmp_path.iterdir()] == ["t.csv"]
