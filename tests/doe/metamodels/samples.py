"""Small tables of runs with a known truth."""

from itertools import product

import numpy as np
import pandas as pd

RANGES = {"a": (1.0, 3.0), "b": (10.0, 20.0), "c": (0.0, 1.0)}


def plane(a, b, c):
    return 20 + 3 * a - 0.4 * b + 0 * c


def runs(replications=6, *, truth=plane, levels=2, shared=0.0, noise=1.0, seed=0, points=None):
    """A full factorial whose noise grows with a. `shared` is the noise common to a replication."""
    if points is None:
        points = list(product(*(np.linspace(*ends, levels) for ends in RANGES.values())))
    table = pd.DataFrame(np.repeat(points, replications, axis=0), columns=list(RANGES))
    table["replication"] = np.tile(np.arange(replications), len(points))
    generator = np.random.default_rng(seed)
    common = shared * generator.normal(size=replications)[table["replication"]]
    own = noise * table["a"] / 2 * generator.normal(size=len(table))
    return table.assign(y=truth(table["a"], table["b"], table["c"]) + common + own)


def coded(table):
    columns = {n: (2 * table[n] - low - high) / (high - low) for n, (low, high) in RANGES.items()}
    return pd.DataFrame({"Intercept": 1.0, **columns})


def by_replication(table):
    """The responses as replications by points, and the points' coded matrix."""
    wide = table.pivot(index="replication", columns=list(RANGES), values="y")
    return wide.to_numpy(), coded(wide.columns.to_frame(index=False)).to_numpy()
