"""What the model and the recursion both refuse."""

import desim

from .._checks import check_choice, check_count, check_positive


def check_inputs(
    arrival_rate: float, service_rate: float, servers: int, customers: int, discipline: str
) -> None:
    check_positive(
        arrival_rate=arrival_rate, service_rate=service_rate, servers=servers, customers=customers
    )
    check_count(servers=servers, customers=customers)
    check_choice("discipline", discipline, ("fifo", "lifo", "spt"))


def check_warmup(env: desim.Environment) -> None:
    if env.warmup >= env.now:
        raise ValueError(
            f"The last customer left at {env.now:.6g}, before the warm-up ended at {env.warmup}. "
            "Raise customers, or lower warmup."
        )
