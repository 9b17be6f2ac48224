"""Sending a job to another process, and running batches of it there."""

from __future__ import annotations

import atexit
import functools
import importlib
import pickle
import shutil
import sys
import tempfile
import threading
from pathlib import Path
from typing import NamedTuple

import cloudpickle

from doe._errors import ModelError, listing
from doe.running._fingerprint import Fingerprint, model_fingerprint
from doe.running._outcomes import Job
from doe.running._own_code import own_modules
from doe.running._simulation import Reply, simulate_batch

# Source files by the path that they need in order to be imported.
Sources = dict[str, bytes]

_MOST_SOURCE_BYTES = 20_000_000
_OPENING = threading.Lock()


class CannotTravel(ModelError):
    """Workers cannot run this model, though the user's own process can."""


class _Parcel(NamedTuple):
    job: bytes
    fingerprint: Fingerprint
    python: tuple[int, int]
    sources: Sources


def pack(job: Job, *, with_sources: bool = False) -> bytes:
    try:
        pickled = cloudpickle.dumps(job)
    except Exception as error:
        raise CannotTravel(
            f"The model or a fixed value cannot be sent to workers: {error}. "
            "Make that object inside the model, or use one worker and no timeout."
        ) from None
    sources = _sources(pickled) if with_sources else {}
    parcel = _Parcel(pickled, model_fingerprint(job.model), sys.version_info[:2], sources)
    return pickle.dumps(parcel)


def simulate_parcel(parcel: bytes, runs: bytes) -> Reply:
    """What a worker does with a batch."""
    job = unpack(parcel)
    try:
        return simulate_batch(job, pickle.loads(runs))
    finally:
        if sys.stdout:
            sys.stdout.flush()


def unpack(parcel: bytes) -> Job:
    with _OPENING:
        return _unpack(parcel)


@functools.lru_cache(maxsize=1)
def _unpack(packed: bytes) -> Job:
    parcel: _Parcel = pickle.loads(packed)
    if parcel.python != sys.version_info[:2]:
        wanted = ".".join(map(str, parcel.python))
        raise CannotTravel(f"The workers have another version of Python. Start them with {wanted}.")
    if parcel.sources:
        _install(parcel.sources)
    try:
        job: Job = pickle.loads(parcel.job)
    except Exception as error:
        raise CannotTravel(
            f"A worker cannot load the model: {type(error).__name__}: {error}. "
            "Give the workers the same packages, or use one worker and no timeout."
        ) from None
    here = model_fingerprint(job.model)
    changed = [name for name in here if here[name] != parcel.fingerprint.get(name, here[name])]
    if changed:
        raise CannotTravel(
            f"Workers import the model afresh, and get another {listing(changed)} than this "
            "process has. Restart Python if you edited the file; pass changed values as fixed=."
        )
    return job


def _sources(pickled: bytes) -> Sources:
    """The user's modules that the job names, those that these name, and so on.

    Going by names also finds a neighbour that is only imported in the middle of a run.
    """
    available = _available_modules()
    sources: Sources = {}
    texts = [pickled]
    while texts:
        text = texts.pop()
        for top in [top for top in available if top.encode() in text]:
            for relative, file in available.pop(top).items():
                texts.append(sources.setdefault(relative, file.read_bytes()))
    if sum(map(len, sources.values())) > _MOST_SOURCE_BYTES:
        raise CannotTravel(
            f"The model's source files come to more than {_MOST_SOURCE_BYTES // 10**6} MB. "
            "Install them as a package, here and on the workers."
        )
    return sources


def _available_modules() -> dict[str, dict[str, Path]]:
    """For each top-level name, the files of the user's loaded modules and their neighbours."""
    available: dict[str, dict[str, Path]] = {}
    # A package that is installed from its source folder is on the workers already.
    installed = {name for name, _ in own_modules()} & {"desim_models"}
    for name, file in own_modules():
        top = name.partition(".")[0]
        if top in installed:
            continue
        depth = name.count(".") + (file.name == "__init__.py")
        root, package = file.parents[depth], Path(*name.split(".")[:depth])
        for neighbour in {*file.parent.glob("*.py"), *root.glob("*.py")}:
            inside = neighbour.parent == file.parent
            relative = package / neighbour.name if inside else Path(neighbour.name)
            key = relative.parts[0].removesuffix(".py")
            available.setdefault(key, {})[relative.as_posix()] = neighbour
    return available


@functools.cache
def _source_folder() -> Path:
    folder = tempfile.mkdtemp(prefix="desim-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    sys.path.insert(0, folder)
    return Path(folder)


def _install(sources: Sources) -> None:
    """A cluster outlives an experiment, so the modules of the last one are forgotten first."""
    folder = _source_folder()
    for name, file in own_modules():
        if file.is_relative_to(folder):
            del sys.modules[name]
    shutil.rmtree(folder, ignore_errors=True)
    for relative, source in sources.items():
        (folder / relative).parent.mkdir(parents=True, exist_ok=True)
        (folder / relative).write_bytes(source)
    importlib.invalidate_caches()
