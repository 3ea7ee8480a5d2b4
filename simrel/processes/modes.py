"""A unit that can fail in several ways."""

from dataclasses import dataclass
from operator import attrgetter

from simrel.model.laws.catalogue import Law, time_of
from simrel.processes.environment import TimeScale
from simrel.processes.routine import Fault
from simrel.processes.unit import Unit


@dataclass(slots=True)
class ModeClock:
    """One mode of one unit: the unit's ages at which the mode was last new, and at which it runs out."""

    fault: Fault
    born: float
    due: float


class UnitWithModes(Unit):
    """Each mode has a clock. They all run as the unit ages, so it need only wait for the first to run out."""

    def start_ageing(self, clock: TimeScale) -> None:
        """Work until a mode runs out, or the oldest reaches the age limit."""
        first = min(self.clocks.values(), key=attrgetter("due"))
        oldest = min(each.born for each in self.clocks.values())
        self.fails_by(first.fault)
        self._wear(self.age, first.due, self.run.rounded(oldest + self.rules.age_limit), clock)

    def make_new(self, age: float = 0.0) -> None:
        """Renew all its modes."""
        super().make_new(age)
        self.clocks = {fault.name: self.wind_up(fault, age) for fault in self.rules.faults}

    def make_repaired(self) -> None:
        """Renew the mode that failed. The others have stood still, and go on from there."""
        super().make_repaired()
        self.age = self.age_at(self.run.now)
        self.clocks[self.fault.name] = self.wind_up(self.fault, 0.0)

    def wind_up(self, fault: Fault, survived: float) -> ModeClock:
        """Draw a life for a mode, given what it has already survived."""
        stream = f"{self.name} {fault.name} life"
        if survived:
            left = time_of(fault.life).sample_rest(self.run.internals.streams.generator(stream), survived)
        else:
            left = self.run.draw(fault.life, stream)
        return ModeClock(fault, self.age - survived, self.run.rounded(self.age + left))

    def clocks_at(self, time: float) -> list[tuple[Law, float]]:
        return [(each.fault.life, max(self.age_at(time) - each.born, 0.0)) for each in self.clocks.values()]
