"""What is left of an expression as its names are given values, one after another.

A call's arguments form a linked list. Deciding a name rebuilds the list only as far as the name is mentioned, and the
rest is shared. Equal remainders are one object, so they are compared in one step however long they are.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TypeAlias

from simrel.model.expressions.evaluation import apply
from simrel.model.expressions.parser import CONDITIONS, INEQUALITIES, Call, Tree

#: Functions whose known arguments can be merged into one. All rise with arguments that are not negative.
_MERGING = ("sum", "product", "min", "max")
_IN_ANY_ORDER = (*_MERGING, "series", "parallel")
#: The bounds of what may be negative, or not defined.
_UNBOUNDED = math.nan, math.nan


@dataclass(slots=True, eq=False)
class Term:
    """A function of one `argument` and of those in `rest`; or, with no function, a name."""

    turn: float  # that of the first of its names to be decided
    bounds: tuple[float, float]
    function: str = ""
    argument: "Remainder" = 0.0
    rest: "Term | None" = None


Remainder: TypeAlias = float | Term


class Remainders:
    """The remainders of expressions whose names are decided in the order of `values`. `work` counts the steps."""

    def __init__(self, values: Mapping[str, Sequence[float]]) -> None:
        self.work = self._turn = 0
        self._names = {
            name: Term(turn, (float(min(each)), float(max(each))) if all(x >= 0 for x in each) else _UNBOUNDED)
            for turn, (name, each) in enumerate(values.items())
        }
        self._terms: dict[float, dict[tuple[str, Remainder, Term | None], Term]] = defaultdict(dict)

    def of(self, tree: Tree) -> Remainder:
        """An expression with no name decided."""
        if not isinstance(tree, Call):
            return self._names[tree] if isinstance(tree, str) else float(tree)
        if tree.function == "k_of_n":
            return self.of(Call(">=", (Call("sum", tree.arguments[1:]), tree.arguments[0])))
        arguments = [self.of(argument) for argument in tree.arguments]
        return self._call(tree.function, sorted(arguments, key=_turn) if tree.function in _IN_ANY_ORDER else arguments)

    def decide(self, remainder: Remainder, value: float) -> Remainder:
        """Put a value in for the name whose turn it is."""
        self.work += 1
        if not isinstance(remainder, Term) or remainder.turn > self._turn:
            return remainder
        if not remainder.function:
            return value
        arguments: list[Remainder] = []
        rest: Term | None = remainder
        while rest and (rest.turn == self._turn or not isinstance(rest.argument, Term)):
            arguments.append(self.decide(rest.argument, value) if isinstance(rest.argument, Term) else rest.argument)
            rest = rest.rest
        return self._call(remainder.function, arguments, rest)

    def next_name(self) -> None:
        """Go on to the next name, and forget the terms that mention this one."""
        self._terms.pop(self._turn, None)
        self._turn += 1

    def _call(self, function: str, arguments: list[Remainder], rest: Term | None = None) -> Remainder:
        """A function of some arguments and those in `rest`, simplified so that equal remainders are written alike."""
        known = [x for x in arguments if not isinstance(x, Term)]
        if len(known) == len(arguments) and not rest:
            return apply(function, known)
        if function in _MERGING and known:
            arguments = [apply(function, known), *(x for x in arguments if isinstance(x, Term))]
        elif function in ("series", "parallel"):
            if any((x != 0) == (function == "parallel") for x in known):
                return float(function == "parallel")
            arguments = [x for x in arguments if isinstance(x, Term)]
        elif function in ("consecutive", "circular") and not isinstance(k := arguments[0], Term):
            if (line := _shortened(k, arguments[1:])) is None:
                return 0.0
            arguments = [k, *line]
        elif function in INEQUALITIES:
            (low, high), (floor, ceiling) = map(_bounds, [*arguments, rest.argument] if rest else arguments)
            if (verdict := apply(function, (low, ceiling))) == apply(function, (high, floor)):
                return verdict
        for argument in reversed(arguments):
            rest = self._link(function, argument, rest)
        assert rest is not None
        return rest

    def _link(self, function: str, argument: Remainder, rest: Term | None) -> Term:
        turn = min(_turn(argument), rest.turn) if rest else _turn(argument)
        terms, key = self._terms[turn], (function, argument, rest)
        if key not in terms:
            terms[key] = Term(turn, _bounds_of_call(*key), *key)
        return terms[key]


def _turn(remainder: Remainder) -> float:
    return remainder.turn if isinstance(remainder, Term) else math.inf


def _bounds(remainder: Remainder) -> tuple[float, float]:
    if isinstance(remainder, Term):
        return remainder.bounds
    return (remainder, remainder) if remainder >= 0 else _UNBOUNDED


def _bounds_of_call(function: str, argument: Remainder, rest: Term | None) -> tuple[float, float]:
    low, high = _bounds(argument)
    if not math.isfinite(high + (rest.bounds[1] if rest else 0.0)):
        return _UNBOUNDED
    if function in CONDITIONS:
        return 0.0, 1.0
    if not rest:
        return (low, high) if function in (*_MERGING, "/") else _UNBOUNDED
    floor, ceiling = rest.bounds[::-1] if function == "/" else rest.bounds
    return apply(function, (low, floor)), apply(function, (high, ceiling))


def _shortened(k: float, line: list[Remainder]) -> list[Remainder] | None:
    """Of a stretch of decided units, only the gaps at its two ends still matter. None if a gap is too long."""
    kept: list[Remainder] = []
    for undecided, units in groupby(line, key=lambda unit: isinstance(unit, Term)):
        if undecided:
            kept += units
            continue
        gaps = "".join("1" if unit else "0" for unit in units).split("1")
        if max(map(len, gaps)) >= max(k, 1):
            return None
        kept += map(float, gaps[0] if len(gaps) == 1 else f"{gaps[0]}1{gaps[-1]}")
    return kept
