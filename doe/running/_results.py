"""Finished runs, together with how they were seeded."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from doe._document import Block, Displayable, Table
from doe.designs._design import Design
from doe.running._failures import Failure
from doe.running._seeds import SeedRule as SeedRule


@dataclass(frozen=True, repr=False, eq=False)
class Results(Displayable):
    """`table` has a row a run: `point`, `replication`, `antithetic`, factors and responses.

    `point` is the row in `design.points`. Under the antithetic rule, replications 2j and 2j + 1
    are a pair. Under Schruben-Margolin, `antithetic` tells the two blocks apart. A run that
    failed has NaN responses.
    """

    table: pd.DataFrame
    design: Design
    responses: tuple[str, ...]
    seeds: SeedRule
    seed: int = 0
    fixed: Mapping[str, Any] = field(default_factory=dict)
    warmup: float = 0
    inputs: tuple[str, ...] = ()
    failures: tuple[Failure, ...] = ()

    def _blocks(self) -> list[Block]:
        return [Table(self.table, key="runs")]
