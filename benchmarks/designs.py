"""How long the largest designs take to build, and an optimal design beside pydoe's."""

import time
from collections.abc import Callable, Iterator
from functools import partial

import pandas as pd

import doe
from benchmarks.measuring import Measurement

FACTORS, RUNS = 10, 80
# pydoe scores every exchange with a fresh determinant, so it cannot take all 59,049 points.
PEER_CANDIDATES = 500


def unit(count: int) -> dict[str, tuple[int, int]]:
    return {f"x{number}": (-1, 1) for number in range(count)}


def timed(build: Callable[[], doe.Design]) -> tuple[float, doe.Design]:
    """One call only: a second would find the fraction in a cache."""
    start = time.perf_counter()
    built = build()
    return time.perf_counter() - start, built


def classical_designs() -> dict[str, Callable[[], doe.Design]]:
    fraction = doe.fractional_factorial
    return {
        "full factorial, 20 factors": partial(doe.full_factorial, unit(20)),
        "resolution V, 120 factors": partial(fraction, unit(120), resolution=5),
        "fraction of 65,536 runs, 128 factors": partial(fraction, unit(128), runs=2**16),
        "fraction of 16,384 runs, 511 factors": partial(fraction, unit(511), runs=2**14),
        "Plackett-Burman, 99 factors": partial(doe.plackett_burman, unit(99)),
        "Webb, 99 factors": partial(doe.webb, unit(99)),
        "Rechtschaffner, 40 factors": partial(doe.rechtschaffner, unit(40)),
        "central composite, 120 factors": partial(doe.central_composite, unit(120)),
        "Box-Behnken, 24 factors": partial(doe.box_behnken, unit(24)),
        "definitive screening, 48 factors": partial(doe.definitive_screening, unit(48)),
        "Latin hypercube, 20 factors, 1,000 runs": partial(doe.latin_hypercube, unit(20), 1000),
    }


def peer_design() -> doe.Design:
    import pydoe

    grid = doe.full_factorial(dict.fromkeys(unit(FACTORS), (-1, 0, 1))).points
    candidates = grid.sample(PEER_CANDIDATES, random_state=0).to_numpy(dtype=float)
    points, _ = pydoe.optimal_design(candidates, RUNS, degree=2)
    return doe.scenarios(pd.DataFrame(points, columns=list(unit(FACTORS))), unit(FACTORS))


def measure() -> Iterator[Measurement]:
    for name, build in classical_designs().items():
        yield Measurement(name, timed(build)[0], "s", at_most=2)
    problem = f"D-optimal, {FACTORS} factors, quadratic, {RUNS} runs"
    note = f"its default method, on {PEER_CANDIDATES:,} random points of the grid"
    peer_seconds, peer = timed(peer_design)
    seconds, ours = timed(partial(doe.optimal, unit(FACTORS), RUNS, terms="quadratic"))
    peer_value, value = (design.evaluate("quadratic").d_efficiency for design in (peer, ours))
    yield Measurement(problem, seconds, "s", at_most=10)
    yield Measurement(f"{problem}: pydoe", peer_seconds, "s", note=note)
    yield Measurement(f"{problem}: D value", value, "", at_least=peer_value)
    yield Measurement(f"{problem}: pydoe's D value", peer_value, "", note=note)
