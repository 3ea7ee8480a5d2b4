"""Runs tasks on this machine."""

import signal
import threading
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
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
    with _deaf_to_ctrl_c():  # workers inherit this, which covers the time that they take to start
        results = _own_processes(workers)(delayed(function)(*task) for task in chain(head, tasks))
    try:
        while (result := next(results, results)) is not results:
            yield result
    except BrokenProcessPool:
        raise CannotAnswer("a worker process died, perhaps for lack of memory; try fewer workers") from None
    finally:
        with warnings.catch_warnings(action="ignore"):  # that tasks were cancelled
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
def _deaf_to_ctrl_c() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = _ignore_ctrl_c()
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
