"""A chain at given times, by the cheapest sound route."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from analytic.solvers import Numbers, Sparse, ladder, laplace, runge_kutta, squaring, uniformization
from simrel.errors import LimitReached
from simrel.support.arrays import Floats

ROUTES = {
    "uniformization": uniformization.evolve,
    "squaring": squaring.evolve,
    "laplace": laplace.evolve,
    "runge_kutta": runge_kutta.evolve,
}

#: For a further time: the probabilities then, and their integrals until then.
Onwards = Callable[[float], tuple[Numbers, Numbers]]
#: Given the probabilities at two times, and the time spent in each state so far: how they go on, if that is plain.
Shortcut = Callable[[Numbers, Numbers, Numbers], Onwards | None]

_QUICK, _PATIENCE = 2e9, 4e10  # nanoseconds, roughly


def evolve(
    rates: Sparse,
    start: Numbers,
    times: Floats,
    rewards: Sparse,
    method: str = "auto",
    shortcut: Shortcut | None = None,
) -> tuple[Numbers, Numbers]:
    """The expected rewards (the columns of `rewards`) at rising `times`, and their integrals from 0."""
    pace = float((rates @ np.ones(len(start))).real.max()) or 1.0
    costs = {
        "uniformization": uniformization.work(rates, pace, times),
        "squaring": squaring.work(len(start), pace, times),
        "ladder": ladder.work(len(start), pace, times),
    }
    if method == "auto":
        method = min(costs, key=lambda name: costs[name])
        if shortcut and costs[method] > _QUICK and pace * times[-1] > 1000:
            budget = min(costs[method], _PATIENCE) / 2
            if found := _by_settling(rates, start, times, rewards, shortcut, pace, budget):
                return found
    if costs.get(method, 0.0) > 3 * _PATIENCE:
        raise LimitReached(
            f"time {times[-1]:g} is too far for a chain of {len(start):,} states whose fastest rate is {pace:g}; "
            "ask for an earlier time, or for the long run"
        )
    return (ladder.evolve if method == "ladder" else ROUTES[method])(rates, start, times, rewards)


def _by_settling(
    rates: Sparse, start: Numbers, times: Floats, rewards: Sparse, shortcut: Shortcut, pace: float, budget: float
) -> tuple[Numbers, Numbers] | None:
    """Follow the chain only until the rest of its course is plain."""
    state, spent, now, step = start, np.zeros(len(start)), 0.0, 200 / pace
    everything = sparse.eye_array(len(start), format="csr")
    while now + step < times[-1] and uniformization.work(rates, pace, np.array([now + step])) < budget:
        (later,), (more,) = uniformization.evolve(rates, state, np.array([step]), everything)
        now, spent, step = now + step, spent + more, 1.5 * step
        if onwards := shortcut(state, later, spent):
            early = times[times <= now]
            values, integrals = [], []
            if len(early):
                values, integrals = map(list, uniformization.evolve(rates, start, early, rewards))
            for probabilities, since in map(onwards, times[times > now] - now):
                values.append(probabilities @ rewards)
                integrals.append((spent + since) @ rewards)
            return np.array(values), np.array(integrals)
        state = later
    return None
