"""Diagrams with any laws. In each state the arrows' clocks race; all start afresh in the next.

For a state with survival S(t) = Πⱼ Sⱼ(t), arrow j wins at t with density hⱼ(t) S(t), or at one of its atoms.
The Laplace transforms of these give the long run at s = 0, and any time by inversion.
"""

from typing import Any

import numpy as np

from analytic import accounts
from analytic.accounts import FIRST_FAILURE, Answers
from analytic.integration import quadrature
from analytic.options import AIM
from analytic.solvers import Numbers, gth, laplace, renewal
from simrel.errors import CannotAnswer, LimitReached, NoExactSolution
from simrel.measures import Outline, Row
from simrel.model.arrows import arrows_of, available_states
from simrel.model.diagram import Diagram
from simrel.model.laws.catalogue import Law, time_of
from simrel.model.laws.distributions import Distribution
from simrel.support.arrays import Floats

_TOLERANCE, _LEAST_ERROR = 1e-5, 1e-10
_MOST_STATES = 2000
_MOST_FOR_TIMES = 250
_BLOCK = 32
_RATES = ("up", "down", "degraded", "failures")


def race(clocks: list[Distribution], points: Numbers) -> tuple[Numbers, Numbers]:
    """At evenly spaced points s: the transform of each clock's winning, and that of the race's survival."""
    if all(clock.memoryless for clock in clocks):
        rates = np.array([1 / clock.mean for clock in clocks])
        return np.outer(1 / (points + rates.sum()), rates), 1 / (points + rates.sum())
    meshes = [quadrature.mesh_of(clock) for clock in clocks]
    end = min(edges[-1] for edges in meshes)
    if damping := float(points.real.min()):
        end = min(end, 40 / damping)
        meshes.append(np.arange(0, end, 12 / abs(points).max()))  # two waves to a panel
    nodes, weights = quadrature.gauss(quadrature.mesh(end, *meshes))
    lasting = weights * np.exp(-sum(clock.cumulative_hazard(nodes) for clock in clocks))
    columns = np.column_stack(
        [*(np.where(lasting > 0, clock.hazard(nodes), 0.0) * lasting for clock in clocks), lasting]
    )
    waves = np.exp(-np.outer(points[:_BLOCK] - points[0], nodes))  # the points are evenly spaced, so blocks share these
    both = np.vstack([waves @ (np.exp(-point * nodes)[:, None] * columns) for point in points[::_BLOCK]])[: len(points)]
    for n, clock in enumerate(clocks):  # a tie goes to the arrow listed first
        atoms, chances = clock.atoms, quadrature.atom_masses(clock)
        for m, rival in enumerate(clocks):
            if m != n:
                chances = chances * (rival.survival(atoms) if m < n else quadrature.at_least(rival, atoms))
        both[:, n] += np.exp(-np.outer(points, atoms)) @ chances
    quadrature.require_whole(abs(both[0, :-1].sum() + points[0] * both[0, -1]))
    return both[:, :-1], both[:, -1]


