"""A system of independent units.

Its ROCOF is Σ (the rate at which a unit leaves service) × (the chance that this unit decides the system's state).
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from analytic import accounts
from analytic.accounts import FIRST_FAILURE, Accruals, Answers
from analytic.integration import quadrature, running
from analytic.methods.independent.decisions import Condition
from analytic.methods.independent.proof_tests import TestedUnit
from analytic.methods.independent.units import Course, RenewedUnit, Unit
from simrel.errors import NoExactSolution
from simrel.measures import OF_A_CREW, Outline, Row
from simrel.model.expressions.parser import Call
from simrel.model.laws.catalogue import time_of
from simrel.model.parts import Group
from simrel.model.structure import Structure
from simrel.model.system import System
from simrel.support.arrays import Floats

_INTEGRATED = ("interval_availability", "expected_failures", "profit")
#: The times are taken in batches, so that about this many numbers are held for each group.
_NUMBERS_A_GROUP = 40_000


def dependences(system: System) -> Iterator[str]:
    """What ties a system's units to each other, or puts one beyond the formulas here."""
    structure, none = Structure(system), dict.fromkeys(system.groups, 0)
    if structure.beyond_counts:
        yield f"{structure.beyond_counts} is beyond the formulas for independent units"
    if system.shocks:
        yield "shocks strike several units at once"
    served: Counter[str | None] = Counter()
    for group in system.groups.values():
        served[group.crew] += group.count
    for name, crew in system.crews.items():
        if crew.vacation or crew.start_at > 1 or crew.size < served[name]:
            yield f"units may wait for crews.{name}"
    for name, group in system.groups.items():
        yield from (f"groups.{name}.{cause}" for cause in _complications(group, structure.loads[name]))
    if not structure.coherent:
        yield "up may turn false when a unit returns"
    elif system.suspend_when_down and not all(structure.holds({**none, name: 1}) for name in system.groups):
        yield "suspend_when_down stops working units while the system is down"


def _complications(group: Group, load: object) -> Iterator[str]:
    if not isinstance(load, float) or not load > 0:
        yield "load is not one positive number"
    if (group.active or group.count) < group.count:
        yield "active keeps units on standby"
    if group.coverage < 1 or group.switchover:
        yield "coverage or switchover stops the whole system"
    for key in ("shop", "store", "life_after_repair", "replacement"):
        if getattr(group, key) is not None:
            yield f"{key} is beyond the formulas for independent units"
    if group.restoration and group.restoration.factor and (group.preventive or not time_of(group.life).memoryless):
        yield "restoration makes each life depend on a virtual age"
    if group.preventive and (group.preventive.every or group.proof_test or not group.repair):
        yield "preventive is solved only by age, with a repair and without a proof test"


