"""Sums over replications, in memory that does not grow with their number."""

from typing import NamedTuple

import numpy as np

from simrel.support.arrays import Floats


class Sample(NamedTuple):
    """What is known of one ratio Σ top / Σ bottom: both sums by slot, and the evidence behind them."""

    top: Floats
    bottom: Floats
    occurrences: float
    """How often the thing that is measured happened: failures, say."""
    size: int
    """How many independent observations went in."""

    @property
    def ratio(self) -> float:
        """The estimate; NaN if the bottom is 0."""
        return float(self.top.sum() / self.bottom.sum()) if self.bottom.sum() else np.nan

    @property
    def errors(self) -> Floats:
        """Each slot's share of the ratio's error, by the delta method. They add up to 0."""
        return (self.top - self.ratio * self.bottom) / self.bottom.sum()

    @property
    def error(self) -> float:
        """The ratio's standard error."""
        return float(np.linalg.norm(self.errors))


class Tally:
    """Deals independent observations round a fixed number of slots. The slots' sums are independent too."""

    def __init__(self, quantities: int) -> None:
        self.size = 0
        self._sums = np.zeros((int(np.clip(1_000_000 // quantities, 128, 2048)), quantities, 3))

    def add(self, values: Floats) -> None:
        """Add observations: for each, and for each quantity, its top, bottom and occurrences."""
        sums, size = self._sums.copy(), self.size
        while len(values):
            start = size % len(sums)
            part, values = values[: len(sums) - start], values[len(sums) - start :]
            sums[start : start + len(part)] += part
            size += len(part)
        self._sums, self.size = sums, size  # in one step, so that Ctrl-C finds a whole tally

    def sample(self, quantity: int) -> Sample:
        """One quantity's sums."""
        top, bottom, occurrences = self._sums[: self.size, quantity].T
        return Sample(top, bottom, float(occurrences.sum()), self.size)
