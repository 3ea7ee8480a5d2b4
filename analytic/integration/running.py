"""The integrals of some functions from 0 up to each of many times, for little more than the cost of the last alone.

Each panel of a mesh gives its Gauss–Legendre sum. A time inside a panel adds part of the integral of the polynomial
through that panel's nodes. The mesh is halved until the integrals settle at every time.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from analytic.integration import quadrature
from simrel.errors import LimitReached
from simrel.support.arrays import Floats

#: Takes rising times, and gives a row of values for each function.
Functions = Callable[[Floats], Floats]

_TOLERANCE = 1e-9
#: Between these numbers of halvings, a mesh is given up once it has too many panels.
_FEWEST_HALVINGS, _MOST_HALVINGS, _MOST_PANELS = 5, 12, 8000
#: Up to this many times are all made edges of the mesh.
_FEW_TIMES = 32

_NODES = quadrature.gauss(np.array([-1.0, 1.0]))[0]
#: For each node: the integral, as a Legendre series, of the polynomial that is 1 there and 0 at the other nodes.
_PRIMITIVES = legendre.legint(np.linalg.inv(legendre.legvander(_NODES, len(_NODES) - 1)), lbnd=-1)
_TO_NODES = legendre.legval(np.append(_NODES, 1.0), _PRIMITIVES)


def integrals(functions: Functions, edges: Floats, times: Floats, at_once: int) -> Floats:
    """A row for each function, and a column for each of some rising times above 0.

    The functions are smooth between the `edges`, and are asked for about `at_once` values at a time.
    """
    edges = quadrature.mesh(times[-1], edges, _landmarks(times))
    coarse = _on_mesh(functions, edges, times, at_once)
    for halvings in range(_MOST_HALVINGS):
        if halvings >= _FEWEST_HALVINGS and len(edges) > _MOST_PANELS:
            break
        edges = halved(edges)
        fine = _on_mesh(functions, edges, times, at_once)
        if np.allclose(fine, coarse, _TOLERANCE, 1e-300):
            return fine
        coarse = fine
    raise LimitReached("the integral over time did not converge")


def halved(edges: Floats, times: int = 1) -> Floats:
    """A mesh whose panels have been halved so many times."""
    return np.unique(np.linspace(edges[:-1], edges[1:], 2**times + 1))


def unchecked(functions: Functions, edges: Floats, times: Floats, at_once: int, halvings: int) -> Floats:
    """As `integrals`, on one mesh. It is for a caller that checks the result against another with more `halvings`."""
    return _on_mesh(functions, halved(quadrature.mesh(times[-1], edges, _landmarks(times)), halvings), times, at_once)


def at_nodes(values: Floats, edges: Floats) -> tuple[Floats, Floats]:
    """Given a function at the nodes of a mesh: its integral from 0 up to each node, and up to each edge."""
    within = values.reshape(len(edges) - 1, -1) @ _TO_NODES * np.diff(edges)[:, None] / 2
    at_edges = np.append(0.0, np.cumsum(within[:, -1]))
    return (at_edges[:-1, None] + within[:, :-1]).ravel(), at_edges


def _landmarks(times: Floats) -> Floats:
    """The first time in each octave, so that no small integral is read from a panel whose own is far larger."""
    return times if len(times) <= _FEW_TIMES else times[np.unique(np.frexp(times)[1], return_index=True)[1]]


def _on_mesh(functions: Functions, edges: Floats, times: Floats, at_once: int) -> Floats:
    found, so_far, panels = [], np.zeros((1, 1)), max(at_once // len(_NODES), 1)
    for first in range(0, len(edges) - 1, panels):
        some = edges[first : first + panels + 1]
        nodes, weights = quadrature.gauss(some)
        values = functions(nodes).reshape(-1, len(some) - 1, len(_NODES))
        sums = (values * weights.reshape(-1, len(_NODES))).sum(axis=2)
        at_edges = so_far + np.cumsum(np.pad(sums, ((0, 0), (1, 0))), axis=1)
        here = times[slice(*np.searchsorted(times, some[[0, -1]], "right"))]
        found.append(_between_edges(values, some, at_edges, here))
        so_far = at_edges[:, -1:]
    return np.hstack(found)


def _between_edges(values: Floats, edges: Floats, at_edges: Floats, times: Floats) -> Floats:
    last_edge = np.searchsorted(edges, times, "right") - 1
    found, inside = at_edges[:, last_edge], times > edges[last_edge]
    panel = last_edge[inside]
    half = np.diff(edges)[panel] / 2
    weights = half * legendre.legval((times[inside] - edges[panel]) / half - 1, _PRIMITIVES)
    found[:, inside] += (values[:, panel] * weights.T).sum(axis=2)
    return found
