"""Runs that do next to nothing, so that their time and memory are the runner's own."""

import resource
import sys
import tempfile
import time
from pathlib import Path

import doe


def trivial(env, a, b, c):
    return {"y": a + b + c + env.stream("noise").random()}


def milliseconds_a_run(runs, *, stored):
    design = doe.full_factorial(dict.fromkeys("abc", (0, 1)))
    with tempfile.TemporaryDirectory() as folder:
        store = Path(folder, "runs.sqlite") if stored else None
        start = time.perf_counter()
        doe.run(trivial, design, runs // len(design), workers=1, store=store, progress=False)
        return 1000 * (time.perf_counter() - start) / runs


if __name__ == "__main__":
    milliseconds_a_run(8, stored=True)  # for the imports that happen late
    in_memory = milliseconds_a_run(100_000, stored=False)
    stored, million = (milliseconds_a_run(runs, stored=True) for runs in (100_000, 1_000_000))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(in_memory, stored, million, peak * (1 if sys.platform == "darwin" else 1024) / 1e6)
