"""Markov renewal theory: a process that starts afresh at each step of an embedded chain."""

import numpy as np
from scipy import sparse

from analytic.solvers import Sparse, limits
from simrel.errors import LimitReached
from simrel.support.arrays import Floats


def zero_length_loop() -> LimitReached:
    """The refusal of a process in which time does not move on."""
    return LimitReached("the model has a loop of zero-length events; give one of its laws a positive length")


def _without_loops(steps: Sparse) -> Sparse:
    """As the rates of a chain that steps once in a unit of time, and so has the same long-run shares."""
    steps = sparse.csr_array(steps)
    rates = steps - sparse.diags_array(steps.diagonal())
    rates.eliminate_zeros()
    return rates


def long_run(steps: Sparse, start: Floats, lengths: Floats, earned: Sparse) -> Floats:
    """The long-run rate of each reward (a column of `earned`), given how long a step from each state takes."""
    rates = np.zeros(earned.shape[1])
    for chance, states, weights in limits.endings(_without_loops(steps), start):
        if not (length := weights @ lengths[states]):
            raise zero_length_loop()
        rates += chance * (weights @ earned[states]) / length
    return rates


def mean_life(steps: Sparse, failing: Floats, start: Floats, lengths: Floats) -> float:
    """The expected time until a step fails, given the steps that do not, and each step's mean length."""
    try:
        return float(limits.time_to_leak(_without_loops(steps), failing, start, lengths))
    except OverflowError:
        return np.inf
