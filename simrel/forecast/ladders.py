"""Many short chains in one array, so that a forecast treats all the groups of a plant in one step."""

from functools import cached_property

import numpy as np

from simrel.support.arrays import Floats, Ints


class Ladders:
    """Rows that count from 0 to each of some `heights`, one ladder after another.

    A group's ladder has a rung for each number of its failed units.
    """

    def __init__(self, heights: Ints) -> None:
        self.heights = heights
        #: The row of each ladder's foot.
        self.feet = np.cumsum(heights + 1) - (heights + 1)
        #: For each row: its ladder, its rung, and the rungs above it.
        self.owner = np.repeat(np.arange(len(heights)), heights + 1)
        self.rung = np.arange(len(self.owner)) - self.feet[self.owner]
        self.above = heights[self.owner] - self.rung

    def total(self, values: Floats) -> Floats:
        """The sum over each ladder's rows."""
        return np.add.reduceat(values, self.feet, axis=0)

    def highest(self, values: Floats) -> Floats:
        """The largest value in each ladder's rows."""
        return np.maximum.reduceat(values, self.feet, axis=0)

    def some(self, ladders: Ints) -> tuple["Ladders", Ints]:
        """Some of the ladders on their own, and their rows here."""
        few = Ladders(self.heights[ladders])
        return few, self.feet[ladders][few.owner] + few.rung

    def chain(self, steps: Floats) -> Floats:
        """The chances of each ladder's rungs, from the ratio to each of the one above it. Each column is one case."""
        levels, steps = np.zeros(steps.shape), np.log(np.minimum(steps, 1e300))
        for rows in self._by_height:
            levels[rows + 1] = np.cumsum(steps[rows], axis=1)
        weights = np.exp(levels - self.highest(levels)[self.owner])
        return weights / self.total(weights)[self.owner]

    @cached_property
    def _by_height(self) -> list[Ints]:
        """For the ladders of each height, all their rows but the top one."""
        return [self.feet[self.heights == height, None] + np.arange(height) for height in set(self.heights.tolist())]
