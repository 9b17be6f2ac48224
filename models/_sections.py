"""A study is written as sections that yield blocks. Their verdicts open the report."""

from collections.abc import Iterator
from itertools import chain

from doe.report import Code, Heading, Plot, Report, Table, Text, Verdict

Section = Iterator[Heading | Text | Code | Table | Plot | Verdict]


def report(title: str, *sections: Section) -> Report:
    blocks = list(chain(*sections))
    return Report(
        title,
        findings=[block for block in blocks if isinstance(block, Verdict)],
        evidence=[block for block in blocks if not isinstance(block, Verdict)],
    )


def first_stage(replications: int | None) -> int:
    """The runs that a sequential procedure starts with. Fewer than 10 only make it run longer."""
    return max(replications or 0, 10)
