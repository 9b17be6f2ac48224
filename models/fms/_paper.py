"""Tables 10 to 12 of Kleijnen (1997), computed again from the recovered data."""

from __future__ import annotations

import pandas as pd

import doe
from doe.report import Heading, Table, Text

from .._published import finding, read_table, side_by_side
from .._sections import Section

RANGES = {
    "op1_machines": (5, 6),
    "op2_machines": (1, 2),
    "op3_machines": (2, 3),
    "flexible_machines": (0, 2),
}
BOTTLENECKS = ["op2_machines", "flexible_machines", "op2_machines:flexible_machines"]
METAMODELS = {"first order": list(RANGES), "with op2 × flexible": BOTTLENECKS}

# Table 10, in the order of RANGES with the intercept last.
VARIANCES = {"intuitive": (0.5, 0.5, 1.0, 0.5, 20.6), "2⁴⁻¹": (0.5, 0.5, 0.5, 0.13, 19.6)}
# The lowest and highest relative errors of cross-validation, in percent, from the text.
ERRORS = {"first order": (-38, 33), "with op2 × flexible": (-16, 14)}
# The paper's level of significance.
ALPHA = 0.30
CHECKS_CAPTION = "Cross-validation: simulated minus predicted, in percent of simulated"


def half_fraction() -> doe.Design:
    return doe.fractional_factorial(RANGES, generators=["3=1.2.4"])


def short(name: str) -> str:
    return name.replace("_machines", "")


def design_variances() -> Section:
    designs = {"intuitive": doe.scenarios(read_table("fms", "intuitive")), "2⁴⁻¹": half_fraction()}
    terms = [*RANGES, "Intercept"]
    table = pd.concat(
        {
            name: side_by_side(
                dict(zip(terms, VARIANCES[name], strict=True)),
                design.evaluate("linear").natural["variance"],
            )
            for name, design in designs.items()
        },
        names=["design", "term"],
    )
    yield Heading("The paper's data: two designs of eight runs")
    yield Text(
        "The paper prints neither the numbers of machines nor the throughputs. Both are recovered "
        "here, as the values that give its Tables 10 to 12."
    )
    yield Table(
        table,
        "Variance of each effect, for noise of variance 1 (Table 10, natural units)",
        key="variances",
        decimals=3,
    )


def deletions(fit: doe.Fit, column: str) -> pd.DataFrame:
    """A column of the effects in natural units: a row for each deleted run, and one for none."""
    fits = {str(point + 1): fit.without([point]) for point in fit.points.index} | {"none": fit}
    return pd.DataFrame({run: one.natural[column] for run, one in fits.items()}).T


def beside_print(fit: doe.Fit, name: str) -> pd.DataFrame:
    """A row for each deleted run: each printed effect beside ours, and the largest difference."""
    printed = read_table("fms", name).astype({"deleted": str}).set_index("deleted")
    printed = printed.dropna(axis="columns", how="all")
    ours = deletions(fit, "estimate")[printed.columns]
    table = pd.DataFrame(index=ours.index.rename("deleted"))
    for term in printed.columns:
        heading = short(term).replace(":", " × ")
        table[f"{heading} printed"], table[f"{heading} ours"] = printed[term], ours[term]
    table["largest difference"] = (ours - printed).abs().max(axis="columns")
    return table


def metamodel_checks(fits: dict[str, doe.Fit]) -> pd.DataFrame:
    """The paper's two tests: the errors of cross-validation, and effects that stay significant."""
    rows = {}
    for name, fit in fits.items():
        errors = 100 * (1 - fit.cross_validate().table["ratio"])
        p_values = deletions(fit, "p_value").drop(columns="Intercept")
        rows[name] = {
            "lowest ours": errors.min(),
            "highest ours": errors.max(),
            "R²": fit.r2,
            "effects stable": bool((p_values < ALPHA).all(axis=None)),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def conclusion(checks: pd.DataFrame, data: str) -> Section:
    first, second = checks.to_dict("records")
    worst = checks[["lowest ours", "highest ours"]].abs().max(axis=1)
    words = {True: "accepted", False: "rejected"}
    yield finding(
        second["effects stable"] and not first["effects stable"] and worst.is_monotonic_decreasing,
        f"On {data}, the first-order metamodel is {words[first['effects stable']]} (errors up to "
        f"{worst.iloc[0]:.0f}%), and the one with op2 × flexible is "
        f"{words[second['effects stable']]} (up to {worst.iloc[1]:.0f}%), by the paper's test "
        "that every effect stays significant when a run is deleted.",
    )


def metamodels() -> Section:
    runs = read_table("fms", "recovered")
    fits = {
        name: doe.fit(runs, "throughput", terms, factors=RANGES)
        for name, terms in METAMODELS.items()
    }
    first, second = fits.values()
    table_11, table_12 = beside_print(first, "first_order"), beside_print(second, "interaction")
    gaps = [table["largest difference"].max() for table in (table_11, table_12)]
    checks = metamodel_checks(fits)

    yield finding(
        max(gaps) <= 1,
        f"The recovered data give every estimate of the paper's Table 11 to within {gaps[0]:.1f}, "
        f"and of its Table 12 to within {gaps[1]:.1f}.",
    )
    yield from conclusion(checks, "the recovered data")
    yield Heading("The paper's data: two metamodels")
    yield Table(
        table_11,
        "First order: the effect of one more machine, with each run deleted (Table 11). The paper "
        'prints only significant effects, and labels run 8 "none"',
        key="first_order",
        decimals=0,
    )
    yield Table(table_12, "With the interaction (Table 12)", key="interaction", decimals=0)
    printed = pd.DataFrame(ERRORS, index=["lowest printed", "highest printed"]).T
    yield Table(printed.join(checks), CHECKS_CAPTION, key="paper_checks", digits=3)
