"""The chance that a condition on independent groups holds, without listing their combinations.

Groups are decided one at a time. Choices that leave the same expression are merged, as in a decision diagram.
"""

from collections.abc import Mapping
from itertools import groupby

import numpy as np
from scipy.special import gammaln, xlogy

from simrel.arrays import Floats
from simrel.errors import LimitReached, ModelError
from simrel.model.expressions import evaluate
from simrel.model.parser import Call, Tree

_MOST_WORK = 5_000_000


def binomial(count: int, working: Floats, failed: Floats) -> Floats:
    """The chance of each number of working units (rows), at each time (columns)."""
    k = np.arange(count + 1)[:, None]
    return np.exp(
        gammaln(count + 1) - gammaln(k + 1) - gammaln(count - k + 1) + xlogy(k, working) + xlogy(count - k, failed)
    )


class Decisions:
    """For each group, a table: from each expression left so far, and each working count, to the next expression."""

    def __init__(self, condition: Tree, counts: Mapping[str, int]) -> None:
        self.counts = counts
        self.order = list(dict.fromkeys([*_mentions(condition), *counts]))
        self.layers, left, work = [], [condition], 0
        for name in self.order:
            work += (counts[name] + 1) * sum(len(_mentions(tree)) + 1 for tree in left)
            if work > _MOST_WORK:
                raise LimitReached("the structure has too many cases to be worked through; simulate the model instead")
            index: dict[Tree, int] = {}
            choices = [[_decide(tree, name, float(count)) for count in range(counts[name] + 1)] for tree in left]
            self.layers.append(np.array([[index.setdefault(tree, len(index)) for tree in row] for row in choices]))
            left = list(index)
        if np.isnan(values := np.array(left, float)).any():
            raise ModelError("up or degraded is not defined for some numbers of working units")
        self.holds = values != 0

    def chances(self, units: Mapping[str, tuple[Floats, Floats]]) -> tuple[Floats, Floats, dict[str, Floats]]:
        """Given each group's chances that a unit works and that it does not: the chances that the condition holds
        and that it does not, and for each group the chance that one given unit decides it."""
        size = len(next(iter(units.values()))[0])
        shares = {name: binomial(self.counts[name], *units[name]) for name in self.order}
        reach = [np.ones((1, size))]
        for name, layer in zip(self.order, self.layers, strict=True):
            reach.append(np.zeros((layer.max() + 1, size)))
            np.add.at(reach[-1], layer, reach[-2][:, None] * shares[name])
        yes, no = (np.outer(ends, np.ones(size)) for ends in (self.holds, ~self.holds))
        critical = {}
        for name, layer, before in reversed(list(zip(self.order, self.layers, reach, strict=False))):
            yes, no = yes[layer], no[layer]
            gain = np.where(no[:, :-1] < 0.5, -np.diff(no, axis=1), np.diff(yes, axis=1))  # from the smaller numbers
            critical[name] = (before * (gain * binomial(self.counts[name] - 1, *units[name])).sum(axis=1)).sum(axis=0)
            yes, no = (yes * shares[name]).sum(axis=1), (no * shares[name]).sum(axis=1)
        return yes[0], no[0], critical


def _mentions(tree: Tree) -> list[str]:
    if isinstance(tree, Call):
        return [name for argument in tree.arguments for name in _mentions(argument)]
    return [tree] if isinstance(tree, str) else []


def _decide(tree: Tree, name: str, count: float) -> Tree:
    """Put a count in for a name, and simplify, so that equal remainders are written alike."""
    if not isinstance(tree, Call):
        return count if tree == name else tree
    function, arguments = tree.function, [_decide(argument, name, count) for argument in tree.arguments]
    known, open_ = [x for x in arguments if isinstance(x, float)], [x for x in arguments if not isinstance(x, float)]
    if not open_:
        return evaluate(Call(function, tuple(arguments)), {})
    if function in ("series", "parallel"):
        deciding = function == "parallel"
        return float(deciding) if any((x != 0) == deciding for x in known) else Call(function, tuple(open_))
    if function in ("sum", "product", "min", "max") and known:
        arguments = [evaluate(Call(function, tuple(known)), {}), *open_]
    elif function == "k_of_n" and isinstance(arguments[0], float):
        arguments = [arguments[0], float(sum(known[1:])), *open_]
    elif function in ("consecutive", "circular") and isinstance(arguments[0], float):
        return _shorten_line(function, arguments[0], arguments[1:])
    return Call(function, tuple(arguments))


def _shorten_line(function: str, k: float, line: list[Tree]) -> Tree:
    """Of a stretch of decided units, only the gaps at its two ends still matter."""
    kept: list[Tree] = []
    for decided, units in groupby(line, key=lambda unit: isinstance(unit, float)):
        if not decided:
            kept += units
            continue
        gaps = "".join("1" if unit else "0" for unit in units).split("1")
        if max(map(len, gaps)) >= max(k, 1):
            return 0.0
        kept += map(float, gaps[0] if len(gaps) == 1 else f"{gaps[0]}1{gaps[-1]}")
    return Call(function, (k, *kept))
