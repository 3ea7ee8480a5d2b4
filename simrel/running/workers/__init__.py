"""Runs tasks here, on other cores (joblib) or on a Dask cluster. Results come back in the order of the tasks."""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from simrel.running.workers.cluster import open_cluster
from simrel.running.workers.cores import here, on_cores

Map = Callable[[Callable[..., Any], Iterable[tuple[Any, ...]]], Generator[Any, None, None]]


@contextmanager
def open_workers(workers: int = 1, scheduler: Any = None) -> Iterator[Map]:
    """A function that calls a function on each tuple of arguments. `scheduler` is an address or a Dask client."""
    if scheduler is None:
        yield here if workers == 1 else partial(on_cores, workers)
    else:
        with open_cluster(scheduler) as cluster:
            yield cluster.spread
