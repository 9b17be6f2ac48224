"""Runs that gave no values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from doe._errors import ModelError, listing
from doe.running._simulation import FaultKind


@dataclass(frozen=True, repr=False)
class Failure:
    """A run that raised, returned no numbers, crashed its worker or passed the timeout.

    `environment` holds the keywords of the `desim.Environment` that the run was given.
    """

    point: int
    replication: int
    factors: Mapping[str, Any]
    environment: Mapping[str, Any]
    kind: FaultKind
    message: str
    traceback: str

    def __repr__(self) -> str:
        values = listing(f"{name}={value!r}" for name, value in self.factors.items())
        return f"Point {self.point} ({values}), replication {self.replication}: {self.message}"


class RunError(ModelError):
    """The experiment stopped early, because its first runs failed. `failures` lists them."""

    def __init__(self, message: str, failures: Sequence[Failure] = ()) -> None:
        super().__init__(message)
        self.failures = tuple(failures)
