"""The nodes of a system's rules, of its crews' duty and of its levels; and which of them have changed.

One rulebook serves all replications. Only what has changed is ever looked at, so a rule costs nothing at an event that
leaves it alone.
"""

from collections.abc import Callable
from functools import partial
from heapq import heappop, heappush
from typing import NamedTuple

from simrel.measures import OTHERS, Outline, cause_of_rule
from simrel.model.rules import Outcome, Rule, is_immediate, outcomes_of
from simrel.model.state import Expressions
from simrel.model.system import System
from simrel.processes.conditions import Conditions
from simrel.processes.gains import Gains
from simrel.processes.graph import Node


class Effect(NamedTuple):
    """An outcome of a rule, with nodes for its expressions."""

    probability: Node
    values: dict[str, Node]
    fail: str | None
    renew: tuple[str, ...]


class Clause(NamedTuple):
    """A rule, with nodes for its expressions. `readiness` is 0 while it cannot fire, and else its rate, or 1."""

    name: str
    number: int
    rule: Rule
    readiness: Node
    effects: list[Effect]
    cause: int | None
    """To which an outage that it begins is charged. An immediate rule leaves that to the event which it follows."""


class Agenda:
    """Some nodes in a fixed order. Each is listed whenever it takes a new value."""

    def __init__(self, nodes: list[Node]) -> None:
        self.nodes = nodes
        self._heap: list[int] = []
        self._listed: set[int] = set()
        for number, node in enumerate(nodes):
            node.watchers.append(partial(self.add, number))

    def __bool__(self) -> bool:
        return bool(self._heap)

    def add(self, number: int) -> None:
        """List a node, unless it is listed."""
        if number not in self._listed:
            self._listed.add(number)
            heappush(self._heap, number)

    def add_all(self) -> None:
        """List every node."""
        self._heap = list(range(len(self.nodes)))
        self._listed = set(self._heap)

    def next(self) -> tuple[int, float]:
        """Take the first node off the list, and return its number and its value."""
        self._listed.remove(number := heappop(self._heap))
        return number, self.nodes[number].value


class Rulebook:
    """`urgent` lists the numbers on duty and then the immediate rules; `later` the timed rules, speeds and levels."""

    def __init__(self, system: System, conditions: Conditions, outline: Outline) -> None:
        self.system, self.conditions = system, conditions
        expressions = conditions.expressions
        causes = {cause: number for number, cause in enumerate(outline.causes)}
        clauses = [self._clause(expressions, number, name, causes) for number, name in enumerate(system.rules)]
        self.immediate = [clause for clause in clauses if is_immediate(clause.rule)]
        self.timed = [clause for clause in clauses if not is_immediate(clause.rule)]
        self.on_duty = {name: conditions.add(tree) for name, tree in expressions.on_duty.items()}
        self.speeds = {name: conditions.add(tree) for name, tree in expressions.speeds.items()}
        means = [level for level in outline.levels if level.startswith("mean:") or level == f"gain:{OTHERS}"]
        self.gains = Gains(conditions) if outline.follows_gains else None
        self.levels = {level: conditions.add(expressions.level(level)) for level in means}
        self.urgent = Agenda([*self.on_duty.values(), *(clause.readiness for clause in self.immediate)])
        self.later = Agenda([*(each.readiness for each in self.timed), *self.speeds.values(), *self.levels.values()])
        self.other_cause = causes.get(OTHERS)
        #: Called when a part of the state changes that something urgent may read.
        self.on_change: Callable[[], object] = lambda: None
        urgent = [*expressions.on_duty.values(), *(expressions.readiness(each.rule) for each in self.immediate)]
        for name in expressions.read_by(urgent):
            conditions.graph.names[name].watchers.append(lambda: self.on_change())

    @property
    def is_needed(self) -> bool:
        """Whether there is anything for a policy to do."""
        return bool(self.system.rules or self.system.variables or self.levels) or self.other_cause is not None

    def _clause(self, expressions: Expressions, number: int, name: str, causes: dict[str, int]) -> Clause:
        rule = self.system.rules[name]
        readiness, effects = self.conditions.add(expressions.readiness(rule)), [*map(self._effect, outcomes_of(rule))]
        cause = None if is_immediate(rule) else causes[cause_of_rule(self.system, name)]
        return Clause(name, number, rule, readiness, effects, cause)

    def _effect(self, outcome: Outcome) -> Effect:
        add, tree = self.conditions.add, self.conditions.expressions.tree
        values = {name: add(tree(value)) for name, value in outcome.set.items()}
        return Effect(add(tree(outcome.probability)), values, outcome.fail, outcome.renew)
