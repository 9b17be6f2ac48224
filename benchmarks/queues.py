"""`mms.recursion` against the same queue on stock SimPy, and the cost of a random draw."""

import math
import random
import statistics
from collections.abc import Iterator
from functools import partial

import simpy

import desim
from benchmarks.measuring import Measurement, time_in_turn
from desim.streams import Stream
from desim_models import mms

ARRIVAL_RATE, SERVICE_RATE, SERVERS = 1.0, 0.6, 2
DRAWS = 200_000


def stock_simpy(customers: int) -> float:
    """M/M/2 as SimPy's users write it: a process a customer, and the `random` module."""
    env, luck, waits = simpy.Environment(), random.Random(1), []
    counter = simpy.Resource(env, SERVERS)

    def customer():
        arrived = env.now
        with counter.request() as turn:
            yield turn
            waits.append(env.now - arrived)
            yield env.timeout(luck.expovariate(SERVICE_RATE))

    def source():
        for _ in range(customers):
            yield env.timeout(luck.expovariate(ARRIVAL_RATE))
            env.process(customer())

    env.process(source())
    env.run()
    return statistics.fmean(waits)


def ours(simulate, customers: int) -> dict[str, float]:
    return simulate(desim.Environment(seed=1), ARRIVAL_RATE, SERVICE_RATE, SERVERS, customers)


def recursion_speed(customers: int, at_least: float | None) -> Measurement:
    # One run of the recursion is too short to time alone.
    repeats = 1_000_000 // customers
    stock, recursion = time_in_turn(
        partial(stock_simpy, customers),
        lambda: [ours(mms.recursion, customers) for _ in range(repeats)],
    )
    return Measurement(
        f"mms.recursion, M/M/2, {customers:,} customers",
        stock / (recursion / repeats),
        "times stock SimPy",
        at_least=at_least,
        note=f"{1e9 * recursion / repeats / customers:.0f} ns a customer, with set-up and quantile",
    )


def draw_speed() -> Measurement:
    stream, luck = Stream("arrivals"), random.Random(1)

    def from_stream() -> None:
        for _ in range(DRAWS):
            stream.exponential(rate=0.6)

    def from_random() -> None:
        for _ in range(DRAWS):
            luck.expovariate(0.6)

    stock, streamed = time_in_turn(from_random, from_stream)
    note = f"{1e9 * streamed / DRAWS:.0f} ns a draw"
    return Measurement(
        "Stream.exponential", stock / streamed, "times random.expovariate", note=note
    )


def measure() -> Iterator[Measurement]:
    model, recursion = ours(mms.model, 20_000), ours(mms.recursion, 20_000)
    apart = max(math.fabs(recursion[name] / model[name] - 1) for name in model)
    yield Measurement("mms.recursion against mms.model", apart, "relative gap", at_most=1e-9)
    yield recursion_speed(50_000, at_least=200)
    yield recursion_speed(2000, at_least=None)
    yield draw_speed()
