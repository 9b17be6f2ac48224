"""Find the cases, and count how often each row's event happens."""

import importlib
import pkgutil
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import ModuleType

from threadpoolctl import threadpool_limits

from benchmarks.calibration.case import Case, Row
from doe import DoeWarning

_TRIALS_A_TASK = 100


@dataclass(frozen=True)
class Rate:
    """How often one row's event happened."""

    topic: str
    setting: str
    row: Row
    events: int
    trials: int

    @property
    def measured(self) -> float:
        return self.events / self.trials

    @property
    def missed(self) -> bool:
        if not self.row.checked:
            return False
        low, high = self.row.band(self.trials)
        return not low <= self.measured <= high


def load(topic: str) -> ModuleType:
    return importlib.import_module(f"benchmarks.calibration.{topic}")


def module_names() -> list[str]:
    found = pkgutil.iter_modules([str(Path(__file__).parent)])
    return sorted(module.name for module in found if not module.name.startswith("_"))


def cases_of(topic: str) -> Sequence[Case]:
    return list(getattr(load(topic), "CASES", ()))


def count_events(topic: str, index: int, seeds: range) -> Counter[str]:
    """A case is named by its place, because a worker cannot be sent a closure."""
    case = cases_of(topic)[index]
    events: Counter[str] = Counter()
    with warnings.catch_warnings(), threadpool_limits(1):
        warnings.simplefilter("ignore", DoeWarning)
        for seed in seeds:
            try:
                happened = case.trial(seed)
                events.update({row.method: int(happened[row.method]) for row in case.rows})
            except Exception as error:
                error.add_note(f"In trial {seed} of {topic}: {case.setting}")
                raise
    return events


def measure(topics: Sequence[str], trials: int, workers: int | None) -> Iterator[Rate]:
    """Every row's rate over the seeds 0 to `trials` - 1, in the order of the cases."""
    shares = [range(trials)[at : at + _TRIALS_A_TASK] for at in range(0, trials, _TRIALS_A_TASK)]
    with ProcessPoolExecutor(workers) as pool:
        for topic in topics:
            for index, case in enumerate(cases_of(topic)):
                counts = pool.map(partial(count_events, topic, index), shares)
                events = sum(counts, Counter[str]())
                for row in case.rows:
                    yield Rate(topic, case.setting, row, events[row.method], trials)
