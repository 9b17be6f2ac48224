# cython: boundscheck=False, wraparound=False
"""The recursion of Kiefer and Wolfowitz (1955). The .pxd file beside this one gives its C types."""

from typing import Any


def serve(
    times: Any, durations: Any, free: Any, clock: float, begin: float
) -> tuple[int, float, float]:
    """Give each customer in turn the server that comes free first.

    `times` holds the gaps between arrivals, and is overwritten by the waits of those whose service
    starts from `begin` on. `free` holds when each server comes free, in rising order.
    Returns the number of those waits, and the total time spent waiting and in service from `begin`.
    """
    counted, waiting, busy = 0, 0.0, 0.0
    last = len(free) - 1
    for customer in range(len(times)):
        clock += times[customer]
        start = max(clock, free[0])
        end = start + durations[customer]
        if start >= begin:
            times[counted] = start - clock
            counted += 1
            waiting += start - max(clock, begin)
        if end > begin:
            busy += end - max(start, begin)
        for server in range(last):
            following = free[server + 1]
            free[server] = min(following, end)
            end = max(end, following)
        free[last] = end
    return counted, waiting, busy
