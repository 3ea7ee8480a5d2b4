"""The chance that a condition fails, if the groups were independent. It takes time in proportion to their number."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from simrel.errors import LimitReached
from simrel.model.expressions.decisions import Decisions
from simrel.model.expressions.parser import Call, Tree, names_in

_MOST_WORK = 1_000_000
_MOST_VALUES = 100
#: Functions whose arguments may be taken a few at a time, and how many.
_AT_A_TIME = {"series": 6, "parallel": 6, "sum": 2, "product": 2, "min": 2, "max": 2}


class Part(NamedTuple):
    """A group or a block. For each of its values (rows), in each case that was asked about (columns):"""

    chance: np.ndarray
    risk: np.ndarray
    """The chance that the condition fails, given that value."""


class Blocks:
    """A condition, cut into blocks that share no group, each with a small decision diagram.

    A group's values go by its number of failed units, so the first value of any part is that with all units working.
    A condition that is too tangled is taken to need every unit, and is then not `faithful`.
    """

    def __init__(self, condition: Tree, counts: Mapping[str, int]) -> None:
        self.counts, self.faithful = counts, True
        try:
            self._build(condition)
        except LimitReached:
            self.faithful = False
            self._build(Call("series", tuple(Call(">=", (name, float(count))) for name, count in counts.items())))

    def _build(self, condition: Tree) -> None:
        self.values: dict[str, Sequence[float]] = {name: range(count, -1, -1) for name, count in self.counts.items()}
        self.members = {name: [name] for name in self.counts}
        self.blocks: dict[str, Decisions] = {}
        self._work_left = _MOST_WORK if self.faithful else 10 * _MOST_WORK
        always = Call(">=", (next(iter(self.counts)), 0.0))  # so that even a constant condition has a block
        self.top = str(self._split(condition if names_in(condition) else Call("series", (condition, always))))

    def _split(self, tree: Tree) -> Tree:
        """Make blocks of a tree whose groups appear nowhere else, and return what stands for it."""
        if not isinstance(tree, Call) or not names_in(tree):
            return tree
        function, arguments = tree
        if function == "k_of_n":
            return self._split(Call(">=", (Call("sum", arguments[1:]), arguments[0])))
        clusters = _clusters(arguments)
        if function not in _AT_A_TIME:
            alone = {id(cluster[0]) for cluster in clusters if len(cluster) == 1}
            return self._add(Call(function, tuple(self._split(x) if id(x) in alone else x for x in arguments)))
        parts = [self._split(x[0]) if len(x) == 1 else self._add(Call(function, tuple(x))) for x in clusters]
        while len(parts) > (few := _AT_A_TIME[function]):
            parts = [self._add(Call(function, tuple(parts[n : n + few]))) for n in range(0, len(parts), few)]
        return self._add(Call(function, tuple(parts)))

    def _add(self, tree: Call) -> Tree:
        if not (names := sorted(names_in(tree))):
            return tree
        block = Decisions(tree, {name: self.values[name] for name in names}, self._work_left)
        self._work_left -= block.work
        if len(block.ends) > _MOST_VALUES and len(names) > 1:
            _coarsen(block)
        self.blocks[name := f"block {len(self.blocks)}"] = block
        self.values[name] = block.ends.tolist()
        self.members[name] = [group for part in block.order for group in self.members[part]]
        return name

    def weigh(self, groups: Mapping[str, np.ndarray]) -> tuple[np.ndarray, dict[str, Part]]:
        """From the chances of each group's numbers of failed units: that of the condition failing, and the parts."""
        chances, reaches = dict(groups), {}
        for name, block in self.blocks.items():
            *reaches[name], chances[name] = block.reach(chances)
        risks = {self.top: np.ones_like(chances[self.top]) * (np.array(self.values[self.top]) == 0)[:, None]}
        total = (chances[self.top] * risks[self.top]).sum(axis=0)
        for name, block in reversed(self.blocks.items()):
            onward = risks[name]
            for part, layer, before in reversed(list(zip(block.order, block.layers, reaches[name], strict=True))):
                risks[part] = (before[:, None] * onward[layer]).sum(axis=0)
                onward = (onward[layer] * chances[part]).sum(axis=1)
        return total, {
            name: Part(chance, risks[name] if name in risks else np.broadcast_to(total, chance.shape))
            for name, chance in chances.items()
        }


def _clusters(trees: Sequence[Tree]) -> list[list[Tree]]:
    """The trees, with those that share a name put together."""
    homes: dict[str, int] = {}
    clusters: dict[int, tuple[list[Tree], set[str]]] = {}
    for number, tree in enumerate(trees):
        members, names = [tree], names_in(tree)
        for home in sorted({homes[name] for name in names if name in homes}, reverse=True):
            earlier, theirs = clusters.pop(home)
            members, names = earlier + members, names | theirs
        clusters[number] = members, names
        homes |= dict.fromkeys(names, number)
    return [members for members, _ in clusters.values()]


def _coarsen(block: Decisions) -> None:
    """Merge the values of a long sum whose distances from the first differ by less than a tenth."""
    gaps = block.ends - block.ends[0]
    steps = np.sign(gaps) * (np.round(10 * np.log(abs(gaps))) + 10_000)
    _, kept, merged = np.unique(np.where(gaps == 0, -np.inf, steps), return_index=True, return_inverse=True)
    block.ends, block.layers[-1] = block.ends[kept], merged[block.layers[-1]]
