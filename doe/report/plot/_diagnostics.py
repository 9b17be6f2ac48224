"""Plots that show where a metamodel is wrong."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from doe.metamodels._metamodel import Metamodel
from doe.report.plot._checks import require
from doe.report.plot._style import BLUE, GREY, axes, legend_above, literal

_CROWDED = 100


def cross_validation(fit: Metamodel, *, ax: Axes | None = None) -> Figure:
    """Each point's prediction from all the other points, against what was simulated there."""
    require(fit, Metamodel, "a metamodel from doe.fit")
    table = fit.cross_validate().table
    figure, ax = axes(ax)
    ends = table["observed"].min(), table["observed"].max()
    ax.plot(ends, ends, color=GREY, linewidth=1, label="Perfect prediction")
    size = 5 if len(table) < _CROWDED else 2.5
    ax.plot(table["observed"], table["predicted"], "o", ms=size, c=BLUE, label="A design point")
    ax.set(xlabel=f"Simulated {literal(fit.response)}", ylabel="Predicted from the other points")
    legend_above(ax)
    return figure


def residuals(fit: Metamodel, *, ax: Axes | None = None) -> Figure:
    """Each point's mean minus its fitted value, with two standard errors if independent."""
    require(fit, Metamodel, "a metamodel from doe.fit")
    table = fit.residuals
    figure, ax = axes(ax)
    ax.axhline(0, color=GREY, linewidth=1)
    # On shared seeds most of a mean's noise is common to all points, and not in its residual.
    replicated = fit.seeds == "independent" and bool(table["std_error"].notna().any())
    ax.errorbar(
        table["fitted"],
        table["residual"],
        2 * table["std_error"].fillna(0) if replicated else None,
        fmt="o",
        ms=5 if len(table) < _CROWDED else 2.5,
        color=BLUE,
        elinewidth=0.8,
        label="A point's mean ± 2 standard errors" if replicated else "A design point",
    )
    ax.set(xlabel=f"Fitted {literal(fit.response)}", ylabel="Simulated minus fitted")
    legend_above(ax)
    return figure
