"""The values of an expression over independent names, without listing the names' combinations.

Names are decided one at a time. Choices that leave the same expression are merged, as in a decision diagram.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from simrel.errors import LimitReached
from simrel.model.expressions.parser import Call, Tree
from simrel.model.expressions.remainders import Remainder, Remainders


class Decisions:
    """For each name, a table: from each expression left so far, and each of the name's values, to the next expression.

    `ends` are the values that the whole expression can take. A unit of `work` takes a few microseconds.
    The names are decided in the order of their first mention, or else `as_listed` in `values`.
    """

    def __init__(
        self, expression: Tree, values: Mapping[str, Sequence[float]], most_work: int, *, as_listed: bool = False
    ) -> None:
        self.order = list(values if as_listed else dict.fromkeys([*mentions(expression), *values]))
        remainders = Remainders({name: values[name] for name in self.order})
        self.layers, left, self.work = [], [remainders.of(expression)], 0
        for name in self.order:
            index: dict[Remainder, int] = {}
            rows = []
            for remainder in left:
                choices = [remainders.decide(remainder, float(value)) for value in values[name]]
                rows.append([index.setdefault(choice, len(index)) for choice in choices])
                self.work = remainders.work
                if self.work + len(index) > most_work:
                    raise LimitReached("the structure has too many cases to be worked through")
            self.layers.append(np.array(rows))
            left = list(index)
            remainders.next_name()
        self.ends = np.array(left, float)

    def reach(self, chances: Mapping[str, np.ndarray]) -> list[np.ndarray]:
        """The chance of each expression before each layer, and last of each end. `chances` has a row for each value."""
        reach = [np.ones_like(chances[self.order[0]][:1])]
        columns = np.arange(reach[0].shape[1])
        for name, layer in zip(self.order, self.layers, strict=True):
            after = np.zeros((layer.max() + 1, len(columns)), reach[0].dtype)
            cells = layer.reshape(-1, 1) * len(columns) + columns  # `add.at` is much faster along a single axis
            np.add.at(after.ravel(), cells.ravel(), (reach[-1][:, None] * chances[name]).ravel())
            reach.append(after)
        return reach


def mentions(tree: Tree) -> Iterator[str]:
    """The names in an expression, from left to right."""
    if isinstance(tree, Call):
        for argument in tree.arguments:
            yield from mentions(argument)
    elif isinstance(tree, str):
        yield tree
