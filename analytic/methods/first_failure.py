"""The reliability and the MTTF, which do not depend on what happens once the system is down.

So suspension is left out, and so is the mending of every group whose first loss brings the system down. What remains
may fall into *blocks* in series that do not interact. The reliability is then the product of theirs.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from analytic import accounts
from analytic.accounts import FIRST_FAILURE, Answers
from analytic.integration import quadrature, running
from analytic.integration.periods import common_period
from analytic.methods.blocks import blocks_of, until_down
from analytic.methods.independent.assembly import is_plain
from analytic.methods.independent.splitting import Splitter
from analytic.methods.independent.system import Independent, never_mended
from analytic.methods.process import Process
from analytic.methods.unrepaired import Unrepaired
from analytic.methods.whole import process_of
from analytic.refining import refined
from analytic.solvers.fourier import Fineness
from simrel.errors import LimitReached, NoExactSolution
from simrel.measures import Row, outline_of
from simrel.model.structure import Structure
from simrel.model.system import System
from simrel.support.arrays import Floats

Block = Process | Independent | Unrepaired
_Survival = Callable[[Floats], Floats]

_TIMES_AT_ONCE, _FEW_PERIODS = 4096, 128
#: What is left out of the integral of the reliability, at either end, as a share of it.
_SLIGHT = 1e-11


def as_first_failure(system: System, row: Row) -> Row:
    """A system that is suspended and never mended stays down. Its availability is then its reliability."""
    twin = {"availability": "reliability", "unavailability": "unreliability"}.get(row.kind)
    if twin and row.time is not None and system.suspend_when_down and never_mended(system):
        return row if any(group.reboot or group.switchover for group in system.groups.values()) else Row(twin, row.time)
    return row


def _solver_of(block: System, max_states: int) -> Block:
    structure, outline = Structure(block), outline_of(block)
    splitter = Splitter(structure)
    if never_mended(block) and structure.faithful and all(is_plain(splitter, members) for members in splitter.parts()):
        units = Independent(block.replace(suspend_when_down=False) if block.suspend_when_down else block, outline)
        return units if units.stays_down else Unrepaired(structure)
    return _process_of(block, max_states)


def _process_of(block: System, max_states: int) -> Block:
    return process_of(block, max_states, outline_of(block), until_down=True)


class FirstFailure:
    """With `several`, it takes a system that falls into blocks or is never mended. Without, it takes any as a whole."""

    def __init__(self, system: System, max_states: int, several: bool) -> None:
        if Structure(system).excuses_planned_outages:  # it may then go down, and come up again, before it fails
            raise NoExactSolution("")
        self.system, simpler = system, until_down(system)
        blocks = blocks_of(simpler) if several else [simpler]
        if several and len(blocks) == 1 and not never_mended(blocks[0]):
            raise NoExactSolution("")
        self.blocks = [(_solver_of if several else _process_of)(block, max_states) for block in blocks]
        self.states, self.refines = max(each.states for each in self.blocks), any(each.refines for each in self.blocks)
        self.name = f"{len(blocks):,} independent blocks in series" if len(blocks) > 1 else self.blocks[0].name
        self.name += " up to the first failure" * (len(blocks) == 1 and isinstance(self.blocks[0], Process))

    def covers(self, row: Row) -> bool:
        if (row := as_first_failure(self.system, row)).kind not in FIRST_FAILURE:
            return False
        asked = row if len(self.blocks) == 1 else Row("reliability", 1.0)
        return all(each.covers(asked) for each in self.blocks if isinstance(each, Process))

    def answer(self, rows: list[Row]) -> Answers:
        asked = {row: as_first_failure(self.system, row) for row in rows}
        found = self._answer(list(dict.fromkeys(asked.values())))
        values, errors = (
            {row: each[own] for row, own in asked.items() if own in each} for each in (found.values, found.errors)
        )
        return found._replace(values=values, errors=errors)

    def _answer(self, rows: list[Row]) -> Answers:
        if len(self.blocks) == 1 and not isinstance(block := self.blocks[0], Unrepaired):
            return block.answer(rows)._replace(method=self)
        found = [Answers(self, {}, *quadrature.doubts(self.system))]
        if timed := [row for row in rows if row.time is not None]:
            found.append(accounts.attempt(self, lambda: refined(self, timed, self._at_times, exact=not self.refines)))
        if Row("mttf") in rows:
            found.append(
                accounts.attempt(self, lambda: refined(self, [Row("mttf")], self._mttf, exact=not self.refines))
            )
        return accounts.together(self, found)

    def _survival(self, fineness: Fineness) -> _Survival:
        """The complement is summed as the chance that each block is the first in the list to have failed."""
        curves = [block.survival(fineness) for block in self.blocks]

        def both(times: Floats) -> Floats:
            lasting, lost = np.ones(len(times)), np.zeros(len(times))
            for own, its_loss in (curve(times).T for curve in curves):
                lasting, lost = lasting * np.where(its_loss < 0.5, 1 - its_loss, own), lost + lasting * its_loss
            return np.column_stack([lasting, lost])

        return both

    def _at_times(self, rows: list[Row], fineness: Fineness) -> dict[Row, Any]:
        return accounts.reliabilities(rows, self._survival(fineness))

    @cached_property
    def _span(self) -> tuple[float, float]:
        """The times between which the reliability must be integrated. Before the first it is as good as constant."""
        scale = min(map(_time_scale, self.blocks))
        if not 0 < scale < math.inf:
            return scale, scale
        survival = self._survival(Fineness())
        noise = 1e-12 * any(isinstance(block, Process) and block.refines for block in self.blocks)
        times = np.append(0.0, scale * 16.0 ** np.arange(-8, 0))
        lasting, lost = survival(times).T
        while lasting[-1] > noise and times[-1] * lasting[-1] > _SLIGHT * (times * lasting).max():
            if times[-1] > 1e100 * scale:
                raise LimitReached("the reliability falls too slowly for its integral to be found")
            later = times[-1] * 2.0 ** np.arange(1, 9)
            times, lasting = np.append(times, later), np.append(lasting, survival(later)[:, 0])
        areas = times * lasting
        over = (times > 0) & ((lasting <= noise) | (areas <= _SLIGHT * np.maximum.accumulate(areas)))
        steady = times[: len(lost)] * (lost - lost[0]) <= _SLIGHT * areas.max()
        return float(times[: len(lost)][steady].max() or times[1] / 1e6), float(times[over].min())

    def _mttf(self, rows: list[Row], fineness: Fineness) -> dict[Row, Any]:
        end = self._span[1]
        if not 0 < end < math.inf:
            return {Row("mttf"): end}
        survival = self._survival(fineness._replace(end=end))
        periods = [block.period for block in self.blocks if isinstance(block, Process) and block.period]
        if periods and end > _FEW_PERIODS * (period := common_period(periods, "the dates on the calendar")):
            return {Row("mttf"): self._by_periods(survival, fineness, period)}
        return {Row("mttf"): self._integrals(survival, fineness, np.array([end]))[0]}

    def _integrals(self, survival: _Survival, fineness: Fineness, times: Floats) -> Floats:
        """Of the reliability, up to each time."""
        start, end = min(self._span[0], times[0] / 2), times[-1]
        edges = quadrature.mesh(end, quadrature.octaves(start, end), *(block.edges(end) for block in self.blocks))

        def lasting(nodes: Floats) -> Floats:
            return survival(np.where(nodes < start, 0.0, nodes)).T[:1]

        asked = lasting, np.append(start, edges[edges > start]), times, _TIMES_AT_ONCE
        return (running.unchecked(*asked, fineness.level) if self.refines else running.integrals(*asked))[0]

    def _by_periods(self, survival: _Survival, fineness: Fineness, period: float) -> float:
        """With a calendar, the reliability soon falls by the same share in each period. The rest is a geometric sum."""
        last = math.nan
        for count in 2 ** np.arange(2, math.log2(_FEW_PERIODS) + 1):
            times = period * np.array([count, count + 1])
            (lasting, lost), (before, after) = survival(times).T, self._integrals(survival, fineness, times)
            total = before + (after - before) * lasting[0] / (lost[1] - lost[0])
            if abs(total - last) <= 1e-9 * total:
                return float(total)
            last = total
        raise LimitReached("the MTTF spans very many dates, and the reliability does not settle to a steady decay")


def _time_scale(block: Block) -> float:
    """Its MTTF, or roughly that."""
    if not isinstance(block, Unrepaired):
        return float(block.mttf())
    shortest = min(unit.life.typical / unit.speed for unit in block.units)
    return math.inf if block.may_last() else shortest * bool(block.sets)
