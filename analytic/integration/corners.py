"""Finds the corners of a law that does not declare them, by halving the panels on which its density is rough."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from simrel.model.laws.distributions import Distribution
from simrel.support.arrays import Bools, Floats

_DEGREE = 16
#: With the ends of a panel among its points, no corner can hide beside one.
_CLOSED, _OPEN = chebyshev.chebpts2(_DEGREE + 1), chebyshev.chebpts1(_DEGREE + 1)
_INTEGRALS = np.array([0.0 if n % 2 else 1 / (1 - n * n) for n in range(_DEGREE + 1)])
#: A place that needs this many halvings is a corner, and not just a bend.
_SHARP = 8
#: More panels than these would only be following the noise in a density, or in a distribution function.
_MOST_ROUGH, _MOST_AT_ODDS = 20_000, 100


class Survey(NamedTuple):
    """What was found out about a law."""

    edges: Floats
    """A mesh on each panel of which the density is as good as a polynomial."""
    corners: Floats
    error: float = 0.0
    """How far the integral of the density strays from the distribution function."""


def survey(time: Distribution, edges: Floats) -> Survey:
    """Refine a mesh, whose first panel has no mass to speak of. The halvings that only led to a corner are not kept."""
    _, corners = _halve(time, edges[1:], _CLOSED)
    fine, _ = _halve(time, np.union1d(edges[1:], corners), _OPEN)
    low, high = fine[:-1], fine[1:]
    stray = np.cumsum(_fit(time, low, high, _OPEN)[0] - _chances(time, low, high))
    return Survey(np.append(edges[0], fine), corners, float(abs(stray).max(initial=0.0)))


def _halve(time: Distribution, edges: Floats, points: Floats) -> tuple[Floats, Floats]:
    """The edges once no panel is rough, and the places on which the halving closed in."""
    low, high, cuts, corners = edges[:-1], edges[1:], [edges], [np.empty(0)]
    for depth in range(60):
        rough = _is_rough(time, low, high, points)
        if depth >= _SHARP:
            corners.append(cuts[-1][~rough.reshape(2, -1).any(axis=0)])
        if not 0 < rough.sum() <= _MOST_ROUGH:
            break
        cuts.append(middle := (low[rough] + high[rough]) / 2)
        low, high = np.append(low[rough], middle), np.append(middle, high[rough])
    return np.unique(np.concatenate(cuts)), np.unique(np.concatenate(corners))


def _is_rough(time: Distribution, low: Floats, high: Floats, points: Floats) -> Bools:
    """A polynomial does not fit the density; or it fits, but a spike between the points shows in the mass."""
    mass, misfit = _fit(time, low, high, points)
    rough = misfit > 1e-10 * mass + 1e-17
    smooth = np.flatnonzero(~rough & (high - low > 1e-12 * high))
    at_odds = abs(mass[smooth] - _chances(time, low[smooth], high[smooth])) > 1e-10 * mass[smooth] + 1e-12
    rough[smooth] = at_odds & (at_odds.sum() <= _MOST_AT_ODDS)
    return rough


def _fit(time: Distribution, low: Floats, high: Floats, points: Floats) -> tuple[Floats, Floats]:
    """For each panel: the mass under a polynomial through the density, and how much of it is in doubt."""
    with np.errstate(all="ignore"):
        values = time.density(low + (high - low) * (1 + points[:, None]) / 2)
    values = np.where(np.isfinite(values), values, 0.0)
    terms = np.linalg.solve(chebyshev.chebvander(points, _DEGREE), values)
    rounding = 2 * np.spacing(high) * np.ptp(values, axis=0)  # of the times themselves
    return (high - low) * (_INTEGRALS @ terms), (high - low) * abs(terms[-3:]).max(axis=0) - rounding


def _chances(time: Distribution, low: Floats, high: Floats) -> Floats:
    """The chance of each panel, without any atom at its ends."""
    return time.survival(low) - time.survival(np.nextafter(high, 0))
