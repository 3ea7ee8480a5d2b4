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
        return float(self.top.sum() / bottom) if (bottom := self.bottom.sum()) else np.nan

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
        self._sums = np.zeros((int(np.clip(1_000_000 // quantities, 128, 2048)), quantities, 2))
        self._occurrences = np.zeros(quantities)

    def add(self, values: Floats) -> None:
        """Add observations: for each, and for each quantity, its top, bottom and occurrences."""
        count, size = len(self._sums), self.size + len(values)
        slots = np.arange(self.size, min(size, self.size + count)) % count
        sums, occurrences = self._sums[slots], self._occurrences + values[..., 2].sum(axis=0)
        for start in range(0, len(values), count):
            part = values[start : start + count, :, :2]
            sums[: len(part)] += part
        # This is one step, so that Ctrl-C finds a whole tally.
        self._sums[slots], self._occurrences, self.size = sums, occurrences, size

    def sample(self, quantity: int) -> Sample:
        """One quantity's sums."""
        top, bottom = self._sums[: self.size, quantity].T.copy()
        return Sample(top, bottom, float(self._occurrences[quantity]), self.size)
