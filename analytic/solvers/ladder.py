"""A small chain at many times together.

The rungs are exp(Qh), exp(2Qh), exp(4Qh) and so on, where h is a power of 2. A time takes the rungs that its binary
digits name, and uniformization covers what is left. Nothing is subtracted, so small probabilities keep their digits.
"""

import math

import numpy as np

from analytic.solvers import Numbers, Sparse, squaring
from simrel.support.arrays import Floats

#: The series runs this far past the furthest state, but no further than where its weights underflow.
_SPARE_TERMS, _MOST_TERMS = 18, 150
_MOST_STATES = 600
_TIMES_AT_ONCE = 2048


class Ladder:
    """A chain from one start. The columns of `accruing` are the rewards whose integrals are wanted."""

    def __init__(self, rates: Numbers, start: Numbers, accruing: Numbers) -> None:
        leaving, self._size = rates.sum(axis=1), len(start)
        self._pace = float(leaving.real.max()) or 1.0
        self._step = math.ldexp(0.5, -math.frexp(self._pace)[1])
        self._rungs = [self._joined(*squaring.exponential(rates, self._step, accruing))]
        jump = self._joined((rates + np.diag(self._pace - leaving)) / self._pace, accruing / self._pace)
        after_jumps = [np.append(start, np.zeros(accruing.shape[1]))]
        for _ in range(min(self._size + _SPARE_TERMS, _MOST_TERMS)):
            after_jumps.append(after_jumps[-1] @ jump)
        self._after_jumps = np.transpose(after_jumps)

    def at(self, times: Floats) -> tuple[Numbers, Numbers]:
        """The states' probabilities, and the rewards' integrals, with a column for each time."""
        spans = [self._step]
        while 2 * spans[-1] <= times.max():
            spans.append(2 * spans[-1])
        while len(self._rungs) < len(spans):
            self._rungs.append(self._doubled(self._rungs[-1]))
        columns, left = self._within_a_step(np.fmod(times, self._step)), times
        for span, rung in reversed(list(zip(spans, self._rungs, strict=False))):
            if (climbs := left >= span).any():
                columns, left = np.where(climbs, rung.T @ columns, columns), left - span * climbs
        return columns[: self._size], columns[self._size :]

    def _within_a_step(self, times: Floats) -> Numbers:
        mean = self._pace * times
        weights = np.empty((self._after_jumps.shape[1], len(times)))
        weights[0] = np.exp(-mean)
        for jumps in range(1, len(weights)):
            np.multiply(weights[jumps - 1], mean / jumps, out=weights[jumps])
        return self._after_jumps @ weights

    def _joined(self, moves: Numbers, gains: Numbers) -> Numbers:
        """One matrix that moves the probabilities on, and adds to the integrals that follow them."""
        matrix = np.eye(self._size + gains.shape[1], dtype=np.result_type(moves, gains))
        matrix[: self._size, : self._size], matrix[: self._size, self._size :] = moves, gains
        return matrix

    def _doubled(self, rung: Numbers) -> Numbers:
        moves, gains = rung[: self._size, : self._size], rung[: self._size, self._size :]
        return self._joined(squaring.squared(moves), gains + moves @ gains)


def work(size: int, pace: float, times: Floats) -> float:
    """About how many nanoseconds `evolve` takes."""
    if size > _MOST_STATES:
        return math.inf
    rungs = squaring.doublings_for(size, pace, times[-1])
    return 2 * squaring.work(size, pace, times[-1:]) + len(times) * rungs * (20 + 3 * size + size**2 / 20)


def evolve(rates: Sparse, start: Numbers, times: Floats, rewards: Sparse) -> tuple[Numbers, Numbers]:
    """The expected rewards at each time, and their integrals."""
    ladder = Ladder(rates.toarray(), start, rewards.toarray())
    values, integrals = [], []
    for first in range(0, len(times), _TIMES_AT_ONCE):
        probabilities, accrued = ladder.at(times[first : first + _TIMES_AT_ONCE])
        values.append(probabilities.T @ rewards)
        integrals.append(accrued.T)
    return np.concatenate(values), np.concatenate(integrals)
