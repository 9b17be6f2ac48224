"""The calibration table, as lines for a terminal and as a page of the manual."""

from collections.abc import Sequence
from itertools import groupby

from benchmarks.calibration._trials import Rate, load

_INTRODUCTION = """\
# Calibration

How often each interval covers a known truth, and how often each test rejects a true hypothesis.
`python -m benchmarks.calibration --write` makes this page. Trial i uses seed i, so the figures
repeat.

- Where a method's assumptions hold, a nominal 95% must measure 93% to 97%, and a nominal 5% must
  measure 3% to 7%. Other nominal rates have a band in proportion to their binomial error.
- "At least" and "at most" mark a guarantee that may be conservative. Only that side is checked.
- "Assumptions broken" marks a method used on data that it was not made for, such as a few skewed
  observations. Those rows show what to expect there, and are not checked.

Of {checked} checked rows, {missed} outside the band. Another {broken} have broken assumptions.
"""


def _nominal(rate: Rate) -> str:
    share, kind = f"{100 * rate.row.nominal:.4g}%", rate.row.kind
    if kind == "average":
        return kind
    return f"{kind} {share}" if kind.startswith("at ") else f"{share} {kind}"


def _measured(rate: Rate) -> str:
    return f"{rate.measured:,.1f}" if rate.row.kind == "average" else f"{rate.measured:.1%}"


def _remark(rate: Rate) -> str:
    if not rate.row.assumptions_hold:
        return "assumptions broken"
    return "MISSED" if rate.missed else ""


def title(topic: str) -> str:
    """The first line of the module's docstring."""
    return (load(topic).__doc__ or topic).strip().splitlines()[0].rstrip(".")


def line(rate: Rate) -> str:
    cells = f"{rate.row.method:<58} {_nominal(rate):>14} {_measured(rate):>7}"
    return f"    {cells}  {_remark(rate)}".rstrip()


def _table_row(rate: Rate, setting: str) -> str:
    figures = [_nominal(rate), _measured(rate), f"{rate.trials:,}", _remark(rate)]
    cells = [cell.replace("|", r"\|") for cell in (setting, rate.row.method, *figures)]
    return f"| {' | '.join(cells)} |"


def page(rates: Sequence[Rate]) -> str:
    checked = sum(rate.row.checked for rate in rates)
    broken = sum(not rate.row.assumptions_hold for rate in rates)
    missed = sum(rate.missed for rate in rates)
    counted = {0: "none is", 1: "1 is"}.get(missed, f"{missed} are")
    lines = [_INTRODUCTION.format(checked=checked, missed=counted, broken=broken)]
    for topic, section in groupby(rates, lambda rate: rate.topic):
        lines += [f"## {title(topic)}", ""]
        lines += ["| Setting | Method | Nominal | Measured | Trials | Note |"]
        lines += ["|---|---|---|--:|--:|---|"]
        for setting, rows in groupby(section, lambda rate: rate.setting):
            lines += [_table_row(rate, "" if place else setting) for place, rate in enumerate(rows)]
        lines.append("")
    return "\n".join(lines)
