"""The units of one group: who runs, and who stands by."""

from collections import OrderedDict
from typing import Generic, TypeVar

import simpy

from simrel.processes.component import Component
from simrel.processes.environment import TimeScale
from simrel.processes.graph import Graph
from simrel.processes.routine import Routine
from simrel.processes.run import Run
from simrel.processes.statistics import Planned

Member = TypeVar("Member", bound=Component)


class Fleet(Generic[Member]):
    """A group at work. Its running units age on one clock, and those that stand by on another.

    It keeps the number of its working units up to date in `graph`, under its name. `index` is its place in the file.
    """

    def __init__(
        self, run: Run, name: str, index: int, rules: Routine, graph: Graph, clocks: tuple[TimeScale, TimeScale]
    ) -> None:
        self.run, self.name, self.index, self.rules = run, name, index, rules
        self.graph, self.working = graph, graph.names[name]
        graph.set(self.working, 0.0)
        self.statistics = run.internals.statistics
        self.places, self.excused = rules.places, rules.excused
        self.running: dict[Member, None] = {}
        self.standby: OrderedDict[Member, None] = OrderedDict()
        self.running_clock, self.standby_clock = clocks
        self.units: list[Member] = []
        self.hidden: dict[str, list[simpy.Event]] = {}  # for each proof test

    def admit(self, unit: Member) -> TimeScale:
        """A unit comes back: it runs if there is room, else it stands by. Return the clock on which it is to age."""
        self.graph.set(self.working, self.working.value + 1.0)
        self.statistics.cause = self.index
        if len(self.running) < self.places:
            self.running[unit] = None
            return self.running_clock
        self.standby[unit] = None
        return self.standby_clock

    def lose(self, unit: Member) -> bool:
        """A unit has left service, and a standby takes its place. Return whether it was running."""
        was_running = self.remove(unit)
        if self.standby:
            self.take_over()
        return was_running

    def remove(self, unit: Member) -> bool:
        """A unit has left service. Return whether it was running."""
        was_running = unit in self.running
        del (self.running if was_running else self.standby)[unit]
        self.graph.set(self.working, self.working.value - 1.0)
        self.statistics.cause = self.index
        return was_running

    def take_over(self) -> None:
        """Fill the empty places with the units that have stood by longest. They keep their age."""
        while self.standby and len(self.running) < self.places:
            unit, _ = self.standby.popitem(last=False)
            self.running[unit] = None
            unit.move_to(self.running_clock)

    def note_planned_stop(self) -> None:
        """Units have just left for maintenance, so an outage that begins now is a planned one."""
        self.statistics.cause = Planned(self.index) if self.excused else self.index

    def next_test(self, test: str) -> simpy.Event:
        """The event of a hidden failure being found by one of the group's proof tests."""
        self.hidden.setdefault(test, []).append(found := self.run.event())
        return found
