"""The life story of one unit of a group."""

from typing import TYPE_CHECKING

from simpy.events import ProcessGenerator

from simrel.model.laws.catalogue import Law, time_of
from simrel.model.timing import TIES, Rank
from simrel.processes.clock import Alarm
from simrel.processes.reboot import reboot

if TYPE_CHECKING:
    from simrel.processes.fleet import Fleet

#: The ways in which a unit leaves service, in the words of the trace.
FAILS, STRUCK, WORN, RECALLED = "fails", "struck by shock", "reaches its age", "taken out"
_BY_ITSELF, _FOR_MAINTENANCE = {FAILS, WORN}, {WORN, RECALLED}


class Unit:
    """A unit works until it fails or is due for maintenance, is mended, and works again."""

    alarm: Alarm

    def __init__(self, fleet: "Fleet", name: str, number: int) -> None:
        self.fleet, self.run, self.rules = fleet, fleet.run, fleet.rules
        self.name, self.number = name, number
        self.failure_order = Rank.UNIT_FAILS * TIES + number  # among simultaneous events
        self.repairs = 0  # since it was last new
        self.virtual_age = 0.0  # with which it came back
        self.last_age = 0.0  # at which its alarm rings
        self.draw_life = self.run._dice.stream(self.rules.life, f"{name} life")
        self.draw_repair = self.run._dice.stream(self.rules.repair, f"{name} repair")
        self.run.process(self.live())

    @property
    def law(self) -> Law:
        """The law of its present life."""
        return (self.rules.life_after_repair if self.repairs else None) or self.rules.life

    def live(self) -> ProcessGenerator:
        """Work, be mended, and work again, for as long as somebody mends."""
        fleet, rules = self.fleet, self.rules
        proof_test, max_repairs, repair = rules.proof_test, rules.max_repairs, rules.repair
        while True:
            cause = yield self.enter_service()
            was_running = cause in _BY_ITSELF and fleet.lose(self, cause)
            if cause in _FOR_MAINTENANCE:
                job = "maintenance"
            else:
                if was_running and fleet.has_outages:
                    yield from self.disturb()
                if proof_test:
                    self.run.log(self.name, "hidden failure")
                    yield fleet.next_test()
                if max_repairs is not None and self.repairs >= max_repairs:
                    job = "replacement"
                elif fleet.shop:
                    job = "repair" if (yield from fleet.shop.inspect(self.name, number=self.number)) else "replacement"
                elif repair:
                    job = "repair"
                else:
                    self.run.log(self.name, "never repaired")
                    return
            if fleet.store:
                yield fleet.store.take(self.name)
            yield self.undergo(job)
            self.come_back(job)

    def enter_service(self) -> Alarm:
        """Draw a life and join the group. The alarm rings at failure, or at the age for maintenance."""
        if self.virtual_age:
            generator = self.run._dice.generator(f"{self.name} life")
            life = self.virtual_age + time_of(self.law).sample_rest(generator, self.virtual_age)
        else:
            life = self.run.draw(self.law, f"{self.name} life") if self.repairs else self.draw_life()
        limit = self.fleet.age_limit
        if life <= limit:
            self.last_age, order, cause = life, self.failure_order, FAILS
        else:
            self.last_age, order, cause = limit, Rank.AGE_REACHED * TIES + self.number, WORN
        self.alarm = Alarm(self.run, self.last_age - self.virtual_age, order, cause)
        self.fleet.admit(self)
        return self.alarm

    def disturb(self) -> ProcessGenerator:
        """A failure that the structure survives still costs a reboot if not covered, or else a switchover."""
        rules = self.rules
        if self.fleet.plant.holds():
            if not self.run.chance(rules.coverage, f"{self.name} coverage"):
                yield from reboot(self.run, self.name, rules.reboot, number=self.number)
            elif rules.switchover:
                yield from reboot(self.run, self.name, rules.switchover, kind="switchover", number=self.number)

    def undergo(self, job: str) -> Alarm:
        """Be worked on, by the crew or by a repairer of its own."""
        length = self.draw_repair() if job == "repair" else self.run.draw(self.fleet.jobs[job][0], f"{self.name} {job}")
        if self.fleet.crew:
            return self.fleet.crew._submit(self.name, job, length, self.fleet.priority, self.number)
        self.run.log(self.name, job)
        return self.run._after(length, Rank.JOB_ENDS, self.number)

    def come_back(self, job: str) -> None:
        """Pay for a job. Only a repair can leave the unit less than new."""
        self.fleet.books.costs += self.fleet.jobs[job][1]
        if job != "repair":
            self.repairs, self.virtual_age = 0, 0.0
        elif self.repairs < self.fleet.repairs_that_matter:
            self.repairs += 1
        if (restoration := self.fleet.restoration) and job == "repair":
            age_at_failure = self.last_age - self.alarm.left
            kept = self.virtual_age if restoration.kijima == 1 else 0.0
            self.virtual_age = kept + restoration.factor * (age_at_failure - kept)
