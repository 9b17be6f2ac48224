"""Plots. Each returns a Matplotlib figure, and draws on `ax` if one is given."""

from doe.report.plot._style import COLOURS, axes

__all__ = ["COLOURS", "axes"]
