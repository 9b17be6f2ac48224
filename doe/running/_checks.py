"""Checks of the runner's arguments, and its limits."""

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

from doe._errors import InputError, unknown
from doe.running._seeds import SEED_RULES, SeedRule

MOST_RUNS = 50_000_000
MOST_WORKERS = 1024

Replications = int | range | Sequence[int | range]


def whole_number(name: str, value: Any, least: int, most: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number from {least}, not {value!r}.")
    if int(value) > most:
        raise InputError(f"{name} is {int(value):,}, and the limit is {most:,}.")
    return int(value)


def duration(name: str, value: Any, *, zero: bool) -> float:
    number = isinstance(value, Real) and not isinstance(value, bool)
    if not number or not 0 <= value < math.inf or (value == 0 and not zero):
        bound = "from 0" if zero else "of seconds above 0"
        raise InputError(f"{name} must be a finite number {bound}, not {value!r}.")
    return int(value) if isinstance(value, Integral) else float(value)


def seed_rule(seeds: Any) -> SeedRule:
    if isinstance(seeds, Integral):
        raise InputError(f"seeds= names a rule, such as 'common'. Did you mean seed={seeds}?")
    for rule in SEED_RULES:
        if isinstance(seeds, str) and seeds == rule:
            return rule
    raise InputError(unknown("seed rule", seeds, SEED_RULES))


def fixed_values(fixed: Any) -> dict[str, Any]:
    if fixed is None:
        return {}
    if not isinstance(fixed, Mapping) or not all(isinstance(name, str) for name in fixed):
        raise InputError(f'Give fixed as a mapping such as {{"servers": 2}}, not {fixed!r}.')
    return dict(fixed)


def replication_ranges(replications: Any, points: int, rule: SeedRule) -> list[range]:
    """The replication numbers of each point."""
    if isinstance(replications, range | str) or not isinstance(replications, Iterable):
        ranges = [_one_range(replications, rule, least=1)] * points
    else:
        ranges = [_one_range(each, rule, least=0) for each in replications]
        if len(ranges) != points:
            raise InputError(
                f"replications has {len(ranges)} entries for {points} points. "
                "Give one count, or one for each point."
            )
    runs = sum(map(len, ranges))
    if runs == 0:
        raise InputError("There is nothing to run. Give at least one point and one replication.")
    if runs > MOST_RUNS:
        raise InputError(
            f"That is {runs:,} runs, and the limit is {MOST_RUNS:,}. "
            "Use fewer replications or a smaller design."
        )
    return ranges


def _one_range(replications: Any, rule: SeedRule, least: int) -> range:
    if not isinstance(replications, range):
        replications = range(whole_number("replications", replications, least, MOST_RUNS))
    numbers: range = replications
    if numbers.step != 1 or not 0 <= numbers.start <= numbers.stop < 2**62:
        raise InputError(f"Replication numbers count up by one from 0 or more, unlike {numbers}.")
    if rule == "antithetic" and len(numbers) % 2:
        raise InputError(
            f"Antithetic runs come in pairs, so replications must be even, not {len(numbers)}. "
            f"Use {len(numbers) + 1}."
        )
    if rule == "antithetic" and numbers.start % 2:
        raise InputError(f"Antithetic pairs start at an even replication, unlike {numbers}.")
    return numbers
