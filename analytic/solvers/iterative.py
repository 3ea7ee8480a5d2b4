"""Gauss–Seidel sweeps, level by level, for chains too wide to eliminate.

A small change from one sweep to the next proves nothing: a slow chain changes little too. So two runs start far
apart, and the answer counts only once they agree in every state, to a relative `TOLERANCE`.
"""

from itertools import pairwise

import numpy as np
from scipy import sparse

from analytic.solvers import Numbers, Sparse, gth
from simrel.errors import LimitReached
from simrel.support.arrays import Ints

TOLERANCE = 2e-11
_SWEEPS_A_ROUND = 4
_MOST_AGGREGATES = 400
_MEMORY = 6
_NEGLIGIBLE = 1e-280


class _Sweeper:
    """A chain with its states sorted by level."""

    def __init__(self, rates: Sparse, levels: Ints) -> None:
        self.order = np.argsort(levels, kind="stable")
        self.sizes = np.unique(levels, return_counts=True)[1]
        starts = np.cumsum([0, *self.sizes])
        self.spans = [slice(*ends) for ends in pairwise(starts)]
        if (np.diff(levels) < 0).any():
            rates = rates[self.order][:, self.order]
        self.between_levels = _between_levels(rates, self.sizes) if len(self.sizes) <= _MOST_AGGREGATES else None
        inflow = rates.T.tocsr(copy=True)
        inflow.data *= np.repeat(1 / (rates @ np.ones(len(levels))), np.diff(inflow.indptr))
        self.blocks = [_rows(inflow, span) for span in self.spans]

    def round(self, weights: Numbers) -> Numbers:
        """Share the mass out rightly among the levels, then sweep."""
        weights = weights.copy() if self.between_levels is None else self._shared_out(weights, self.between_levels)
        for _ in range(_SWEEPS_A_ROUND - 1):
            self._sweep(weights)
        lagging = 0.05 * weights  # without which a periodic chain would circle for ever
        self._sweep(weights)
        weights += lagging
        weights /= weights.sum()
        weights += _NEGLIGIBLE
        return weights

    def _sweep(self, weights: Numbers) -> None:
        for span, block in zip(self.spans, self.blocks, strict=True):
            weights[span] = block @ weights

    def _shared_out(self, weights: Numbers, between_levels: Numbers) -> Numbers:
        shares = np.empty_like(weights)
        for span in self.spans:
            np.divide(weights[span], weights[span].sum(), out=shares[span])
        down, up = np.transpose([between_levels[:, span] @ shares[span] for span in self.spans])
        for span, mass in zip(self.spans, gth.stationary(np.diag(down[1:], -1) + np.diag(up[:-1], 1)), strict=True):
            shares[span] *= mass
        return shares


def _between_levels(rates: Sparse, sizes: Ints) -> Numbers:
    """Each state's rate to the level below, and to the level above. A remainder by 3 tells those from its own."""
    level = np.repeat(np.arange(len(sizes)), sizes)
    by_remainder = np.array([rates @ (1.0 * (level % 3 == remainder)) for remainder in range(3)])
    return np.take_along_axis(by_remainder, np.add.outer([-1, 1], level) % 3, axis=0)


def _rows(matrix: Sparse, span: slice) -> Sparse:
    """`matrix[span]`, without the search of each row that scipy makes."""
    starts = matrix.indptr[span.start : span.stop + 1]
    entries = slice(starts[0], starts[-1])
    shape = len(starts) - 1, matrix.shape[1]
    return sparse.csr_array((matrix.data[entries], matrix.indices[entries], starts - starts[0]), shape=shape)


class _Run:
    """Rounds of sweeps, sped up by Anderson's extrapolation on the logarithms of the probabilities."""

    def __init__(self, sweeper: _Sweeper, start: Numbers) -> None:
        self.sweeper = sweeper
        self.weights = self.guess = sweeper.round(start)
        self.change = np.inf
        self._changes, self._images = (np.zeros((_MEMORY, len(start)), self.weights.dtype) for _ in range(2))
        self._products = np.zeros((_MEMORY, _MEMORY))
        self._last_change: Numbers | None = None
        self._leap: Numbers | float = 0.0  # the logarithm of `guess` over `weights`
        self._count = 0

    def advance(self) -> None:
        self.weights = self.sweeper.round(self.guess)
        change = np.log(self.weights / self.guess)
        self.change = float(abs(change).max())
        if self.change > 0.5 or self._last_change is None:
            self.guess, self._leap, self._count = self.weights, 0.0, 0
        else:
            self._leap = self._extrapolate(change, self._last_change)
            self.guess = np.exp(self._leap)
            self.guess *= self.weights
        self._last_change = None if self.change > 0.5 else change

    def _extrapolate(self, change: Numbers, last_change: Numbers) -> Numbers:
        """Remember this round, and return the leap that would best cancel its change."""
        newest, self._count = self._count % _MEMORY, self._count + 1
        np.subtract(change, last_change, out=self._changes[newest])
        np.add(change, self._leap, out=self._images[newest])
        changes, kept = self._changes[: self._count].real, slice(min(self._count, _MEMORY))
        self._products[newest, kept] = self._products[kept, newest] = changes @ changes[newest]
        if not np.isfinite(self._products[kept, kept]).all():
            raise LimitReached("the iterative solver did not converge")
        mix = np.linalg.lstsq(self._products[kept, kept], changes @ change.real, rcond=1e-12)[0]
        leap = -mix @ self._images[kept]
        leap /= max(1.0, float(abs(leap).max()))
        return leap


def _gap(first: _Run, second: _Run) -> float:
    return float((abs(first.weights - second.weights) / (abs(first.weights) + 1e30 * _NEGLIGIBLE)).max())


def stationary(rates: Sparse, levels: Ints, most_work: float) -> Numbers:
    """The stationary distribution of an irreducible chain that skips no level. `most_work` is in multiplications."""
    sweeper, size = _Sweeper(rates, levels), len(levels)
    uneven = np.random.default_rng(0).random(size) * np.geomspace(1, 1e-3, size)
    first, second = _Run(sweeper, np.ones(size, rates.dtype)), _Run(sweeper, uneven.astype(rates.dtype))
    work_a_round = 2 * _SWEEPS_A_ROUND * (rates.nnz + 10 * size + 10_000 * len(sweeper.blocks))
    for _ in range(max(20, int(most_work / work_a_round))):
        first.advance()
        second.advance()
        if first.change <= TOLERANCE and second.change <= TOLERANCE and _gap(first, second) <= TOLERANCE:
            return np.where(first.weights.real > 1e20 * _NEGLIGIBLE, first.weights, 0)[np.argsort(sweeper.order)]
    gap = _gap(first, second)
    raise LimitReached(f"the iterative solver did not converge on {size:,} states: two runs still differ by {gap:.0e}")
