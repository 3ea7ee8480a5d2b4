"""The classical fourth-order Runge–Kutta method on p' = pQ, as Wu 2015 uses it.

On a linear equation one step is a fixed matrix, so 2ʲ steps are j squarings, and stiffness costs little.
The step is halved until two results agree.
"""

import math

import numpy as np

from analytic.solvers import Numbers, Sparse
from simrel.errors import LimitReached
from simrel.support.arrays import Floats

_MOST_STATES = 2000
_TOLERANCE = 1e-10


def evolve(rates: Sparse, start: Numbers, times: Floats, rewards: Sparse) -> tuple[Numbers, Numbers]:
    """The expected rewards at each time, and their integrals, which are further unknowns of the same equation."""
    size, extra = rewards.shape
    if size > _MOST_STATES:
        raise LimitReached(f"method 'runge_kutta' takes at most {_MOST_STATES:,} states; leave the method out")
    slope = np.zeros((size + extra, size + extra))
    slope[:size] = np.hstack([rates.toarray() - np.diag(rates.sum(axis=1)), rewards.toarray()])
    states = [np.append(start, np.zeros(extra))]
    for gap in np.diff(times, prepend=0.0):
        states.append(_advance(states[-1], slope, gap))
    reached = np.maximum(states[1:], 0.0)
    return reached[:, :size] @ rewards, reached[:, size:]


def _advance(state: Floats, slope: Floats, gap: float) -> Floats:
    doublings = math.ceil(math.log2(1 + abs(slope.diagonal()).max() * gap)) + 6
    coarse = state + state @ _change(slope, gap, doublings)
    for more in range(2, 12, 2):
        fine = state + state @ _change(slope, gap, doublings + more)
        if np.all(abs(fine - coarse) <= _TOLERANCE * np.maximum(abs(fine), 1)):
            return fine
        coarse = fine
    raise LimitReached(f"Runge–Kutta did not converge over a span of {gap:g}; leave the method out")


def _change(slope: Floats, gap: float, doublings: int) -> Floats:
    """The matrix of 2 ** doublings steps, less the identity, which would swamp it."""
    step, identity = slope * math.ldexp(gap, -doublings), np.eye(len(slope))
    first = step
    second = (identity + first / 2) @ step
    third = (identity + second / 2) @ step
    fourth = (identity + third) @ step
    change = (first + 2 * second + 2 * third + fourth) / 6
    with np.errstate(all="ignore"):
        for _ in range(doublings):
            change = 2 * change + change @ change
    return change
