"""The life story of one unit of a group."""

import math
from collections.abc import Callable, Generator, Mapping
from typing import Any, NamedTuple

import simpy
from simpy.events import ProcessGenerator
from simpy.resources.container import ContainerGet

from simrel.model.laws.catalogue import Law
from simrel.processes.component import Component
from simrel.processes.crew import RepairCrew
from simrel.processes.environment import Timer, TimeScale
from simrel.processes.fleet import Fleet
from simrel.processes.reboot import reboot
from simrel.processes.routine import Fault, Work
from simrel.processes.run import Run
from simrel.processes.shop import InspectionShop
from simrel.processes.store import SystemStore

#: Why a unit leaves service. A shock, calendar maintenance or a rule gives one as the cause of its interrupt.
FAILED, DUE, RENEWED = "failed", "due for maintenance", "renewed"


class Surroundings(NamedTuple):
    """Who can serve the units of a group, and whether the system's structure holds."""

    crews: Mapping[str, RepairCrew]
    shop: InspectionShop | None
    stores: Mapping[str, SystemStore]
    structure_holds: Callable[[], bool]


class Unit(Component):
    """A unit works until it fails or is due for maintenance, is mended, and works again."""

    def __init__(self, run: Run, name: str, fleet: "Fleet[Unit]", surroundings: Surroundings) -> None:
        rules = fleet.rules
        super().__init__(run, name, rules.life, clock=fleet.running_clock, age_limit=rules.age_limit, working=False)
        self.run, self.fleet, self.rules = run, fleet, rules
        self.crews, self.shop, self.stores, self.structure_holds = surroundings
        self.job: Work | None = None  # the last that it needed
        self.fails_by(rules.faults[0])
        self.make_new(age=rules.initial_age)
        self.process = run.process(self.live())

    def live(self) -> ProcessGenerator:
        """Work, be mended, and work again, unless a rule renews it first, wherever it is."""
        while True:
            try:
                reason = yield from self.work()
                job = self.job = self.rules.maintenance if reason == DUE else (yield from self.diagnose())
                assert job is not None
                if job.store is not None:
                    yield self.stores[job.store].take(self.name)
                yield self.undergo(job)
                self.come_back(job)
            except simpy.Interrupt:
                self.make_new()
                yield self.run.settled()

    def abandon(self) -> None:
        """Give up whatever it is doing or waiting for, so as to start again as new."""
        awaited, job = self.process.target, self.job
        if self.working:
            self.take_out(RENEWED)
            self.fleet.remove(self)
        else:
            self.run.log(self.name, RENEWED)
        if isinstance(awaited, Timer):
            awaited.pause()
            if job and job.crew is not None:
                self.crews[job.crew].withdraw(awaited)
        elif job and job.store is not None and isinstance(awaited, ContainerGet):
            self.stores[job.store].cancel(awaited)
        self.process.interrupt(RENEWED)

    def work(self) -> Generator[simpy.Event, Any, str]:
        """Run or stand by, and return why that ended."""
        self.start_ageing(self.fleet.admit(self))
        try:
            if self.rules.age_limit < math.inf:
                yield self.failure | self.age_reached
            else:
                yield self.failure
        except simpy.Interrupt as interrupt:
            if interrupt.cause == RENEWED:
                raise
            return str(interrupt.cause)
        was_running = self.fleet.lose(self)
        if not self.failure.triggered:
            self.fleet.note_planned_stop()
            return DUE
        if was_running and self.rules.may_disturb:
            yield from self.disturb()
        return FAILED

    def start_ageing(self, clock: TimeScale) -> None:
        """Draw a life, given its age, and begin to use it up. A unit that is past its age limit is due at once."""
        if self.age > self.rules.age_limit:
            self._wear(self.age, math.inf, self.rules.age_limit, clock)
        else:
            self.renew(self.life, age=self.age, clock=clock)

    def fails_by(self, fault: Fault) -> None:
        """Say in which mode it will fail next, or has just been struck."""
        self.fault, self._failing_mode = fault, fault.name

    def disturb(self) -> ProcessGenerator:
        """A failure that the structure survives still costs a reboot if not covered, or else a switchover."""
        if self.structure_holds():
            if not self.run.chance(self.rules.coverage, f"{self.name} coverage"):
                yield from reboot(self.run, self.name, self.rules.reboot)
            elif self.rules.switchover:
                yield from reboot(self.run, self.name, self.rules.switchover, kind="switchover")

    def diagnose(self) -> Generator[simpy.Event, Any, Work | None]:
        """Wait until the failure is found, and return the job that it needs. If nobody does one, wait for ever."""
        if self.fault.found_by is not None:
            self.run.log(self.name, "hidden failure")
            yield self.fleet.next_test(self.fault.found_by)
        if self.rules.max_repairs is not None and self.repairs >= self.rules.max_repairs:
            return self.rules.replacement
        if self.shop:
            repairable = yield from self.shop.inspect(self.name)
            return self.fault.repair if repairable else self.rules.replacement
        if not self.fault.repair:
            self.run.log(self.name, "never repaired")
            yield self.run.event()
        return self.fault.repair

    def undergo(self, job: Work) -> simpy.Event:
        """Be worked on, by the crew or by a repairer of its own."""
        if job.crew is not None:
            return self.crews[job.crew].repair(self.name, job.length, priority=job.priority, kind=job.kind)
        self.run.log(self.name, job.kind)
        return self.run.wait(job.length, job.kind, actor=self.name)

    def come_back(self, job: Work) -> None:
        """Pay for a job, and take its effect."""
        self.run.charge(job.cost)
        if job.kind == "repair":
            self.make_repaired()
        else:
            self.make_new()

    def make_new(self, age: float = 0.0) -> None:
        """Forget its repairs. `age` is that with which it comes into service, and `virtual_age` what repairs left."""
        self.life: Law = self.rules.life
        self.repairs, self.age, self.virtual_age = 0, age, 0.0

    def make_repaired(self) -> None:
        """A repair may change the law of its life, and leave it some of its age."""
        if self.repairs < self.rules.repairs_that_matter:
            self.repairs += 1
            self.life = self.rules.life_after_repair
        if restoration := self.rules.restoration:
            kept = self.virtual_age if restoration.kijima == 1 else 0.0
            self.virtual_age = kept + restoration.factor * (self.age_at(self.run.now) - kept)
        self.age = self.virtual_age

    def clocks_at(self, time: float) -> list[tuple[Law, float]]:
        """Each life that it is using up, with its age at a time before the next event."""
        return [(self.life, self.age_at(time))]
