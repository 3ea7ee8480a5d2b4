"""Inverting Laplace transforms by Abate and Whitt's EULER method, as He 2018 does.

The Bromwich integral becomes an alternating series by the trapezoid rule, and Euler's binomial average sums it.
The number of terms doubles until two sums agree.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu
from scipy.special import bdtrc, ndtr

from analytic.solvers import Numbers, Sparse
from simrel.errors import LimitReached
from simrel.support.arrays import Bools, Floats

#: The trapezoid rule's error is about exp(-_DAMPING), and rounding errors grow by exp(_DAMPING / 2).
_DAMPING = 24.0
_AIM = 1e-9
#: A mode that has decayed by exp(-DEAD) no longer counts.
DEAD = 24.0
_MOST_EIGENVALUES = 1000
_FEWEST_TERMS, _MOST_TERMS = 48, 3072


def invert(
    transform: Callable[[Numbers], Numbers], time: float, tolerance: float, fewest: float
) -> tuple[Floats, Floats]:
    """Some functions at a time above 0, and how far each may be off.

    `transform` takes an array of points, and gives a row of the functions' transforms for each.
    Where a function jumps at `time`, the value just after the jump is given. Sums of under `fewest` terms would
    agree without having seen the functions' fastest oscillation, and are not trusted.
    """
    if fewest > _MOST_TERMS / 4:
        raise still_cycling(time)
    points = (_DAMPING + 2j * np.pi * np.arange(_MOST_TERMS)) / (2 * time)
    known = transform(points[:_FEWEST_TERMS])
    sums = [_euler_sum(points, known, time)]
    rounding = _AIM / 10 * abs(points[0] * known[0])  # of a function's size at early times, however small it is now
    while len(known) < _MOST_TERMS:
        known = np.concatenate([known, transform(points[len(known) : 2 * len(known)])])
        sums.append(_euler_sum(points, known, time))
        if _gap(sums[-1], sums[-2]) <= _AIM and len(known) >= 2 * fewest:
            return sums[-1], np.maximum(abs(sums[-1] - sums[-2]), rounding)
    values, errors = _near_a_corner(np.array(sums), time, tolerance)
    return values, np.maximum(errors, rounding)


def _near_a_corner(sums: Floats, time: float, tolerance: float) -> tuple[Floats, Floats]:
    """At a corner the error falls only as 1 / terms, which Richardson's rule takes out.

    Just beside one, the rule gives a value that is off in proportion to the distance. Its steps then fail to shrink by
    four, in proportion to the square of the distance, and that tells how far off it is. The plain sums swing about
    the value, so the last two may meet by chance, and the step before them counts too.
    """
    mended = 2 * sums[1:] - sums[:-1]
    if not (gap := min(_gap(sums[-1], sums[-2]), _gap(mended[-1], mended[-2]))) <= tolerance:
        raise LimitReached(f"Laplace inversion at time {time:g} did not converge: its error is about {gap:.0e}")
    before, last = np.diff(mended[-3:], axis=0)
    error = 2 * np.maximum(abs(sums[-1] - sums[-2]), abs(sums[-2] - sums[-3]) / 2)
    mended_error = np.maximum(abs(before), 6 * np.sqrt(abs(last - before / 4) * error))
    return np.where(mended_error < error, mended[-1], sums[-1]), np.minimum(error, mended_error)


def terms_for(frequency: float, time: float) -> float:
    """The terms that take in an oscillation of this angular frequency, at full weight."""
    return 4 * frequency * time / np.pi


def terms_for_cycles(
    kernel: Callable[[Numbers], Numbers], sharp: Bools, time: float, most: int = 768, *, near_0: float = 0.0
) -> float:
    """Regular cycles keep a Markov renewal process oscillating for long. The series must reach past the frequency at
    which they have died away by this time, or else take in the shortest cycle.

    `kernel` gives the transforms of the steps at evenly spaced points. The `sharp` steps may take a fixed time.
    A kernel that has no value at 0 is taken at a share `near_0` of the damping.
    """
    damping = DEAD / (2 * time)
    (chances,), (damped,) = (kernel(np.array([point])) for point in (near_0 * damping, damping))
    growth = np.clip(chances / np.maximum(damped, 1e-300), 1, 1e6)  # exp(damping * the step's length)
    lengths = np.log(growth) / damping
    slowest = np.pi / 4 / max(lengths.max(axis=1).sum(), 1e-12 * time)  # well below the pace of the longest cycle
    terms = _FEWEST_TERMS
    while terms <= most:
        points = damping + 1j * max(np.pi / time * terms / 4, slowest) * np.linspace(1, 2, 7)
        kept = np.where(sharp, damped, abs(kernel(points)).max(axis=0)) * growth**3
        if abs(np.linalg.eigvals(kept)).max() < 1:
            return terms
        live = np.where(kept > 0.01, lengths + 1e-12 * time, np.inf)
        shortest = (live + csgraph.shortest_path(csgraph.csgraph_from_dense(live, np.inf)).T).min()
        if terms >= terms_for(2 * np.pi / shortest, time):
            return terms
        terms *= 2
    return np.inf


def still_cycling(time: float) -> LimitReached:
    """The refusal of a time at which there are too many oscillations."""
    return LimitReached(f"at time {time:g} the model still cycles, too fast for Laplace inversion to follow")


def _fastest_oscillation(rates: Sparse, time: float) -> float:
    """The highest angular frequency among a chain's modes that have not died away by a time."""
    if rates.shape[0] > _MOST_EIGENVALUES:  # Gershgorin's discs bound it
        return float(np.sqrt(2 * DEAD * rates.sum(axis=1).max() / time))
    modes = np.linalg.eigvals(rates.toarray() - np.diag(rates.sum(axis=1)))
    return float(abs(modes.imag[modes.real * time > -DEAD]).max(initial=0.0))


