"""The runner: it simulates whatever a design asks for that has not been simulated yet."""

from __future__ import annotations

from collections import defaultdict
from typing import Any, Self

from doe._errors import InputError
from doe.designs._design import Design
from doe.designs._terms import TermsLike
from doe.running import _checks
from doe.running._failures import RunError
from doe.running._options import ExecutorLike, Model, StorePath
from doe.running._plan import Plan, Settings, point_values
from doe.running._results import Results
from doe.running._seeds import SeedRule, Site
from doe.running._signature import Signature
from doe.running._simulation import Fault, Job, Outcome, simulate_batch


class Runner:
    """Runs designs on one model with one seeding, and never repeats a run."""

    def __init__(
        self,
        model: Model,
        *,
        seeds: SeedRule = "common",
        seed: int = 0,
        fixed: Any = None,
        warmup: float = 0,
        workers: int | None = None,
        store: StorePath | None = None,
        executor: ExecutorLike | None = None,
        timeout: float | None = None,
        progress: bool | None = None,
        input_means: bool = False,
    ) -> None:
        self._signature = Signature(model)
        self.settings = Settings(
            _checks.seed_rule(seeds),
            _checks.whole_number("seed", seed, 0),
            self._signature.arguments(_checks.fixed_values(fixed)),
            _checks.duration("warmup", warmup, zero=True),
            bool(input_means),
        )
        self._job = Job(model, self.settings.fixed, self.settings.warmup, input_means, timeout)
        self._outcomes: defaultdict[Site, dict[int, Outcome]] = defaultdict(dict)
        self._succeeded = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        pass

    @property
    def runs(self) -> int:
        """The number of distinct runs asked for so far, simulated now or found in the store."""
        return sum(map(len, self._outcomes.values()))

    @property
    def random(self) -> bool:
        """Whether any run so far used a stream, `random` or `numpy.random`."""
        outcomes = (each for site in self._outcomes.values() for each in site.values())
        return any(not isinstance(each, Fault) and each[0].random for each in outcomes)

    def run(
        self, design: Design, replications: _checks.Replications, *, terms: TermsLike | None = None
    ) -> Results:
        """The results of exactly these points and replications."""
        if not isinstance(design, Design):
            raise InputError("Give a design, such as doe.full_factorial(factors).")
        self._signature.check(design.points.columns, self.settings.fixed)
        ranges = _checks.replication_ranges(replications, len(design), self.settings.seeds)
        arguments = [self._signature.arguments(values) for values in point_values(design)]
        mirrored = [False] * len(design)
        if self.settings.seeds == "schruben-margolin":
            from doe.designs._blocks import seed_blocks

            mirrored = [bool(block > 0) for block in seed_blocks(design, terms)]
        plan = Plan(design, arguments, ranges, mirrored, self.settings)
        for run in plan.missing(self._outcomes):
            (outcome,) = simulate_batch(self._job, [run], 1)
            self._outcomes[plan.sites[run.point]][run.replication] = outcome
            self._succeeded |= not isinstance(outcome, Fault)
        results = plan.results(self._outcomes)
        if not self._succeeded:
            first = results.failures[0]
            raise RunError(f"All runs failed. {first}\n{first.traceback}", results.failures)
        return results