class Independent:
    """The long run for any laws; a time for phase-type laws, unrepaired units, and proof tests with instant repair."""

    name, states = "the formulas for independent units", 0

    def __init__(self, system: System, outline: Outline) -> None:
        if dependence := next(dependences(system), None):
            raise NoExactSolution(f"the units are not independent: {dependence}")
        structure, self.system, self.outline = Structure(system), system, outline
        self.counts, self.units = structure.full, {}
        for name, group in system.groups.items():
            kind = TestedUnit if group.proof_test else RenewedUnit if group.repair else Unit
            self.units[name] = kind(group, structure.load(name, structure.full))
            if self.units[name].keeps_step and outline.units > 1:
                raise NoExactSolution(
                    f"the units of groups.{name} have only fixed times, and may stay in step with others"
                )
        self.up = Condition(structure.up, self.counts)
        both = None if structure.degraded is None else Call("series", (structure.up, structure.degraded))
        self.degraded = both and Condition(both, self.counts)
        self._means = {f"mean:{name}": name for name in self.units if f"mean:{name}" in outline.levels}
        self._has_times = all(unit.has_times for unit in self.units.values())
        self._is_repaired = any(group.repair for group in system.groups.values())
        cells = max(sum(layer.size for layer in condition.layers) for condition in (self.up, self.degraded or self.up))
        self._at_once = max(_NUMBERS_A_GROUP // (cells // len(self.units) + 16), 64)

    def covers(self, row: Row) -> bool:
        if row.kind in FIRST_FAILURE:  # with no repair, a system that is up has never failed
            return self._has_times and not self._is_repaired
        if level := self.outline.level_behind(row):
            return level in self._means and row.kind == "mean" and (row.time is None or self._has_times)
        return row.kind not in (*OF_A_CREW, "downtime_share") and (row.time is None or self._has_times)

    def answer(self, rows: list[Row]) -> Answers:
        values: dict[Row, Any] = {}
        if long_run := [row for row in rows if row.time is None and row.kind != "mttf"]:
            rates = self._long_run()
            values |= {row: accounts.in_the_long_run(row, rates, self.outline) for row in long_run}
        if Row("mttf") in rows:
            values[Row("mttf")] = self._mttf()
        if timed := [row for row in rows if row.time is not None]:
            values |= self._at_times(timed)
        return Answers(self, values, *quadrature.doubts(self.system))

    def _mttf(self) -> float:
        end = max(unit.edges(math.inf, long_run=False)[-1] for unit in self.units.values())
        if self._rates(np.zeros(1), long_run=True)["up"][0] > 0:
            return math.inf
        return self._integrals(("up", "down", "failures"), np.array([end]), long_run=False)["up"][0]

    def _at_times(self, rows: list[Row]) -> dict[Row, Any]:
        rates = self._rates_by_time(accounts.times_of(rows))
        totals = self._totals_by_time(accounts.times_of([row for row in rows if row.kind in _INTEGRATED]))
        first = {"reliability": "up", "unreliability": "down"}
        return {
            row: rates[row.time][first[row.kind]]
            if row.kind in first
            else accounts.at_a_time(row, rates[row.time], totals.get(row.time, {}), self.outline)
            for row in rows
        }

    def _rates_by_time(self, times: Floats) -> dict[float | None, Accruals]:
        found: dict[float | None, Accruals] = {}
        for some in np.array_split(times, math.ceil(len(times) / self._at_once)):
            rates = self._rates(some, long_run=False)
            found |= _by_time(some, {name: rate for name, rate in rates.items() if not name.startswith("outages:")})
        return found

    def _totals_by_time(self, times: Floats) -> dict[float | None, Accruals]:
        found: dict[float | None, Accruals] = {0.0: {"up": 0.0, "failures": 0.0, "costs": 0.0}}
        if len(later := times[times > 0]):
            totals = self._integrals(("up", "down", "failures"), later, long_run=False)
            costs = sum((self.counts[name] * unit.costs(later) for name, unit in self.units.items()), 0 * later)
            found |= _by_time(later, {**totals, "costs": costs})
        return found

    def _rates(self, times: Floats, *, long_run: bool) -> dict[str, Floats]:
        courses: dict[str, Course] = {
            name: (unit.long_run if long_run else unit.at)(times) for name, unit in self.units.items()
        }
        chances = {name: course[:2] for name, course in courses.items()}
        up, down, critical = self.up.chances(chances)
        with np.errstate(invalid="ignore"):  # an infinite hazard at time 0, of a unit that does not matter then
            outages = {
                f"outages:{name}": np.where(
                    critical[name] > 0, self.counts[name] * course.leaving * critical[name], 0.0
                )
                for name, course in courses.items()
            }
        return {
            "up": up,
            "down": down,
            "degraded": self.degraded.chances(chances)[0] if self.degraded else 0 * up,
            "failed": np.sum([self.counts[name] * course.failed for name, course in courses.items()], axis=0),
            "failures": np.sum(list(outages.values()), axis=0),
            **outages,
            **{mean: self.counts[name] * courses[name][0] for mean, name in self._means.items()},
        }

    def _long_run(self) -> dict[str, float]:
        if periods := [unit.period for unit in self.units.values() if unit.period]:
            period = _common_period(periods)
            names = ["up", "down", "degraded", "failed", "failures", *(f"outages:{name}" for name in self.units)]
            totals = self._integrals([*names, *self._means], np.array([period]), long_run=True)
            rates = {name: total / period for name, total in totals.items()}
        else:
            rates = self._rates(np.zeros(1), long_run=True)
        costs = sum(self.counts[name] * unit.cost_rate for name, unit in self.units.items())
        return {**{name: rate[0] for name, rate in rates.items()}, "costs": costs}

    def _integrals(self, names: Sequence[str], times: Floats, *, long_run: bool) -> dict[str, Floats]:
        """The integrals of some rates, up to each time."""
        end = times[-1]
        edges = quadrature.mesh(end, *(unit.edges(end, long_run=long_run) for unit in self.units.values()))
        if len(edges) > 500 and not any(unit.period for unit in self.units.values()):
            corners = (quadrature.corners_of(unit.life) / unit.speed for unit in self.units.values())
            edges = quadrature.mesh(end, edges[:: len(edges) // 250], *corners)

        def chosen(nodes: Floats) -> Floats:
            rates = self._rates(nodes, long_run=long_run)
            return np.array([rates[name] for name in names])

        return dict(zip(names, running.integrals(chosen, edges, times, self._at_once), strict=True))


def _by_time(times: Floats, columns: dict[str, Floats]) -> dict[float | None, Accruals]:
    rows = np.transpose(list(columns.values())).tolist()
    return {time: dict(zip(columns, row, strict=True)) for time, row in zip(times.tolist(), rows, strict=True)}


def _common_period(periods: list[float]) -> float:
    shares = [Fraction(period / max(periods)).limit_denominator(1000) for period in periods]
    multiple = math.lcm(*(share.numerator for share in shares))
    if multiple > 100 or not np.allclose([float(share) * max(periods) for share in shares], periods, 1e-12, 0):
        raise NoExactSolution("the intervals of the proof tests have no short common period")
    return multiple * max(periods)
