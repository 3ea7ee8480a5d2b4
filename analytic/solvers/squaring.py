"""exp(Qt) for a small chain at any time: a short step by uniformization, then repeated squaring.

Rows are made to add up to 1 after each squaring, by way of their largest entry, so rounding does not build up.
"""

import math

import numpy as np

from analytic.solvers import Numbers, Sparse
from simrel.support.arrays import Floats

_TERMS = 18


def doublings_for(size: int, pace: float, time: float) -> int:
    """Enough for a step to hold half an event, and for the furthest state to be a few events a step away."""
    return math.ceil(max(math.log2(max(2 * pace, 1e-300)) + math.log2(max(time, 1e-300)), math.log2(size)))


def work(size: int, pace: float, times: Floats) -> float:
    """About how many nanoseconds `evolve` takes."""
    gaps = np.unique(np.diff(times, prepend=0.0))
    products = sum(_TERMS + doublings_for(size, pace, gap) for gap in gaps)
    return products * (20_000 + 5 * size**2 + size**3 / 20) + len(times) * (5_000 + size**2 / 2)


def squared(matrix: Numbers) -> Numbers:
    """The square of a stochastic matrix."""
    return _restore_rows(matrix @ matrix)


def _restore_rows(matrix: Numbers) -> Numbers:
    largest = matrix.real.argmax(axis=-1)[..., None]
    matrix[abs(matrix) < 1e-300] = 0  # subnormal numbers are very slow
    np.put_along_axis(matrix, largest, 0, -1)
    np.put_along_axis(matrix, largest, 1 - matrix.sum(axis=-1, keepdims=True), -1)
    return matrix


def exponential(rates: Numbers, time: float, rewards: Numbers | None = None) -> tuple[Numbers, Numbers]:
    """exp(Qt), and the integral of exp(Qu) @ rewards up to t. Leading axes of `rates` stack separate chains."""
    leaving = rates.sum(axis=-1)
    pace, size = float(abs(leaving).max()) or 1.0, rates.shape[-1]
    rewards = np.zeros((size, 0)) if rewards is None else rewards
    doublings = doublings_for(size, pace, time)
    step = math.ldexp(time, -doublings)
    jump = (rates + np.eye(size) * (pace - leaving)[..., None]) / pace
    weights = math.exp(-pace * step) * np.cumprod([1.0, *(pace * step / np.arange(1, _TERMS + 1))])
    spells = step * np.cumsum((weights / np.arange(1, _TERMS + 2))[::-1])[::-1]  # the mean time with n jumps made
    matrix, integral = weights[-1] * np.eye(size), spells[-1] * rewards
    for weight, spell in zip(weights[-2::-1], spells[-2::-1], strict=True):
        matrix, integral = jump @ matrix + weight * np.eye(size), jump @ integral + spell * rewards
    for _ in range(doublings):
        matrix, integral = squared(matrix), integral + matrix @ integral
    return matrix, integral


def evolve(rates: Sparse, start: Numbers, times: Floats, rewards: Sparse) -> tuple[Numbers, Numbers]:
    """The expected rewards at each time, and their integrals, stepping from one time to the next."""
    dense, columns = rates.toarray(), rewards.toarray()
    state, total, last_gap = start, np.zeros(columns.shape[1]), -1.0
    values, integrals = [], []
    for gap in np.diff(times, prepend=0.0):
        if abs(gap - last_gap) > 1e-14 * gap:
            (matrix, integral), last_gap = exponential(dense, gap, columns), gap
        state, total = state @ matrix, total + state @ integral
        values.append(state @ columns)
        integrals.append(total)
    return np.array(values), np.array(integrals)
