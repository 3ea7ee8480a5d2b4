"""Measures working time, leaving out the loading and compiling of code."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

_set_aside = 0.0
_depth = 0


@contextmanager
def aside() -> Iterator[None]:
    """Stop every stopwatch for a while."""
    global _set_aside, _depth
    started, _depth = time.perf_counter(), _depth + 1
    try:
        yield
    finally:
        _depth -= 1
        _set_aside += 0.0 if _depth else time.perf_counter() - started


def load_library(name: str) -> Any:
    """Import a slow library, without counting the time."""
    with aside():
        return import_module(name)


class Stopwatch:
    """Starts when it is made."""

    def __init__(self) -> None:
        self._started = time.perf_counter() - _set_aside

    @property
    def seconds(self) -> float:
        """The working time so far."""
        return time.perf_counter() - _set_aside - self._started
