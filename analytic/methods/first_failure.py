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
from analytic.methods.independent.assembly import is_plain
from analytic.methods.independent.splitting import Member, Splitter
from analytic.methods.independent.system import Independent, never_mended
from analytic.methods.process import Process
from analytic.methods.unrepaired import Unrepaired
from analytic.methods.whole import process_of
from analytic.refining import refined
from analytic.solvers.fourier import Fineness
from simrel.errors import LimitReached, ModelError, NoExactSolution
from simrel.measures import Row, outline_of
from simrel.model.expressions.evaluation import is_increasing
from simrel.model.expressions.parser import Call, Tree
from simrel.model.part import document_of
from simrel.model.structure import Structure, in_series
from simrel.model.system import System
from simrel.support.arrays import Floats

Block = Process | Independent | Unrepaired

#: The keys of a group that act before its first loss.
_BEFORE_A_LOSS = ("count", "life", "load", "active", "standby_load")
_TIMES_AT_ONCE = 4096
#: What is left out of the integral of the reliability, at either end, as a share of it.
_SLIGHT = 1e-11


def as_first_failure(system: System, row: Row) -> Row:
    """A system that is suspended and never mended stays down. Its availability is then its reliability."""
    twin = {"availability": "reliability", "unavailability": "unreliability"}.get(row.kind)
    if twin and row.time is not None and system.suspend_when_down and never_mended(system):
        return row if any(group.reboot or group.switchover for group in system.groups.values()) else Row(twin, row.time)
    return row


def until_down(system: System) -> System:
    """A simpler system that is the same up to the first failure."""
    structure = Structure(system)
    fatal = {name for name in structure.vital - structure.renewed_by_rules if not system.groups[name].preventive}
    if not fatal:
        return system
    groups = {
        name: {key: value for key, value in group.items() if name not in fatal or key in _BEFORE_A_LOSS}
        for name, group in document_of(system.groups).items()
    }
    services = {
        f"{key}s": {name: each for name, each in getattr(system, f"{key}s").items() if name in used}
        for key in ("crew", "shop", "store")
        for used in [{group.get(key) for group in groups.values()}]
    }
    try:
        return system.replace(groups=groups, **services)
    except ModelError:  # an expression reads a crew that has gone, or a crew could no longer start
        return system


def blocks_of(system: System) -> list[System]:
    """Those whose units are plain, never mended and plainly coherent are joined into one."""
    structure = Structure(system)
    if (written := structure.written_out({"up": structure.expressions.up})) is None:
        return [system]
    splitter = Splitter(structure, written.values())
    terms = [(term, splitter.read_by([term])) for term in in_series(written["up"])]
    loose = {members[0] for members in splitter.parts() if is_plain(splitter, members)}
    loose = {member for member in loose if not system.groups[member[1]].repair}
    joined = [m for term, read in terms if is_increasing(term) and loose.issuperset(read) for m in read]
    apart = {m for term, read in terms if not (is_increasing(term) and loose.issuperset(read)) for m in read}
    found = splitter.parts(read for _, read in terms)
    easy = [members for members in found if set(joined).issuperset(members) and apart.isdisjoint(members)]
    merged = [member for members in easy for member in members]
    kept = [members for members in found if members[0] not in set(merged)] + [merged] * bool(merged)
    return _systems(splitter, kept, terms) if kept and all(read for _, read in terms) else [system]


def _systems(splitter: Splitter, blocks: list[list[Member]], terms: list[tuple[Tree, list[Member]]]) -> list[System]:
    """A block that `up` does not read matters only if it can cause a reboot or a switchover."""
    number, own = {m: n for n, members in enumerate(blocks) for m in members}, [list[Tree]() for _ in blocks]
    for term, read in terms:
        own[number[read[0]]].append(term)
    try:
        systems = [splitter.system_of(b, Call("series", (1.0, *each))) for b, each in zip(blocks, own, strict=True)]
    except ModelError:  # written out, `up` may be too long or too deep
        return [splitter.system]
    return [each for each, its_terms in zip(systems, own, strict=True) if its_terms or Structure(each).has_outages]


def _solver_of(block: System, max_states: int) -> Block:
    structure, outline = Structure(block), outline_of(block)
    splitter = Splitter(structure)
    if never_mended(block) and structure.faithful and all(is_plain(splitter, members) for members in splitter.parts()):
        units = Independent(block.replace(suspend_when_down=False) if block.suspend_when_down else block, outline)
        return units if units.stays_down else Unrepaired(structure)
    return process_of(block, max_states, outline, until_down=True)


class FirstFailure:
    """With `several`, a system that is one block with a process is left to the methods for the whole."""

    def __init__(self, system: System, max_states: int, several: bool) -> None:
        self.system, blocks = system, blocks_of(until_down(system))
        is_one = len(blocks) == 1 and not never_mended(blocks[0])
        if is_one == several:
            raise NoExactSolution("")
        self.blocks = [_solver_of(block, max_states) for block in blocks]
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

    def _survival(self, fineness: Fineness) -> Callable[[Floats], Floats]:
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
        start, end = self._span
        if not 0 < end < math.inf:
            return {Row("mttf"): end}
        survival = self._survival(fineness._replace(end=end))
        edges = quadrature.mesh(end, quadrature.octaves(start, end), *(block.edges(end) for block in self.blocks))

        def lasting(times: Floats) -> Floats:
            return survival(np.where(times < start, 0.0, times)).T[:1]

        asked = lasting, np.append(start, edges[edges > start]), np.array([end]), _TIMES_AT_ONCE
        return {
            Row("mttf"): (running.unchecked(*asked, fineness.level) if self.refines else running.integrals(*asked))[
                0, 0
            ]
        }


def _time_scale(block: Block) -> float:
    """Its MTTF, or roughly that."""
    if not isinstance(block, Unrepaired):
        return float(block.mttf())
    shortest = min(unit.life.typical / unit.speed for unit in block.units)
    return math.inf if block.may_last() else shortest * bool(block.sets)
