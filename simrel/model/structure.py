"""What follows from a system's `up`, `degraded` and `load` expressions alone."""

import math
from collections.abc import Iterator, Mapping
from functools import cache, cached_property
from typing import Protocol

from simrel.errors import ModelError, Problem
from simrel.model.base import Economics
from simrel.model.expressions.evaluation import evaluate, is_increasing, substitute
from simrel.model.expressions.parser import Call, Tree, names_in, parse
from simrel.model.parts import Crew, Group, Shock, Shop, Store

Counts = Mapping[str, int]

#: How much work a check may take before it gives the model the benefit of the doubt.
_SEARCH_BUDGET = 500_000


class SystemKeys(Protocol):
    """The keys of a `System`, for the modules that it is built on."""

    parameters: dict[str, float]
    economics: Economics | None
    up: str
    degraded: str | None
    suspend_when_down: bool
    groups: dict[str, Group]
    crews: dict[str, Crew]
    shops: dict[str, Shop]
    stores: dict[str, Store]
    shocks: tuple[Shock, ...]


class Structure:
    """A system's expressions with the parameters put in, so that only the working counts are left."""

    def __init__(self, system: SystemKeys) -> None:
        self.system = system
        self.up = self._read(system.up)
        self.degraded = None if system.degraded is None else self._read(system.degraded)
        read_once = cache(self._read)
        self.loads = {name: read_once(group.load) for name, group in system.groups.items()}
        self.full = {name: int(group.count) for name, group in system.groups.items()}

    def _read(self, text: str) -> Tree:
        return substitute(parse(text), self.system.parameters)

    def holds(self, working: Counts) -> bool:
        """Whether `up` holds."""
        return self._condition("up", self.up, working)

    def is_degraded(self, working: Counts) -> bool:
        """Whether `degraded` holds."""
        return self.degraded is not None and self._condition("degraded", self.degraded, working)

    def _condition(self, key: str, tree: Tree, working: Counts) -> bool:
        if not math.isfinite(value := evaluate(tree, working)):
            raise ModelError([Problem((key,), f"is not defined when {_spell(working)}")])
        return value != 0

    def load(self, group: str, working: Counts) -> float:
        """The ageing speed of a group's running units."""
        if not 0 <= (speed := evaluate(self.loads[group], working)) < math.inf:
            value = f"negative ({speed:g})" if speed < 0 else "not defined"
            raise ModelError([Problem(("groups", group, "load"), f"is {value} when {_spell(working)}")])
        return speed

    @cached_property
    def coherent(self) -> bool:
        """Whether it is certain that a unit's return never brings the system down."""
        return is_increasing(self.up)

    @property
    def has_outages(self) -> bool:
        """Whether a failure can cause a reboot or a switchover."""
        return any(group.coverage < 1 or group.switchover for group in self.system.groups.values())

    @property
    def always_holds(self) -> bool:
        """Whether it is certain that `up` never turns false."""
        planned = any(group.preventive for group in self.system.groups.values())
        if not self.system.shocks and not planned and all(map(self.never_wears, self.full)):
            return self.holds(self.full)
        return self.coherent and evaluate(self.up, dict.fromkeys(self.full, 0)) > 0

    @property
    def cannot_fail(self) -> bool:
        """Whether it is certain that the system is always up."""
        return self.always_holds and not self.has_outages

    def never_wears(self, name: str) -> bool:
        """Whether a group's units never age."""
        return self.loads[name] == 0 and self.system.groups[name].standby_load == 0

    def problems(self) -> Iterator[Problem]:
        """Expressions that are not defined at the start, and crews that could never start."""
        try:
            self.is_degraded(self.full)
            if self._starts_up or not self.system.suspend_when_down:
                for name in self.full:
                    self.load(name, self.full)
            for name, crew in self.system.crews.items():
                if crew.start_at > 1 and (most := self._most_jobs(name, crew.start_at)) < crew.start_at:
                    yield Problem(("crews", name, "start_at"), self._unreachable(name, most))
        except ModelError as error:
            yield from error.problems

    @cached_property
    def _served(self) -> dict[str | None, list[str]]:
        """The groups of each crew."""
        served: dict[str | None, list[str]] = {}
        for name, group in self.system.groups.items():
            served.setdefault(group.crew, []).append(name)
        return served

    def _unreachable(self, crew: str, most: int) -> str:
        if most == sum(self.full[name] for name in self._served[crew]):
            reason = f"the crew serves only {most} unit(s)"
        else:
            reason = f"the system goes down, and units stop failing, with at most {most} job(s) waiting"
        return f"{self.system.crews[crew].start_at:d} can never be reached: {reason}. Lower it to {most} or less"

    def _most_jobs(self, crew: str, enough: int) -> int:
        """How many jobs can wait for a crew, or `enough` if it may be that many."""
        served = self._served[crew]
        units = sum(self.full[name] for name in served)
        if enough > units or not self._stops_when_down:
            return min(units, enough)
        terms = Call(
            "series", tuple({id(term): term for name in served for term in self._terms.get(name, ())}.values())
        )
        start = {name: self.full[name] for name in (*served, *names_in(terms))}
        stack, seen, most = [start] * self._starts_up, set(), 0
        struck = {groups for name in served for groups in self._blows.get(name, ())}
        for _ in range(_SEARCH_BUDGET // (len(served) * len(self.full) + 20)):
            if not stack or most >= enough:
                return most
            working = stack.pop()
            if (key := tuple(working.values())) in seen or not self._still_holds(terms, working):
                continue
            seen.add(key)
            blows = [sum(working[name] for name in served if name in groups) for groups in struck]
            most = max(most, min(units, units - sum(working[name] for name in served) + max([1, *blows])))
            stack += [{**working, name: working[name] - 1} for name in served if working[name]]
        return enough

    def _still_holds(self, terms: Tree, working: Counts) -> bool:
        """Whether `up` holds, given all its terms that name a group with units out."""
        value = evaluate(terms, working)
        return value != 0 if math.isfinite(value) else self.holds({**self.full, **working})

    @cached_property
    def _starts_up(self) -> bool:
        return self.holds(self.full)

    @cached_property
    def _stops_when_down(self) -> bool:
        """Whether it is certain that no more jobs come once the system is down."""
        by_calendar = any(group.preventive and group.preventive.every for group in self.system.groups.values())
        return self.system.suspend_when_down and not by_calendar and self.coherent

    @cached_property
    def _terms(self) -> dict[str, list[Tree]]:
        """For each group, the terms of `up` that name it."""
        found: dict[str, list[Tree]] = {}
        for term in in_series(self.up):
            for name in names_in(term):
                found.setdefault(name, []).append(term)
        return found

    @cached_property
    def _blows(self) -> dict[str, list[frozenset[str]]]:
        """For each group, the sets of groups with which a shock can strike it."""
        found: dict[str, list[frozenset[str]]] = {}
        for struck in (frozenset(shock.groups) for shock in self.system.shocks if shock.rate * shock.probability > 0):
            for name in struck:
                found.setdefault(name, []).append(struck)
        return found


def in_series(condition: Tree) -> Iterator[Tree]:
    """The terms that must all hold for a condition to hold."""
    if isinstance(condition, Call) and condition.function == "series":
        for argument in condition.arguments:
            yield from in_series(argument)
    else:
        yield condition


def _spell(working: Counts) -> str:
    return ", ".join(f"{name} = {count}" for name, count in list(working.items())[:10])
