"""A large fit with cross-validation, and how its cost grows with the replications."""

import tracemalloc
from collections.abc import Iterator
from functools import partial

import numpy as np

import doe
from benchmarks.measuring import Measurement, time_in_turn
from doe.running._seeds import SeedRule

POINTS, FACTORS = 1000, 10


def simulated(replications: int, seeds: SeedRule) -> doe.Results:
    design = doe.latin_hypercube({f"x{i}": (0.0, 1.0) for i in range(FACTORS)}, POINTS, seed=1)
    table = design.points.loc[design.points.index.repeat(replications)].reset_index(drop=True)
    generator = np.random.default_rng(1)
    numbers = np.tile(np.arange(replications), POINTS)
    noise = generator.normal(size=len(table)) * (1 + table["x0"])
    if seeds == "common":
        noise += generator.normal(size=replications)[numbers]
    table = table.assign(
        y=table.sum(axis=1) ** 2 + noise,
        point=np.repeat(np.arange(POINTS), replications),
        replication=numbers,
        antithetic=False,
    )
    return doe.Results(table, design, ("y",), seeds)


def analyse(results: doe.Results) -> None:
    fit = doe.fit(results, "y", "quadratic")
    assert len(fit.effects) == 66
    assert len(fit.cross_validate().effects) == POINTS
    fit.lack_of_fit()


def measure() -> Iterator[Measurement]:
    for seeds in ("independent", "common"):
        usual, tenfold = simulated(100, seeds), simulated(1000, seeds)
        short, long = time_in_turn(partial(analyse, usual), partial(analyse, tenfold), rounds=3)
        name = f"fit and cross-validate, {seeds} seeds"
        yield Measurement(name, short, "s", at_most=2, note="1,000 points, 100 runs each, 66 terms")
        yield Measurement(f"{name}: ten times the runs", long / short, "x", at_most=13)
        tracemalloc.start()
        analyse(usual)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        note = "a matrix of runs by runs would take 80,000 MB"
        yield Measurement(f"{name}: peak memory", peak, "MB", at_most=100, note=note)
