"""The life story of one unit of a group."""

import math
from collections.abc import Callable, Generator
from typing import Any, NamedTuple

import simpy
from simpy.events import ProcessGenerator
from simpy.resources.container import ContainerGet

from simrel.model.laws.catalogue import Law
from simrel.processes.component import Component
from simrel.processes.crew import RepairCrew
from simrel.processes.environment import Timer
from simrel.processes.fleet import Fleet
from simrel.processes.reboot import reboot
from simrel.processes.run import Run
from simrel.processes.shop import InspectionShop
from simrel.processes.store import SystemStore

#: Why a unit leaves service. A shock, calendar maintenance or a rule gives one as the cause of its interrupt.
FAILED, DUE, RENEWED = "failed", "due for maintenance", "renewed"


class Surroundings(NamedTuple):
    """Who serves the units of a group, and whether the system's structure holds."""

    crew: RepairCrew | None
    shop: InspectionShop | None
    store: SystemStore | None
    structure_holds: Callable[[], bool]


class Unit(Component):
    """A unit works until it fails or is due for maintenance, is mended, and works again."""

    def __init__(self, run: Run, name: str, fleet: "Fleet[Unit]", surroundings: Surroundings) -> None:
        rules = fleet.rules
        super().__init__(run, name, rules.life, clock=fleet.running_clock, age_limit=rules.age_limit, working=False)
        self.run, self.fleet, self.rules = run, fleet, rules
        self.crew, self.shop, self.store, self.structure_holds = surroundings
        self.make_new()
        self.process = run.process(self.live())

    def live(self) -> ProcessGenerator:
        """Work, be mended, and work again, unless a rule renews it first, wherever it is."""
        while True:
            try:
                reason = yield from self.work()
                job = "maintenance" if reason == DUE else (yield from self.diagnose())
                if self.store:
                    yield self.store.take(self.name)
                yield self.undergo(job)
                self.come_back(job)
            except simpy.Interrupt:
                self.make_new()
                yield self.run.settled()

    def abandon(self) -> None:
        """Give up whatever it is doing or waiting for, so as to start again as new."""
        awaited = self.process.target
        if self.working:
            self.take_out(RENEWED)
            self.fleet.remove(self)
        else:
            self.run.log(self.name, RENEWED)
        if isinstance(awaited, Timer):
            awaited.pause()
            if self.crew:
                self.crew.withdraw(awaited)
        elif self.store and isinstance(awaited, ContainerGet):
            self.store.cancel(awaited)
        self.process.interrupt(RENEWED)

    def work(self) -> Generator[simpy.Event, Any, str]:
        """Run or stand by, and return why that ended."""
        self.renew(self.life, age=self.virtual_age, clock=self.fleet.admit(self))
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
            return DUE
        if was_running and self.rules.may_disturb:
            yield from self.disturb()
        return FAILED

    def disturb(self) -> ProcessGenerator:
        """A failure that the structure survives still costs a reboot if not covered, or else a switchover."""
        if self.structure_holds():
            if not self.run.chance(self.rules.coverage, f"{self.name} coverage"):
                yield from reboot(self.run, self.name, self.rules.reboot)
            elif self.rules.switchover:
                yield from reboot(self.run, self.name, self.rules.switchover, kind="switchover")

    def diagnose(self) -> Generator[simpy.Event, Any, str]:
        """Wait until the failure is found, and return the job that it needs. If nobody does one, wait for ever."""
        if self.rules.proof_test:
            self.run.log(self.name, "hidden failure")
            yield self.fleet.next_test()
        if self.rules.max_repairs is not None and self.repairs >= self.rules.max_repairs:
            return "replacement"
        if self.shop:
            repairable = yield from self.shop.inspect(self.name)
            return "repair" if repairable else "replacement"
        if not self.rules.repair:
            self.run.log(self.name, "never repaired")
            yield self.run.event()
        return "repair"

    def undergo(self, job: str) -> simpy.Event:
        """Be worked on, by the crew or by a repairer of its own."""
        if self.crew:
            return self.crew.repair(self.name, self.rules.lengths[job], priority=self.rules.priority, kind=job)
        self.run.log(self.name, job)
        return self.run.wait(self.rules.lengths[job], job, actor=self.name)

    def come_back(self, job: str) -> None:
        """Pay for a job, and take its effect."""
        self.run.charge(self.rules.costs[job])
        if job == "repair":
            self.make_repaired()
        else:
            self.make_new()

    def make_new(self) -> None:
        """Forget its repairs and its age."""
        self.life: Law = self.rules.life
        self.repairs, self.virtual_age = 0, 0.0

    def make_repaired(self) -> None:
        """A repair may change the law of its life, and leave it some of its age."""
        if self.repairs < self.rules.repairs_that_matter:
            self.repairs += 1
            self.life = self.rules.life_after_repair
        if restoration := self.rules.restoration:
            kept = self.virtual_age if restoration.kijima == 1 else 0.0
            self.virtual_age = kept + restoration.factor * (self.age_at(self.run.now) - kept)
