"""Other Python engines beside desim and SimPy, on the M/M/2 queue. Needs the extra `peers`."""

import importlib.util
import time
from collections.abc import Iterator
from functools import partial

import simpy

import desim
from benchmarks.measuring import Measurement, time_in_turn
from benchmarks.peer_models import (
    Model,
    on_cimba,
    on_cimba_with_server_processes,
    on_ciw,
    on_salabim,
)
from benchmarks.workloads import mm2, mm2_on_streams

CUSTOMERS = 50_000
ERLANG_C_WAIT = 125 / 33
CIMBA_NOTE = "a restricted model language of its own; compiling not counted"
PEERS = {"ciw": on_ciw, "salabim": on_salabim, "cimba": on_cimba}


def against_simpy(name: str, model: Model, note: str = "") -> Measurement:
    # Runs of this length scatter by about 7%; a model of some other queue is far further off.
    if abs(model(CUSTOMERS) / ERLANG_C_WAIT - 1) > 0.3:
        raise AssertionError(f"{name} does not simulate the M/M/2 queue")
    stock, peer = time_in_turn(partial(mm2, simpy, CUSTOMERS), partial(model, CUSTOMERS), rounds=2)
    return Measurement(name, stock / peer, "x SimPy", note=note)


def cimba_at_its_best() -> Iterator[Measurement]:
    """cimba compiles each model, so it loses on short jobs and wins on long ones."""
    model = on_cimba_with_server_processes()
    start = time.perf_counter()
    model(10)
    compiling = time.perf_counter() - start
    yield against_simpy("cimba, no process a customer", model, note=CIMBA_NOTE)
    yield Measurement("cimba, compiling that model", compiling, "s")
    long_run = 20 * CUSTOMERS
    theirs, ours = time_in_turn(
        partial(model, long_run), partial(mm2_on_streams, desim, long_run), rounds=2
    )
    yield Measurement(f"cimba, that model, {long_run:,} customers", ours / theirs, "x desim")
    if theirs < ours:
        even = compiling / (ours - theirs) * long_run
        yield Measurement("cimba, compiling included, is ahead of desim after", even, "customers")


def measure() -> Iterator[Measurement]:
    yield against_simpy("desim, only the import changed", partial(mm2, desim))
    yield against_simpy("desim with its streams", partial(mm2_on_streams, desim))
    for name, build in PEERS.items():
        if importlib.util.find_spec(name) is None:
            yield Measurement(name, float("nan"), "", note="not installed: pip install '.[peers]'")
        elif name == "cimba":
            yield against_simpy(name, build(), note=CIMBA_NOTE)
            yield from cimba_at_its_best()
        else:
            yield against_simpy(name, build())
