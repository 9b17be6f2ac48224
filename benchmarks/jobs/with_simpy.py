"""The same experiment as a plain loop over stock SimPy, fitted by statsmodels."""

import itertools
import math
import random
import time

import pandas as pd
import simpy
import statsmodels.formula.api as smf


def mean_wait(seed, arrival_rate, service_rate, servers, customers=2000):
    env, rng = simpy.Environment(), random.Random(seed)
    counter = simpy.Resource(env, capacity=servers)
    waits = []

    def visit(arrived, duration):
        with counter.request() as turn:
            yield turn
            waits.append(env.now - arrived)
            yield env.timeout(duration)

    def door():
        for _ in range(customers):
            yield env.timeout(rng.expovariate(arrival_rate))
            env.process(visit(env.now, rng.expovariate(service_rate)))

    env.process(door())
    env.run()
    return sum(waits) / customers


def job(replications):
    rows = [
        (a, b, c, math.log(mean_wait(seed, 1 + 0.1 * a, 0.75 + 0.05 * b, (5 + c) // 2)))
        for a, b, c in itertools.product((-1, 1), repeat=3)
        for seed in range(replications)
    ]
    table = pd.DataFrame(rows, columns=["a", "b", "c", "y"])
    return smf.ols("y ~ (a + b + c) ** 2", table).fit().params["c"]


if __name__ == "__main__":
    job(2)  # for the imports that happen late
    start = time.perf_counter()
    effect = job(300)
    print(time.perf_counter() - start, effect)
