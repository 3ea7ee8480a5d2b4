"""What a node of the graph does with its arguments, and how a wide call is put together from stretches of its parts."""

import math
from collections.abc import Callable
from functools import cache, lru_cache, partial
from typing import Any, NamedTuple

from simrel.model.expressions.evaluation import evaluate
from simrel.model.expressions.parser import Call

Meaning = Callable[..., Any]

#: For each function that may be wide: how many arguments come before its parts, the function that sums up a stretch
#: of the parts, and the one that gives its value from the stretches.
WIDE = {
    **{name: (0, name, name) for name in ("series", "parallel", "sum", "product", "min", "max")},
    "k_of_n": (1, "sum", "k_of_n"),
    "consecutive": (1, "gaps", "gaps in a line"),
    "circular": (1, "gaps", "gaps in a ring"),
}


@cache
def meaning_of(function: str) -> Meaning:
    """A function of numbers, as `evaluate` has it. Its latest answers are remembered, unless it is quicker to add."""
    if function == "sum":
        return _sum
    return lru_cache(maxsize=4096)(_OF_GAPS.get(function) or partial(_evaluate, function))


def _evaluate(function: str, *arguments: float) -> float:
    return evaluate(Call(function, arguments), {})


def _sum(*terms: float) -> float:
    return total if math.isfinite(total := sum(terms)) else math.nan


class Gaps(NamedTuple):
    """A stretch of units: its length, and how many in a row are failed at its start, at its end, and at most."""

    length: int
    first: int
    last: int
    longest: int


_WORKING, _FAILED = Gaps(1, 0, 0, 0), Gaps(1, 1, 1, 1)


def _gaps(*parts: Gaps | float) -> Gaps | float:
    """Units or stretches, joined end to end; NaN if one is not defined."""
    length = first = last = longest = 0
    for part in parts:
        if not isinstance(part, Gaps):
            if math.isnan(part):
                return math.nan
            part = _WORKING if part else _FAILED
        longest = max(longest, part.longest, last + part.first)
        first += part.first if first == length else 0
        last = part.last + (last if part.last == part.length else 0)
        length += part.length
    return Gaps(length, first, last, longest)


def _in_a_line(k: float, *stretches: Gaps | float) -> float:
    line = _gaps(*stretches)
    return float(line.longest < k) if isinstance(line, Gaps) and not math.isnan(k) else math.nan


def _in_a_ring(k: float, *stretches: Gaps | float) -> float:
    line = _gaps(*stretches)
    return 1.0 if isinstance(line, Gaps) and k > line.length else _in_a_line(k, line, line)


_OF_GAPS: dict[str, Meaning] = {"gaps": _gaps, "gaps in a line": _in_a_line, "gaps in a ring": _in_a_ring}
