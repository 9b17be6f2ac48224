"""The analysis of Kleijnen (1995), repeated on the paper's own data."""

from __future__ import annotations

import numpy as np
import pandas as pd

import doe
from doe.report import Heading, Table, Text

from .._published import finding, read_table, side_by_side
from .._sections import Section
from ._model import BELT_PRICE, BUNKER_PRICE

INPUTS = ["belt_capacity", "discharge_rate", "bunker_capacity"]
CAPACITIES = ["belt_capacity", "bunker_capacity"]
PRICES = np.array([BELT_PRICE, BUNKER_PRICE])

# Table 5's last row, and the averages in the text below it.
MAIN_EFFECTS = {
    "Intercept": 72.535,
    "belt_capacity": 9.195,
    "discharge_rate": 4.363,
    "bunker_capacity": 9.725,
    "R²": 0.9314,
    "adjusted R²": 0.8799,
}
POLICY_MEANS = {"I": 72.50, "II": 70.75, "III": 78.75}

# Equation 12, and the optimum that the paper derives from it.
QUADRATIC = {
    "Intercept": 601.138514,
    "belt_capacity": -0.1239693,
    "bunker_capacity": -0.7161188,
    "belt_capacity:bunker_capacity": -0.0000334,
    "belt_capacity^2": 0.0000291,
    "bunker_capacity^2": 0.0004282,
    "R²": 0.80357,
}
PRINTED_OPTIMUM = (2841.35, 968.17)


def summary(fit: doe.Fit, effects: pd.DataFrame) -> dict[str, float]:
    return {**dict(effects["estimate"]), "R²": fit.r2, "adjusted R²": fit.adjusted_r2}


def by_cell(table: pd.DataFrame) -> dict[tuple[object, object], float]:
    rows = table.iterrows()
    return {(run, term): value for run, row in rows for term, value in row.dropna().items()}


def main_effects() -> Section:
    runs = read_table("coal", "factorial").query("policy == 'I'")
    fit = doe.fit(runs, "efficiency", factors=INPUTS)
    effects = side_by_side(MAIN_EFFECTS, summary(fit, fit.effects))

    printed = read_table("coal", "deletions").set_index("deleted")
    check = fit.cross_validate()
    ratios = side_by_side(printed["ratio"], check.table["ratio"].set_axis(printed.index))
    deletions = check.effects.set_axis(printed.index)
    deletions["R²"] = [fit.without([point]).r2 for point in fit.points.index]
    cells = side_by_side(by_cell(printed.drop(columns="ratio")), by_cell(deletions))
    misprints = cells[cells["difference"].abs() > 0.0015].rename_axis(["deleted", "term"])

    gap = max(effects["difference"].abs().max(), ratios["difference"].abs().max())
    yield finding(
        gap < 0.005,
        f"On the paper's data, the main effects and cross-validation ratios lie within {gap:.3f} "
        f"of the print. Of the {len(cells)} entries in its table of deletions, "
        f"{len(misprints)} differ.",
    )
    yield Heading("The paper's data: main effects")
    yield Text(
        "The published efficiencies of the 2³ design under policy I, fitted again. Effects are in "
        "coded units: half the change in efficiency from an input's low value to its high value."
    )
    yield Table(effects, "Main effects (Table 5)", key="main_effects", decimals=4)
    yield Table(
        ratios,
        "Predicted over simulated efficiency, for each run when it is left out (Table 4)",
        key="cross_validation",
        decimals=3,
    )
    yield Table(deletions, "The effects with each run deleted", key="deletions", decimals=3)
    yield Table(
        misprints.reset_index(), "Where the printed Table 5 differs", key="misprints", decimals=3
    )


