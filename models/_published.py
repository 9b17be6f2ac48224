"""The papers' tables, and their numbers beside ours."""

from collections.abc import Mapping
from importlib.resources import files
from typing import Any

import pandas as pd

from doe.report import Verdict

Numbers = Mapping[Any, float] | pd.Series


def read_table(study: str, name: str) -> pd.DataFrame:
    """The table `name`.csv that ships in the study's folder. Lines with # give its source."""
    with (files(__package__) / study / f"{name}.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file, comment="#")


def side_by_side(published: Numbers, ours: Numbers, *, label: str = "published") -> pd.DataFrame:
    """Columns `label`, `ours` and `difference`, matched by name, with the rows of `published`."""
    table = pd.DataFrame({label: pd.Series(published, dtype=float)})
    table["ours"] = pd.Series(ours, dtype=float).loc[table.index]
    table["difference"] = table["ours"] - table[label]
    return table


def finding(holds: bool, text: str) -> Verdict:
    """A verdict that stands out when the numbers do not bear out what the study expects."""
    return Verdict(text, "good" if holds else "caution")
