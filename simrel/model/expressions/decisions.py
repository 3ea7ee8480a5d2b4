"""The values of an expression over independent names, without listing the names' combinations.

Names are decided one at a time. Choices that leave the same expression are merged, as in a decision diagram.
"""

from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np

from simrel.errors import LimitReached
from simrel.model.expressions.evaluation import evaluate
from simrel.model.expressions.parser import Call, Tree


class Decisions:
    """For each name, a table: from each expression left so far, and each of the name's values, to the next expression.

    `ends` are the values that the whole expression can take.
    """

    def __init__(self, expression: Tree, values: Mapping[str, Sequence[float]], most_work: int) -> None:
        self.order = list(dict.fromkeys([*_mentions(expression), *values]))
        self.layers, left, self.work = [], [expression], 0
        for name in self.order:
            self.work += len(values[name]) * sum(len(_mentions(tree)) + 1 for tree in left)
            if self.work > most_work:
                raise LimitReached("the structure has too many cases to be worked through; simulate the model instead")
            index: dict[Tree, int] = {}
            choices = [[_decide(tree, name, float(value)) for value in values[name]] for tree in left]
            self.layers.append(np.array([[index.setdefault(tree, len(index)) for tree in row] for row in choices]))
            left = list(index)
        self.ends = np.array(left, float)

    def reach(self, chances: Mapping[str, np.ndarray]) -> list[np.ndarray]:
        """The chance of each expression before each layer, and last of each end. `chances` has a row for each value."""
        reach = [np.ones_like(chances[self.order[0]][:1])]
        for name, layer in zip(self.order, self.layers, strict=True):
            reach.append(np.zeros((layer.max() + 1, reach[0].shape[1]), reach[0].dtype))
            np.add.at(reach[-1], layer, reach[-2][:, None] * chances[name])
        return reach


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
