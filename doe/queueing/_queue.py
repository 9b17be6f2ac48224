"""A queue, described in Kendall's notation."""

import math
import re
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

from doe._checks import finite, positive
from doe._errors import InputError, unknown

DISCIPLINES = ("fifo", "lifo", "spt")
_SYNONYMS = {"fcfs": "fifo", "lcfs": "lifo", "sjf": "spt"}
_MOST_PLACES = 100_000
_MOST_CV = 10
_FORM = "Write arrivals/service/servers, and /room if it is finite, as in M/M/2 or M/E3/1/10."


@dataclass(frozen=True)
class Queue:
    """A queue such as `Queue("M/M/2", arrival_rate=1, service_rate=0.6)`.

    `kendall` is arrivals/service/servers, then /room where that is finite; the room counts those
    in service too. A time is M (exponential), D (constant), E2, E3, ... (Erlang) or G (gamma, with
    standard deviation over mean given by `arrival_cv` or `service_cv`). `service_rate` is that of
    one server. `discipline` is "fifo", "lifo" or "spt" (shortest service first); none interrupts
    a service.
    """

    kendall: str
    _: KW_ONLY
    arrival_rate: float
    service_rate: float
    discipline: str = "fifo"
    arrival_cv: float | None = None
    service_cv: float | None = None

    def __post_init__(self) -> None:
        discipline = str(self.discipline).lower()
        discipline = _SYNONYMS.get(discipline, discipline)
        if discipline not in DISCIPLINES:
            raise InputError(unknown("discipline", self.discipline, DISCIPLINES))
        tidy = {
            "kendall": "/".join(_parts(self.kendall)),
            "service_rate": positive("The service rate", self.service_rate),
            "arrival_rate": positive("The arrival rate", self.arrival_rate),
            "discipline": discipline,
        }
        for name, value in tidy.items():
            object.__setattr__(self, name, value)
        if self.room < self.servers:
            raise InputError(
                f"{self.kendall} has less room than servers. The room counts those in service too: "
                f"for {self.room} waiting places, write {self.servers + self.room}."
            )
        if not 1e-9 <= self.load <= 1e9:
            raise InputError(
                f"The load would be {self.load:.3g}. Give both rates in the same unit of time."
            )
        _ = self._arrival_scv, self._service_scv

    @property
    def servers(self) -> int:
        """The number of servers."""
        return int(self.kendall.split("/")[2])

    @property
    def room(self) -> float:
        """The most customers that fit, waiting or in service; infinity if there is no limit."""
        parts = self.kendall.split("/")
        return int(parts[3]) if len(parts) > 3 else math.inf

    @property
    def load(self) -> float:
        """The work that arrives over the work that the servers can do: ρ = λ / (s μ)."""
        return self.arrival_rate / (self.servers * self.service_rate)

    @property
    def stable(self) -> bool:
        """Whether the queue has a steady state."""
        # 0.3 / (3 × 0.1) is a load of 1, though it rounds to less.
        limit = 1 - 1e-12 if self._variability else 1 + 1e-12
        return self.room < math.inf or self.load < limit

    @cached_property
    def _arrival_scv(self) -> float:
        return _squared_cv(self.kendall.split("/")[0], self.arrival_cv, "arrival")

    @cached_property
    def _service_scv(self) -> float:
        return _squared_cv(self.kendall.split("/")[1], self.service_cv, "service")

    @property
    def _variability(self) -> float:
        """The average squared coefficient of variation, which is 1 for M/M."""
        return (self._arrival_scv + self._service_scv) / 2

    @property
    def _by_length(self) -> bool:
        """Whether short services overtake long ones, the one order that changes the means."""
        return self.discipline == "spt" and self._service_scv > 0 and self.room > self.servers + 1

    def _label(self) -> str:
        settings = [f"arrival rate {self.arrival_rate:g}", f"service rate {self.service_rate:g}"]
        return ", ".join([self._kind(), *settings, f"load {self.load:.6g}"])

    def _kind(self) -> str:
        spreads = {"arrival cv": self.arrival_cv, "service cv": self.service_cv}
        given = [f"{name} {cv:g}" for name, cv in spreads.items() if cv is not None]
        return ", ".join([self.kendall, self.discipline, *given])

    def _instability(self) -> str:
        capacity = self.servers * self.service_rate
        growth = (
            f"the queue grows by about {self.arrival_rate - capacity:.4g} each unit of time"
            if self.load > 1 + 1e-12
            else "the servers never make up for bad luck, and the queue wanders ever higher"
        )
        return (
            f"This queue has no steady state. Customers arrive at rate {self.arrival_rate:g} and "
            f"can be served at rate {capacity:g} (load {self.load:.4g}), so {growth}. "
            f"Use {math.floor(self.load * self.servers + 1e-9) + 1} servers or more, keep the "
            f"arrival rate under {capacity:g}, or limit the room, as in "
            f"{self.kendall}/{self.servers + 10}."
        )


def check_queue(queue: object) -> None:
    if not isinstance(queue, Queue):
        example = 'Queue("M/M/2", arrival_rate=1, service_rate=0.6)'
        raise InputError(f"Give a queue such as doe.queueing.{example}, not {queue!r}.")


def _parts(kendall: object) -> list[str]:
    parts = [part.strip().upper() for part in str(kendall).split("/")]
    if len(parts) == 4 and parts[3] in ("INF", "∞"):
        parts.pop()
    if len(parts) not in (3, 4):
        raise InputError(f"{kendall!r} is not a queue that can be read. {_FORM}")
    for part in parts[:2]:
        if not re.fullmatch(r"M|D|GI?|E[1-9][0-9]{0,3}", part):
            raise InputError(
                f"{part!r} in {kendall!r} is no distribution. Use M (exponential), D (constant), "
                "G (general), or E with its number of phases, such as E2."
            )
    for part, what in zip(parts[2:], ("number of servers", "room"), strict=False):
        if not re.fullmatch(r"[0-9]{1,9}", part) or not 1 <= int(part) <= _MOST_PLACES:
            raise InputError(
                f"The {what} in {kendall!r} must be a number from 1 to {_MOST_PLACES:,}. {_FORM}"
            )
    return parts


def _squared_cv(letter: str, cv: float | None, side: str) -> float:
    option = f"{side}_cv (--{side}-cv)"
    if not letter.startswith("G"):
        if cv is not None:
            raise InputError(f"{letter} fixes the spread of the times. Write G, or drop {option}.")
        return 0.0 if letter == "D" else 1 / int(letter[1:] or 1)
    if cv is None:
        raise InputError(f"G needs {option}: the standard deviation of the times over their mean.")
    if not 0 <= finite(option, cv) <= _MOST_CV:
        raise InputError(f"{option} must be from 0 to {_MOST_CV}, not {cv!r}.")
    return float(cv) ** 2
