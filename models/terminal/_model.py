"""The stack of a container terminal.

Time is in days. Ships are discrete events. A truck carries so little that trucks are a continuous
flow: a ship's exports build up before it comes, and its imports drain after it has gone.
"""

import itertools
import math
from collections.abc import Generator

import desim

from .._checks import check_choice, check_not_negative, check_positive

YEAR = 365
SNAPSHOT_INTERVAL = 1 / 3
CRANE_RATE = 1000  # containers a day on each ship (assumed)

# The standard deviation of a ship's size over its mean. Sizes have a gamma distribution, which
# is the exponential at 1. The empirical distribution is not published: 0.6 is a stand-in.
SIZE_VARIATION = {"constant": 0, "empirical": 0.6, "exponential": 1}

# How far the share of imports in a ship's containers may lie from a half (assumed).
IMPORT_SPREAD = {"bad": 0.5, "intermediate": 0.3, "good": 0.1}

# The trucks' flow is strongest next to the ship's call, and falls off as this power of time.
TRUCK_POWER = {"constant": 0, "quadratic": 2, "linear": 1}


def model(
    env: desim.Environment,
    ship_size: float = 353,
    throughput: float = 281_000,
    dwell_time: float = 4.3,
    size_distribution: str = "empirical",
    balance: str = "intermediate",
    pattern: str = "quadratic",
    *,
    crane_rate: float = CRANE_RATE,
    arrival_variation: float = 0.5,
    days: float = YEAR,
    trace: list[dict[str, float]] | None = None,
) -> dict[str, float]:
    """The containers in the stack: `stack_mean`, `stack_q90`, `stack_q95` and `stack_max`.

    `ship_size` is the mean number of containers that a ship loads and unloads, `throughput` the
    containers a year, and `dwell_time` the mean days between a container's truck and its ship's
    call. The defaults are the paper's normal levels. Assumed: cranes move `crane_rate` containers
    a day on each ship, and the time between ships has a standard deviation of `arrival_variation`
    times its mean (0 is a strict timetable, and 1 a Poisson process).

    The stack is counted every eight hours for `days` days, once it has filled. A `trace` list
    gets a row for each count.
    """
    check_choice("size_distribution", size_distribution, SIZE_VARIATION)
    check_choice("balance", balance, IMPORT_SPREAD)
    check_choice("pattern", pattern, TRUCK_POWER)
    check_positive(ship_size=ship_size, throughput=throughput, dwell_time=dwell_time)
    check_positive(crane_rate=crane_rate, days=days)
    check_not_negative(arrival_variation=arrival_variation)

    arrivals, sizes, cargo = env.stream("arrivals"), env.stream("sizes"), env.stream("cargo")
    days_between_ships = YEAR * ship_size / throughput
    # A load changes as the flow's integral, one power higher. This window gives the mean dwell.
    power = TRUCK_POWER[pattern] + 1
    window = (power + 1) * dwell_time
    # Each ship's containers in the stack number base + change * (|now - origin| / span) ** power.
    loads: dict[int, tuple[float, float, float, float, int]] = {}
    stack = desim.Tally(env, keep=True)

    def ship(number: int, imports: float, exports: float) -> Generator[desim.Event]:
        loads[number] = (0, exports, env.now, window, power)  # Trucks bring the exports,
        yield env.timeout(window)
        in_port = (imports + exports) / crane_rate
        loads[number] = (exports, imports - exports, env.now, in_port, 1)  # cranes swap them,
        yield env.timeout(in_port)
        loads[number] = (0, imports, env.now + window, window, power)  # and trucks take the rest.
        yield env.timeout(window)
        del loads[number]

    def shipping_lines() -> Generator[desim.Event]:
        spread = IMPORT_SPREAD[balance]
        for number in itertools.count():
            size = vary(sizes, ship_size, SIZE_VARIATION[size_distribution])
            imports = size * cargo.uniform(0.5 - spread, 0.5 + spread)
            env.process(ship(number, imports, size - imports))
            yield env.timeout(vary(arrivals, days_between_ships, arrival_variation))

    def stock_taking() -> Generator[desim.Event]:
        # By then the first ships' imports have gone, even those of a very large ship.
        filled = 2 * window + 10 * ship_size / crane_rate + 5 * days_between_ships
        yield env.timeout(max(filled, env.warmup))
        for _ in range(math.ceil(days / SNAPSHOT_INTERVAL)):
            now = env.now
            containers = sum(
                base + change * (abs(now - origin) / span) ** power
                for base, change, origin, span, power in loads.values()
            )
            stack.record(containers)
            if trace is not None:
                trace.append({"day": now, "stack": containers})
            yield env.timeout(SNAPSHOT_INTERVAL)

    env.process(shipping_lines())
    env.run(until=env.process(stock_taking()))
    return {
        "stack_mean": stack.mean,
        "stack_q90": stack.quantile(0.90),
        "stack_q95": stack.quantile(0.95),
        "stack_max": stack.max,
    }


def vary(stream: desim.Stream, mean: float, variation: float) -> float:
    """A gamma variate whose standard deviation is `variation` times its mean."""
    return stream.gamma(variation**-2, mean * variation**2) if variation else mean
