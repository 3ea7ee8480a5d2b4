"""Grassmann, Taksar and Heyman's elimination, by blocks.

Each diagonal is the sum of its row's other rates, never a difference. Halving the matrix leaves the work to BLAS.
"""

import numpy as np

from analytic.solvers import Numbers


def sojourn(rates: Numbers, leak: Numbers) -> Numbers:
    """The expected time in each state, from each, until the chain leaks away: (diag(rates·1 + leak) − rates)⁻¹.

    The diagonal of `rates` is ignored. Leading axes stack separate problems.
    """
    if rates.shape[-1] <= 1:
        return (1 / leak)[..., None]
    half = rates.shape[-1] // 2
    there, back = rates[..., :half, half:], rates[..., half:, :half]
    first = sojourn(rates[..., :half, :half], leak[..., :half] + there.sum(axis=-1))
    visits, exits = back @ first, first @ there
    second = sojourn(
        rates[..., half:, half:] + visits @ there, leak[..., half:] + (visits @ leak[..., :half, None])[..., 0]
    )
    times = np.empty(rates.shape, np.result_type(first, second))
    times[..., half:, half:] = second
    times[..., half:, :half] = second @ visits
    times[..., :half, half:] = exits @ second
    times[..., :half, :half] = first + exits @ times[..., half:, :half]
    return times


def stationary(rates: Numbers) -> Numbers:
    """The stationary distribution of an irreducible chain."""
    if len(rates) == 1:
        return np.ones(1, rates.dtype)
    half = (len(rates) + 1) // 2
    time_away = rates[:half, half:] @ sojourn(rates[half:, half:], rates[half:, :half].sum(axis=1))
    kept = stationary(rates[:half, :half] + time_away @ rates[half:, :half])
    weights = np.concatenate([kept, kept @ time_away])
    return weights / weights.sum()
