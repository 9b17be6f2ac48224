"""Pictures of the coal model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import pandas as pd

import desim
import doe

from ._model import BELT_PRICE, BUNKER_PRICE, model

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def bunker_levels(mine: Mapping[str, float], policy: str) -> Figure:
    trace: list[dict[str, float]] = []
    belt, rate, bunker = mine.values()
    efficiency = model(desim.Environment(), belt, rate, bunker, policy, trace=trace)["efficiency"]
    figure, ax = doe.plot.axes(height=2.8)
    for face, rows in pd.DataFrame(trace).groupby("face"):
        ax.plot(rows["hour"], rows["level"], label=f"bunker {face}", linewidth=1.3)
    ax.set(xlabel="Hour of the day", ylabel="Tons in the bunker", xlim=(0, 24))
    ax.set(xticks=range(0, 25, 4), title=f"Policy {policy}: {efficiency:.1f}% efficient")
    ax.legend(frameon=False, loc="upper right")
    return figure


def agreement(tables: dict[str, pd.DataFrame]) -> Figure:
    figure, ax = doe.plot.axes(width=5, height=4.4)
    ax.axline((70, 70), slope=1, color="grey", linewidth=0.8)
    for (name, table), marker in zip(tables.items(), "os^", strict=True):
        ax.plot(table["published"], table["ours"], marker, markersize=5, alpha=0.8, label=name)
    ax.set(xlabel="Published efficiency (%)", ylabel="Our model's efficiency (%)")
    ax.legend(frameon=False)
    return figure


def smallest_bunker(belt: float, most: float) -> float:
    """The bunker capacity at which this belt first reaches 100%, by bisection to a ton."""
    short, enough = 0.0, most
    if model(desim.Environment(), belt, bunker_capacity=most)["efficiency"] < 100:
        return float("nan")
    while enough - short > 1:
        middle = (short + enough) / 2
        if model(desim.Environment(), belt, bunker_capacity=middle)["efficiency"] < 100:
            short = middle
        else:
            enough = middle
    return enough


def frontier(optima: pd.DataFrame) -> Figure:
    figure, ax = doe.plot.axes(height=4.4)
    top = 1300
    belts = pd.Series(range(2400, 3501, 20))
    bunkers = [smallest_bunker(belt, top) for belt in belts]
    ax.plot(belts, bunkers, label="our model's frontier: 100% above it")
    ax.fill_between(belts, bunkers, top, alpha=0.08)
    cost = optima["cost"].min()
    ax.plot(
        belts,
        (cost - BELT_PRICE * belts) / BUNKER_PRICE,
        "--",
        color="grey",
        label=f"equal cost: £{cost / 1e6:.3f} million",
    )
    for (name, point), marker in zip(optima.iterrows(), "os^D", strict=False):
        ax.plot(point["belt_capacity"], point["bunker_capacity"], marker, label=name)
    ax.set(xlabel="Belt capacity (tons an hour)", ylabel="Bunker capacity (tons)")
    ax.set(xlim=(2400, 3500), ylim=(400, top))
    ax.legend(loc="upper right", framealpha=1)
    return figure
