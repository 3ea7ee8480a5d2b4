"""Lengths of time, in classes that each double the last, so that a rare long one stands apart from the short ones."""

import math
from collections.abc import Sequence

import numpy as np

from simrel.model.laws.catalogue import Law, time_of
from simrel.support.arrays import Floats

_MOST_CLASSES = 64
_STEPS = 8


class Lengths:
    """The classes up to `longest`. A law is spread over them so that it keeps its mean; what lasts longer is cut.

    Class j has the length `values[j]`, and `starts[j]` is that of the class below. The first is as good as 0.
    """

    def __init__(self, shortest: float, longest: float) -> None:
        count = min(max(math.ceil(math.log2(longest / shortest)), 0) + 6, _MOST_CLASSES)
        doubling = longest / 2.0 ** np.arange(count)[::-1]
        self.longest, self.values = longest, np.append(1e-6 * doubling[0], doubling)
        self.starts = np.append(0.0, self.values[:-1])
        self.widths = self.values - self.starts
        #: A few times within each class, evenly spread.
        self.steps = self.starts[:, None] + self.widths[:, None] * (np.arange(_STEPS) + 0.5) / _STEPS

    def of(self, law: Law) -> Floats:
        """The chance of each class."""
        return self.of_each([law])[0]

    def of_each(self, laws: Sequence[Law]) -> Floats:
        """The same for several laws, a row for each."""
        return self.of_survival(np.mean([time_of(law).survival(self.steps) for law in laws], axis=-1))

    @staticmethod
    def of_survival(survival: Floats) -> Floats:
        """The same, from the mean chance of lasting beyond a time in each class."""
        chances = np.maximum(_drops(survival), 0.0)
        chances[..., 0] += np.maximum(1 - survival[..., 0], 0.0)
        return chances

    @staticmethod
    def survival(chances: Floats) -> Floats:
        """The chance, or the rate, of lasting beyond each start."""
        return np.cumsum(chances[..., ::-1], axis=-1)[..., ::-1]

    def cover(self, rates: Floats) -> Floats:
        """For spells that begin at these rates, the share of time at which one has more than each start left to run."""
        return self.survival(self.survival(rates) * self.widths)

    def rates(self, cover: Floats) -> Floats:
        """The inverse of `cover`."""
        return np.maximum(_drops(_drops(cover) / self.widths), 0.0)

    def integral(self, levels: Floats) -> Floats:
        """From 0 to each length, of something that has these levels at the lengths."""
        return np.cumsum((levels - np.diff(levels, prepend=levels[..., :1]) / 2) * self.widths, axis=-1)


def _drops(levels: Floats) -> Floats:
    """From each class to the next, and from the last to 0."""
    drops = levels.copy()
    drops[..., :-1] -= levels[..., 1:]
    return drops
