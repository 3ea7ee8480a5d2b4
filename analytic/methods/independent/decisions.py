"""An expression over independent parts, by its decision diagram: its mean, and how often it turns false."""

from collections.abc import Sequence
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import sparse

from analytic.solvers import Sparse
from simrel.errors import LimitReached, ModelError
from simrel.model.expressions.decisions import Decisions, mentions
from simrel.model.expressions.parser import Tree
from simrel.support.arrays import Bools, Floats, Ints

_MOST_WORK = 2_000_000
_MOST_PAIRS = 6_000_000


class Signals(Protocol):
    """What a part shows of itself. A *signal* is a row of `values`, with a column for each of the `names`."""

    names: tuple[str, ...]
    values: Floats
    moves: Ints
    """The changes of signal that can happen: from one, and to another."""


class Condition:
    """Decides one part after another. `layers` lead from each expression that is left, by each signal, to the next.

    Only the parts that the expression reads take part. `order` has their numbers.
    """

    def __init__(self, tree: Tree, parts: Sequence[Signals], owners: dict[str, int], place: str) -> None:
        read = dict.fromkeys(mentions(tree))
        self.parts, self.order = parts, list(dict.fromkeys(owners[name] for name in read))
        columns = [
            {name: column for name, column in zip(parts[n].names, parts[n].values.T, strict=True) if name in read}
            for n in self.order
        ]
        values = {name: np.unique(column) for own in columns for name, column in own.items()}
        diagram = Decisions(tree, {name: each.tolist() for name, each in values.items()}, _MOST_WORK, as_listed=True)
        by_name, left, self.layers = iter(diagram.layers), np.zeros(1, np.int64), []
        for own in columns:
            after = left[:, None]
            for name, column in own.items():
                after = next(by_name)[after, np.searchsorted(values[name], column)]
            left, layer = np.unique(after, return_inverse=True)
            self.layers.append(layer.reshape(after.shape))
        self.ends = diagram.ends[left]
        if np.isnan(self.ends).any():
            fault = "negative or not defined" if place == "capacity" else "not defined"
            raise ModelError(f"{place} is {fault} for some numbers of working units")

    @property
    def cells(self) -> int:
        """How many numbers it holds for each time."""
        return sum(layer.size for layer in self.layers)

    @cached_property
    def _gathering(self) -> list[Sparse]:
        return [sparse.csc_array((np.ones(x.size), x.ravel(), np.arange(x.size + 1))) for x in self.layers]

    def reach(self, chances: Sequence[Floats], size: int) -> list[Floats]:
        """The chance of each expression before each layer, and last of each end. `chances` are by part and signal."""
        reach = [np.ones((1, size))]
        for n, gather in zip(self.order, self._gathering, strict=True):
            reach.append(gather @ (reach[-1][:, None] * chances[n]).reshape(-1, size))
        return reach

    def mean(self, chances: Sequence[Floats], size: int) -> Floats:
        """The expression's mean, at each of `size` times."""
        return self.ends @ self.reach(chances, size)[-1]

    def losses_if_coherent(self, chances: Sequence[Floats], reach: list[Floats]) -> dict[int, Floats]:
        """For each part, the chance that each of its moves turns the condition false.

        A move must be all for the worse, or all for the better. The chance is then a difference of two others.
        """
        yes, no = (np.outer(ends, np.ones(reach[0].shape[1])) for ends in (self.ends != 0, self.ends == 0))
        found = {}
        for n, layer, before in reversed(list(zip(self.order, self.layers, reach, strict=False))):
            old, new = (layer[:, signals] for signals in self.parts[n].moves.T)
            loss = np.where(no[new] < 0.5, no[new] - no[old], yes[old] - yes[new])  # from the smaller numbers
            found[n] = (before[:, None] * np.maximum(loss, 0.0)).sum(axis=0)
            yes, no = (yes[layer] * chances[n]).sum(axis=1), (no[layer] * chances[n]).sum(axis=1)
        return found

    @cached_property
    def _pairs(self) -> tuple[list[tuple[Ints, Ints]], Floats]:
        """The expressions that are left with and without a move, followed side by side.

        For each layer: the next pair for each pair and signal, and for each expression and move. Then which of the last
        pairs are true and false.
        """
        pairs: Ints = np.zeros((2, 0), np.int64)
        steps, work = [], 0
        for n, layer in zip(self.order, self.layers, strict=True):
            moves, width = self.parts[n].moves.T, int(layer.max()) + 1
            if (work := work + pairs.size * len(layer.T) + len(layer) * moves.size) > _MOST_PAIRS:
                raise LimitReached("the structure has too many cases in which a change may bring the system down")
            old, new = layer[pairs[0]] * width + layer[pairs[1]], layer[:, moves[0]] * width + layer[:, moves[1]]
            codes = np.append(old, new)
            codes, numbers = np.unique(np.where(codes % (width + 1) == 0, 0, codes), return_inverse=True)  # alike: as 0
            steps.append((numbers[: old.size].reshape(old.shape), numbers[old.size :].reshape(new.shape)))
            pairs = np.array(np.divmod(codes, width))
        return steps, 1.0 * ((self.ends[pairs[0]] != 0) & (self.ends[pairs[1]] == 0))

    def losses(self, chances: Sequence[Floats], reach: list[Floats]) -> dict[int, Floats]:
        """The same for any condition, and any moves."""
        steps, lost = self._pairs
        lost, found = np.outer(lost, np.ones(reach[0].shape[1])), {}
        for n, (onward, entering), before in reversed(list(zip(self.order, steps, reach, strict=False))):
            found[n] = (before[:, None] * lost[entering]).sum(axis=0)
            lost = (lost[onward] * chances[n]).sum(axis=1)
        return found

    def fatal_moves(self) -> dict[int, Bools]:
        """For each part, the moves that turn the condition false for some signals of the others."""
        steps, lost = self._pairs
        found = {}
        for n, (onward, entering) in reversed(list(zip(self.order, steps, strict=True))):
            found[n], lost = lost[entering].sum(axis=0) > 0, np.sign(lost[onward].sum(axis=1))
        return found
