"""Whole curves from their Laplace transforms.

Values of a transform along a vertical line are the Fourier coefficients of the damped function, so one line serves a
band of times. The series is summed under a smooth filter, which keeps the effect of a corner or a jump close to it.

Nothing here checks itself. A caller works at two levels of `Fineness`, which share no number, and compares.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.special import ndtr

from analytic.solvers import Numbers
from analytic.solvers.laplace import still_cycling
from simrel.errors import LimitReached
from simrel.support.arrays import Floats

#: A band ends at a third of the period. Later times wrap round, but damped by exp(-damping), and rounding errors
#: grow by exp(damping / 3).
_PERIODS, _DAMPINGS = 3, (28.0, 29.5, 28.7, 27.3)
#: The last time of a wide band over its first. Up to `_FEW` times each get a narrow band of their own.
_WIDE, _FEW = 8, 8
_TERMS, _MOST_TERMS = 64, 1 << 16
#: The most by which the width of a band and the level together may multiply the terms.
_FINEST = 256
_TAYLOR_TERMS = 15
#: The points of the grid for each term, and those that a value between them is read from.
_GRID, _STENCIL = 6, 20
_BARYCENTRIC = np.array([(-1.0) ** n * math.comb(_STENCIL - 1, n) for n in range(_STENCIL)])
#: For one level, in nanoseconds, roughly. The first two are needed for any answer; the others only add digits.
_PATIENCE = (4e9, 1.6e10, 3e9)


class Fineness(NamedTuple):
    """How hard to work: each `level` doubles the terms and halves the meshes. Bands are laid back from `end`.

    Wide bands end no sooner than `earliest`. Times well before that get rough values, which an integral may afford; and
    such bands have half the terms.
    """

    level: int = 0
    end: float = 1.0
    earliest: float = 0.0


class Line(NamedTuple):
    """Evenly spaced points, from which a function can be recovered up to a third of the `period`."""

    period: float
    damping: float
    terms: int

    @property
    def points(self) -> Numbers:
        """Where the transform is needed."""
        return (self.damping + 2j * np.pi * np.arange(self.terms)) / self.period

    @property
    def reach(self) -> float:
        """What happens after this time makes no difference."""
        return self.period / 2

    @property
    def panel(self) -> float:
        """The widest span on which 16 Gauss nodes follow the waves that the filter lets through."""
        return 5 * self.period / self.terms

    def transform(self, nodes: Floats, weights: Floats) -> Numbers:
        """Σⱼ wⱼ exp(−s xⱼ) at each point: Taylor series about the nearest points of a grid, summed by FFTs."""
        size, order = 2 * self.terms, np.argsort(nodes, kind="stable")
        scaled = nodes[order] * (size / self.period)
        nearest = np.rint(scaled).astype(np.int64)
        terms, offsets = np.empty((_TAYLOR_TERMS, len(nodes))), scaled - nearest
        terms[0] = weights[order] * np.exp(-self.damping / size * scaled)
        for power in range(1, _TAYLOR_TERMS):
            np.multiply(terms[power - 1], offsets, out=terms[power])
        moments, firsts = np.zeros((_TAYLOR_TERMS, size)), np.flatnonzero(np.diff(nearest, prepend=-1))
        moments[:, nearest[firsts]] = np.add.reduceat(terms, firsts, axis=1)
        return (fft.rfft(moments)[:, : self.terms] * _taylor(self.terms)).sum(axis=0)

    def damped(self, transforms: Numbers) -> Floats:
        """The damped functions (columns), on a fine grid that reaches a little past both ends of the band."""
        size = _GRID * self.terms
        whole = fft.irfft(transforms.T * _filter(self.terms, self.damping), size) * (size / self.period)
        return np.take(whole, np.arange(-_STENCIL // 2, size // _PERIODS + _STENCIL), axis=1).T.copy()

    def read(self, damped: Floats, times: Floats) -> Floats:
        """The functions themselves at some times, by a polynomial through the nearest points of that grid."""
        scaled = times * (_GRID * self.terms / self.period)
        nearest = np.floor(scaled).astype(np.int64)[:, None] + np.arange(1, _STENCIL + 1)
        weights = _BARYCENTRIC / (scaled[:, None] + _STENCIL // 2 - nearest + 1e-200)
        weights *= (np.exp(self.damping / self.period * times) / weights.sum(axis=1))[:, None]
        return (weights[:, None] @ damped[nearest])[:, 0]


@lru_cache(maxsize=8)
def _taylor(terms: int) -> Numbers:
    steps = -1j * np.pi * np.arange(terms)[:, None] / terms / np.arange(1, _TAYLOR_TERMS)
    return np.cumprod(np.column_stack([np.ones(terms), steps]), axis=1).T.copy()


@lru_cache(maxsize=16)
def _filter(terms: int, damping: float) -> Numbers:
    """The weights of the terms. At a jump they give the value just after it, and at a corner they add the tail."""
    count = np.arange(terms)
    weights = ndtr(8 * (1 - 2 * count / terms))
    bell, tail = -np.diff(weights, append=0.0), ((1 - weights[1:]) / count[1:] ** 2).sum() + 1 / (terms - 0.5)
    return weights + bell * (count**2 * tail + (damping + 2j * np.pi * count) / 4)


def waves(points: Numbers, times: Floats) -> Numbers:
    """exp(s t), with a row for each of some evenly spaced points. Products of a few exponentials are the quicker."""
    block = math.isqrt(len(points) - 1) + 1
    starts, steps = np.exp(np.outer(points[::block], times)), np.exp(np.outer(points[:block] - points[0], times))
    return (starts[:, None] * steps).reshape(-1, len(times))[: len(points)]


class Inverse:
    """Some functions, given their `transform` on any line, with a column for each.

    `fewest` takes the first and the last time of a band, and gives the highest angular frequency that may be hidden
    there: one at which the transform peaks, with nothing before to warn of it. `work` is what a line costs.
    """

    def __init__(
        self,
        transform: Callable[[Line], Numbers],
        fineness: Fineness,
        fewest: Callable[[float, float], float],
        work: Callable[[Line], float] = lambda _: 0.0,
    ) -> None:
        self.transform, self.fineness, self.fewest, self.work = transform, fineness, fewest, work
        self._known: dict[Line, Floats] = {}

    def at(self, times: Floats) -> Floats:
        """A row for each of some times above 0."""
        narrow, end = len(times) <= _FEW, self.fineness.end
        lasts = times if narrow else end * float(_WIDE) ** np.ceil(np.log(times / end) / math.log(_WIDE) - 1e-12)
        lasts = lasts if narrow else np.maximum(lasts, self.fineness.earliest)
        lines = {last: self._line(last, 1 if narrow else _WIDE) for last in np.unique(lasts).tolist()}
        fresh = [line for line in lines.values() if line not in self._known]
        if sum(map(self.work, fresh)) > _PATIENCE[min(self.fineness.level, 2)]:
            raise LimitReached("Laplace inversion would take too long for so many states and times")
        for line in fresh:
            self._known[line] = line.damped(self.transform(line))
        values = np.empty((len(times), next(iter(self._known.values())).shape[1]))
        for last, line in lines.items():
            values[lasts == last] = line.read(self._known[line], times[lasts == last])
        return values

    def _line(self, last: float, width: int) -> Line:
        level, period = self.fineness.level, _PERIODS * last
        usual = _TERMS * width / (2 if self.fineness.earliest and width > 1 else 1)
        terms = max(usual, 4 * self.fewest(last / width, last) * period / (2 * np.pi)) * 2**level
        if not terms <= _MOST_TERMS or width * 2**level > _FINEST:
            raise still_cycling(last)
        return Line(period, _DAMPINGS[level % len(_DAMPINGS)], 1 << math.ceil(math.log2(terms)))