def _gap(one: Floats, other: Floats) -> float:
    return float((abs(one - other) / np.maximum(abs(one), 1)).max())


def _euler_sum(points: Numbers, transforms: Numbers, time: float) -> Floats:
    count = np.arange(len(transforms))
    kept = len(transforms) // 2
    if len(transforms) <= 2 * _FEWEST_TERMS:
        weights = bdtrc(np.maximum(count - kept - 1, -1), len(transforms) - kept - 1, 0.5)
    else:  # a corner is near; the same bell, but wider, sees past it much sooner
        weights = ndtr(8 * (1 - count / kept))
    terms = np.exp(_DAMPING / 2) * (-1.0) ** count[:, None] * transforms
    middle = weights @ terms.real / time - terms[0].real / (2 * time)
    jump = -np.diff(weights, append=0.0) @ (points[: len(terms), None] * terms).real  # what does not alternate
    value = middle + np.where(abs(jump) > 1e-7 * abs(middle), jump / 2, 0.0)
    return np.where(abs(value) < 2e-15 * abs(terms).max(axis=0) / time, 0.0, value)  # or it is only rounding


def evolve(rates: Sparse, start: Numbers, times: Floats, rewards: Sparse) -> tuple[Numbers, Numbers]:
    """The expected rewards at each time, and their integrals, from p*(s) = p(0) (sI − Q)⁻¹."""
    flipped = (sparse.diags_array(rates.sum(axis=1)) - rates).T.tocsc()
    identity = sparse.eye_array(len(start), format="csc")

    def transform(points: Numbers) -> Numbers:
        states = np.array([splu(flipped + point * identity).solve(start.astype(complex)) for point in points])
        values = states / (states.sum(axis=1) * points / start.sum())[:, None] @ rewards  # the total is known
        return np.hstack([values, values / points[:, None]])

    def at(time: float) -> Floats:
        if not time:
            return np.append(start @ rewards, np.zeros(rewards.shape[1]))
        return invert(transform, time, 1e-8, terms_for(_fastest_oscillation(rates, time), time))[0]

    both = [at(time) for time in times]
    values, integrals = np.hsplit(np.maximum(both, 0.0), 2)
    return values, integrals
