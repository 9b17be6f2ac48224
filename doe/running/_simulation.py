"""Running the model. This is all that a worker imports, so it stays free of heavy libraries."""

from __future__ import annotations

import dataclasses
import time
import traceback
from collections.abc import Iterable, Mapping
from typing import Any, Literal, NamedTuple

import desim
from doe._errors import ModelError
from doe.running._global_generators import GlobalGenerators
from doe.running._options import Model
from doe.running._seeds import Streams
from doe.running._signature import OWN_COLUMNS

FaultKind = Literal["error", "mistake", "timeout", "crash"]


class Job(NamedTuple):
    """What all runs of an experiment share."""

    model: Model
    fixed: dict[str, Any]
    warmup: float
    input_means: bool = False
    timeout: float | None = None


class Run(NamedTuple):
    """`point` and `replication` say where the outcome belongs; the rest says what to simulate."""

    point: int
    replication: int
    arguments: dict[str, Any]
    streams: Streams


class Layout(NamedTuple):
    """The names of a run's values. Runs share one such object, which saves memory."""

    responses: tuple[str, ...]
    inputs: tuple[str, ...] = ()
    # Whether the run used random numbers, of a stream or of the global generators.
    random: bool = False
    # Whether an antithetic run drew from `random` or `numpy.random`.
    unmirrored: bool = False


class Fault(NamedTuple):
    """Why a run gave no values. A mistake is one that every replication would repeat."""

    kind: FaultKind
    message: str
    traceback: str = ""


Success = tuple[Layout, tuple[float, ...]]
Outcome = Success | Fault


def simulate_batch(job: Job, runs: Iterable[Run], seconds: float) -> list[Outcome]:
    """Simulate runs in order until one fails or `seconds` have passed."""
    outcomes: list[Outcome] = []
    layouts: dict[Layout, Layout] = {}
    with GlobalGenerators() as generators:
        deadline = time.perf_counter() + seconds
        for run in runs:
            try:
                layout, values = simulate(job, run, generators)
            except (Exception, SystemExit) as error:
                outcomes.append(_fault(error))
                break
            outcomes.append((layouts.setdefault(layout, layout), values))
            if time.perf_counter() > deadline:
                break
    return outcomes


def simulate(job: Job, run: Run, generators: GlobalGenerators) -> Success:
    seed, replication, antithetic = run.streams
    generators.seed(run.streams)
    env = desim.Environment(
        seed=seed, replication=replication, antithetic=antithetic, warmup=job.warmup
    )
    responses = _responses(job.model(env, **job.fixed, **run.arguments), run.arguments)
    inputs = _input_means(env) if job.input_means else {}
    streamed = len(env.streams) > 0
    # Looking costs as much as seeding, so look only where the answer matters.
    drawn = (antithetic or not streamed) and generators.drawn()
    layout = Layout(tuple(responses), tuple(inputs), streamed or drawn, antithetic and drawn)
    return layout, (*responses.values(), *inputs.values())


class _BadResponses(ModelError):
    pass


def _responses(returned: Any, factors: Mapping[str, Any]) -> dict[str, float]:
    responses = {}
    for name, value in _named(returned).items():
        if not isinstance(name, str):
            raise _BadResponses(f"The model named a response {name!r}. Use text for names.")
        if name in factors or name in OWN_COLUMNS:
            raise _BadResponses(
                f"The results already have a column {name!r}. Give the response another name."
            )
        number = value if type(value) is float else _number(value)
        if number is None:
            hint = "Return its .mean." if hasattr(value, "mean") else "Return one number a name."
            raise _BadResponses(f"Response {name!r} is {_kind(value)}, not a number. {hint}")
        responses[name] = number
    return responses


def _named(returned: Any) -> Any:
    named = returned
    if hasattr(returned, "items"):
        pass
    elif hasattr(returned, "_asdict"):
        named = returned._asdict()
    elif dataclasses.is_dataclass(returned):
        named = {each.name: getattr(returned, each.name) for each in dataclasses.fields(returned)}
    else:
        named = {} if _number(returned) is None else {"response": returned}
    if len(named) == 0:
        what = "no responses" if named is returned else _kind(returned)
        raise _BadResponses(
            f"The model returned {what}. It must return numbers by name, as in "
            'return {"wait": counter.stats.wait.mean}.'
        )
    return named


def _number(value: Any) -> float | None:
    if not hasattr(value, "__float__") or isinstance(value, str) or getattr(value, "ndim", 0):
        return None
    try:
        return float(value)
    except (TypeError, ValueError):
        return None


def _kind(value: Any) -> str:
    return "None" if value is None else f"a value of type {type(value).__name__}"


def _input_means(env: desim.Environment) -> dict[str, float]:
    means = {}
    for name, stream in sorted(env.streams.items()):
        means[f"{name}.mean"] = float(stream.mean)
        means[f"{name}.uniform_mean"] = float(stream.uniform_mean)
    return means


def _fault(error: BaseException) -> Fault:
    if isinstance(error, _BadResponses):
        return Fault("mistake", str(error))
    frames = error.__traceback__
    while frames and frames.tb_frame.f_globals is globals():
        frames = frames.tb_next
    text = "".join(traceback.format_exception(type(error), error, frames))
    return Fault("error", f"{type(error).__name__}: {error}", text)
