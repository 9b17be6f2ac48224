"""Steady-state means from one run."""

from functools import partial

import numpy as np
from scipy.signal import lfilter

from benchmarks.calibration._queue import mean_wait, steady_inputs, waits
from benchmarks.calibration.case import Case, coverage
from doe import output

METHODS = {
    "Batch means": "batch-means",
    "Spectral": "spectral",
    "Standardized time series": "standardized",
}
CYCLES = {"Regenerative, jackknife": "jackknife", "Regenerative, classic": "classic"}
NAIVE = "Student, as if independent"


def covers(series: np.ndarray, truth: float) -> dict[str, bool]:
    return {
        name: truth in output.steady_state_interval(series, method=method)
        for name, method in METHODS.items()
    }


def autoregressive(start: float, seed: int) -> np.ndarray:
    """Correlation 0.9 between neighbours, and a first value that is `start` too high."""
    shocks = np.random.default_rng(seed).normal(size=10_000)
    shocks[0] = start + shocks[0] / np.sqrt(1 - 0.9**2)
    return lfilter([1], [1, -0.9], shocks)


def stationary(seed: int) -> dict[str, bool]:
    return covers(autoregressive(0, seed), 0)


def biased_start(seed: int) -> dict[str, bool]:
    series = autoregressive(200, seed)
    kept = series[output.warmup(series).cut :]
    return {"Batch means after MSER-5": 0 in output.steady_state_interval(kept)}


def queue(load: float, customers: int, seed: int) -> dict[str, bool]:
    series = waits(*steady_inputs(np.random.default_rng(seed), load, (customers,)))
    truth = mean_wait(load)
    cycles = partial(output.regenerative_interval, series, starts=series == 0)
    return {
        **covers(series, truth),
        **{name: truth in cycles(method=method) for name, method in CYCLES.items()},
        NAIVE: truth in output.mean_interval(series),
    }


CASES = [
    Case("10,000 normal values with lag-one correlation 0.9", coverage(*METHODS), stationary, 100),
    Case(
        "The same, starting 87 standard deviations too high",
        coverage("Batch means after MSER-5"),
        biased_start,
    ),
    Case(
        "M/M/1 at load 0.5: the waits of 50,000 customers",
        coverage(*METHODS, *CYCLES),
        partial(queue, 0.5, 50_000),
        40,
    ),
    *(
        Case(
            f"M/M/1 at load {load}: the waits of only {customers:,} customers",
            coverage(*METHODS, *CYCLES, NAIVE, hold=False),
            partial(queue, load, customers),
        )
        for load, customers in ((0.8, 10_000), (0.9, 5_000))
    ),
]
