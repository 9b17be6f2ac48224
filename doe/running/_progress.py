"""A progress bar with the time remaining, in a terminal or a notebook."""

from __future__ import annotations

import sys
import threading
import time
from collections import deque
from datetime import timedelta
from typing import Any, Protocol

_QUIET_SECONDS = 0.5
_REFRESH_SECONDS = 0.25
_MARKS = 60


class _Bar(Protocol):
    def draw(self, done: int, total: int, text: str) -> None: ...

    def finish(self) -> None: ...


class Progress:
    """Counts runs. Unless it is asked for, the bar shows only to a person, and on a long job."""

    def __init__(self, wanted: bool | None) -> None:
        self.done = self.failed = self._total = 0
        self._wanted = wanted
        self._marks: deque[tuple[float, int]] = deque(maxlen=_MARKS)
        self._closing = threading.Event()
        self._thread: threading.Thread | None = None

    def expect(self, runs: int) -> None:
        self._total += runs
        if self._thread is None and self._wanted is not False and (bar := self._choose_bar()):
            self._marks.append((time.monotonic(), 0))
            self._thread = threading.Thread(target=self._show, args=(bar,), daemon=True)
            self._thread.start()

    def close(self) -> None:
        self._closing.set()
        if self._thread is not None:
            self._thread.join()

    def _choose_bar(self) -> _Bar | None:
        shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
        if hasattr(shell, "kernel"):
            return _NotebookBar()
        return _TerminalBar() if self._wanted or (sys.stderr and sys.stderr.isatty()) else None

    def _show(self, bar: _Bar) -> None:
        if self._closing.wait(_QUIET_SECONDS) and not self._wanted:
            return None
        while True:
            closing = self._closing.is_set()
            bar.draw(self.done, self._total, self._text())
            if closing:
                return bar.finish()
            self._closing.wait(_REFRESH_SECONDS)

    def _text(self) -> str:
        done, total = self.done, self._total
        text = f"{done:,} of {total:,} runs"
        if self.failed:
            text += f", {self.failed:,} failed"
        # The pace is that of late, so that a slow start is soon forgotten.
        now = time.monotonic()
        if done > self._marks[-1][1]:
            self._marks.append((now, done))
        (then, before), (latest, _) = self._marks[0], self._marks[-1]
        if before < done < total:
            left = (latest - then) * (total - done) / (done - before)
            text += f", {timedelta(seconds=round(left))} left"
        return text


class _TerminalBar:
    def __init__(self) -> None:
        from rich import progress
        from rich.console import Console

        console = Console(stderr=True)
        self._bar = progress.Progress(
            progress.BarColumn(bar_width=30),
            progress.TextColumn("{task.description}"),
            console=console,
            auto_refresh=False,
            transient=console.is_terminal,
            redirect_stdout=bool(sys.stdout and sys.stdout.isatty()),
        )
        self._task = self._bar.add_task("")

    def draw(self, done: int, total: int, text: str) -> None:
        self._bar.update(self._task, completed=done, total=total, description=text)
        self._bar.start()
        self._bar.refresh()

    def finish(self) -> None:
        self._bar.stop()


class _NotebookBar:
    """Plain HTML, which needs no widget extension. It leaves an empty output behind."""

    def __init__(self) -> None:
        display: Any = sys.modules["IPython.display"]
        self._output = display.DisplayHandle()
        self._shown = False

    def draw(self, done: int, total: int, text: str) -> None:
        html = f'<progress value="{done}" max="{total}"></progress> {text}'
        show = self._output.update if self._shown else self._output.display
        show({"text/html": html, "text/plain": text}, raw=True)
        self._shown = True

    def finish(self) -> None:
        self._output.update({"text/html": "", "text/plain": ""}, raw=True)
