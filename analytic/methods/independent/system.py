"""A system of independent units.

Its ROCOF is Σ (the rate at which a unit leaves service) × (the chance that this unit decides the system's state).
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from analytic import accounts
from analytic.accounts import FIRST_FAILURE, Answers
from analytic.integration import quadrature
from analytic.methods.independent.decisions import Condition
from analytic.methods.independent.proof_tests import TestedUnit
from analytic.methods.independent.units import Course, RenewedUnit, Unit
from simrel.errors import LimitReached, NoExactSolution
from simrel.measures import OF_A_CREW, Outline, Row
from simrel.model.expressions.parser import Call
from simrel.model.laws.catalogue import time_of
from simrel.model.parts import Group
from simrel.model.structure import Structure
from simrel.model.system import System
from simrel.support.arrays import Floats

_TOLERANCE = 1e-9


def dependences(system: System) -> Iterator[str]:
    """What ties a system's units to each other, or puts one beyond the formulas here."""
    structure, none = Structure(system), dict.fromkeys(system.groups, 0)
    if system.shocks:
        yield "shocks strike several units at once"
    for name, crew in system.crews.items():
        served = sum(group.count for group in system.groups.values() if group.crew == name)
        if crew.vacation or crew.start_at > 1 or crew.size < served:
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

    def covers(self, row: Row) -> bool:
        has_times = all(unit.has_times for unit in self.units.values())
        if row.kind in FIRST_FAILURE:  # with no repair, a system that is up has never failed
            return has_times and not any(unit.group.repair for unit in self.units.values())
        return row.kind not in (*OF_A_CREW, "downtime_share") and (row.time is None or has_times)

    def answer(self, rows: list[Row]) -> Answers:
        values: dict[Row, Any] = {}
        if long_run := [row for row in rows if row.time is None and row.kind != "mttf"]:
            rates = self._long_run()
            values |= {row: accounts.in_the_long_run(row, rates, self.outline) for row in long_run}
        if Row("mttf") in rows:
            end = max(unit.edges(math.inf, long_run=False)[-1] for unit in self.units.values())
            never = self._rates(np.zeros(1), long_run=True)["up"][0] > 0
            values[Row("mttf")] = math.inf if never else self._integrals(end, long_run=False)["up"]
        for time in accounts.times_of(rows):
            here = [row for row in rows if row.time == time]
            now = {name: value[0] for name, value in self._rates(np.array([time]), long_run=False).items()}
            totals = self._totals(time) if any(row.kind in _INTEGRATED for row in here) else {}
            for row in here:
                first = {"reliability": now["up"], "unreliability": now["down"]}
                if row.kind in first:
                    values[row] = first[row.kind]
                else:
                    values[row] = accounts.at_a_time(row, now, totals, self.outline)
        return Answers(self, values, *quadrature.doubts(self.system))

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
        }

    def _each(self, amount: Callable[[Unit], float]) -> float:
        return sum(self.counts[name] * amount(unit) for name, unit in self.units.items())

    def _totals(self, time: float) -> dict[str, float]:
        if not time:
            return {"up": 0.0, "failures": 0.0, "costs": 0.0}
        return {**self._integrals(time, long_run=False), "costs": self._each(lambda unit: unit.costs(time))}

    def _long_run(self) -> dict[str, float]:
        if periods := [unit.period for unit in self.units.values() if unit.period]:
            period = _common_period(periods)
            rates = {name: total / period for name, total in self._integrals(period, long_run=True).items()}
        else:
            rates = {name: value[0] for name, value in self._rates(np.zeros(1), long_run=True).items()}
        return {**rates, "costs": self._each(lambda unit: unit.cost_rate)}

    def _integrals(self, end: float, *, long_run: bool) -> dict[str, float]:
        """The rates' integrals up to a time, on a mesh that is halved until they settle."""
        edges = quadrature.mesh(end, *(unit.edges(end, long_run=long_run) for unit in self.units.values()))
        if len(edges) > 500 and not any(unit.period for unit in self.units.values()):
            corners = (quadrature.corners_of(unit.life) / unit.speed for unit in self.units.values())
            edges = quadrature.mesh(end, edges[:: len(edges) // 250], *corners)
        coarse: dict[str, float] = {}
        for _ in range(6):
            nodes, weights = quadrature.gauss(edges)
            fine: dict[str, float] = {}
            for some in np.array_split(np.arange(len(nodes)), len(nodes) // 4096 + 1):
                for name, rate in self._rates(nodes[some], long_run=long_run).items():
                    fine[name] = fine.get(name, 0.0) + float(weights[some] @ rate)
            if coarse and np.allclose(list(fine.values()), list(coarse.values()), _TOLERANCE, 1e-300):
                return fine
            coarse, edges = fine, quadrature.mesh(end, edges, (edges[1:] + edges[:-1]) / 2)
        raise LimitReached("the integral over time did not converge; simulate the model instead")


_INTEGRATED = ("interval_availability", "expected_failures", "profit")


def _common_period(periods: list[float]) -> float:
    shares = [Fraction(period / max(periods)).limit_denominator(1000) for period in periods]
    multiple = math.lcm(*(share.numerator for share in shares))
    if multiple > 100 or not np.allclose([float(share) * max(periods) for share in shares], periods, 1e-12, 0):
        raise NoExactSolution("the intervals of the proof tests have no short common period")
    return multiple * max(periods)
