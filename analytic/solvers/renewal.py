"""Markov renewal theory: a process that starts afresh at each step of an embedded chain."""

from collections.abc import Mapping

import numpy as np
from scipy import sparse

from analytic.solvers import Sparse, limits
from simrel.errors import LimitReached
from simrel.support.arrays import Floats


def _without_loops(steps: Sparse) -> Sparse:
    """As the rates of a chain that steps once in a unit of time, and so has the same long-run shares."""
    steps = sparse.csr_array(steps)
    rates = steps - sparse.diags_array(steps.diagonal())
    rates.eliminate_zeros()
    return rates


def long_run(steps: Sparse, start: Floats, earned: Mapping[str, Floats]) -> dict[str, float]:
    """The long-run rate of each reward, given what a step from each state earns. "up" plus "down" is its length."""
    rates = dict.fromkeys(earned, 0.0)
    for chance, states, weights in limits.endings(_without_loops(steps), start):
        if not (length := weights @ (earned["up"][states] + earned["down"][states])):
            raise LimitReached("the model has a loop of zero-length events; give one of its laws a positive length")
        for name, reward in earned.items():
            rates[name] += float(chance * (weights @ reward[states]) / length)
    return rates


def mean_life(steps: Sparse, failing: Floats, start: Floats, lengths: Floats) -> float:
    """The expected time until a step fails, given the steps that do not, and each step's mean length."""
    try:
        return float(limits.time_to_leak(_without_loops(steps), failing, start, lengths))
    except OverflowError:
        return np.inf
