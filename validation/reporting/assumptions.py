"""What a model takes for granted, in plain words. Each sentence is said only of the models of which it is true."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from simrel.model.base import Model
from simrel.model.expressions.evaluation import evaluate
from simrel.model.laws.catalogue import never_ends, time_of
from simrel.model.parts import FailureMode, Group, modes_of, services_of
from simrel.model.services import Crew
from simrel.model.state import Expressions, stops_the_system, with_definitions
from simrel.model.system import System
from simrel.support.digits import counted
from validation.reporting.wording import Clock, listed, number


class Assumption(NamedTuple):
    """A topic, and what the model says of it."""

    topic: str
    text: str


def assumptions(model: Model) -> list[Assumption]:
    """Those of a system or a diagram."""
    found = _Reading(model).all() if isinstance(model, System) else [_OF_A_DIAGRAM]
    timeless = Assumption("Time", "The model names no known unit of time, so nothing is given in days a year.")
    return [*found, *[timeless] * (Clock(model.time_unit).year is None), _OF_THE_INPUTS]


_OF_A_DIAGRAM = Assumption(
    "States", "What happens next depends only on the present state: all clocks start afresh on entering it."
)
_OF_THE_INPUTS = Assumption("Inputs", "They are taken as known. No interval here allows for doubt about them.")


class _Reading:
    """Rules can do nearly anything, so a system that has some is never said to lack a mechanism."""

    def __init__(self, system: System) -> None:
        self.system, self.is_plain = system, not system.rules

    def all(self) -> list[Assumption]:
        topics = {"Demand": self.demand, "Rules": self.rules}
        if self.system.groups:
            topics |= {"Failures": self.failures, "Common causes": self.common_causes, "Standby": self.standby}
            topics |= {"Repairs": self.repairs, "Crews": self.crews, "Spare parts": self.spares}
            topics |= {"Planned work": self.planned_work, "Stops": self.stops}
        texts = {topic: " ".join(say()) for topic, say in topics.items()}
        return [Assumption(topic, text) for topic, text in texts.items() if text]

    def groups(self, test: Callable[[Group], object]) -> list[str]:
        return [name for name, group in self.system.groups.items() if test(group)]

    def with_mode(self, test: Callable[[FailureMode], object]) -> list[str]:
        return self.groups(lambda group: any(map(test, modes_of(group))))

    def names(self, some: list[str]) -> str:
        return "all the items" if len(some) == len(self.system.groups) > 1 else listed(some)

    def demand(self) -> Iterator[str]:
        own = Expressions(self.system)
        if own.capacity is None:
            return
        full = evaluate(own.capacity, with_definitions(own.start, own.definitions)) / own.demand
        yield f"It is constant, and with everything working the plant can give {number(100 * full, 4)}% of it."
        if self.is_plain:
            yield "Nothing is stored, and lost production is not made up later."

    def rules(self) -> Iterator[str]:
        if names := list(self.system.rules):
            yield f"The model has {counted(len(names), 'rule')} of its own ({listed(names)}), given with the inputs."
            yield from ["They act on top of what is said here."] * bool(self.system.groups)

    def failures(self) -> Iterator[str]:
        ageing = self.with_mode(lambda mode: not time_of(mode.life).memoryless)
        if ageing:
            yield f"The chance of failure changes with age for {self.names(ageing)}."
        if len(ageing) < len(self.system.groups):
            yield f"{'The others' if ageing else 'Items'} fail at random, at a rate that does not change with age."
        if hidden := self.with_mode(lambda mode: mode.proof_test):
            yield f"Failures of {self.names(hidden)} can stay hidden until a proof test, which finds them all."
        elif self.is_plain:
            yield "Every failure is noticed at once."

    def common_causes(self) -> Iterator[str]:
        struck = list(dict.fromkeys(name for shock in self.system.shocks if shock.rate for name in shock.groups))
        loads = Expressions(self.system).loads
        if struck:
            yield f"A common cause can strike {self.names(struck)}."
        if loaded := [name for name, load in loads.items() if not isinstance(load, float)]:
            yield f"The wear of {self.names(loaded)} depends on the state of the rest."
        if self.is_plain and not struck and not loaded and sum(g.count for g in self.system.groups.values()) > 1:
            yield "There are none: no event fails two items at once. If real ones exist, redundancy is worth less."

    def standby(self) -> Iterator[str]:
        spared = self.groups(lambda group: group.active and group.active < group.count)
        bumpy = self.groups(stops_the_system)
        if spared:
            sure = ", and always start when needed" * (self.is_plain and not set(spared) & set(bumpy))
            yield f"Spare units of {self.names(spared)} stand by{sure}."
        elif self.is_plain and not self.groups(lambda group: group.load not in ("1", "1.0")):
            yield "No item rests on standby: any spare unit runs, and can fail, like the others."
        if bumpy:
            yield f"A failure of {self.names(bumpy)} can cost a reboot or a switchover, even with a spare."

    def _is_for_good(self, mode: FailureMode) -> bool:
        return not mode.repair and bool(self.system.shocks or self.system.rules or not never_ends(mode.life))

    def repairs(self) -> Iterator[str]:
        lost = [name for name in self.with_mode(self._is_for_good) if not self.system.groups[name].replacement]
        worn = self.groups(lambda g: g.life_after_repair or (g.restoration and g.restoration.factor > 0))
        if lost:
            yield f"Failures of {self.names(lost)} can go unrepaired{', and are then for good' * self.is_plain}."
        if worn:
            yield f"Repairs of {self.names(worn)} do not give a new unit's life."
        if repaired := [name for name in self.with_mode(lambda mode: mode.repair) if name not in worn]:
            part = "what failed" if any(self.system.groups[name].modes for name in repaired) else "the item"
            yield f"{'Any other' if worn else 'A'} repair makes {part} as good as new."
        if repaired and not self.with_mode(lambda mode: mode.repair and not time_of(mode.repair).memoryless):
            yield "Repair times vary widely about their mean (an exponential law)."
        if inspected := self.groups(lambda group: group.shop):
            yield f"Failed units of {self.names(inspected)} are first inspected, and may be replaced."

    def crews(self) -> Iterator[str]:
        crews = self.system.crews
        for name, crew in crews.items() if len(crews) <= 3 else ():
            served = [each for each, group in self.system.groups.items() if name in services_of(group, "crew")]
            yield f"Crew {name} does {counted(crew.size, 'job')} at a time for {self.names(served)}, {_manner(crew)}."
        if len(crews) > 3:
            yield f"Jobs wait their turn for one of {len(crews):,} crews ({listed(list(crews))})."
        if self.with_mode(lambda mode: mode.repair and mode.crew is None):
            yield f"No {'other ' * bool(crews)}repair waits for people."

    def spares(self) -> Iterator[str]:
        stocked = self.groups(lambda group: services_of(group, "store"))
        if stocked:
            yield f"Jobs on {self.names(stocked)} take parts from a limited stock, and wait if it has run out."
        elif self.is_plain and self.with_mode(lambda mode: mode.repair):
            yield "They are always at hand. Any wait for parts or travel must be part of the repair time."

    def planned_work(self) -> Iterator[str]:
        if planned := self.groups(lambda group: group.preventive):
            yield f"The planned maintenance of {self.names(planned)} is included, with any loss that it causes."
        elif self.is_plain:
            yield "No planned maintenance or shutdown is included, so any such loss comes on top."

    def stops(self) -> Iterator[str]:
        ageing = "do not age or fail" if self.system.suspend_when_down else "go on ageing, and can fail"
        yield f"While the whole is down, working items {ageing}."
        if self.is_plain and self.with_mode(lambda mode: mode.repair):
            yield "A repaired item is back at once, with no time to restart or ramp up."


def _manner(crew: Crew) -> str:
    order = "in order of arrival" if crew.discipline == "fifo" else "by priority"
    limits = {
        "works in shifts": crew.shift,
        "is away at times": crew.vacation,
        f"starts only when {crew.start_at:d} jobs wait": crew.start_at > 1,
        "has a speed or a strength that the model sets": crew.speed != 1 or crew.on_duty is not None,
    }
    return f"{order}; it {listed([text for text, holds in limits.items() if holds]) or 'works around the clock'}"
