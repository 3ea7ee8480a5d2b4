"""The units of one group: who runs, who stands by, and how fast they age."""

import math
from collections import OrderedDict
from typing import TYPE_CHECKING

import simpy

from simrel.model.laws.catalogue import time_of
from simrel.model.parts import Group, repairs_that_matter, unit_names
from simrel.processes.clock import Clock
from simrel.processes.unit import Unit

if TYPE_CHECKING:
    from simrel.processes.plant import Plant


class Fleet:
    """A group at work. Its running units age on one clock, and those that stand by on another."""

    def __init__(self, plant: "Plant", name: str, rules: Group, first_number: int) -> None:
        self.plant, self.run, self.rules = plant, plant.run, rules
        self.name, self.index, self.books = name, len(plant.fleets), plant.run._books
        self.crew = None if rules.crew is None else plant.crews[rules.crew]
        self.shop = None if rules.shop is None else plant.shops[rules.shop]
        self.store = None if rules.store is None else plant.stores[rules.store]
        self.jobs = {
            "repair": (rules.repair, rules.repair_cost),
            "replacement": (rules.replacement, rules.replacement_cost),
        }
        if rules.preventive:
            self.jobs["maintenance"] = (rules.preventive.duration, rules.preventive.cost)
        self.age_limit = (rules.preventive and rules.preventive.age) or math.inf
        self.priority, self.restoration = rules.priority, rules.restoration
        self.active = rules.active or rules.count
        self.has_outages = rules.coverage < 1 or rules.switchover is not None
        self.repairs_that_matter = repairs_that_matter(rules)
        self.running: dict[Unit, None] = {}
        self.standby: OrderedDict[Unit, None] = OrderedDict()
        self.running_clock, self.standby_clock = Clock(self.run), Clock(self.run)
        self.hidden: list[simpy.Event] = []
        self.books.failed_units.add(rules.count, 0.0)  # until each is admitted
        for number, unit in enumerate(unit_names(name, rules), start=first_number):
            Unit(self, unit, number)

    def admit(self, unit: Unit) -> None:
        """A unit comes back: it runs if there is room, else it stands by."""
        self._count(1)
        if len(self.running) < self.active:
            self._start(unit)
        else:
            self.standby[unit] = None
            self.standby_clock.add(unit.alarm)
            self.run.log(unit.name, "standby")

    def lose(self, unit: Unit, cause: str) -> bool:
        """A unit leaves service, and a standby takes its place. Return whether it was running."""
        was_running = self.remove(unit, cause)
        if self.standby:
            self.take_over()
        return was_running

    def remove(self, unit: Unit, cause: str) -> bool:
        """Take a unit out of service. Return whether it was running."""
        was_running = unit in self.running
        del (self.running if was_running else self.standby)[unit]
        unit.alarm.pause()
        self._count(-1)
        self.run.log(unit.name, cause)
        return was_running

    def take_over(self) -> None:
        """Fill the empty places with the units that have stood by longest. They keep their age."""
        while self.standby and len(self.running) < self.active:
            unit, _ = self.standby.popitem(last=False)
            unit.alarm.pause()
            self._start(unit)

    def _start(self, unit: Unit) -> None:
        self.running[unit] = None
        self.running_clock.add(unit.alarm)
        self.run.log(unit.name, "running")

    def _count(self, change: int) -> None:
        self.plant.working[self.index] += change
        self.books.failed_units.add(-change, self.run._now)
        self.books.cause = self.index

    def next_test(self) -> simpy.Event:
        """The event of a hidden failure being found."""
        self.hidden.append(self.run.event())
        return self.hidden[-1]

    def hazard(self, time: float, *, running: bool) -> float:
        """The rate at which one of the running units, or one of the others, is failing."""
        units, clock = (self.running, self.running_clock) if running else (self.standby, self.standby_clock)
        total, reading = 0.0, clock.reading(time)
        for life in dict.fromkeys(time_of(unit.law) for unit in units) if clock.speed else ():
            ages = [max(u.last_age - u.alarm.mark + reading, 0.0) for u in units if time_of(u.law) is life]
            total += len(ages) / life.mean if life.memoryless else float(life.hazard(ages).sum())
        return clock.speed * total
