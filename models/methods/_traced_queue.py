"""A "real" single-server queue, and a simulation of it that is fed the same arrivals."""

import numpy as np

import desim

from .._checks import check_count, check_positive


def traced_queue(
    env: desim.Environment, load: float = 0.7, error: float = 1, customers: int = 500
) -> dict[str, float]:
    """One day's mean time in the system, `real` and `simulated`.

    Both queues get the same arrivals, one a minute, and each has its own service times. The
    simulation's are `error` times too long, so at 1 it is a valid model.
    """
    check_count(customers=customers)
    check_positive(load=load, error=error, customers=customers)
    gaps = env.stream("arrivals").exponential(mean=1, size=int(customers))

    def mean_time(name: str, mean_service: float) -> float:
        service = env.stream(name).exponential(mean=mean_service, size=int(customers))
        # Lindley (1952): the wait is the height of this random walk above its lowest point so far.
        walk = np.cumsum(np.append(0, service[:-1] - gaps[1:]))
        return float(np.mean(walk - np.minimum.accumulate(walk) + service))

    return {
        "real": mean_time("real service", load),
        "simulated": mean_time("simulated service", load * error),
    }
