"""Bounds on the parts of a system's state and on its expressions, found from their form alone."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

from simrel.model.expressions.evaluation import evaluate
from simrel.model.expressions.parser import CONDITIONS, Call, Tree, gauge
from simrel.model.rules import all_outcomes
from simrel.model.state import IS_UP, Expressions, users_of

Range = tuple[float, float]


class Span(NamedTuple):
    """Bounds on a value (NaN if none are known), and the names on which it may depend."""

    low: float
    high: float
    names: set[str]


def span_of(tree: Tree, ranges: Mapping[str, Range]) -> Span:
    """Bounds on an expression whose names lie within some ranges."""
    if not isinstance(tree, Call):
        return Span(*ranges[tree], {tree}) if isinstance(tree, str) else Span(tree, tree, set())
    parts = [span_of(argument, ranges) for argument in tree.arguments]
    low = high = math.nan
    if tree.function == "if" and not math.isnan(sum(ends := [end for part in parts[1:] for end in part[:2]])):
        low, high = min(ends), max(ends)
    elif rising := _directions(tree.function, parts):
        corners = [(p.low, p.high) if rises else (p.high, p.low) for p, rises in zip(parts, rising, strict=True)]
        low, high = (evaluate(Call(tree.function, corner), {}) for corner in zip(*corners, strict=True))
    if tree.function in CONDITIONS and math.isnan(low + high):
        low, high = 0.0, 1.0
    return Span(low, high, set() if low == high else set().union(*(part.names for part in parts)))


def _directions(function: str, parts: list[Span]) -> list[bool]:
    """For each argument, whether the function rises with it or falls. Empty if it may do either."""
    signed = {">": [True, False], ">=": [True, False], "<": [False, True], "<=": [False, True], "negate": [False]}
    if function in ("sum", "min", "max", *signed):
        return signed.get(function, [True] * len(parts))
    if not all(part.low >= 0 for part in parts):
        return []
    if function in ("k_of_n", "not", "/"):
        return [function == "/"] + [function != "/"] * (len(parts) - 1)
    return [True] * len(parts) if function in ("product", "series", "parallel", "consecutive", "circular") else []


class Ranges:
    """The least and the greatest value that each name of a system can have."""

    def __init__(self, expressions: Expressions) -> None:
        self.expressions, self.system = expressions, expressions.system

    def of(self, name: str) -> Range:
        """An end that is not known is infinite."""
        low, high = self._ranges[name]
        return -math.inf if math.isnan(low) else low, math.inf if math.isnan(high) else high

    def is_condition(self, name: str) -> bool:
        """Whether a name can only be 0 or 1."""
        tree = self.expressions.definitions.get(name, name)
        if isinstance(tree, Call):
            return tree.function in CONDITIONS
        return tree in self.expressions.start and self.of(name) == (0, 1)

    @cached_property
    def _ranges(self) -> dict[str, Range]:
        found: dict[str, Range] = {name: (0, value) for name, value in self.expressions.start.items()}
        for name, groups in users_of(self.system, "crew").items():
            units = sum(group.count for group in groups.values())
            found[gauge("jobs", name)] = 0, units
            found[gauge("busy", name)] = 0, min(units, self.system.crews[name].size)
        found |= {IS_UP: (0, 1), **self._of_variables()}
        for name, tree in self.expressions.definitions.items():
            found[name] = span_of(tree, found)[:2]
        return found

    def _of_variables(self) -> dict[str, Range]:
        """A variable has bounds only if every rule sets it to a plain number."""
        values = {name: [float(value)] for name, value in self.system.variables.items()}
        for outcome in all_outcomes(self.system.rules.values()):
            for name, value in outcome.set.items():
                values[name].append(math.nan if isinstance(value, str) else value)
        return {
            name: (math.nan, math.nan) if math.isnan(sum(each)) else (min(each), max(each))
            for name, each in values.items()
        }
