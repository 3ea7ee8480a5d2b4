"""A system of independent parts.

Its ROCOF is Σ (the rate at which a part changes) × (the chance that this change brings the system down).
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

import numpy as np

from analytic import accounts
from analytic.accounts import ACCRUING, FIRST_FAILURE, Accruals, Answers
from analytic.integration import quadrature, running
from analytic.integration.periods import common_period
from analytic.methods.independent.assembly import parts_of
from analytic.methods.independent.decisions import Condition
from analytic.methods.independent.gains import Gains
from analytic.methods.independent.parts import Showing, Subsystem, Units
from analytic.methods.independent.renewal import RenewedUnit
from analytic.methods.independent.splitting import Splitter
from analytic.options import Options
from analytic.refining import refined
from analytic.solvers.fourier import Fineness
from simrel.errors import LimitReached, NoExactSolution
from simrel.measures import LOST, OF_A_CREW, Outline, Row
from simrel.model.expressions.parser import Call, Tree
from simrel.model.parts import places_in_line
from simrel.model.structure import Structure
from simrel.model.system import System
from simrel.support.arrays import Floats

_OF_FAILURES = (
    "rocof",
    "expected_failures",
    "mean_up_time",
    "mean_down_time",
    "failure_share",
    "profit",
    "profit_rate",
)
#: The times are taken in batches, so that about this many numbers are held for each part, and so many in all.
_NUMBERS_A_PART, _NUMBERS = 40_000, 20_000_000
_SUSPENDS = "the units are not independent: suspend_when_down stops working units while the system is down"


class Independent:
    """`at_times` says whether any time will be asked for."""

    def __init__(self, system: System, outline: Outline, options: Options | None = None, at_times: bool = True) -> None:
        self.options = options or Options()
        self.system, self.outline, self.structure = system, outline, Structure(system)
        trees = self._trees()
        splitter = Splitter(self.structure, trees.values())
        if self._is_suspended and not never_mended(system) and len(splitter.parts()) > 1:
            raise NoExactSolution(_SUSPENDS)
        self.parts = parts_of(splitter, trees, outline, self.options.max_states, at_times=at_times)
        self.solvers = [part.solver for part in self.parts]
        self._refuse_steps()
        owners = {name: n for n, part in enumerate(self.parts) for name in part.names}
        self.up = Condition(trees.pop("up"), self.parts, owners, self.structure.expressions.up_key)
        self.conditions: dict[str, Condition] = {}
        self.gains: Gains | None = None
        self._decide(trees, owners)
        # Suspension makes no difference to the status of a system that would stay down anyway.
        if self._is_suspended and not (never_mended(system) and (self.structure.coherent or self.stays_down)):
            raise NoExactSolution(_SUSPENDS)
        sizes = [part.solver.states for part in self.parts if isinstance(part, Subsystem)]
        self.states = max(sizes, default=0)
        self.name = f"{len(self.parts):,} independent parts, the largest of {self.states:,} states"
        self.name = self.name if sizes else "the formulas for independent units"
        cells = max(
            each.cells for each in (self.up, *self.conditions.values(), *([self.gains.loss] if self.gains else ()))
        )
        self._at_once = max(min(_NUMBERS_A_PART * len(self.parts), _NUMBERS) // (cells + 16 * len(self.parts)), 32)

    def _trees(self) -> dict[str, Tree]:
        """`up`, and each other expression whose mean is wanted, by the name of its accrual."""
        own = self.structure.expressions
        at_once = set(self.outline.gains[: len(self.system.groups)] if self._has_gains_at_once else ())
        trees = {"up": own.up, **{level: own.level(level) for level in self.outline.levels if level not in at_once}}
        if own.degraded is not None:
            trees["degraded"] = Call("series", (own.up, own.degraded))
        if (written := self.structure.written_out(trees)) is None:
            raise NoExactSolution("the definitions are too large to be written out")
        return written

    @cached_property
    def _has_gains_at_once(self) -> bool:
        """Whether one diagram gives all the groups' gains. Otherwise each is an expression like any other."""
        return self.outline.follows_gains and self.structure.returns_help

    def _decide(self, trees: dict[str, Tree], owners: dict[str, int]) -> None:
        """Make the diagrams of some accruals. A loss with too many cases is left out, and the other measures stand."""
        losses = [name for name in trees if name == LOST or Row(name).kind == "gain"]
        self.conditions = {
            name: Condition(trees[name], self.parts, owners, name) for name in trees if name not in losses
        }
        with suppress(LimitReached):
            if self._has_gains_at_once:
                self.gains = Gains(trees[LOST], self.parts, owners, self.structure.full)
            self.conditions |= {name: Condition(trees[name], self.parts, owners, "capacity") for name in losses}

    @cached_property
    def _is_suspended(self) -> bool:
        """Whether suspension can stop a unit that works."""
        structure, none = self.structure, dict.fromkeys(self.system.groups, 0)
        if not (self.system.suspend_when_down and none):
            return False
        return not (structure.coherent and all(structure.holds({**none, name: 1}) for name in none))

    def _refuse_steps(self) -> None:
        """Two things that cycle regularly for ever do not average out independently."""
        regular = [part for part in self.parts if part.solver.keeps_step]
        copies = sum(part.count if isinstance(part, Units) else 1 for part in regular)
        if copies > 1 or (regular and any(each.period and not each.keeps_step for each in self.solvers)):
            who = f"the units of groups.{regular[0].names[0]}" if isinstance(regular[0], Units) else "some parts"
            raise NoExactSolution(f"{who} have only fixed times, and may stay in step with others")

    @cached_property
    def _is_simple(self) -> bool:
        """Whether each move is all for the worse, or all for the better."""
        changes = (part.values[part.moves[:, 1]] - part.values[part.moves[:, 0]] for part in self.parts)
        return self.structure.coherent and not any(((x > 0).any(axis=1) & (x < 0).any(axis=1)).any() for x in changes)

    @cached_property
    def _fatal_moves(self) -> dict[int, np.ndarray] | None:
        """For each part that `up` reads, the moves that may bring the system down; None if that cannot be told."""
        if self._is_simple:
            parts = {n: self.parts[n] for n in self.up.order}
            return {n: (p.values[p.moves[:, 1]] < p.values[p.moves[:, 0]]).sum(axis=1) > 0 for n, p in parts.items()}
        try:
            return self.up.fatal_moves()
        except LimitReached:
            return None

    def _has_rate(self, kind: str) -> bool:
        """Whether no move of a `kind` that has no rate can bring the system down."""
        fatal = self._fatal_moves
        return fatal is not None and not any((getattr(self.parts[n], kind) & each).any() for n, each in fatal.items())

    @cached_property
    def stays_down(self) -> bool:
        """Whether a system that is up has never been down."""
        if not never_mended(self.system) or (fatal := self._fatal_moves) is None:
            return False
        rises = {n: self.parts[n].moves[:, 1] > self.parts[n].moves[:, 0] for n in fatal}
        is_plain = all(isinstance(part, Units) for part in self.parts)
        return is_plain and not any((fatal[n] & rises[n]).any() for n in fatal)

    @cached_property
    def _reaches(self) -> dict[str, bool]:
        found = {kind: self._has_rate(kind) for kind in ("on_dates", "at_set_times")}
        return found | {"times": all(solver.has_times for solver in self.solvers)}

    @cached_property
    def _lone_unit(self) -> RenewedUnit | None:
        """The unit, if the system is nothing else and its stops have no rate. Those can then be counted directly."""
        unit, is_all = self.solvers[0], self.outline.units == len(self.parts) == 1 and len(self.up.ends) == 2
        fits = is_all and self.structure.coherent
        return unit if fits and isinstance(unit, RenewedUnit) and unit.leaves_at_set_times else None

    @property
    def _is_replaced_by_age(self) -> bool:
        """Whether the system is one such unit, which starts new."""
        return bool((unit := self._lone_unit) and unit.maintenance and not unit.group.initial_age)

    def covers(self, row: Row) -> bool:
        if row.kind in FIRST_FAILURE:
            return self.stays_down or (row.kind == "mttf" and self._is_replaced_by_age)
        if row.kind in ("downtime_share", "improvement") or (row.time is not None and not self._reaches["times"]):
            return False
        level = self.outline.behind(row)
        if Row(level).kind == "gain" and self.structure.taken_out_together:  # their part depends on all the gains
            return False
        if (level == LOST or Row(level).kind == "gain") and LOST not in self.conditions:
            return False
        if self._is_suspended and (row.kind == "mean_failed" or level not in ("", LOST)):
            return False
        if row.kind in OF_A_CREW:
            return any(row.subject in part.crews for part in self.parts if isinstance(part, Subsystem))
        if row.kind == "failure_share" and self.structure.beyond_counts:
            return False
        if row.kind in ACCRUING and self._lone_unit:
            return True
        return row.kind not in _OF_FAILURES or self._reaches["on_dates" if row.time is None else "at_set_times"]

    def answer(self, rows: list[Row]) -> Answers:
        found = [Answers(self, {}, *quadrature.doubts(self.system))]
        if long_run := [row for row in rows if row.time is None and row.kind != "mttf"]:
            rates = self._long_run(long_run)
            found.append(Answers(self, {row: accounts.in_the_long_run(row, rates, self.outline) for row in long_run}))
        if Row("mttf") in rows:
            found.append(Answers(self, {Row("mttf"): self.mttf()}))
        if timed := [row for row in rows if row.time is not None]:
            work = partial(refined, self, timed, self._at_times, exact=not self.refines, aim=self.options.aim)
            found.append(accounts.attempt(self, work))
        return accounts.together(self, found)

    @property
    def refines(self) -> bool:
        """See `Process`."""
        return any(solver.refines for solver in self.solvers)

    def mttf(self) -> float:
        """Of a system that `stays_down`, or is one unit with age replacement."""
        if self._is_replaced_by_age and self._lone_unit:
            return self._lone_unit.mttf()
        end = max(solver.edges(math.inf)[-1] for solver in self.solvers)
        if self._rates(["up"], np.zeros(1), None)["up"][0] > 0:
            return math.inf
        return self._integrals(["up"], np.array([end]), Fineness())["up"][0]

    def survival(self, fineness: Fineness) -> Callable[[Floats], Floats]:
        """See `Process`. For a system that `stays_down`."""
        return lambda times: np.transpose(list(self._in_batches(["up", "down"], times, fineness).values()))

    def _at_times(self, rows: list[Row], fineness: Fineness) -> dict[Row, Any]:
        first = [row for row in rows if row.kind in FIRST_FAILURE]
        values = accounts.reliabilities(first, self.survival(fineness)) if first else {}
        totalled = [row for row in rows if row.kind in ACCRUING and row.time]
        now = [row for row in rows if row not in values and not (row.kind in ACCRUING and row.time)]
        if now:
            rates = _by_time(times := accounts.times_of(now), self._in_batches(self._needed(now), times, fineness))
            nothing = dict.fromkeys(self._needed(now) + self._own(now), 0.0)
            values |= {row: accounts.at_a_time(row, rates[row.time], nothing, self.outline) for row in now}
        if totalled:
            totals = _by_time(times := accounts.times_of(totalled), self._totals(totalled, times, fineness))
            values |= {row: accounts.at_a_time(row, {}, totals[row.time], self.outline) for row in totalled}
        return values

    def _accruals(self, rows: list[Row]) -> list[str]:
        measures = map(Row, dict.fromkeys(row.measure for row in rows))
        return list(dict.fromkeys(name for row in measures for name in accounts.needed_at_a_time(row, self.outline)))

    def _own(self, rows: list[Row]) -> list[str]:
        """The accruals of some rows that the parts keep themselves."""
        return [name for name in self._accruals(rows) if name in ("costs", *self.outline.counts)]

    def _needed(self, rows: list[Row]) -> list[str]:
        """The others."""
        return [name for name in self._accruals(rows) if name not in ("costs", *self.outline.counts)]

    def _totals(self, rows: list[Row], times: Floats, fineness: Fineness) -> dict[str, Floats]:
        names = [name for name in self._needed(rows) if name != "failures" or not self._lone_unit]
        totals = self._integrals(names, times, fineness) if names else {}
        totals |= {"failures": self._lone_unit.stops(times, fineness)} if self._lone_unit else {}
        for part in self.parts if self._own(rows) else ():
            totals |= {name: totals.get(name, 0) + total for name, total in part.own_totals(times, fineness).items()}
        return totals

    def _in_batches(self, names: list[str], times: Floats, fineness: Fineness) -> dict[str, Floats]:
        batches = np.array_split(times, math.ceil(len(times) / self._at_once))
        found = [self._rates(names, some, fineness) for some in batches]
        return {name: np.concatenate([rates[name] for rates in found]) for name in names}

    def _rates(self, names: Sequence[str], times: Floats, fineness: Fineness | None) -> dict[str, Floats]:
        """Some accruals at some times; with no `fineness`, in the long run."""
        shown = [part.long_run(times) if fineness is None else part.at(times, fineness) for part in self.parts]
        chances = [each.chances for each in shown]
        reach, holds = self.up.reach(chances, len(times)), self.up.ends != 0
        found = {"up": holds @ reach[-1], "down": ~holds @ reach[-1], "failed": sum(each.failed for each in shown)}
        found |= {name: self.conditions[name].mean(chances, len(times)) for name in names if name in self.conditions}
        if self.gains and self.outline.gains[0] in names:
            found |= self.gains.means(chances, len(times))
        if "failures" in names:
            found |= self._failures(shown, reach)
        return {name: found.get(name, 0 * times) for name in names}

    def _failures(self, shown: list[Showing], reach: list[Floats]) -> dict[str, Floats]:
        losses = self.up.losses_if_coherent if self._is_simple else self.up.losses
        found = {"failures": 0 * reach[0][0]}
        for n, chance in losses([each.chances for each in shown], reach).items():
            with np.errstate(invalid="ignore"):  # an infinite hazard at time 0, of a unit that does not matter then
                rates, causes = np.where(chance > 0, chance * shown[n].flows, 0.0), np.array(self.parts[n].causes)
            found["failures"] = found["failures"] + rates.sum(axis=0)
            for cause in set(self.parts[n].causes):
                found[f"outages:{cause}"] = found.get(f"outages:{cause}", 0) + rates[causes == cause].sum(axis=0)
        return found

    def _long_run(self, rows: list[Row]) -> dict[str, float]:
        names = ["up", "down", "degraded", "failed", *self.outline.levels]
        names += ["failures"] * any(row.kind in _OF_FAILURES for row in rows)
        names += [f"outages:{row.subject}" for row in rows if row.kind == "failure_share"]
        if periods := [solver.period for solver in self.solvers if solver.period]:
            period = common_period(periods, "the intervals of the proof tests and other dates")
            rates = {
                name: total[0] / period for name, total in self._integrals(names, np.array([period]), None).items()
            }
        else:
            rates = {name: rate[0] for name, rate in self._rates(names, np.zeros(1), None).items()}
        for part in self.parts:
            rates |= {name: rates.get(name, 0.0) + rate for name, rate in part.own_rates().items()}
        return rates

    def edges(self, end: float, *, long_run: bool = False) -> Floats:
        """A mesh on which the course of every part is smooth. Many units that are never repaired share one."""
        edges = quadrature.mesh(end, *(solver.edges(end, long_run=long_run) for solver in self.solvers))
        if len(edges) > 500 and all(isinstance(part, Units) and not part.solver.mode.repair for part in self.parts):
            units = [part.solver for part in self.parts if isinstance(part, Units)]
            corners = (quadrature.corners_of(unit.life) / unit.speed for unit in units)
            edges = quadrature.mesh(end, edges[:: len(edges) // 250], *corners)
        return edges

    def _integrals(self, names: Sequence[str], times: Floats, fineness: Fineness | None) -> dict[str, Floats]:
        """The integrals of some rates, up to each time."""
        edges = self.edges(times[-1], long_run=fineness is None)
        asked = [*names, "down"] if "up" in names and "down" not in names else names  # which checks more digits

        def chosen(nodes: Floats) -> Floats:
            return np.array(list(self._rates(asked, nodes, fineness).values()))

        if fineness and self.refines:
            found = running.unchecked(chosen, edges, times, self._at_once, fineness.level)
        else:
            found = running.integrals(chosen, edges, times, self._at_once)
        return dict(zip(names, found, strict=False))


def never_mended(system: System) -> bool:
    """Whether no unit that has left service ever returns."""
    return not system.rules and not any(map(places_in_line, system.groups.values()))


def _by_time(times: Floats, columns: dict[str, Floats]) -> dict[float | None, Accruals]:
    rows = np.reshape(list(columns.values()), (len(columns), len(times))).T.tolist()
    return {time: dict(zip(columns, row, strict=True)) for time, row in zip(times.tolist(), rows, strict=True)}
