"""Reading a study's report."""

from doe.report import Plot, Table


def tables(blocks):
    return {block.key: block.frame for block in blocks if isinstance(block, Table)}


def check_it_reads_well(report):
    assert max(map(len, str(report).splitlines())) <= 100
    keys = [block.key for block in report.evidence if isinstance(block, Table)]
    assert None not in keys
    assert len(set(keys)) == len(keys)
    figures = [block.draw() for block in report.evidence if isinstance(block, Plot)]
    assert figures
    assert all(figure.axes[0].has_data() for figure in figures)
