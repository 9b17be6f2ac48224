"""A queue's measure against its load."""

import math
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from doe.report.plot._style import BLUE, RED, axes

if TYPE_CHECKING:
    from doe.queueing import Sweep


def load_sweep(sweep: "Sweep", *, ax: Axes | None = None) -> Figure:
    """The theory as a curve, dashed where approximate, and the simulation with its intervals."""
    from doe.queueing._sweep import at_load
    from doe.queueing._theory import MEANINGS, theory

    figure, ax = axes(ax)
    table = sweep.table
    loads = np.linspace(table["load"].min(), table["load"].max(), 120)
    curve = [theory(at_load(sweep.queue, load)).values[sweep.measure] for load in loads]
    if not np.isnan(curve).all():
        exact = not (table["formula"] == "approximate").any()
        label = "Theory" if exact else "Approximation"
        ax.plot(loads, curve, "-" if exact else "--", color=BLUE, label=label)
    errors = [table["simulated"] - table["low"], table["high"] - table["simulated"]]
    ax.errorbar(
        table["load"],
        table["simulated"],
        np.nan_to_num(errors),
        fmt="o",
        markersize=4,
        capsize=3,
        color=RED,
        label=f"Simulated, with {100 * sweep.simulations[0].confidence:g}% interval",
    )
    ax.set_xlabel("Load: arrival rate / (servers × service rate)")
    ax.set_ylabel(MEANINGS[sweep.measure].capitalize())
    ax.set_title(f"{sweep.queue._kind()}, service rate {sweep.queue.service_rate:g}")
    ax.set_ylim(bottom=0)
    if sweep.queue.room == math.inf:
        ax.set_xlim(right=1)
    ax.legend(frameon=False)
    return figure
