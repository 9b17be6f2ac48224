"""What is shown of a queue that has no steady state."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import desim
from doe._document import Block, Displayable, Table, Verdict
from doe.queueing._queue import Queue
from doe.queueing._run import waits

_LENGTHS = (100, 1000, 10_000, 100_000)
_RUNS = 10


@dataclass(frozen=True, repr=False, eq=False)
class Instability(Displayable):
    queue: Queue
    growth: pd.DataFrame

    def _blocks(self) -> list[Block]:
        caption = f"The wait never settles: its mean in {_RUNS} runs of each length, started empty"
        return [
            Verdict(self.queue._instability(), "bad"),
            Table(self.growth, caption, key="growth"),
        ]


def instability(queue: Queue, seed: int) -> Instability:
    environments = [desim.Environment(seed=seed, replication=run) for run in range(_RUNS)]
    runs = np.array([waits(env, queue, max(_LENGTHS)) for env in environments])
    means = [runs[:, :length].mean() for length in _LENGTHS]
    return Instability(queue, pd.DataFrame({"customers": _LENGTHS, "wait_so_far": means}))
