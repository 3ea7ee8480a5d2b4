"""Rules that can never fire, and a crew's `interrupted` that nothing brings into play."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import product

from simrel.model.checks.terms import BUDGET
from simrel.model.checks.wording import listing
from simrel.model.expressions.evaluation import evaluate
from simrel.model.expressions.parser import Tree, names_in, parse, size_of
from simrel.model.fields import Written
from simrel.model.ranges import Ranges
from simrel.model.rules import Rule, is_immediate, outcomes_of
from simrel.model.state import Expressions, with_definitions
from simrel.model.structure import Structure

_Values = tuple[float, ...]


def never_firing(structure: Structure) -> Iterator[str]:
    """Rules for which no state that the variables can reach gives a true `when` and a rate above 0."""
    if not structure.system.rules:
        return
    search = _Search(structure.expressions)
    if idle := [name for name in structure.system.rules if not search.may_fire(name)]:
        yield (
            f"{listing(idle, 'rules.{}')}: can never fire, since in every state that can come about 'when' is false, "
            "the rate is 0, or an immediate rule fires first. Check the thresholds, and the rules that set its "
            "variables."
        )


def never_displaced(structure: Structure) -> Iterator[str]:
    """Crews whose jobs would restart when displaced, though nothing displaces them."""
    if idle := [
        name
        for name, crew in structure.system.crews.items()
        if crew.interrupted == "restart" and crew.discipline != "preemptive" and crew.on_duty is None
    ]:
        yield (
            f"{listing(idle, 'crews.{}.interrupted')}: has no effect, since only preemption or 'on_duty' displaces a "
            "job. At a speed of 0, and outside a shift, a job stays in hand and keeps its progress."
        )


class _OutOfBudget(Exception):
    pass


class _Step:
    """One rule, as far as it bears on some variables."""

    def __init__(self, expressions: Expressions, rule: Rule, variables: list[str]) -> None:
        self.is_immediate, self.readiness = is_immediate(rule), expressions.readiness(rule)
        self.results = [
            [expressions.tree(outcome.set.get(name, name)) for name in variables] for outcome in outcomes_of(rule)
        ]
        trees: list[Tree] = [self.readiness, *(tree for result in self.results for tree in result)]
        self.definitions = expressions.needed_by(trees)
        self.free = sorted(expressions.read_by(trees).difference(variables))
        self.has_one_effect = not expressions.read_by(trees[1:]).difference(variables)
        self.size = sum(map(size_of, [*trees, *self.definitions.values()]))


class _Search:
    """Follows the variables that a rule depends on. Counts and gauges may have any value within their ranges."""

    def __init__(self, expressions: Expressions) -> None:
        self.expressions, self.system, self.ranges = expressions, expressions.system, Ranges(expressions)
        self.spent = 0
        self.setters: dict[str, list[str]] = defaultdict(list)
        for name, rule in self.system.rules.items():
            for variable in {variable for outcome in outcomes_of(rule) for variable in outcome.set}:
                self.setters[variable].append(name)
        self.turns = {name: (not is_immediate(rule), n) for n, (name, rule) in enumerate(self.system.rules.items())}
        zeros = {name for name, value in self.system.parameters.items() if value == 0}
        self.switched_off = {name for name, rule in self.system.rules.items() if _names_in_timing(rule) & zeros}
        self.firing = set(self.switched_off)

    def may_fire(self, name: str) -> bool:
        """False only if it is certain that a rule never fires."""
        allowed = min(self.spent + BUDGET, 3 * BUDGET)
        try:
            return name in self.firing or self._reaches(name, allowed)
        except _OutOfBudget:
            return True

    def _spend(self, work: int, allowed: int) -> None:
        self.spent += work
        if self.spent > allowed:
            raise _OutOfBudget

    def _bearing_on(self, target: str, allowed: int) -> tuple[list[str], list[str]]:
        """The variables that a rule depends on, at any remove; and the rules that set them, immediate ones first."""
        expressions, rules, variables = self.expressions, [target], dict[str, None]()
        for name in rules:
            rule = self.system.rules[name]
            changes = (expressions.tree(value) for each in outcomes_of(rule) for value in each.set.values())
            for variable in sorted(expressions.read_by([expressions.readiness(rule), *changes]) - variables.keys()):
                if variable in self.system.variables:
                    variables[variable] = None
                    rules += [other for other in self.setters[variable] if other not in rules]
            self._spend(len(rules) + len(variables), allowed)
        return list(variables), sorted(rules, key=self.turns.__getitem__)

    def _reaches(self, target: str, allowed: int) -> bool:
        variables, rules = self._bearing_on(target, allowed)
        self._spend(len(rules) * len(variables), allowed)
        steps = {name: _Step(self.expressions, self.system.rules[name], variables) for name in rules}
        seen = set(states := [tuple(float(self.system.variables[name]) for name in variables)])
        for values in states:
            for name, step in steps.items():
                results = self._results(step, dict(zip(variables, values, strict=True)), name, allowed)
                self.firing.update([name] * bool(results))
                states += sorted(results - seen)
                seen |= results
                if results and step.is_immediate and not step.free and name not in self.switched_off:
                    break  # it fires at once, so no later rule gets the chance
            if self.firing.issuperset(rules) or (target in self.firing and len(states) > 100):
                break
        return target in self.firing

    def _results(self, step: _Step, state: Mapping[str, float], name: str, allowed: int) -> set[_Values]:
        """The values that a rule may give the variables."""
        found: set[_Values] = set()
        ranges = [range(int(high), int(low) - 1, -1) for low, high in map(self.ranges.of, step.free)]
        for counts in product(*ranges):
            self._spend(step.size, allowed)
            values = with_definitions({**state, **dict(zip(step.free, counts, strict=True))}, step.definitions)
            if evaluate(step.readiness, values) != 0 or name in self.switched_off:
                found.update(tuple(_rounded(evaluate(tree, values)) for tree in result) for result in step.results)
                if step.has_one_effect:
                    break
        return found


def _rounded(value: float) -> float:
    return float(round(value)) if math.isfinite(value) else 0.0


def _names_in_timing(rule: Rule) -> set[str]:
    texts = [key.expression if isinstance(key, Written) else key for key in (rule.when, rule.rate)]
    return {name for text in texts if isinstance(text, str) for name in names_in(parse(text))}


CHECKS = (never_firing, never_displaced)
