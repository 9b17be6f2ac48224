# cython: boundscheck=False, wraparound=False, initializedcheck=False, auto_pickle=False
"""When each customer's service starts: any queue of this package, without an event list."""

import math
from typing import Any

import numpy as np


def start_times(arrivals: Any, durations: Any, ranks: Any, servers: int, places: int) -> Any:
    """NaN for those who find all waiting `places` taken. The waiting go by rank, lowest first."""
    count, never, blocked = len(arrivals), math.inf, math.nan
    result = np.empty(count)
    starts: Any = result.data
    free, waiting = _Heap(servers), _Heap(min(places, count) + 1)
    for server in range(servers):
        free.push(-never, server)
    for customer in range(count + 1):
        now = arrivals[customer] if customer < count else never
        while waiting.size and free.keys[0] <= now:
            served = waiting.pop()
            starts[served] = free.keys[0]
            free.replace(starts[served] + durations[served], served)
        if customer == count:
            break
        if free.keys[0] <= now:
            starts[customer] = now
            free.replace(now + durations[customer], customer)
        elif waiting.size < places:
            waiting.push(ranks[customer], customer)
        else:
            starts[customer] = blocked
    return result


class _Heap:
    """A binary heap of numbered keys. Unlike `heapq`, it compiles to code without objects."""

    def __init__(self, room: int) -> None:
        self.keys: Any = np.empty(room).data
        self.items: Any = np.empty(room, dtype=np.intp).data
        self.size = 0

    def push(self, key: float, item: int) -> None:
        hole = self.size
        self.size += 1
        while hole and key < self.keys[(hole - 1) >> 1]:
            hole = self._move((hole - 1) >> 1, hole)
        self.keys[hole], self.items[hole] = key, item

    def pop(self) -> int:
        first: int = self.items[0]
        self.size -= 1
        self.replace(self.keys[self.size], self.items[self.size])
        return first

    def replace(self, key: float, item: int) -> None:
        """Put this in the place of the lowest key."""
        hole, child = 0, 1
        while child < self.size:
            if child + 1 < self.size and self.keys[child + 1] < self.keys[child]:
                child += 1
            if key <= self.keys[child]:
                break
            hole = self._move(child, hole)
            child = 2 * hole + 1
        self.keys[hole], self.items[hole] = key, item

    def _move(self, source: int, hole: int) -> int:
        self.keys[hole], self.items[hole] = self.keys[source], self.items[source]
        return source
