"""What the responses tend to in a long run."""

from doe import queueing

from ._limits import check_inputs


def theory(arrival_rate: float, service_rate: float, servers: int) -> dict[str, float]:
    """The steady-state responses under fifo, and `p_wait`, the chance of waiting (Erlang C).

    A queue that grows without end has none, which is an error.
    """
    check_inputs(arrival_rate, service_rate, servers, 1, "fifo")
    queue = queueing.Queue(
        f"M/M/{int(servers)}", arrival_rate=arrival_rate, service_rate=service_rate
    )
    values = queueing.theory(queue).values
    names = ("queue_length", "wait", "wait_q90", "utilization", "p_wait")
    return {name: values[name] for name in names}
