"""What follows from a system's `up`, `degraded` and `load` as functions of the working counts."""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property

from simrel.errors import Problem
from simrel.model.expressions.evaluation import evaluate, is_increasing, substitute
from simrel.model.expressions.parser import Call, Tree, names_in
from simrel.model.lives import is_lasting
from simrel.model.parts import Group, is_on_the_calendar
from simrel.model.rules import all_outcomes
from simrel.model.services import has_duty
from simrel.model.situations import Situation
from simrel.model.state import IS_UP, SHORTFALL, Expressions, Place, SystemKeys, stops_the_system, users_of

Counts = Mapping[str, int]

#: How much work a check may take before it gives the model the benefit of the doubt.
_SEARCH_BUDGET = 500_000
#: Definitions are written out unless that makes the expressions larger or deeper than this.
_MOST_NODES, _DEEPEST = 200_000, 100
#: A term of `up` with more groups than this is not tried for each of them.
_MOST_IN_A_TERM = 300


class Structure:
    """A system's `up`, `degraded` and loads, with the definitions written out and only the working counts left.

    Whatever else they read is taken as it is at the start. If they read nothing else, the structure is `faithful`.
    """

    def __init__(self, system: SystemKeys) -> None:
        self.system, self.expressions = system, (own := Expressions(system))
        self.full = {name: int(group.count) for name, group in system.groups.items()}
        self.up, self.degraded, self.loads, self.faithful = own.up, own.degraded, own.loads, True
        trees = list({id(tree): tree for tree in (own.up, own.degraded or 0.0, *own.loads.values())}.values())
        if others := own.named_by(trees) - self.full.keys():
            stand_ins = self._stand_ins(others, trees)
            written = {id(tree): substitute(tree, stand_ins) for tree in trees}
            self.up, self.loads = written[id(own.up)], {name: written[id(load)] for name, load in own.loads.items()}
            self.degraded = own.degraded and written[id(own.degraded)]

    def _stand_ins(self, names: set[str], trees: list[Tree]) -> dict[str, Tree]:
        """What takes the place of the names that are not groups."""
        definitions, at_start = self.expressions.needed_by(trees), Situation(self.expressions, {}).values
        stand_ins: dict[str, Tree] = {name: at_start[name] for name in names}
        fits = _can_be_written_out(trees, definitions)
        for name, tree in definitions.items() if fits else ():
            stand_ins[name] = substitute(tree, stand_ins)
        self.faithful = fits and all(name in definitions or name in self.constants for name in names)
        return stand_ins

    def written_out(self, trees: Mapping[str, Tree]) -> dict[str, Tree] | None:
        """Expressions over the parts of the state that can change; None if that would make them too large."""
        own = self.expressions
        needed = own.needed_by(trees.values())
        reads_up = IS_UP in own.named_by(trees.values())
        definitions = own.needed_by([own.up]) | {IS_UP: own.up} | needed if reads_up else needed
        if not _can_be_written_out(trees.values(), definitions):
            return None
        known: dict[str, Tree] = {name: own.start[name] for name in self.constants}
        for name, tree in definitions.items():
            known[name] = substitute(tree, known)
        return {name: substitute(tree, known) if known else tree for name, tree in trees.items()}

    @cached_property
    def constants(self) -> set[str]:
        """The variables that no rule sets."""
        return set(self.system.variables).difference(*(each.set for each in all_outcomes(self.system.rules.values())))

    @cached_property
    def struck_by_rules(self) -> set[str]:
        """The groups that a rule can fail."""
        return {each.fail for each in all_outcomes(self.system.rules.values()) if each.fail}

    @cached_property
    def struck(self) -> set[str]:
        """The groups that a rule can fail, or that a shock names."""
        return self.struck_by_rules.union(*(shock.groups for shock in self.system.shocks))

    @cached_property
    def renewed_by_rules(self) -> set[str]:
        """The groups that a rule can renew."""
        return {name for each in all_outcomes(self.system.rules.values()) for name in each.renew}

    @property
    def beyond_counts(self) -> str:
        """The first part of the system that the structure and the built-in mechanisms leave out, if there is one."""
        parts = [f"rules.{name}" for name in self.system.rules]
        parts += [f"the duty of crews.{name}" for name, crew in self.system.crews.items() if has_duty(crew)]
        return next(iter(parts), "" if self.faithful else "what up, degraded or a load reads beside the groups")

    def holds(self, working: Counts) -> bool:
        """Whether `up` holds."""
        return self._value((self.expressions.up_key,), self.up, working) != 0

    @cached_property
    def starts_up(self) -> bool:
        """Whether `up` holds with every unit working."""
        return self.holds(self.full)

    def is_degraded(self, working: Counts) -> bool:
        """Whether `degraded` holds."""
        return self.degraded is not None and self._value(("degraded",), self.degraded, working) != 0

    def _value(self, place: Place, tree: Tree, working: Counts) -> float:
        value = evaluate(tree, working)
        return value if math.isfinite(value) else Situation(self.expressions, working).number(place, tree)

    def load(self, group: str, working: Counts) -> float:
        """The ageing speed of a group's running units."""
        if 0 <= (speed := evaluate(self.loads[group], working)) < math.inf:
            return speed
        return Situation(self.expressions, working).size(("groups", group, "load"), self.loads[group])

    @cached_property
    def coherent(self) -> bool:
        """Whether it is certain that a unit's return never brings the system down."""
        return self.faithful and is_increasing(self.up)

    @cached_property
    def capacity(self) -> Tree | None:
        """The capacity, with the definitions written out; None if there is none, or it reads more than the counts."""
        own = self.expressions.capacity
        written = None if own is None else self.written_out({"capacity": own})
        return written["capacity"] if written and names_in(written["capacity"]) <= self.full.keys() else None

    @cached_property
    def returns_help(self) -> bool:
        """Whether it is certain that a unit's return never lowers the production."""
        if self.expressions.capacity is None:
            return self.coherent
        return self.coherent and self.capacity is not None and is_increasing(Call(">", (self.capacity, 0.0)))

    @cached_property
    def loses_when_whole(self) -> bool:
        """Whether production may be lost with all units working."""
        own = self.expressions
        known: dict[str, Tree] = {name: float(own.start[name]) for name in (*self.full, *self.constants)}
        for name, tree in own.needed_by([SHORTFALL]).items():
            known |= {name: value} if isinstance(value := substitute(tree, known), float) else {}
        return known.get(SHORTFALL) != 0

    @cached_property
    def vital(self) -> set[str]:
        """The groups of which it is certain that the system is down while any unit is out."""
        terms = self._terms if self.coherent else {}
        small = {id(term): len(names_in(term)) <= _MOST_IN_A_TERM for term in in_series(self.up)}
        working, found = dict(self.full), set()
        for name, own in terms.items():
            working[name] -= 1
            if any(evaluate(term, working) == 0 for term in own if small[id(term)]):
                found.add(name)
            working[name] += 1
        return found

    @property
    def has_outages(self) -> bool:
        """Whether a failure can cause a reboot or a switchover."""
        return any(map(stops_the_system, self.system.groups.values()))

    @cached_property
    def taken_out_together(self) -> set[str]:
        """The groups that a shock, the calendar or a rule can take out along with others."""
        system = self.system
        if self.struck_by_rules:  # which may follow at once on any failure
            return set(self.full) if len(self.full) > 1 else set()
        by_calendar = [name for name, group in system.groups.items() if is_on_the_calendar(group)]
        blows = [by_calendar, *(shock.groups for shock in system.shocks if shock.rate)]
        return {name for groups in blows if len(groups) > 1 for name in groups}

    @cached_property
    def excuses_planned_outages(self) -> bool:
        """Whether there is preventive maintenance whose outages do not count as failures."""
        return self.system.planned_outages == "downtime" and any(g.preventive for g in self.system.groups.values())

    @property
    def always_holds(self) -> bool:
        """Whether it is certain that `up` never turns false."""
        planned = any(group.preventive for group in self.system.groups.values())
        if self.faithful and not (planned or self.struck) and all(map(self.never_wears, self.full)):
            return self.starts_up
        lasting = {name for name, group in self.system.groups.items() if is_lasting(group)} - self.struck
        return self.coherent and evaluate(self.up, {name: n * (name in lasting) for name, n in self.full.items()}) > 0

    @property
    def cannot_fail(self) -> bool:
        """Whether it is certain that the system is always up."""
        return self.always_holds and not self.has_outages

    def never_wears(self, name: str) -> bool:
        """Whether it is certain that a group's units never fail by themselves."""
        if is_lasting(self.system.groups[name]):
            return True
        return self.expressions.loads[name] == 0 and self.system.groups[name].standby_load == 0

    def problems(self) -> Iterator[Problem]:
        """The crews that could never start. An expression with no fit value at the start raises its error."""
        Situation(self.expressions, {}).check_start()
        for name, crew in self.system.crews.items():
            if crew.start_at > 1 and (most := self._most_jobs(name, crew.start_at)) < crew.start_at:
                yield Problem(("crews", name, "start_at"), self._unreachable(name, most))

    @cached_property
    def _served(self) -> dict[str, dict[str, Group]]:
        return users_of(self.system, "crew")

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
        stack, seen, most = [start] * self.starts_up, set(), 0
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
    def _stops_when_down(self) -> bool:
        """Whether it is certain that no more jobs come once the system is down."""
        by_calendar = any(map(is_on_the_calendar, self.system.groups.values()))
        return self.system.suspend_when_down and not by_calendar and self.coherent and not self.struck_by_rules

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


def _can_be_written_out(trees: Iterable[Tree], definitions: Mapping[str, Tree]) -> bool:
    extents: dict[str, tuple[int, int]] = {}
    for name, tree in definitions.items():
        extents[name] = _extent(tree, extents)
    sizes, depths = zip(*(_extent(tree, extents) for tree in trees), strict=True)
    return sum(sizes) <= _MOST_NODES and max(depths) <= _DEEPEST


def _extent(tree: Tree, extents: Mapping[str, tuple[int, int]]) -> tuple[int, int]:
    """The number of nodes and the depth that an expression would have, with its definitions written out."""
    if not isinstance(tree, Call):
        return extents.get(tree, (1, 1)) if isinstance(tree, str) else (1, 1)
    sizes, depths = zip(*(_extent(argument, extents) for argument in tree.arguments), strict=True)
    return min(1 + sum(sizes), _MOST_NODES + 1), 1 + max(depths)
