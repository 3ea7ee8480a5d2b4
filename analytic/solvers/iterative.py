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
        self.starts = np.cumsum([0, *self.sizes])
        rates = rates[self.order][:, self.order]
        size, level = len(levels), np.repeat(np.arange(len(self.sizes), dtype=np.int32), self.sizes)
        self.members = sparse.csr_array((np.ones(size), level, np.arange(size + 1)))
        self.to_levels = rates @ self.members if len(self.sizes) <= _MOST_AGGREGATES else None
        inflow = (rates @ sparse.diags_array(1 / rates.sum(axis=1))).T.tocsr()
        self.blocks = [(slice(start, end), inflow[start:end]) for start, end in pairwise(self.starts)]

    def round(self, weights: Numbers) -> Numbers:
        """Share the mass out rightly among the levels, then sweep."""
        weights = weights.copy()
        if self.to_levels is not None:
            mass = np.add.reduceat(weights, self.starts[:-1])
            shares = sparse.csr_array((weights / np.repeat(mass, self.sizes), np.arange(len(weights)), self.starts))
            weights *= np.repeat(gth.stationary((shares @ self.to_levels).toarray()) / mass, self.sizes)
        for _ in range(_SWEEPS_A_ROUND):
            before = weights.copy()
            for span, block in self.blocks:
                weights[span] = block @ weights
        weights += 0.05 * before  # without which a periodic chain would circle for ever
        return weights / weights.sum() + _NEGLIGIBLE


class _Run:
    """Rounds of sweeps, sped up by Anderson's extrapolation on the logarithms of the probabilities."""

    def __init__(self, sweeper: _Sweeper, start: Numbers) -> None:
        self.sweeper = sweeper
        self.weights = self.guess = sweeper.round(start)
        self.change = np.inf
        self._changes, self._images = (np.zeros((_MEMORY, len(start)), self.weights.dtype) for _ in range(2))
        self._last: tuple[Numbers, Numbers] | None = None
        self._count = 0

    def advance(self) -> None:
        self.weights = self.sweeper.round(self.guess)
        image, change = np.log(self.weights), np.log(self.weights / self.guess)
        self.change, self.guess = float(abs(change).max()), self.weights
        if self.change > 0.5:
            self._last, self._count = None, 0
            return
        if self._last is not None:
            self._changes[self._count % _MEMORY] = change - self._last[0]
            self._images[self._count % _MEMORY] = image - self._last[1]
            self._count += 1
            changes, images = self._changes[: self._count], self._images[: self._count]
            step = np.linalg.lstsq(changes.real @ changes.real.T, changes.real @ change.real, rcond=1e-12)[0] @ images
            self.guess = self.weights * np.exp(-step / max(1.0, float(abs(step).max())))
        self._last = change, image


def stationary(rates: Sparse, levels: Ints, most_work: float) -> Numbers:
    """The stationary distribution of an irreducible chain. `most_work` is in multiplications."""
    sweeper, size = _Sweeper(rates, levels), len(levels)
    uneven = np.random.default_rng(0).random(size) * np.geomspace(1, 1e-3, size)
    first, second = _Run(sweeper, np.ones(size, rates.dtype)), _Run(sweeper, uneven.astype(rates.dtype))
    gap = np.inf
    work_a_round = 2 * _SWEEPS_A_ROUND * (rates.nnz + 10 * size + 10_000 * len(sweeper.blocks))
    for _ in range(max(20, int(most_work / work_a_round))):
        first.advance()
        second.advance()
        gap = float((abs(first.weights - second.weights) / (abs(first.weights) + 1e30 * _NEGLIGIBLE)).max())
        if max(gap, first.change, second.change) <= TOLERANCE:
            return np.where(first.weights.real > 1e20 * _NEGLIGIBLE, first.weights, 0)[np.argsort(sweeper.order)]
    raise LimitReached(f"the iterative solver did not converge on {size:,} states: two runs still differ by {gap:.0e}")
