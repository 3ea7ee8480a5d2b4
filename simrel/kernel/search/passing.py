"""Takes the *passing* states out of a chain: those at which the search broke off among immediate rules.

Immediate rules that branch by chance again and again have few states, but too many paths to follow one by one. So
the search keeps such a state, with the probabilities of its edges for rates. Here each edge into one is shared out
among the states at rest that it leads to. Nothing is subtracted, so small chances keep their digits.
"""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from simrel.kernel.search.found import Found
from simrel.support.arrays import Floats


class NeverRests(Exception):
    """No state at rest can be reached from a passing `state`."""

    def __init__(self, state: int) -> None:
        self.state = state


@dataclass
class _Way:
    """Where a passing state leads, and what accrues on the way there."""

    chances: defaultdict[int, float]
    gains: Floats

    def go_through(self, state: int, onward: "_Way") -> None:
        """Put the way on from another passing state in its place."""
        chance = self.chances.pop(state)
        self.gains = self.gains + chance * onward.gains
        for target, share in onward.chances.items():
            self.chances[target] += chance * share


def without_passing(found: Found) -> Found:
    """The chain of the states at rest."""
    if not found.passing.any():
        return found
    gains, initial = np.column_stack([found.cost_rate, found.accruals[:, 0]]), found.initial.copy()
    ways, kept = _ways_to_rest(found, gains), found.passing == 0
    edges: defaultdict[tuple[int, int, int], float] = defaultdict(float)
    for state, way in ways.items():
        initial[list(way.chances)] += initial[state] * np.array(list(way.chances.values()))
    for state in np.flatnonzero(kept).tolist():
        for target, rate, mark in _edges_of(found, state):
            gains[state] += rate * ways[target].gains if target in ways else 0.0
            for end, share in ways[target].chances.items() if target in ways else [(target, 1.0)]:
                if end != state and rate * share:
                    edges[state, end, mark] += rate * share
    origins, targets, marks = np.array(list(edges), int).reshape(-1, 3).T
    accruals = found.accruals.copy()
    accruals[:, 0] = gains[:, 1:]
    found = replace(found, initial=initial, cost_rate=gains[:, 0], accruals=accruals)
    return found.only(kept, origins, targets, np.array(list(edges.values()), float), marks)


def _edges_of(found: Found, state: int) -> list[tuple[int, float, int]]:
    edges = slice(*found.edge_starts[state : state + 2])
    columns = (table[edges].tolist() for table in (found.edge_targets, found.edge_rates, found.edge_marks))
    return list(zip(*columns, strict=True))


def _ways_to_rest(found: Found, gains: Floats) -> dict[int, _Way]:
    """Gaussian elimination: from the last passing state to the first, and then back again."""
    ways = {state: _Way(defaultdict(float), gains[state]) for state in np.flatnonzero(found.passing).tolist()}
    leading_to: defaultdict[int, set[int]] = defaultdict(set)
    for state, way in ways.items():
        for target, chance, _ in _edges_of(found, state):
            way.chances[target] += chance
            leading_to[target].add(state)
    for state, way in reversed(ways.items()):
        way.chances.pop(state, None)
        if not (leaves := sum(way.chances.values())):
            raise NeverRests(state)
        way.gains = way.gains / leaves
        way.chances.update({target: chance / leaves for target, chance in way.chances.items()})
        for earlier in [other for other in leading_to[state] if other < state]:
            ways[earlier].go_through(state, way)
            for target in way.chances:
                leading_to[target].add(earlier)
    for way in ways.values():
        for earlier in [target for target in way.chances if target in ways]:
            way.go_through(earlier, ways[earlier])
    return ways
