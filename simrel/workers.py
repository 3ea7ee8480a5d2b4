"""Runs tasks here, on other cores (joblib) or on a Dask cluster. Results come back in the order of the tasks."""

import signal
import threading
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain, islice
from typing import Any

from simrel.errors import CannotAnswer, ModelError

Map = Callable[[Callable[..., Any], Iterable[tuple[Any, ...]]], Generator[Any, None, None]]


@contextmanager
def open_workers(workers: int = 1, scheduler: Any = None) -> Iterator[Map]:
    """A function that calls a function on each tuple of arguments. `scheduler` is an address or a Dask client."""
    if scheduler is None:
        yield _here if workers == 1 else partial(_on_cores, workers)
    elif isinstance(scheduler, str):
        with _connect(scheduler) as client:
            yield partial(_on_cluster, client)
    else:
        yield partial(_on_cluster, scheduler)


def _here(function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]]) -> Generator[Any, None, None]:
    for task in tasks:
        yield function(*task)


def _on_cores(
    workers: int, function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]]
) -> Generator[Any, None, None]:
    from joblib import Parallel, delayed
    from joblib.externals.loky import BrokenProcessPool

    tasks = iter(tasks)
    if len(head := list(islice(tasks, 2))) < 2:  # not worth the journey
        yield from _here(function, head)
        return
    with _deaf_to_ctrl_c():  # workers inherit this, so that only we answer Ctrl-C, by ending them
        results = Parallel(workers, return_as="generator", batch_size=1)(
            delayed(function)(*t) for t in chain(head, tasks)
        )
    try:
        while (result := next(results, results)) is not results:
            yield result
    except BrokenProcessPool:
        raise CannotAnswer("a worker process died, perhaps for lack of memory; try fewer workers") from None
    finally:
        with warnings.catch_warnings(action="ignore"):  # that tasks were cancelled
            results.close()


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ModelError(
            'scheduler: Dask is not installed; install simrel with its extra, as in ".[cluster]"'
        ) from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ModelError(f"scheduler: cannot reach a Dask scheduler at {address!r}: {error}") from None


def _on_cluster(
    client: Any, function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]]
) -> Generator[Any, None, None]:
    """Dask runs the task of a worker that dies again on another; its seed is in the task, so nothing changes."""
    from distributed import KilledWorker

    try:
        client.wait_for_workers(1, timeout=60)
    except TimeoutError:
        raise CannotAnswer("the Dask scheduler has had no workers for a minute") from None
    room = 4 * max(sum(client.nthreads().values()), 1)
    pending: deque[Any] = deque()
    try:
        for task in tasks:
            pending.append(client.submit(function, *task, pure=False))
            if len(pending) > room:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    except KilledWorker:
        raise CannotAnswer("one batch kept killing the Dask workers that ran it") from None
    finally:
        client.cancel(list(pending))