def policies() -> Section:
    runs = read_table("coal", "factorial")
    means = side_by_side(POLICY_MEANS, runs.groupby("policy")["efficiency"].mean())
    fit = doe.fit(runs, "efficiency", factors=[*INPUTS, "policy"])
    each = {
        f"policy {policy}": doe.fit(part, "efficiency", "interactions", factors=INPUTS)
        for policy, part in runs.groupby("policy")
    }
    p_values = pd.DataFrame({name: one.effects["p_value"] for name, one in each.items()})

    best, _, worst = means["ours"].sort_values(ascending=False).index
    yield finding(
        (best, worst) == ("III", "II"),
        f"On the paper's data, policy {best} is best and policy {worst} is worst, though the "
        f"data cannot tell II from I (p = {fit.effects['p_value']['policy[II]']:.2f}).",
    )
    yield Heading("The paper's data: the three policies")
    yield Table(means, "Mean efficiency over the design", key="policy_means", decimals=2)
    yield Table(
        fit.effects,
        f"Policy as a qualitative factor, against policy I (coded units, R² {fit.r2:.3f})",
        key="policy_effects",
        decimals=3,
    )
    yield Table(
        p_values.drop("Intercept"),
        "P-values with interactions added. The paper finds no interaction significant at 0.10",
        key="interaction_p_values",
        decimals=2,
    )


def tangent_points(coefficients: dict[str, float]) -> np.ndarray:
    """The cheapest and the dearest point on the ellipse where a convex quadratic equals 100.

    At both, the gradient is parallel to the prices p. With the quadratic written as
    lowest + d'Bd around its lowest point, d = ±t B⁻¹p, and t² p'B⁻¹p = 100 - lowest.
    """
    belt, bunker = CAPACITIES
    slopes = np.array([coefficients[belt], coefficients[bunker]])
    cross = coefficients[f"{belt}:{bunker}"] / 2
    curvature = np.array([[coefficients[f"{belt}^2"], cross], [cross, coefficients[f"{bunker}^2"]]])
    centre = np.linalg.solve(curvature, -slopes / 2)
    lowest = coefficients["Intercept"] + slopes @ centre / 2
    direction = np.linalg.solve(curvature, PRICES)
    offset = direction * np.sqrt((100 - lowest) / (PRICES @ direction))
    return np.array([centre - offset, centre + offset])


def best_published_point() -> pd.Series:
    """The cheapest of the composite design's points that gave 100%."""
    feasible = read_table("coal", "composite").query("efficiency == 100")
    return feasible.assign(cost=feasible[CAPACITIES] @ PRICES).nsmallest(1, "cost").iloc[0]


def frontier() -> Section:
    fit = doe.fit(read_table("coal", "composite"), "efficiency", "quadratic", factors=CAPACITIES)
    ours = summary(fit, fit.natural)
    cheapest, dearest = tangent_points(ours)
    points = pd.DataFrame.from_dict(
        {
            "the printed optimum": PRINTED_OPTIMUM,
            "dearest on the frontier, printed coefficients": tangent_points(QUADRATIC)[1],
            "dearest on the frontier, unrounded": dearest,
            "cheapest on the frontier, unrounded": cheapest,
            "cheapest published run at 100%": best_published_point()[CAPACITIES].to_numpy(),
        },
        orient="index",
        columns=CAPACITIES,
    )
    points["£ thousand"] = points @ PRICES / 1000

    yield Heading("The paper's data: the cheapest mine at 100%")
    yield Table(
        side_by_side(QUADRATIC, ours),
        "The quadratic through the composite design (eq. 12, natural units)",
        key="quadratic",
        decimals=7,
    )
    yield Text(
        f"The stationary point of this surface is a {fit.canonical().kind}, so the surface is a "
        "bowl, and it equals 100 on an ellipse. Lines of equal cost touch the ellipse twice. Here "
        "we disagree with the paper: its optimum is the dearest point of the ellipse. The cheapest "
        "lies outside the data, where smaller capacities cannot raise the efficiency. The paper "
        "itself settles on its cheapest simulated run."
    )
    yield Table(points, "Candidates for the optimum", key="paper_optima", decimals=1)
