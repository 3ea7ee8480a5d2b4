"""Runs tasks on this machine."""

import signal
import sys
import threading
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from importlib import import_module
from itertools import chain, islice
from typing import Any

from simrel.errors import CannotAnswer


def here(function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]]) -> Generator[Any, None, None]:
    """Run the tasks in this process."""
    for task in tasks:
        yield function(*task)


def on_cores(
    workers: int, function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]]
) -> Generator[Any, None, None]:
    """Run the tasks in other processes. They ignore Ctrl-C, so that only we answer it, by ending them."""
    from joblib import delayed
    from joblib.externals.loky import BrokenProcessPool

    tasks = iter(tasks)
    if len(head := list(islice(tasks, 2))) < 2:  # not worth the journey
        yield from here(function, head)
        return
    results = None
    try:
        with _ctrl_c_held_back():
            results = _own_processes(workers)(delayed(function)(*task) for task in chain(head, tasks))
        while (result := next(results, results)) is not results:
            yield result
    except BrokenProcessPool:
        raise CannotAnswer("a worker process died, perhaps for lack of memory; try fewer workers") from None
    finally:
        with warnings.catch_warnings(action="ignore"):  # that tasks were cancelled
            if results is not None:
                results.close()


def _own_processes(workers: int) -> Any:
    """joblib, whatever the user's `parallel_config` says.

    It hands its processes on to the next caller only if the initializer is the same, so the user never gets ours.
    """
    from joblib import Parallel

    options = {"backend": "loky", "prefer": None, "require": None, "return_as": "generator", "batch_size": 1}
    return Parallel(workers, initializer=_ignore_ctrl_c, **options)


def _ignore_ctrl_c() -> Any:
    return signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """Hear Ctrl-C only afterwards. The processes that start meanwhile never do, not even before their initializer."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    heard = []
    previous = signal.signal(signal.SIGINT, lambda *_: heard.append(True))
    try:
        with _blocked_for_children():
            yield
    finally:
        signal.signal(signal.SIGINT, previous)
        if heard:
            signal.raise_signal(signal.SIGINT)


@contextmanager
def _blocked_for_children() -> Iterator[None]:
    """New processes inherit the blocked signal. A resource tracker unblocks it as it starts, so those start first."""
    if sys.platform == "win32":
        yield
        return
    for tracker in ("multiprocessing.resource_tracker", "joblib.externals.loky.backend.resource_tracker"):
        import_module(tracker).ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
