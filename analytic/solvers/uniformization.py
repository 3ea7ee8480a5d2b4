"""Jensen's method: the chain jumps at the ticks of one Poisson clock, so p(t) = Σₖ Poisson(k; Λt) p(0) Pᵏ.

The sum goes on until what is left cannot matter to any reward, however small that reward is.
"""

import math
from itertools import pairwise

import numpy as np

from analytic.solvers import Numbers, Sparse
from simrel.support.arrays import Floats, Ints

_CHUNK = 16


def work(rates: Sparse, pace: float, times: Floats) -> float:
    """About how many nanoseconds `evolve` takes."""
    return (pace * times[-1] + 10 * math.sqrt(pace * times[-1]) + 30) * (15_000 + 2 * rates.nnz + 600 * len(times))


class _Ticks:
    """The Poisson laws with some means, each over the counts that matter, laid end to end."""

    def __init__(self, means: Floats) -> None:
        modes, reaches = means.astype(np.int64), (40 * np.sqrt(means)).astype(np.int64) + 200
        self._first, self._last = np.maximum(modes - reaches, 0), modes + reaches
        self._starts = np.append(0, np.cumsum(self._last - self._first + 1))
        self._chances, self._beyond = np.zeros((2, self._starts[-1]))
        for mean, first, last, (start, end) in zip(means, self._first, self._last, pairwise(self._starts), strict=True):
            below = np.cumprod(np.arange(int(mean), first, -1) / (mean or 1.0))[::-1]
            weights = np.concatenate([below, [1.0], np.cumprod(mean / np.arange(int(mean) + 1, last)), [0.0]])
            self._chances[start:end] = weights / weights.sum()
            self._beyond[start : end - 1] = np.cumsum(self._chances[start + 1 : end][::-1])[::-1]

    def chances(self, laws: Ints, counts: Ints) -> tuple[Floats, Floats]:
        """With a row for each of some laws: the chance of each count, and of a higher one."""
        first, last = self._first[laws, None], self._last[laws, None]
        at = self._starts[laws, None] + np.minimum(np.maximum(counts, first), last) - first
        return self._chances[at] * (counts >= first), self._beyond[at]


def evolve(rates: Sparse, start: Numbers, times: Floats, rewards: Sparse) -> tuple[Numbers, Numbers]:
    """The expected rewards at each time, and their integrals."""
    leaving = rates @ np.ones(len(start))
    pace = float(leaving.real.max()) or 1.0
    inflow, staying = rates.T.tocsr(copy=True), (pace - leaving) / pace
    inflow.data /= pace
    collect, largest = rewards.T.tocsr(), abs(rewards).max(axis=0).toarray().ravel()
    ticks, state = _Ticks(pace * times), start.astype(np.result_type(rates.dtype, start))
    values, integrals = (np.zeros((len(times), len(largest)), np.result_type(state, collect.dtype)) for _ in range(2))
    unfinished, done = np.arange(len(times)), 0
    while len(unfinished):
        rows = []
        for _ in range(_CHUNK):
            rows.append(collect @ state)
            arriving = inflow @ state
            state *= staying
            state += arriving
        state *= start.sum() / state.sum()
        (chances, beyond), done = ticks.chances(unfinished, np.arange(done, done + _CHUNK)), done + _CHUNK
        values[unfinished] += chances @ (chunk := np.array(rows))
        integrals[unfinished] += beyond @ chunk / pace
        left = beyond[:, -1:]
        finished = (left < 1e-15) & (left * largest <= 1e-14 * abs(values[unfinished]) + 1e-300)
        unfinished = unfinished[~finished.all(axis=1)]
    return values, integrals
