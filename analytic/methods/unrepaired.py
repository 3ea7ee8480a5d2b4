"""The reliability of independent units that are never repaired, where a failure may also bring the system back up.

Being up then no longer means never having been down. The order of the failures matters, so each set of working counts
gets the chance of having been reached through sets that were all up. That is an integral over the last failure's time.
"""

import math
from collections.abc import Callable

import numpy as np

from analytic.integration import quadrature, running
from analytic.methods.independent.assembly import unit_of
from analytic.solvers.fourier import Fineness
from simrel.errors import LimitReached, NoExactSolution
from simrel.model.structure import Structure
from simrel.support.arrays import Floats

_MOST_SETS = 1000
#: A life begins to end at the age at which its cumulative hazard reaches this.
_FIRST_RISK = 1e-300

Counts = tuple[int, ...]


class Unrepaired:
    """`sets` has the counts that can be reached while up, in the order of their numbers of failures."""

    name, refines = "the orders in which unrepaired units can fail", True

    def __init__(self, structure: Structure) -> None:
        self.units = [unit_of(structure, name) for name in structure.full]
        if any(unit.leaves_at_set_times for unit in self.units):
            raise NoExactSolution("a failure may bring the system back up, and lives with fixed times may end together")
        self.sets = [tuple(structure.full.values())] * structure.starts_up
        seen = set(self.sets)
        for counts in self.sets:
            fresh = [after for after in _one_fewer(counts).values() if after not in seen]
            seen.update(fresh)
            self.sets += [after for after in fresh if structure.holds(dict(zip(structure.full, after, strict=True)))]
            if len(self.sets) > _MOST_SETS:
                raise LimitReached(f"a failure may bring the system back up, and it works in over {_MOST_SETS:,} ways")
        self.states = len(self.sets)

    def edges(self, end: float) -> Floats:
        """A mesh on which the reliability is smooth."""
        meshes = [unit.edges(end) for unit in self.units]
        every = np.sort(np.concatenate(meshes))
        corners = (quadrature.corners_of(unit.life) / unit.speed for unit in self.units)
        return quadrature.mesh(end, every[:: len(meshes)], every[-1:], *corners)

    def may_last(self) -> bool:
        """Whether the system may never fail: some order of failures leaves it up, with only units that can last.

        The lives may rule an order out, so each set gets the earliest time at which it can be entered.
        """
        lives = [(unit.life, unit.speed) for unit in self.units]
        onsets = [float(life.age_at(_FIRST_RISK)) / speed if life.never < 1 else math.inf for life, speed in lives]
        survivors = {
            time: [life.cumulative_hazard(speed * time) < math.inf for life, speed in lives]
            for time in {0.0, *onsets} - {math.inf}
        }
        entered = dict.fromkeys(self.sets[:1], 0.0)
        for counts in filter(entered.__contains__, self.sets):
            working = _one_fewer(counts)
            if all(self.units[g].life.never for g in working):
                return True
            for g, after in working.items():
                if (time := max(entered[counts], onsets[g])) in survivors and all(survivors[time][h] for h in working):
                    entered[after] = min(entered.get(after, math.inf), time)
        return False

    def survival(self, fineness: Fineness) -> Callable[[Floats], Floats]:
        """The reliability and its complement (columns), at some times."""
        return lambda times: self._at(times, fineness.level)

    def _at(self, times: Floats, halvings: int) -> Floats:
        if not self.sets or not times[-1]:
            return np.tile([1.0, 0.0] if self.sets else [0.0, 1.0], (len(times), 1))
        edges = quadrature.mesh(times[-1], running.halved(self.edges(times[-1]), halvings), times)
        nodes, wanted = quadrature.gauss(edges)[0], np.searchsorted(edges, times)
        working, _, failing = np.transpose([unit.untouched(nodes)[:3] for unit in self.units], (1, 0, 2))
        working_then = np.array([unit.untouched(times).working for unit in self.units])
        # The density of entering each set, as if the units that are left in it could not fail.
        entering, lasting, lost = dict.fromkeys(self.sets, 0 * nodes), 0 * times, 0 * nodes
        for counts in self.sets:
            reached, at_edges = running.at_nodes(entering.pop(counts), edges)
            at_first = counts == self.sets[0]
            lasting += (at_edges[wanted] + at_first) * np.prod(working_then.T**counts, axis=1)
            for g, after in _one_fewer(counts).items():
                density = (reached + at_first) * counts[g] * failing[g]
                if after in entering:
                    entering[after] = entering[after] + density
                else:
                    lost = lost + density * np.prod(working.T**after, axis=1)
        return np.column_stack([lasting, running.at_nodes(lost, edges)[1][wanted]])


def _one_fewer(counts: Counts) -> dict[int, Counts]:
    return {g: (*counts[:g], count - 1, *counts[g + 1 :]) for g, count in enumerate(counts) if count}
