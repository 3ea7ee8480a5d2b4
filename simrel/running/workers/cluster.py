"""Runs tasks on a Dask cluster, and says what is wrong with one that cannot be used."""

import logging
import pickle
import sys
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, nullcontext, suppress
from itertools import count
from typing import Any
from uuid import uuid4

from simrel.errors import CannotAnswer, ModelError
from simrel.running.workers.parcels import STAMP, fault_in, parcel

#: The seconds that we wait for a worker when there is none, and for a scheduler that does not answer.
PATIENCE = 60
_LOST = "the connection to the Dask scheduler was lost; see that it is running, and run again"


@contextmanager
def open_cluster(scheduler: Any) -> Iterator["Cluster"]:
    """The cluster at an address, or that of a Dask client, once it has shown to run our simrel."""
    with _closing_quietly(_connect(scheduler)) if isinstance(scheduler, str) else nullcontext(scheduler) as client:
        cluster = Cluster(client)
        cluster.require_our_simrel()
        yield cluster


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


@contextmanager
def _closing_quietly(client: Any) -> Iterator[Any]:
    """A client that is closed while it looks for its lost scheduler logs a traceback, which says nothing new."""
    log = logging.getLogger("distributed.client")
    try:
        yield client
    finally:
        was_disabled, log.disabled = log.disabled, True
        try:
            client.close()
        finally:
            log.disabled = was_disabled


def _refuse_unfit(errors: dict[str, object]) -> None:
    """Given what parcels raised on some machines, refuse those that are at fault."""
    if faults := [f"{machine} {fault}" for machine, error in errors.items() if (fault := fault_in(error))]:
        others = f" (and {len(faults) - 1} more of the cluster cannot be used)" if faults[1:] else ""
        raise CannotAnswer(
            f"{faults[0]}{others}. Here simrel is {STAMP}: install the same, with all that it and the model need, "
            "for the scheduler and every worker, and restart them"
        ) from None


class Cluster:
    """Dask runs the task of a worker that dies again on another; its seed is in the task, so nothing changes."""

    def __init__(self, client: Any) -> None:
        self.client = client

    def spread(self, function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]]) -> Generator[Any, None, None]:
        """Run the tasks. Each checks the worker that it lands on, since workers may join at any time."""
        room = 4 * self.threads()
        pending: deque[Any] = deque()
        try:
            for task in tasks:
                call = parcel(function, *task)
                with self._connected():
                    pending.append(self.client.submit(pickle.loads, call, key=f"simrel-{uuid4().hex}"))
                if len(pending) > room:
                    yield self._result(pending.popleft())
            while pending:
                yield self._result(pending.popleft())
        finally:
            with suppress(CannotAnswer), self._connected():
                self.client.cancel(list(pending))

    def threads(self) -> int:
        """How many tasks can run at once. If none can, wait a while for a worker."""
        if not (threads := self._threads_now()):
            print(f"simrel: the Dask scheduler has no workers; waiting {PATIENCE} seconds for one", file=sys.stderr)
        deadline = time.monotonic() + PATIENCE
        while not threads:
            if time.monotonic() > deadline:
                raise CannotAnswer(f"the Dask scheduler has had no workers for {PATIENCE} seconds")
            time.sleep(0.2)
            threads = self._threads_now()
        return threads

    def _threads_now(self) -> int:
        with self._connected():
            return sum(self.client.nthreads(callback_timeout=PATIENCE).values())

    def require_our_simrel(self) -> None:
        """Refuse a cluster if its scheduler, or any worker that it has now, cannot open a parcel."""
        errors: dict[str, object] = {}
        self._threads_now()  # unlike the calls below, this gives up on a scheduler that does not answer
        with self._connected():
            try:
                self.client.run_on_scheduler(pickle.loads, parcel(int))
            except (ImportError, CannotAnswer) as error:
                errors["the Dask scheduler"] = error
            replies = self.client.run(pickle.loads, parcel(int), on_error="return")
        _refuse_unfit(errors | {f"the Dask worker at {address}": reply for address, reply in replies.items()})

    def _result(self, future: Any) -> Any:
        for seconds in count(1):  # each wait is longer, so that a slow download still ends
            with self._connected():
                try:
                    return future.result(timeout=seconds)
                except Exception as error:
                    if future.status == "error":
                        failure = error
                        break
                    if not isinstance(error, TimeoutError):
                        raise
            self.threads()
        raise self._explained(failure)

    def _explained(self, failure: Exception) -> Exception:
        """The error of a task, unless a worker is to blame."""
        from distributed import KilledWorker

        if isinstance(failure, KilledWorker):
            return CannotAnswer("one batch kept killing the Dask workers that ran it")
        if fault_in(failure):
            self.require_our_simrel()  # which names the worker, if it is still there
            _refuse_unfit({"a Dask worker": failure})
        return failure

    @contextmanager
    def _connected(self) -> Iterator[None]:
        """A client that has lost its scheduler raises errors of many kinds, depending on how far it has closed."""
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self.client.status != "running":
                raise CannotAnswer(_LOST) from None
            raise
