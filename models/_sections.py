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
