"""`doe.run`: a model at every point of a design."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from doe.designs._design import Design
from doe.designs._terms import TermsLike
from doe.running._checks import Replications
from doe.running._options import ExecutorLike, Model, StorePath
from doe.running._results import Results
from doe.running._runner import Runner
from doe.running._seeds import SeedRule


def run(
    model: Model,
    design: Design,
    replications: Replications = 10,
    *,
    seeds: SeedRule = "common",
    seed: int = 0,
    fixed: Mapping[str, Any] | None = None,
    warmup: float = 0,
    terms: TermsLike | None = None,
    workers: int | None = None,
    store: StorePath | None = None,
    executor: ExecutorLike | None = None,
    timeout: float | None = None,
    progress: bool | None = None,
    input_means: bool = False,
) -> Results:
    """Run `model(env, **fixed, **point)` at every point of `design`, `replications` times."""
    with Runner(
        model,
        seeds=seeds,
        seed=seed,
        fixed=fixed,
        warmup=warmup,
        workers=workers,
        store=store,
        executor=executor,
        timeout=timeout,
        progress=progress,
        input_means=input_means,
    ) as runner:
        return runner.run(design, replications, terms=terms)
