"""Distance from the true optimum at equal budgets: `doe.optimize`, Nelder-Mead and random search.

All three get the same start, the same number of runs and common random numbers. The rivals average
several replications a point, and are given whichever number turns out best for them on these very
seeds. They also spend nothing on confirming their answer, as `doe.optimize` does.
"""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import optimize

import desim
import doe
from benchmarks.measuring import Measurement
from desim_models import mms

SEEDS = range(30)
REPLICATIONS = (1, 3, 10, 25)


@dataclass(frozen=True)
class Problem:
    name: str
    model: Callable[..., float]
    ranges: dict[str, tuple[float, float]]
    optimum: tuple[float, ...]
    budget: int

    def natural(self, shares: np.ndarray) -> dict[str, float]:
        low, high = np.array(list(self.ranges.values())).T
        return dict(zip(self.ranges, (low + shares * (high - low)).tolist(), strict=True))

    def distance(self, point: dict[str, float]) -> float:
        """In percent of the factors' ranges."""
        widths = np.ptp(list(self.ranges.values()), axis=1)
        return 100 * float(np.linalg.norm(np.subtract(list(point.values()), self.optimum) / widths))


def noise(env: desim.Environment, x: np.ndarray) -> float:
    """Three parts of equal size, as in a real model: common numbers cancel a shift, freeze a tilt,
    and do nothing for the part that has fallen out of step."""
    shift, *tilt = env.stream("in step").normal(0, 1, size=1 + len(x))
    return float(shift + tilt @ x / np.sqrt(len(x)) + env.stream(f"at {x.tolist()}").normal(0, 1))


BOWL = np.array([[2.0, 0.8, 0.3, 0], [0.8, 1.0, 0, 0.2], [0.3, 0, 3.0, -1.0], [0, 0.2, -1.0, 1.5]])
BOTTOM = (0.7, -0.4, 1.0, -0.9)


def quadratic(env: desim.Environment, **factors: float) -> float:
    x = np.array(list(factors.values()))
    return float((x - BOTTOM) @ BOWL @ (x - BOTTOM)) + noise(env, x)


def ridge(env: desim.Environment, a: float, b: float) -> float:
    """Rosenbrock's valley, with walls a tenth as steep as his."""
    return 10 * (b - a**2) ** 2 + (1 - a) ** 2 + 0.2 * noise(env, np.array([a, b]))


def queue_cost(env: desim.Environment, service_rate: float) -> float:
    """μ + L / 4 with λ = 1. In steady state L = 1 / (μ - 1), so the best μ is 1.5."""
    queue = mms.recursion(env, 1.0, service_rate, 1)
    return service_rate + (queue["queue_length"] + queue["utilization"]) / 4


PROBLEMS = [
    Problem("noisy quadratic", quadratic, dict.fromkeys("abcd", (-2.0, 2.0)), BOTTOM, 1000),
    Problem("curved ridge", ridge, {"a": (-2.0, 2.0), "b": (-1.0, 3.0)}, (1.0, 1.0), 500),
    Problem("M/M/1 cost", queue_cost, {"service_rate": (1.1, 3.0)}, (1.5,), 250),
]


def start_of(problem: Problem, seed: int) -> np.ndarray:
    return np.random.default_rng([seed, 0]).uniform(0.05, 0.95, len(problem.ranges))


def ours(problem: Problem, seed: int) -> dict[str, float]:
    with warnings.catch_warnings(action="ignore", category=doe.DoeWarning):
        found = doe.optimize(
            problem.model,
            problem.ranges,
            minimize="response",
            start=problem.natural(start_of(problem, seed)),
            budget=problem.budget,
            seed=seed,
            workers=1,
            progress=False,
        )
    assert found.runs <= problem.budget
    return found.best


def average(problem: Problem, seed: int, replications: int) -> Callable[[np.ndarray], float]:
    def mean(shares: np.ndarray) -> float:
        point = problem.natural(shares)
        runs = (desim.Environment(seed=seed, replication=each) for each in range(replications))
        return sum(problem.model(env, **point) for env in runs) / replications

    return mean


def nelder_mead(problem: Problem, seed: int, replications: int) -> dict[str, float]:
    """With a first simplex of 40% of each range, since scipy's own 5% drowns in the noise."""
    start = start_of(problem, seed)
    simplex = np.vstack([start, start + np.diag(np.where(start < 0.5, 0.4, -0.4))])
    found = optimize.minimize(
        average(problem, seed, replications),
        start,
        method="Nelder-Mead",
        bounds=[(0, 1)] * len(start),
        options={"maxfev": problem.budget // replications, "initial_simplex": simplex, "xatol": 0},
    )
    return problem.natural(found.x)


def random_search(problem: Problem, seed: int, replications: int) -> dict[str, float]:
    shape = problem.budget // replications - 1, len(problem.ranges)
    points = [start_of(problem, seed), *np.random.default_rng([seed, 1]).random(shape)]
    return problem.natural(min(points, key=average(problem, seed, replications)))


def distances(problem: Problem, method: Callable[..., dict[str, float]], *more: int) -> np.ndarray:
    return np.array([problem.distance(method(problem, seed, *more)) for seed in SEEDS])


def figure(name: str, found: np.ndarray, remark: str) -> Measurement:
    error = found.std(ddof=1) / np.sqrt(len(found))
    note = f"± {error:.2g}, median {np.median(found):.2g}; {remark}"
    return Measurement(name, float(found.mean()), "% range", note=note)


def measure() -> Iterator[Measurement]:
    wins = 0
    for problem in PROBLEMS:
        own = distances(problem, ours)
        label = f"{problem.name}, mean distance"
        yield figure(f"{label}: doe.optimize", own, f"{problem.budget} runs, {len(SEEDS)} seeds")
        rivals = []
        for name, method in (("Nelder-Mead", nelder_mead), ("random search", random_search)):
            found = {count: distances(problem, method, count) for count in REPLICATIONS}
            best = min(found, key=lambda count: found[count].mean())
            yield figure(f"{label}: {name}", found[best], f"best with {best} a point")
            rivals.append(found[best].mean())
        wins += bool(own.mean() < min(rivals))
    yield Measurement("problems on which doe.optimize beats both", wins, "of 3", at_least=2)
