"""Which random numbers each run gets (Schruben and Margolin 1978).

What a seed gives must never change: people publish it.
"""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, Literal, NamedTuple, get_args

from doe.running._identity import point_key, stream_key

SeedRule = Literal["independent", "common", "antithetic", "schruben-margolin"]
SEED_RULES: tuple[SeedRule, ...] = get_args(SeedRule)


class Site(NamedTuple):
    """A design point as seeding sees it. With a replication number it identifies a run."""

    key: str
    occurrence: int
    mirrored: bool


class Streams(NamedTuple):
    """The arguments of a run's `desim.Environment`."""

    seed: int
    replication: int
    antithetic: bool


def sites_of(points: Iterable[Mapping[str, Any]], mirrored: Iterable[bool]) -> list[Site]:
    """Each point's site. Equal points are numbered from 0, so that they get fresh streams."""
    seen: Counter[str] = Counter()
    sites = []
    for values, block in zip(points, mirrored, strict=True):
        alike = stream_key(values)
        sites.append(Site(point_key(values), seen[alike], bool(block)))
        seen[alike] += 1
    return sites


def site_seed(rule: SeedRule, seed: int, values: Mapping[str, Any], occurrence: int) -> int:
    """The user's own seed where points share streams, and otherwise 128 bits of a hash."""
    if rule != "independent" and occurrence == 0:
        return seed
    point = stream_key(values) if rule == "independent" else ""
    digest = hashlib.sha256(f"{seed}|{occurrence}|{point}".encode()).digest()
    return int.from_bytes(digest[:16], "big")


def run_streams(rule: SeedRule, seed: int, mirrored: bool, replication: int) -> Streams:
    """The streams of one replication at a site whose seed is `seed`."""
    if rule == "antithetic":
        return Streams(seed, replication // 2, replication % 2 == 1)
    return Streams(seed, replication, mirrored)


def runs_a_unit(rule: SeedRule) -> int:
    """The runs of one point that make an independent observation: a pair, or a single one."""
    return 2 if rule == "antithetic" else 1
