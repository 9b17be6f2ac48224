"""Production planning in a steel tube factory (Kleijnen 1997, section 5.2)."""

import doe
from doe.report import Heading, Table, Text

from .._published import finding, read_table, side_by_side
from .._sections import Section

GENERATORS = [
    *("5=1.2", "6=1.3", "7=1.4", "8=2.3", "9=2.4", "10=3.4"),
    *("11=1.2.3", "12=1.2.4", "13=1.3.4", "14=2.3.4"),
]
STEP = 0.0005
# Half a unit in the last place of Table 14's least precise entries.
ROUNDING = 0.00005


def steel_tubes() -> Section:
    printed = read_table("methods", "steel_tube_step")
    printed = printed.set_index("w" + printed["factor"].astype(str))
    design = doe.fractional_factorial(dict.fromkeys(printed.index, (-1, 1)), generators=GENERATORS)
    moved = doe.steepest_ascent(printed["effect_on_hours"], printed["base"].to_dict(), STEP)
    table = printed[["effect_on_hours", "base"]].join(side_by_side(printed["after_step"], moved))
    misprints = table.index[table["difference"].abs() > ROUNDING * 1.001]

    yield finding(
        list(misprints) == ["w9"],
        f"The steel tube factory's step of steepest ascent matches the print for "
        f"{len(table) - len(misprints)} of {len(table)} factors; {', '.join(misprints)} differs.",
    )
    yield Heading("Steel tubes: the paper's design and first step")
    yield Text(
        f"The paper's generators give {len(design)} runs of resolution {design.resolution} for "
        "14 factors, where the factory's team had planned 29 runs of one factor at a time. From "
        f"the published effects on productive hours, each factor moves by {STEP} times its effect. "
        "The caption of Table 14 misprints that step as 0.005, and w9's new value is misprinted."
    )
    yield Table(table, "The factors after one step (Table 14)", key="steel_tube_step", decimals=5)
