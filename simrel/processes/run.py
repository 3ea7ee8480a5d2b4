"""One replication: the environment in which all processes live."""

from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import simpy

from simrel.measures import Outline
from simrel.model.laws.catalogue import Law, read_law
from simrel.model.timing import TIES, Rank
from simrel.processes.agenda import Agenda
from simrel.processes.books import Books
from simrel.processes.clock import Alarm, WallClock
from simrel.processes.dice import Dice
from simrel.runs import Entry, most_events_at_once

if TYPE_CHECKING:
    from simrel.processes.component import Component


class Run(Agenda):
    """A `simpy.Environment` that also draws random times, keeps the accounts and writes the trace.

    simrel makes one for each replication and hands it to your `build` function.
    """

    def __init__(self, outline: Outline, dice: Dice, ticks: float = 0.0, log: list[Entry] | None = None) -> None:
        super().__init__(ticks, most_events_at_once(outline))
        self._dice, self._log = dice, log
        self._wall = WallClock(self)
        self._books = Books(outline)
        self._components: list[Component] = []
        self._status = ""  # until it is first asked
        self._outages = 0
        self._until_failure = False
        self._up: Callable[[], object] | None = None
        self._degraded: Callable[[], object] | None = None
        self._after_event: Callable[[], object] | None = None
        self._intensity: Callable[[float], float] = lambda time: 0.0

    def watch(
        self,
        up: Callable[[], object],
        degraded: Callable[[], object] | None = None,
        after_event: Callable[[], object] | None = None,
    ) -> None:
        """Say when the system is up, and when an up system is degraded.

        Both are asked after every event. `after_event` is called next, and may set the speeds of components.
        """
        self._up, self._degraded, self._after_event = up, degraded, after_event

    @property
    def is_up(self) -> bool:
        """Whether the system was up when last asked."""
        return not self._books.down.level

    def draw(self, law: Any, name: str = "") -> float:
        """A random time from a law. Designs that are contrasted share the draws of each `name`."""
        return self._dice.stream(as_law(law), name)()

    def chance(self, probability: float, name: str = "") -> bool:
        """True with the given probability."""
        return self._dice.stream(None, name)() < probability

    def wait(self, law: Any, name: str = "") -> simpy.Event:
        """An event that comes after a random time."""
        return self._after(self.draw(law, name), Rank.JOB_ENDS)

    def charge(self, cost: float) -> None:
        """Add a cost, which counts against the profit."""
        self._books.costs += cost

    def log(self, actor: str, event: str, place: str = "") -> None:
        """Write a line of the trace: an actor begins something, or something happens to it."""
        if self._log is not None:
            self._log.append(Entry(self._events + 1, self._now, actor, event, place))

    def _after(self, delay: float, rank: Rank, number: int = 0) -> Alarm:
        return self._wall.add(Alarm(self, delay, rank * TIES + number))

    def _settle(self) -> None:
        assert self._up is not None
        if not self._up() or self._outages:
            status = "down"
        else:
            status = "degraded" if self._degraded is not None and self._degraded() else "up"
        if status != self._status:
            self._change_status(status)
        if self._after_event is not None:
            self._after_event()

    def _change_status(self, status: str) -> None:
        self._status = status
        books, down, degraded = self._books, status == "down", status == "degraded"
        if down > books.down.level:
            books.go_down(self._now, counts=self._events >= 0)
            self._halted = self._until_failure
        elif down < books.down.level:
            books.come_up(self._now)
        if degraded != books.degraded.level:
            books.degraded.add(1 if degraded else -1, self._now)
        self.log("system", status)


def as_law(law: Any) -> Law:
    """One of our laws, given that or a frozen scipy distribution."""
    return law if isinstance(law, Law) else read_law(law) if isinstance(law, dict) else _read_once(law)


_read_once = lru_cache(maxsize=256)(read_law)
