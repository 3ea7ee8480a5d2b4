"""The matrix-analytic recursion for a chain that moves one level at a time (He 2018, equations 21 to 25).

With Aᵢ the rates within level i, Cᵢ those up and Bᵢ those down, πᵢ = πᵢ₋₁ φᵢ and φᵢ = Cᵢ₋₁ (−Aᵢ − φᵢ₊₁ Bᵢ₊₁)⁻¹.
Here each inverse is taken without subtraction, and each level keeps its own scale, so that nothing overflows.
"""

from itertools import pairwise

import numpy as np
from scipy.sparse import csgraph

from analytic.solvers import Numbers, Sparse, gth
from simrel.support.arrays import Ints


def distances(rates: Sparse) -> Ints:
    """Levels that suit any connected chain: the number of arrows from state 0, whichever way they point."""
    pattern = rates if rates.dtype == float else abs(rates)
    return csgraph.dijkstra(pattern, directed=False, indices=0, unweighted=True).astype(np.int64)


def are_levels(rates: Sparse, levels: Ints) -> bool:
    """Whether no arrow skips a level."""
    narrow = levels.astype(np.min_scalar_type(-1 - levels.max()))  # there is one of these for each arrow
    return bool(np.all(abs(np.repeat(narrow, np.diff(rates.indptr)) - narrow[rates.indices]) <= 1))


def stationary(rates: Sparse, levels: Ints) -> Numbers:
    """The stationary distribution of an irreducible chain."""
    order = np.argsort(levels, kind="stable")
    rates = rates[order][:, order]
    spans = [slice(*ends) for ends in pairwise([0, *np.cumsum(np.unique(levels, return_counts=True)[1])])]
    ratios: list[Numbers] = []
    within = rates[spans[-1], spans[-1]].toarray()
    for upper, lower in pairwise(reversed(spans)):
        down = rates[upper, lower].toarray()
        ratios.append(rates[lower, upper] @ gth.sojourn(within, down.sum(axis=1)))
        within = rates[lower, lower].toarray() + ratios[-1] @ down
    parts, powers = [gth.stationary(within)], [0]
    for ratio in reversed(ratios):
        part = parts[-1] @ ratio
        power = max(int(np.frexp(part.real.sum())[1]), -1000)
        parts.append(part * 2.0**-power)
        powers.append(powers[-1] + power)
    top = max(powers)
    weights = np.concatenate([part * 2.0 ** (power - top) for part, power in zip(parts, powers, strict=True)])
    return (weights / weights.sum())[np.argsort(order)]
