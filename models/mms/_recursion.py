"""The same queue without an event list, for experiments of many runs."""

import math

import numpy as np
from numpy.typing import NDArray

import desim

from ._kiefer_wolfowitz import serve
from ._limits import check_inputs, check_warmup


def recursion(
    env: desim.Environment,
    arrival_rate: float,
    service_rate: float,
    servers: int,
    customers: int = 2000,
    discipline: str = "fifo",
) -> dict[str, float]:
    """The responses of `model`, to rounding, from the same streams. Only for "fifo"."""
    check_inputs(arrival_rate, service_rate, servers, customers, discipline)
    if discipline != "fifo":
        raise ValueError(f"The recursion holds only for fifo. For {discipline}, use mms.model.")
    times = env.stream("arrivals").exponential(rate=arrival_rate, size=customers)
    durations = env.stream("service").exponential(rate=service_rate, size=customers)
    begin = max(env.now, env.warmup)
    free = np.full(int(min(servers, customers)), float(env.now))
    counted, waiting, busy = serve(times.data, durations.data, free.data, env.now, begin)
    env.run(until=free[-1].item())
    check_warmup(env)
    waits = times[:counted]
    return {
        "queue_length": waiting / (env.now - begin),
        "wait": float(waits.sum()) / counted if counted else math.nan,
        "wait_q90": _quantile(waits, 0.9) if counted else math.nan,
        "utilization": float(busy / (servers * (env.now - begin))),
    }


def _quantile(values: NDArray[np.float64], q: float) -> float:
    """`numpy.quantile`, which would take as long as the whole simulation. Reorders the values."""
    rank, fraction = divmod(q * (len(values) - 1), 1)
    values.partition(int(rank))
    below = float(values[int(rank)])
    above = float(values[int(rank) + 1 :].min()) if fraction else below
    return below + fraction * (above - below)
