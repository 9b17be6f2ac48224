"""Customers arrive at random, wait in one queue, and are served by the first free server."""

from collections.abc import Generator

import desim

from ._limits import check_inputs, check_warmup


def model(
    env: desim.Environment,
    arrival_rate: float,
    service_rate: float,
    servers: int,
    customers: int = 2000,
    discipline: str = "fifo",
) -> dict[str, float]:
    """Start empty, and run until `customers` have come and gone.

    `discipline` says who is served next: the first to come ("fifo"), the last ("lifo"), or the
    one with the shortest service ("spt"). `queue_length` is the time average of those waiting.
    """
    check_inputs(arrival_rate, service_rate, servers, customers, discipline)
    counter = desim.PriorityResource(env, capacity=servers, keep=True)
    arrivals, service = env.stream("arrivals"), env.stream("service")

    def customer(duration: float) -> Generator[desim.Event]:
        rank = {"fifo": 0, "lifo": -env.now, "spt": duration}[discipline]
        with counter.request(priority=rank) as turn:
            yield turn
            yield env.timeout(duration)

    def source() -> Generator[desim.Event]:
        for _ in range(int(customers)):
            yield env.timeout(arrivals.exponential(rate=arrival_rate))
            # Drawn on arrival, so that each customer has the same luck in every scenario.
            env.process(customer(service.exponential(rate=service_rate)))

    env.process(source())
    env.run()
    check_warmup(env)
    return {
        "queue_length": counter.stats.queue_length.mean,
        "wait": counter.stats.wait.mean,
        "wait_q90": counter.stats.wait.quantile(0.9),
        "utilization": counter.stats.utilization,
    }