class SemiMarkov:
    """The measures of a diagram."""

    def __init__(self, diagram: Diagram, outline: Outline) -> None:
        self.diagram, self.outline, self.arrows = diagram, outline, arrows_of(diagram)
        self.number = {state: n for n, state in enumerate(self.arrows)}
        if len(self.arrows) > _MOST_STATES:
            raise LimitReached(f"a diagram with general laws is solved up to {_MOST_STATES:,} states")
        self.up = np.isin(list(self.arrows), list(available_states(diagram)))
        self.degraded = np.isin(list(self.arrows), diagram.degraded)
        self.start = np.eye(len(self.up))[0]
        self.error, self.states = 0.0, len(self.up)
        self.name = f"a semi-Markov process of {self.states:,} states"

    def covers(self, row: Row) -> bool:
        return row.time is None or len(self.up) <= _MOST_FOR_TIMES

    def _kernel(self, points: Numbers) -> tuple[Numbers, Numbers]:
        """At each point: the transforms of the steps between states, and of staying in each."""
        size = len(self.up)
        steps, stays = np.zeros((len(points), size, size), points.dtype), np.ones((len(points), size), points.dtype)
        races: dict[tuple[Law, ...], tuple[Numbers, Numbers]] = {}
        for n, arrows in enumerate(self.arrows.values()):
            if not arrows:  # it steps to itself, at rate 1
                steps[:, n, n] = stays[:, n] = 1 / (points + 1)
                continue
            if (laws := tuple(law for law, _ in arrows)) not in races:
                races[laws] = race([time_of(law) for law in laws], points)
            wins, stays[:, n] = races[laws]
            for win, (_, target) in zip(wins.T, arrows, strict=True):
                steps[:, n, self.number[target]] += win
        return steps, stays

    def _earned(self, steps: Numbers, stays: Numbers) -> dict[str, Numbers]:
        failing = self.up * steps[..., ~self.up].sum(axis=-1)
        return {"up": stays * self.up, "down": stays * ~self.up, "degraded": stays * self.degraded, "failures": failing}

    def _transforms(self, points: Numbers) -> Numbers:
        """Of `_RATES`, of their integrals, and of the reliability and its complement."""
        steps, stays = self._kernel(points)
        earned, up, ending = self._earned(steps, stays), self.up, points[:, None] * stays
        entries = gth.sojourn(steps, ending)[:, 0]
        rates = np.column_stack([(entries * earned[name]).sum(axis=1) for name in _RATES])
        lasting, failed = 0 * points, 1 / points
        if up[0]:
            entries = gth.sojourn(steps[:, up][:, :, up], (ending + earned["failures"])[:, up])[:, 0]
            lasting = (entries * stays[:, up]).sum(axis=1)
            failed = (entries * earned["failures"][:, up]).sum(axis=1) / points
        return np.column_stack([rates, rates / points[:, None], lasting, failed])

    def _fewest_terms(self, time: float) -> float:
        sharp = np.zeros((self.states, self.states), bool)
        for n, arrows in enumerate(self.arrows.values()):
            sharp[n, [self.number[target] for law, target in arrows if len(time_of(law).atoms)]] = True
        return laplace.terms_for_cycles(lambda points: self._kernel(points)[0], sharp, time)

    def _at(self, time: float, wanted: list[int]) -> tuple[Floats, Floats]:
        """The functions of `_transforms` at a time, and their errors. Only those wanted need converge."""
        values, errors = np.full(2 * len(_RATES) + 2, np.nan), np.zeros(2 * len(_RATES) + 2)
        if time:
            found = laplace.invert(lambda s: self._transforms(s)[:, wanted], time, _TOLERANCE, self._fewest_terms(time))
            values[wanted], errors[wanted] = found
            self.error = max(self.error, _LEAST_ERROR, float(np.nanmax(errors / np.maximum(abs(values), 1))))
            return np.maximum(values, 0.0), errors
        first = next(iter(self.arrows.values()))
        if any(time_of(law).survival(0.0) < 1 for law, _ in first):
            raise NoExactSolution("the initial state can be left at time 0 itself; ask for a later time")
        falls = sum(float(time_of(law).hazard(0.0)) for law, target in first if not self.up[self.number[target]])
        up = float(self.up[0])
        return np.array([up, 1 - up, self.degraded[0], falls if up else 0.0, 0, 0, 0, 0, up, 1 - up]), errors

    def _value(self, row: Row, functions: Floats) -> Any:
        if row.kind in FIRST_FAILURE:
            return functions[_COLUMNS[row.kind][0]]
        now, totals = (dict(zip(_RATES, part, strict=True), costs=0.0) for part in (functions[:4], functions[4:8]))
        return accounts.at_a_time(row, now, totals, self.outline)

    def answer(self, rows: list[Row]) -> Answers:
        values: dict[Row, Any] = {}
        errors: dict[Row, float] = {}
        obstacles: list[CannotAnswer] = []
        (steps,), (stays,) = self._kernel(np.zeros(1))
        earned, up = self._earned(steps, stays), self.up
        averages = renewal.long_run(steps, self.start, stays, np.column_stack(list(earned.values())))
        rates = dict(zip(earned, averages, strict=True), costs=0.0)
        for row in rows:
            if row.kind == "mttf":
                values[row] = renewal.mean_life(steps[up][:, up], earned["failures"][up], self.start[up], stays[up])
            elif row.time is None:
                values[row] = accounts.in_the_long_run(row, rates, self.outline)
        for time in accounts.times_of(rows):
            here = [row for row in rows if row.time == time]
            try:
                found, off_by = self._at(time, sorted({column for row in here for column in _COLUMNS[row.kind]}))
            except CannotAnswer as obstacle:
                obstacles.append(obstacle)
                continue
            for row in here:
                values[row] = value = self._value(row, found)
                errors[row] = sum(abs(self._value(row, found + change) - value) for change in np.diag(off_by))
        notes, error = quadrature.doubts(self.diagram)
        if self.error:
            notes += (f"Values at a time come from Laplace inversion; their error is about {self.error:.0e}.",)
        errors = {row: off_by for row, off_by in errors.items() if off_by > AIM * abs(values[row])}
        return Answers(self, values, notes, max(error, self.error), tuple(obstacles[:3]), errors)


#: The columns of `SemiMarkov._transforms` that each measure needs.
_COLUMNS = {
    "availability": [0],
    "unavailability": [1],
    "degraded": [2],
    "rocof": [3],
    "interval_availability": [4],
    "expected_failures": [7],
    "profit": [4, 7],
    "reliability": [8],
    "unreliability": [9],
}
