"""The chance that a condition fails, if the groups were independent. It takes time in proportion to their number."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from heapq import heappop, heappush

import numpy as np

from simrel.errors import LimitReached
from simrel.forecast.circuits import Block, Circuit, Form, Parts
from simrel.forecast.ladders import Ladders
from simrel.model.expressions.decisions import Decisions
from simrel.model.expressions.parser import Call, Tree, names_in
from simrel.support.arrays import Floats, Ints

_MOST_WORK = 1_000_000
_MOST_VALUES = 100
#: Functions whose arguments may be taken a few at a time, and how many.
_AT_A_TIME = {"series": 6, "parallel": 6, "sum": 2, "product": 2, "min": 2, "max": 2}


class Blocks:
    """A condition, cut into blocks that share no group, each with a small decision diagram.

    Groups and blocks are its parts. They are numbered, the groups first, and each has a row for each of its values.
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
        self._values = Ladders(np.array([len(values) - 1 for values in self._values_of]))
        self._whole = Circuit(self._values, self._blocks, self._top, range(len(self._values_of)))
        #: The values that the whole condition can take.
        self.ends = np.array(self._values_of[self._top], float)

    def _build(self, condition: Tree) -> None:
        self._numbers = {name: number for number, name in enumerate(self.counts)}
        self._values_of: list[Sequence[float]] = [range(count, -1, -1) for count in self.counts.values()]
        self._blocks: dict[int, Block] = {}
        self._diagrams: dict[object, tuple[Form, tuple[float, ...], int]] = {}
        self._forms: dict[object, Form] = {}
        self._work_left = _MOST_WORK if self.faithful else 10 * _MOST_WORK
        always = Call(">=", (next(iter(self.counts)), 0.0))  # so that even a constant condition has a block
        top = self._split(condition if names_in(condition) else Call("series", (condition, always)))
        self._top = self._numbers[str(top)]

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
        places: dict[str, str] = {}
        pattern = _renamed(tree, places)
        if not (inputs := [self._numbers[name] for name in places]):
            return tree
        form, ends = self._diagram(pattern, tuple(self._values_of[part] for part in inputs))
        depth = 1 + max((self._blocks[part].depth for part in inputs if part in self._blocks), default=0)
        self._numbers[name := f"block {len(self._blocks)}"] = number = len(self._values_of)
        self._blocks[number] = Block(form, inputs, depth)
        self._values_of.append(ends)
        return name

    def _diagram(self, pattern: Tree, values: tuple[Sequence[float], ...]) -> tuple[Form, tuple[float, ...]]:
        """A block's form and values. A plant repeats a few patterns, and each is worked through once."""
        if (key := (pattern, values)) not in self._diagrams:
            block = Decisions(pattern, {str(place): each for place, each in enumerate(values)}, self._work_left)
            if len(block.ends) > _MOST_VALUES and len(values) > 1:
                _coarsen(block)
            layout = tuple((layer.shape, layer.tobytes()) for layer in block.layers)
            form = self._forms.setdefault(layout, Form(block.layers))
            self._diagrams[key] = form, tuple(block.ends.tolist()), block.work
        form, ends, work = self._diagrams[key]
        self._work_left -= work
        return form, ends

    @cached_property
    def ladders(self) -> Ladders:
        """The rows of the blocks, which follow those of the groups."""
        return Ladders(self._values.heights[len(self.counts) :])

    @cached_property
    def titles(self) -> np.ndarray:
        """Each block in words, by its first groups."""
        members = [[name] for name in self.counts]
        for block in self._blocks.values():
            members.append([name for part in block.inputs for name in members[part]][:3])
        titles = [" and ".join(names[:2]) + " and others" * (len(names) > 2) for names in members[len(self.counts) :]]
        return np.array(titles, object)

    def weigh(self, groups: np.ndarray) -> tuple[Floats, Parts]:
        """From the chances of each group's numbers of failed units: that of the condition failing, and the parts."""
        chance = np.zeros((len(self._whole.rows), groups.shape[1]), groups.dtype)
        chance[: len(groups)] = groups
        return self._whole.weigh(chance, (self.ends == 0)[:, None])

    def chances_of_ends(self, groups: Floats) -> Floats:
        """From the same, the chance of each of the `ends`."""
        return self.weigh(groups)[1].chance[self._whole.top]

    def reweigh(self, weighed: Parts, groups: Ints, chances: Floats) -> tuple[Floats, Parts]:
        """What `weigh` would give with other chances for some groups, and of the parts only those groups.

        It visits only the blocks between them and the least block that holds them all.
        """
        circuit = self._circuit_over(groups.tolist())
        chance = weighed.chance[circuit.rows]
        chance[: len(chances)] = chances
        total, parts = circuit.weigh(chance, weighed.risk[circuit.rows[circuit.top]])
        return total, Parts(parts.chance[: len(chances)], parts.risk[: len(chances)])

    def _circuit_over(self, groups: list[int]) -> Circuit:
        """A block's number is above those of its inputs, so the lowest part is always the next to move up."""
        waiting = sorted(part for part in groups if part in self._holders) or [self._top]
        passed: dict[int, Block] = {}
        while len(waiting) > 1:
            if (holder := self._holders[heappop(waiting)]) not in passed:
                passed[holder] = self._blocks[holder]
                heappush(waiting, holder)
        return Circuit(self._values, passed, waiting[0], groups)

    @cached_property
    def _holders(self) -> dict[int, int]:
        """For each part, the block of which it is an input."""
        return {part: number for number, block in self._blocks.items() for part in block.inputs}


def _renamed(tree: Tree, places: dict[str, str]) -> Tree:
    """A tree with its names numbered in their order, which `places` records."""
    if isinstance(tree, Call):
        return Call(tree.function, tuple(_renamed(argument, places) for argument in tree.arguments))
    return places.setdefault(tree, str(len(places))) if isinstance(tree, str) else tree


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
