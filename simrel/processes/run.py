"""One replication: the environment in which all processes live."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from numbers import Real
from typing import Any

import numpy as np
import simpy

from simrel.errors import ModelError, shorten
from simrel.measures import Outline
from simrel.processes.environment import Environment, Timer
from simrel.processes.replication import Replication
from simrel.processes.streams import RandomStreams
from simrel.runs import Entry


class Run(Environment):
    """A `simpy.Environment` that also draws random times, keeps the statistics and writes the trace.

    simrel makes one for each replication and hands it to your `build` function. To step through your processes by
    hand, make one yourself, with a `seed`. `internals` is for the blocks and the engine, and is no part of the API.
    """

    def __init__(self, seed: int | None = None, *, replication: Replication | None = None) -> None:
        self.internals = replication or Replication(Outline(), RandomStreams(np.random.SeedSequence(seed)))
        super().__init__(self.internals.ticks)
        self._statistics, self._streams = self.internals.statistics, self.internals.streams
        self._log = self.internals.log
        self._status = ""  # until it is first asked
        self._outages: list[simpy.Process | None] = []  # who holds the system down
        self._after_event: Callable[[], object] | None = None

    def watch(
        self,
        up: Callable[[], object],
        degraded: Callable[[], object] | None = None,
        after_event: Callable[[], object] | None = None,
    ) -> None:
        """Say when the system is up, and when an up system is degraded.

        Both are asked after every event. `after_event` is called next, and may set the speeds of components.
        """
        self.internals.up, self.internals.degraded, self._after_event = up, degraded, after_event

    @property
    def is_up(self) -> bool:
        """Whether the system was up when last asked."""
        return self._status != "down"

    @contextmanager
    def hold_down(self) -> Iterator[None]:
        """Hold the system down for the length of a `with` block, whatever `up` says."""
        holder = self.active_process
        self._outages.append(holder)
        try:
            yield
        finally:
            self._outages.remove(holder)

    def draw(self, law: Any, name: str = "") -> float:
        """A random time from a law. Designs that are contrasted share the draws of each `name`."""
        return self._streams.draw(law, name)

    def chance(self, probability: float, name: str = "") -> bool:
        """True with the given probability."""
        return self._streams.stream(None, name)() < probability

    def wait(self, law: Any, name: str = "", *, actor: str = "", number: int = 0) -> Timer:
        """A `timer` for a random time. Each `actor` has draws of its own for each `name`."""
        return self._timer(self.draw(law, f"{actor} {name}" if actor else name), name, actor, number)

    def timer(self, length: float, name: str = "", *, actor: str = "", number: int = 0) -> Timer:
        """An event that comes after `length`, unless it is paused. What it times, and for whom, settles any tie."""
        if not (isinstance(length, Real) and length >= 0):
            raise ModelError(f"run.timer takes a number, 0 or more, not {shorten(length)}; run.wait takes a law")
        return self._timer(length, name, actor, number)

    def _timer(self, length: float, name: str, actor: str, number: int) -> Timer:
        wait = "outage" if self._outages and self.active_process in self._outages else name if actor != "" else ""
        return Timer(self, length, self.internals.order.place(wait, actor, number)).resume()

    def charge(self, cost: float) -> None:
        """Add a cost, which counts against the profit."""
        self._statistics.costs += cost

    def log(self, actor: str, event: str, place: str = "") -> None:
        """Write a line of the trace: an actor begins something, or something happens to it."""
        if self._log is not None:
            self._log.append(Entry(self.events_run + 1, self.now, actor, event, place))

    def _take_stock(self) -> None:
        up, degraded = self.internals.up, self.internals.degraded
        if up is None:
            return
        status = "down" if not up() or self._outages else "degraded" if degraded is not None and degraded() else "up"
        if status != self._status:
            self._status = status
            self._statistics.record_status(status, self.now, from_the_start=self.events_run < 0)
            self.log("system", status)
            if self.internals.until_failure and self._statistics.has_failed:
                self._halt()
        if self._after_event is not None:
            self._after_event()
