"""The life story of one unit of a group."""

import math
from collections.abc import Callable, Generator
from typing import Any, NamedTuple

import simpy
from simpy.events import ProcessGenerator

from simrel.model.laws.catalogue import Law
from simrel.model.parts import repairs_that_matter
from simrel.processes.component import Component
from simrel.processes.crew import RepairCrew
from simrel.processes.fleet import Fleet
from simrel.processes.reboot import reboot
from simrel.processes.run import Run
from simrel.processes.shop import InspectionShop
from simrel.processes.store import PartsStore

#: Why a unit leaves service. A shock or calendar maintenance gives one as the cause of its interrupt.
FAILED, DUE = "failed", "due for maintenance"


class Surroundings(NamedTuple):
    """Who serves the units of a group, and whether the system's structure holds."""

    crew: RepairCrew | None
    shop: InspectionShop | None
    store: PartsStore | None
    structure_holds: Callable[[], bool]


class Unit(Component):
    """A unit works until it fails or is due for maintenance, is mended, and works again."""

    def __init__(self, run: Run, name: str, fleet: "Fleet[Unit]", surroundings: Surroundings) -> None:
        self.run, self.fleet, self.rules = run, fleet, fleet.rules
        self.crew, self.shop, self.store, self.structure_holds = surroundings
        rules, plan = self.rules, self.rules.preventive
        self.jobs = {
            "repair": (rules.repair, rules.repair_cost),
            "replacement": (rules.replacement, rules.replacement_cost),
        }
        if plan:
            self.jobs["maintenance"] = (plan.duration, plan.cost)
        self.age_limit = (plan and plan.age) or math.inf
        self.may_disturb = rules.coverage < 1 or rules.switchover is not None
        self.repairs_that_matter = repairs_that_matter(rules)
        self.repairs = 0  # since it was last new
        self.virtual_age = 0.0  # with which it came back
        super().__init__(run, name, rules.life, clock=fleet.running_clock, age_limit=self.age_limit, working=False)
        self.process = run.process(self.live())

    @property
    def life(self) -> Law:
        """The law of its present life."""
        return (self.rules.life_after_repair if self.repairs else None) or self.rules.life

    def live(self) -> ProcessGenerator:
        """Work, be mended, and work again, for as long as somebody mends."""
        while True:
            reason = yield from self.work()
            job = "maintenance" if reason == DUE else (yield from self.diagnose())
            if job is None:
                self.run.log(self.name, "never repaired")
                return
            if self.store:
                yield self.store.take(self.name)
            yield self.undergo(job)
            self.come_back(job)

    def work(self) -> Generator[simpy.Event, Any, str]:
        """Run or stand by, and return why that ended."""
        self.renew(self.life, age=self.virtual_age, clock=self.fleet.admit(self))
        try:
            yield self.failure if self.age_limit == math.inf else self.failure | self.age_reached
        except simpy.Interrupt as interrupt:
            return str(interrupt.cause)
        was_running = self.fleet.lose(self)
        if not self.failure.triggered:
            return DUE
        if was_running and self.may_disturb:
            yield from self.disturb()
        return FAILED

    def disturb(self) -> ProcessGenerator:
        """A failure that the structure survives still costs a reboot if not covered, or else a switchover."""
        if self.structure_holds():
            if not self.run.chance(self.rules.coverage, f"{self.name} coverage"):
                yield from reboot(self.run, self.name, self.rules.reboot)
            elif self.rules.switchover:
                yield from reboot(self.run, self.name, self.rules.switchover, kind="switchover")

    def diagnose(self) -> Generator[simpy.Event, Any, str | None]:
        """Wait until the failure is found, and return the job that it needs, if anybody does one."""
        if self.rules.proof_test:
            self.run.log(self.name, "hidden failure")
            yield self.fleet.next_test()
        if self.rules.max_repairs is not None and self.repairs >= self.rules.max_repairs:
            return "replacement"
        if self.shop:
            repairable = yield from self.shop.inspect(self.name)
            return "repair" if repairable else "replacement"
        return "repair" if self.rules.repair else None

    def undergo(self, job: str) -> simpy.Event:
        """Be worked on, by the crew or by a repairer of its own."""
        length, _ = self.jobs[job]
        if self.crew:
            return self.crew.repair(self.name, length, priority=self.rules.priority, kind=job)
        self.run.log(self.name, job)
        return self.run.wait(length, job, actor=self.name)

    def come_back(self, job: str) -> None:
        """Pay for a job. Only a repair can leave the unit less than new."""
        _, cost = self.jobs[job]
        self.run.charge(cost)
        if job != "repair":
            self.repairs, self.virtual_age = 0, 0.0
            return
        if self.repairs < self.repairs_that_matter:
            self.repairs += 1
        if restoration := self.rules.restoration:
            kept = self.virtual_age if restoration.kijima == 1 else 0.0
            self.virtual_age = kept + restoration.factor * (self.age_at(self.run.now) - kept)
