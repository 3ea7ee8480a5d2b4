"""Jensen's method: the chain jumps at the ticks of one Poisson clock, so p(t) = Σₖ Poisson(k; Λt) p(0) Pᵏ.

The sum goes on until what is left cannot matter to any reward, however small that reward is.
"""

import math

import numpy as np
from scipy import sparse

from analytic.solvers import Numbers, Sparse
from simrel.support.arrays import Floats

_CHUNK = 16


def work(rates: Sparse, pace: float, times: Floats) -> float:
    """About how many nanoseconds `evolve` takes."""
    return (pace * times[-1] + 10 * math.sqrt(pace * times[-1]) + 30) * (15_000 + 2 * rates.nnz + 600 * len(times))


def _poisson(mean: float) -> tuple[int, Floats, Floats]:
    """From the first count that matters: the chance of each count, and of a higher one."""
    mode, reach = int(mean), int(40 * math.sqrt(mean)) + 200
    first = max(mode - reach, 0)
    below = np.cumprod(np.arange(mode, first, -1) / (mean or 1.0))[::-1]
    weights = np.concatenate([below, [1.0], np.cumprod(mean / np.arange(mode + 1, mode + reach)), [0.0]])
    weights /= weights.sum()
    return first, weights, np.append(np.cumsum(weights[::-1])[::-1][1:], 0.0)


def evolve(rates: Sparse, start: Numbers, times: Floats, rewards: Sparse) -> tuple[Numbers, Numbers]:
    """The expected rewards at each time, and their integrals."""
    leaving = rates.sum(axis=1)
    pace = float(leaving.real.max()) or 1.0
    jump = ((rates + sparse.diags_array(pace - leaving)) / pace).T.tocsr()
    collect, largest = rewards.T.tocsr(), abs(rewards).max(axis=0).toarray().ravel()
    laws = [_poisson(pace * time) for time in times]
    state = start.astype(np.result_type(jump.dtype, start))
    values, integrals = (np.zeros((len(times), len(largest)), np.result_type(state, collect.dtype)) for _ in range(2))
    unfinished, done = list(range(len(times))), 0
    while unfinished:
        rows = []
        for _ in range(_CHUNK):
            rows.append(collect @ state)
            state = jump @ state
        state *= start.sum() / state.sum()
        chunk, counts, done = np.array(rows), np.arange(done, done + _CHUNK), done + _CHUNK
        for n in unfinished[:]:
            first, weights, beyond = laws[n]
            at = np.clip(counts - first, 0, len(weights) - 1)
            values[n] += (weights[at] * (counts >= first)) @ chunk
            integrals[n] += beyond[at] @ chunk / pace
            if beyond[at[-1]] < 1e-15 and np.all(beyond[at[-1]] * largest <= 1e-14 * abs(values[n]) + 1e-300):
                unfinished.remove(n)
    return values, integrals
