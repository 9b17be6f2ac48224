"""The points to run."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from doe._document import Block, Displayable, Table
from doe.designs._factors import Factors, coded_columns


@dataclass(frozen=True, repr=False, eq=False)
class Design(Displayable):
    """`points` has a row a design point, numbered from 0, and a column a factor."""

    factors: Factors
    points: pd.DataFrame
    kind: str = "scenarios"
    # The step of growth that added each point; empty for a design that was made at once.
    _stages: tuple[int, ...] = ()
    _notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.points)

    @cached_property
    def coded(self) -> pd.DataFrame:
        """The points as really run, on the scale from -1 to +1."""
        columns = {}
        for name, factor in self.factors.items():
            columns.update(coded_columns(name, factor, self.points[name]))
        return pd.DataFrame(columns, index=self.points.index)

    def _blocks(self) -> list[Block]:
        return [Table(self.points, f"{self.kind}: {len(self)} points", key="points")]
