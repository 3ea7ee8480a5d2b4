"""Gauss–Legendre rules on meshes that follow the laws: fine at their corners, and wherever they have mass."""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from analytic.integration.corners import Survey, survey
from simrel.errors import LimitReached, NoExactSolution
from simrel.model.base import Model, laws_in
from simrel.model.laws.catalogue import time_of
from simrel.model.laws.derived import ShiftedTime
from simrel.model.laws.distributions import Distribution, ScipyTime
from simrel.support.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_LEVELS = np.concatenate([np.geomspace(1e-17, 1, 24), np.geomspace(1.4, 200, 16)])
_APPROACH = 0.125 ** np.arange(1, 15)


def gauss(edges: Floats) -> tuple[Floats, Floats]:
    """The nodes and weights for the integral over a mesh."""
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()


def mesh_of(time: Distribution) -> Floats:
    """Edges from 0 to where a law's survival is negligible, between which the law is smooth and changes little."""
    _require_an_end(time)
    if isinstance(time, ShiftedTime):  # closer to the location, nodes would be rounded onto one another
        edges = mesh_of(time.base)
        return np.append([0.0, time.location], time.location + edges[edges > min(2e-13 * time.location, edges[-2])])
    return _survey_of(time).edges


def corners_of(time: Distribution) -> Floats:
    """The corners that a law declares, and those that can be found."""
    return np.union1d(time.corners, _survey_of(time).corners) if _needs_survey(time) else time.corners


def doubts(model: Model) -> tuple[tuple[str, ...], float]:
    """A note on each law whose own functions are too rough for nine digits; and the largest of their errors."""
    times = {place: time_of(law) for place, law in laws_in(model)}
    errors = {place: _survey_of(time).error for place, time in times.items() if _needs_survey(time)}
    errors = {place: error for place, error in errors.items() if error > 2e-10}
    notes = tuple(
        f"The density and the distribution function of {place} differ by {error:.0e} in probability, "
        "so values may be off by about as much."
        for place, error in errors.items()
    )
    return notes, max(errors.values(), default=0.0)


def _can_be_integrated(time: Distribution) -> bool:
    return not isinstance(time, ScipyTime) or (not len(time.atoms) and math.isfinite(time.mean))


def require_integrable(time: Distribution) -> None:
    """Refuse a law whose hazard no mesh can follow."""
    if not _can_be_integrated(time):
        raise NoExactSolution("a scipy law that is discrete, or has no finite mean, can only be simulated")


def _require_an_end(time: Distribution) -> None:
    if time.never:
        raise NoExactSolution("a law with a rate of 0 may never end, and this method takes only laws that do")
    require_integrable(time)


def _needs_survey(time: Distribution) -> bool:
    return not time.declares_corners and not time.phases and _can_be_integrated(time)


@lru_cache(maxsize=256)
def _survey_of(time: Distribution) -> Survey:
    return survey(time, _first_mesh(time)) if _needs_survey(time) else Survey(_first_mesh(time), np.empty(0))


def _first_mesh(time: Distribution) -> Floats:
    quantiles = np.clip(time.age_at(_LEVELS), 1e-290, 1e290)
    if time.phases:  # smooth at 0
        start = min(-0.5 / time.phases.matrix.min(), quantiles[-1])
        quantiles = np.append(start, quantiles[quantiles > start])
    doubling = quantiles[0] * 2.0 ** np.arange(math.log2(quantiles[-1]) - math.log2(quantiles[0]))
    corners = time.corners
    near = np.outer(np.setdiff1d(corners, time.atoms), 1 + np.append(_APPROACH, -_APPROACH)).ravel()
    edges = np.unique(np.concatenate([[0.0], quantiles, doubling, corners, near]))
    return edges[edges <= max(quantiles[-1], corners.max(initial=0))]


def mesh(end: float, *parts: Iterable[float] | Floats) -> Floats:
    """The edges of several meshes together, from 0 to `end`."""
    edges = np.concatenate([[0.0, end], *(np.asarray(part, float) for part in parts)])
    return np.unique(edges[(edges >= 0) & (edges <= end)])


