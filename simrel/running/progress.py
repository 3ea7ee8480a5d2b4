"""What a long run says on standard error while it works."""

import sys
import time
from types import TracebackType
from typing import Any, Self

_QUIET_SECONDS = 1.5
_LONG_FOR_SIMPY = 2_000_000
_mentioned: set[str] = set()


class Progress:
    """A bar that appears only once a run has taken a while, and only in a terminal or a notebook."""

    def __init__(self, *, wanted: bool) -> None:
        self._show_at = time.monotonic() + _QUIET_SECONDS if wanted else float("inf")
        self._bar: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, traceback: TracebackType | None) -> None:
        if self._bar is not None:
            self._bar.stop()

    def show(self, done: float, planned: float) -> None:
        """Move the bar."""
        if time.monotonic() >= self._show_at:
            self._show_at = float("inf")
            self._start()
        if self._bar is not None:
            self._bar.update(self._bar.task_ids[0], completed=done, total=max(planned, done))

    def _start(self) -> None:
        from rich import console, progress

        screen = console.Console(stderr=True)
        if screen.is_terminal or screen.is_jupyter:
            self._bar = progress.Progress(console=screen, transient=True)
            self._bar.add_task("simulating")
            self._bar.start()


def mention_compiled_engine(planned_events: float) -> None:
    """Point a long SimPy run to the faster engine, once in a process."""
    if planned_events >= _LONG_FOR_SIMPY and not _mentioned:
        _mentioned.add("compiled")
        print('simrel: this is a long run; --engine compiled (engine="compiled") is far faster', file=sys.stderr)
