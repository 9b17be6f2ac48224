"""Tables, plots and the HTML report."""

from doe._document import Code, Heading, Plot, Table, Text, Verdict
from doe.report._report import Report
from doe.report._writing import write_report

__all__ = ["Code", "Heading", "Plot", "Report", "Table", "Text", "Verdict", "write_report"]
