"""What Kleijnen, van den Burg and van der Ham (1979) publish: factors, points and terms."""

from __future__ import annotations

import pandas as pd

import doe
from doe.report import Heading, Text

from .._published import read_table
from .._sections import Section

# Table 3's low and high levels, in the paper's order: its factors 1 to 6.
FACTORS = {
    "ship_size": (200, 1000),
    "throughput": (100_000, 500_000),
    "dwell_time": (2, 6),
    "size_distribution": ("constant", "exponential"),
    "balance": ("bad", "good"),
    "pattern": ("constant", "linear"),
}
TERMS = [
    *FACTORS,
    "ship_size:throughput",
    "ship_size:dwell_time",
    "throughput:dwell_time",
    "throughput:size_distribution",
    "throughput:balance",
    "throughput:pattern",
]
# The paper adds these after a look at its residuals.
AFTERTHOUGHTS = ["ship_size:size_distribution", "ship_size:balance"]

# Section 9's statistics.
LACK_OF_FIT = {16: 3.50, 26: 1.99}
LARGEST_T = {"OLS": 1.67, "WLS": 1.75}
T_VALUES = {
    "OLS": {"throughput:dwell_time": 49, "ship_size:throughput": 5.5},
    "WLS": {"throughput:dwell_time": 64, "ship_size:throughput": 7.9},
}


def fraction() -> doe.Design:
    return doe.fractional_factorial(FACTORS, generators=["1=5.6", "3=4.5"])


def printed_points(purpose: str) -> pd.DataFrame:
    """The points to `"fit"` or to `"validate"`, in natural units."""
    coded = read_table("terminal", "design").query("purpose == @purpose")
    natural = {name: coded[name].map({-1: low, 1: high}) for name, (low, high) in FACTORS.items()}
    return pd.DataFrame(natural).reset_index(drop=True)


def the_design() -> Section:
    printed = printed_points("fit")
    yield Heading("The paper's data: the design")
    yield Text(
        "The paper publishes its factors, its 16 + 10 points and some test statistics, but no "
        "responses, so there is nothing to fit again. The generators 1 = 5.6 and 3 = 4.5 give "
        f"{len(fraction().points.merge(printed))} of its {len(printed)} design points."
    )