def octaves(start: float, end: float) -> Floats:
    """The powers of 2 from about one time to another. Meshes made of these share their edges."""
    return 2.0 ** np.arange(math.floor(math.log2(start)), math.log2(end))


def graded(points: Floats, width: float) -> Floats:
    """Edges that close in on some points from above, where an integrand may be steep or singular."""
    return np.add.outer(points, width * np.append(_APPROACH, 0.0)).ravel()


def just_before(times: Floats) -> Floats:
    """The floats next below."""
    return np.nextafter(times, -np.inf)


def at_least(time: Distribution, lengths: Floats) -> Floats:
    """The chance of lasting at least each of some lengths. Unlike the survival, it takes in an atom there."""
    return np.where(lengths > 0, time.survival(np.maximum(just_before(lengths), 0.0)), 1.0)


def atom_masses(time: Distribution) -> Floats:
    """The probability of each of a law's atoms."""
    return at_least(time, time.atoms) - time.survival(time.atoms)


def masses(time: Distribution, extra_edges: Iterable[float] | Floats = ()) -> tuple[Floats, Floats]:
    """Points and probabilities that stand for a law in any integral that is smooth between the extra edges."""
    atoms, lumps = time.atoms, atom_masses(time)
    if lumps.sum() > 1 - 1e-13:
        return atoms, lumps
    if isinstance(time, ShiftedTime):  # its density may be infinite at the location
        points, chances = masses(time.base, np.asarray(extra_edges, float) - time.location)
        return time.location + points, chances
    own = mesh_of(time)
    nodes, weights = gauss(mesh(own[-1], own, extra_edges))
    points, chances = np.append(nodes, atoms), np.append(weights * time.density(nodes), lumps)
    require_whole(chances.sum())
    return points, chances / chances.sum()


def density_and_survival(time: Distribution, end: float, *extra_edges: Floats) -> tuple[Floats, Floats]:
    """Points up to `end`, with two columns of weights: for integrals against a law, and against its survival."""
    if isinstance(time, ShiftedTime) and end > (start := time.location):
        before, weights = gauss(mesh(start, *extra_edges))
        after, both = density_and_survival(time.base, end - start, *(edges - start for edges in extra_edges))
        return np.append(before, start + after), np.vstack([np.outer(weights, [0, 1]), both])
    nodes, weights = gauss(mesh(end, mesh_of(time), *extra_edges))
    lasting = weights * time.survival(nodes)
    both = np.column_stack([np.where(lasting > 0, time.hazard(nodes), 0.0) * lasting, lasting])
    if len(time.atoms):
        both = np.vstack([both, np.outer(atom_masses(time)[time.atoms <= end], [1, 0])])
    require_whole(both[:, 0].sum() + float(time.survival(end)))
    return np.append(nodes, time.atoms[time.atoms <= end]), both


def mean_up_to(time: Distribution, limit: float) -> float:
    """E[min(X, limit)]."""
    if time.never == 1 and limit < math.inf:
        return limit
    _require_an_end(time)
    if math.isinf(limit):
        return _mean_of(time) if _needs_survey(time) else time.mean
    nodes, weights = gauss(mesh(limit, mesh_of(time)))
    return float(weights @ time.survival(nodes))


def _mean_of(time: Distribution) -> float:
    """scipy may integrate across the corners for its mean. It is needed only where a tail outruns our mesh."""
    end = mesh_of(time)[-1]
    beyond = end * end * time.density(end * (1 + 1e-9))
    if beyond > 1e-13 * time.mean or not len(_survey_of(time).corners):
        return time.mean
    nodes, weights = gauss(mesh_of(time))
    return float(weights @ time.survival(nodes))


def require_whole(probability: float) -> None:
    """Check a quadrature by the one integral that is known."""
    if not abs(probability - 1) <= 1e-9:
        raise LimitReached(f"a law could not be integrated accurately: its probabilities add up to {probability:.12g}")
