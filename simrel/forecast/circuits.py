"""Carries chances up through blocks, and risks down again. Blocks of one form are weighed together."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from simrel.forecast.ladders import Ladders
from simrel.support.arrays import Floats, Ints


class Parts(NamedTuple):
    """Groups and blocks. For each of their values (rows), in each case that was asked about (columns):"""

    chance: Floats
    risk: Floats
    """The chance that the condition fails, given that value."""


class Form:
    """The layers of a decision diagram: each leads from what is left so far, by one input's value, to the next."""

    def __init__(self, layers: Sequence[Ints]) -> None:
        self.layers = layers
        self._orders = [np.argsort(layer, axis=None, kind="stable") for layer in layers]
        self._starts = [np.cumsum(counts := np.bincount(layer.ravel())) - counts for layer in layers]

    def reach(self, inputs: Sequence[Floats]) -> list[Floats]:
        """The chances before each layer, and last of the ends. All arrays are by block, value and case."""
        reach = [np.ones_like(inputs[0][:, :1])]
        for chances, order, starts in zip(inputs, self._orders, self._starts, strict=True):
            left, value = np.divmod(order, chances.shape[1])
            reach.append(np.add.reduceat(reach[-1][:, left] * chances[:, value], starts, axis=1))
        return reach

    def risks(self, inputs: Sequence[Floats], reach: Sequence[Floats], onward: Floats) -> list[Floats]:
        """The risk at each value of each input, from that at each end."""
        found = []
        for layer, chances, before in reversed(list(zip(self.layers, inputs, reach, strict=True))):
            after = onward[:, layer]
            found.append((before[:, :, None] * after).sum(axis=1))
            onward = (after * chances[:, None]).sum(axis=2)
        return found[::-1]


class Block(NamedTuple):
    """A part whose value follows from those of other parts, which are given by their numbers."""

    form: Form
    inputs: list[int]
    depth: int
    """More than that of any block among its inputs."""


class Circuit:
    """Some `blocks` that lead up to the part `top`. Its rows are those of the parts `first`, then of all it needs."""

    def __init__(self, values: Ladders, blocks: Mapping[int, Block], top: int, first: Sequence[int]) -> None:
        parts = dict.fromkeys([*first, top, *(part for block in blocks.values() for part in block.inputs)])
        own, self.rows = values.some(np.array(list(parts)))
        feet = dict(zip(parts, own.feet.tolist(), strict=True))

        def rows_of(alike: Sequence[int]) -> Ints:
            return np.array([feet[part] for part in alike])[:, None] + np.arange(values.heights[alike[0]] + 1)

        batches: dict[tuple[int, Form], list[int]] = {}
        for part, block in sorted(blocks.items(), key=lambda item: item[1].depth):
            batches.setdefault((block.depth, block.form), []).append(part)
        self.top = rows_of([top])[0]
        self._steps = [
            (
                form,
                [rows_of(each) for each in zip(*(blocks[part].inputs for part in alike), strict=True)],
                rows_of(alike),
            )
            for (_, form), alike in batches.items()
        ]

    def weigh(self, chance: Floats, top_risk: Floats) -> tuple[Floats, Parts]:
        """The chance that the condition fails, and the parts. It fills in the blocks' rows of `chance`."""
        passed = []
        for form, inputs, ends in self._steps:
            given = [chance[rows] for rows in inputs]
            *reach, chance[ends] = form.reach(given)
            passed.append((given, reach))
        total = (chance[self.top] * top_risk).sum(axis=0)
        risk = np.tile(total, (len(chance), 1))  # as it stays for a group that the condition does not name
        risk[self.top] = top_risk
        for (form, inputs, ends), (given, reach) in zip(self._steps[::-1], passed[::-1], strict=True):
            for rows, found in zip(inputs, form.risks(given, reach, risk[ends]), strict=True):
                risk[rows] = found
        return total, Parts(chance, risk)
