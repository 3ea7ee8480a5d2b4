"""Where any chain ends up, and how long it takes: recurrent classes first, then a solver for each."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from analytic.solvers import Numbers, Sparse, gth, iterative, levels
from simrel.errors import LimitReached
from simrel.support.arrays import Bools, Ints

METHODS = ("auto", "gth", "levels", "iterative")
_DENSE, _MOST_DENSE = 200, 6000
# In units of the cube of a level's size, or of multiplications; a billion of either is about a second.
_EASY, _HARD, _MOST_SWEEPING = 3e8, 1e11, 4e10


def stationary(rates: Sparse, method: str = "auto", natural_levels: Ints | None = None) -> Numbers:
    """The stationary distribution of an irreducible chain."""
    with np.errstate(all="ignore"):
        weights = _stationary(rates, method, natural_levels)
    if not np.isfinite(weights).all():
        raise LimitReached("some time or ratio of probabilities in the chain is above the largest number, about 1e308")
    return weights


def _stationary(rates: Sparse, method: str, steps: Ints | None) -> Numbers:
    size = rates.shape[0]
    if size == 1 or method == "gth" or (method == "auto" and size <= _DENSE):
        if size > _MOST_DENSE:
            raise LimitReached(f"method 'gth' takes at most {_MOST_DENSE:,} states, not {size:,}; leave the method out")
        if np.isfinite(weights := gth.stationary(rates.toarray())).all() or method == "gth":
            return weights
    if steps is None or not levels.are_levels(rates, steps):
        steps = levels.distances(rates)
    sizes = np.bincount(steps).astype(float)
    work, fits = (sizes**3).sum(), (sizes**2).sum() <= 1e8
    if method == "iterative" or (method == "auto" and (work > _HARD or not fits)):
        return iterative.stationary(rates, steps, _MOST_SWEEPING)
    if work > _HARD or not fits:
        raise LimitReached(f"method 'levels' cannot hold a level of {sizes.max():,.0f} states; leave the method out")
    if method == "auto" and work > _EASY:
        with suppress(LimitReached):
            return iterative.stationary(rates, steps, work / 2)
    return levels.stationary(rates, steps)


def reachable(rates: Sparse, sources: Bools) -> Bools:
    """The states that can be reached from some others, themselves included."""
    if not sources.any():
        return sources
    return np.isfinite(csgraph.dijkstra(abs(rates), indices=np.flatnonzero(sources), unweighted=True, min_only=True))


def leads(moves: Sparse, last: Sparse) -> Bools:
    """For each pair of states: whether some moves, and then one of the `last`, lead from the first to the second."""
    return (1.0 * np.isfinite(csgraph.shortest_path(moves, unweighted=True)) @ last) > 0


def part(rates: Sparse, states: Bools | Ints) -> Sparse:
    """The rates among some states."""
    return rates if states.dtype == bool and states.all() else rates[states][:, states]


def occupancy(rates: Sparse, leak: Numbers, start: Numbers, method: str = "auto") -> tuple[Numbers, Numbers]:
    """For a chain that is sure to leak away: the share of its time in each state, and the rate at which it leaks.

    Sending what leaks back to the start, through one more state, makes this a stationary problem.
    """
    seen = reachable(rates, start.real > 0)
    pace = abs(rates.sum(axis=1) + leak)[seen].max()
    blocks = [[None, pace * start[None, seen] / start.sum()], [leak[seen, None], part(rates, seen)]]
    looped = sparse.block_array(
        [[b if b is None else sparse.csr_array(b) for b in row] for row in blocks], format="csr"
    )
    shares = np.zeros(len(start), looped.dtype)
    shares[seen] = stationary(looped, method)[1:]
    shares /= shares.sum()
    return shares, shares @ leak


def time_to_leak(
    rates: Sparse, leak: Numbers, start: Numbers, each: Numbers | None = None, method: str = "auto"
) -> Numbers:
    """The expected time until a chain leaks away; infinite if it may never. `each` weighs the states' times."""
    if not start.real.any():
        return np.zeros(())
    if (reachable(rates, start.real > 0) & ~reachable(rates.T, leak.real > 0)).any():
        return np.array(np.inf)
    shares, rate = occupancy(rates, leak, start, method)
    with np.errstate(all="ignore"):
        time = start.sum() * (1.0 if each is None else shares @ each) / rate
    if not np.isfinite(time):
        raise OverflowError
    return time


def _classes(rates: Sparse) -> Ints:
    """For each state, its class of states that can reach each other, numbered from 0.

    There is plainly just one if state 0 reaches all the others, and each of those leads to an earlier one.
    """
    size = rates.shape[0]
    leads_back = np.diff(rates.indptr).all() and (rates.indices[rates.indptr[1:-1]] < np.arange(1, size)).all()
    if leads_back and len(csgraph.breadth_first_order(rates, 0, return_predecessors=False)) == size:
        return np.zeros(size, np.int64)
    return csgraph.connected_components(rates, connection="strong")[1]


def endings(
    rates: Sparse, start: Numbers, method: str = "auto", natural_levels: Ints | None = None
) -> Iterator[tuple[Numbers, Ints, Numbers]]:
    """For each recurrent class: the chance of ending in it, its states, and its stationary distribution."""
    label = _classes(rates if rates.dtype == float else abs(rates))
    if not label.any():
        yield np.ones(()), np.arange(len(start)), stationary(rates, method, natural_levels)
        return
    sources = np.repeat(label, np.diff(rates.indptr))
    passing = np.isin(label, sources[sources != label[rates.indices]])
    arrivals = start * ~passing
    if len(np.unique(label[~passing])) == 1:
        arrivals = ~passing / np.count_nonzero(~passing)
    elif start[passing].real.any():
        out = rates[passing] @ sparse.diags_array(1.0 * ~passing)
        flow = occupancy(part(rates, passing), out.sum(axis=1), start[passing], method)[0] @ out
        arrivals = arrivals + start[passing].sum() * flow / flow.sum()
    order = np.argsort(label, kind="stable")
    for states in np.split(order, np.flatnonzero(np.diff(label[order])) + 1):
        if (chance := arrivals[states].sum()).real > 0:
            steps = None if natural_levels is None else natural_levels[states]
            yield chance, states, np.ones(1) if len(states) == 1 else stationary(part(rates, states), method, steps)


def limit(rates: Sparse, start: Numbers, method: str = "auto", natural_levels: Ints | None = None) -> Numbers:
    """The long-run share of time in each state."""
    shares = np.zeros(len(start), np.result_type(rates.dtype, start))
    for chance, states, weights in endings(rates, start, method, natural_levels):
        shares[states] = chance * weights
    return shares
