"""Gauss–Legendre rules on meshes that follow the laws: fine at their corners, and wherever they have mass."""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from simrel.arrays import Floats
from simrel.errors import LimitReached, NoExactSolution
from simrel.model.distributions import Distribution, ScipyTime

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_LEVELS = np.concatenate([np.geomspace(1e-17, 1, 24), np.geomspace(1.4, 200, 16)])
_APPROACH = 0.125 ** np.arange(1, 15)


def gauss(edges: Floats) -> tuple[Floats, Floats]:
    """The nodes and weights for the integral over a mesh."""
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()


@lru_cache(maxsize=256)
def mesh_of(time: Distribution) -> Floats:
    """Edges from 0 to where a law's survival is negligible, between which the law is smooth and changes little."""
    if isinstance(time, ScipyTime) and (len(time.atoms) or not math.isfinite(time.mean)):
        raise NoExactSolution("a scipy law that is discrete, or has no finite mean, can only be simulated")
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


def graded(points: Floats, width: float) -> Floats:
    """Edges that close in on some points from above, where an integrand may be steep or singular."""
    return np.add.outer(points, width * np.append(_APPROACH, 0.0)).ravel()


def just_before(times: Floats) -> Floats:
    """The floats next below."""
    return np.nextafter(times, -np.inf)


def atom_masses(time: Distribution) -> Floats:
    """The probability of each of a law's atoms."""
    atoms = time.atoms
    return np.where(atoms > 0, time.survival(np.maximum(just_before(atoms), 0.0)), 1.0) - time.survival(atoms)


def masses(time: Distribution, extra_edges: Iterable[float] | Floats = ()) -> tuple[Floats, Floats]:
    """Points and probabilities that stand for a law in any integral that is smooth between the extra edges."""
    atoms, lumps = time.atoms, atom_masses(time)
    if lumps.sum() > 1 - 1e-13:
        return atoms, lumps
    own = mesh_of(time)
    nodes, weights = gauss(mesh(own[-1], own, extra_edges))
    points, chances = np.append(nodes, atoms), np.append(weights * time.density(nodes), lumps)
    require_whole(chances.sum())
    return points, chances / chances.sum()


def mean_up_to(time: Distribution, limit: float) -> float:
    """E[min(X, limit)]."""
    if math.isinf(limit):
        mesh_of(time)  # refuses a law with no mean
        return time.mean
    nodes, weights = gauss(mesh(limit, mesh_of(time)))
    return float(weights @ time.survival(nodes))


def require_whole(probability: float) -> None:
    """Check a quadrature by the one integral that is known."""
    if not abs(probability - 1) <= 1e-9:
        raise LimitReached(f"a law could not be integrated accurately: its probabilities add up to {probability:.12g}")
