"""Writing the HTML report of any result."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from doe._document import Displayable
from doe._errors import InputError
from doe._files import write_whole
from doe.report._report import Report


def write_report(
    result: Displayable,
    path: str | PathLike[str],
    *,
    title: str | None = None,
    reproduce: str | None = None,
) -> Path:
    """Write one HTML file that works offline, and return its path.

    `result` is a design, results, a fit, the outcome of a search or an output analysis, or a
    `doe.report.Report`. `reproduce` replaces the text on how to get the same numbers again.
    """
    from doe.report._html import as_page

    if not isinstance(result, Displayable):
        raise InputError(
            f"A report is written of a result such as doe.fit(...), not of {type(result).__name__}."
        )
    report = result if isinstance(result, Report) else Report("Report", [result])
    report = replace(report, title=title or report.title, reproduce=reproduce or report.reproduce)
    path = Path(path)
    write_whole(path, as_page(report.title, report._sections()).encode())
    return path
