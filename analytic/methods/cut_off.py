"""A large chain, cut off at a number of simultaneous failures: with so many units out, no more fail.

The error is an estimate, and no bound. It is the sum of two parts, each counted twice over. One is the time that the
true chain would spend beyond the cut, all of which is taken to be wrong. The other is the last change of the value as
the cut was raised, scaled down as that time was.
"""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import MatrixRankWarning, spsolve

from analytic import accounts
from analytic.accounts import ACCRUING, FIRST_FAILURE, Answers
from analytic.methods.markov import Markov
from analytic.options import AIM
from analytic.rewards import rewards_of
from analytic.solvers import limits
from analytic.states import find_states
from simrel.errors import LimitReached
from simrel.kernel.search.driver import Extent
from simrel.measures import COMPLEMENTS, OF_A_CAUSE, Outline, Row
from simrel.model.base import is_life, laws_in
from simrel.model.laws.catalogue import time_of
from simrel.model.parts import is_mended
from simrel.model.structure import Structure
from simrel.model.system import System

_SAFETY = 2.0
#: A value is given if its relative error is below the first. Above the second, a large chain is worth its seconds.
_TOLERANCE, _GOOD = 0.05, 1e-5
#: Numbers of states: a chain that is solved in a moment, and the most for the long run and for a time.
_SMALL, _LARGE, _LARGE_FOR_TIMES = 40_000, 1_000_000, 60_000
#: The search takes about as long as the states times the square of the groups.
_MOST_WORK = 7e8


class _Cut(NamedTuple):
    """What one chain gave. `beyond` is the share of the time that it leaves out."""

    failures: int
    states: int
    beyond: float
    values: dict[Row, float]
    errors: dict[Row, float]


def can_be_cut_off(structure: Structure) -> bool:
    """Whether all units are mended, and nothing can change its pace where the chain does not look."""
    system, own = structure.system, structure.expressions
    paces = [*own.loads.values(), *own.on_duty.values(), *own.speeds.values()]
    return (
        all(map(is_mended, system.groups.values())) and not system.rules and own.read_by(paces) <= structure.constants
    )


class CutOff:
    """For a system with phase-type laws that `can_be_cut_off`."""

    def __init__(self, system: System, outline: Outline, max_states: int) -> None:
        self.system, self.outline = system, outline
        self.most_states = min(max_states, _MOST_WORK / len(system.groups) ** 2)
        self.name, self.states = "a Markov chain cut off at a number of failures, if few units are out at once", 0
        lives = (law for place, law in laws_in(system) if is_life(place))
        self._is_memoryless = all(time_of(law).memoryless for law in lives)
        self._chains: dict[int, Markov] = {}

    def covers(self, row: Row) -> bool:
        """The error is judged in the long run. Lives with several phases may fail far more often at the start."""
        from_the_start = row.time is not None or row.kind == "mttf"
        return row.kind != "downtime_share" and (self._is_memoryless or not from_the_start)

    def answer(self, rows: list[Row]) -> Answers:
        lots = [
            ([row for row in rows if row.time is None], _LARGE),
            ([r for r in rows if r.time is not None], _LARGE_FOR_TIMES),
        ]
        cuts = [cut for some, most in lots if some and (cut := self._deepest(some, min(most, self.most_states)))]
        errors = {row: error for cut in cuts for row, error in cut.errors.items() if _share(row, cut) <= _TOLERANCE}
        values = {row: value for cut in cuts for row, value in cut.values.items() if row in errors}
        self.states = max((cut.states for cut in cuts), default=0)
        counts = " and ".join(dict.fromkeys(str(cut.failures) for cut in cuts))
        self.name = f"a Markov chain of {self.states:,} states, cut off at {counts} simultaneous failures"
        note = (
            "The chain leaves out the states with more failures. The errors shown are estimates, and not proved bounds."
        )
        obstacle = LimitReached("cut off at as many failures as fit, the chain would have too large an error")
        return Answers(self, values, (note,) * bool(values), 0.0, (obstacle,) * (len(values) < len(rows)), errors)

    def _deepest(self, rows: list[Row], most_states: float) -> _Cut | None:
        """Raise the cut until the values are good, or the chain would be too large."""
        cuts = [_Cut(0, 1, np.inf, {}, {})]
        expected = float(len(self.system.groups))
        while expected <= most_states:
            try:
                cuts.append(self._cut(rows, cuts[-1], int(1.5 * most_states)))
            except LimitReached:
                break
            worst, growth = max(_share(row, cuts[-1]) for row in rows), cuts[-1].states / cuts[-2].states
            expected = cuts[-1].states * min(growth, len(self.system.groups) + 1) * 0.9
            gain = cuts[-2].beyond / cuts[-1].beyond if cuts[-1].beyond else np.inf
            if worst <= AIM or growth == 1 or (expected > _SMALL and (worst <= _GOOD or not gain > 2)):
                break
        return cuts[-1] if len(cuts) > 2 else None

    def _cut(self, rows: list[Row], last: _Cut, most_states: int) -> _Cut:
        if (failures := last.failures + 1) not in self._chains:
            space = find_states(self.system, most_states, self.outline, Extent(most_failed=failures))
            self._chains[failures] = Markov(space, self.outline)
        chain = self._chains[failures]
        flow, beyond = _left_out(chain, failures)
        if last.failures > 1 and not beyond < 0.5:
            raise LimitReached("")
        values, doubt = chain.answer(rows).values, _doubt(chain, flow, beyond)
        shrinks = min(beyond / last.beyond, 1.0) if 0 < last.beyond < np.inf else 1.0
        changes = {row: _gap(values[row], last.values.get(row, np.inf)) * shrinks if beyond else 0.0 for row in values}
        errors = {row: _SAFETY * (doubt(row, values[row]) + changes[row]) if beyond else 0.0 for row in values}
        return _Cut(failures, chain.states, beyond, values, errors)


def _gap(one: float, other: float) -> float:
    return 0.0 if one == other else abs(one - other)


def _share(row: Row, cut: _Cut) -> float:
    """The relative error of a row; for a probability near 1, that of its complement."""
    if not (error := cut.errors.get(row, np.inf)):
        return 0.0
    value = cut.values.get(row, 0.0)
    scale = min(value, 1 - value) if row.kind in COMPLEMENTS else abs(value)
    return error / scale if 0 < scale < np.inf and error < np.inf else np.inf


def _left_out(chain: Markov, failures: int) -> tuple[float, float]:
    """The rate of the failures that the cut leaves out, and about the share of the time that they would take.

    Each would last until a unit returns. That is taken to be as long as from the state in which it comes.
    """
    space, at_cut = chain.space, chain.space.failed >= failures
    if not (flow := float(chain.limit @ space.cut_rate)):
        return 0.0, np.inf if space.cut_rate.any() else 0.0
    level = limits.part(space.edges(space.failed[space.sources] == space.failed[space.edge_targets]), at_cut)
    with warnings.catch_warnings(action="ignore", category=MatrixRankWarning):
        waits = spsolve((sparse.diags_array(chain.rates.sum(axis=1)[at_cut]) - level).tocsc(), np.ones(at_cut.sum()))
    beyond = float((chain.limit * space.cut_units)[at_cut] @ np.atleast_1d(waits))
    return flow, beyond if beyond > 0 else np.inf


def _doubt(chain: Markov, flow: float, beyond: float) -> Callable[[Row, float], float]:
    """How far a row would move if what is left out went all one way."""
    outline, (rewards,) = chain.outline, rewards_of(chain.space, chain.outline)
    rates = {name: float(chain.limit @ reward) for name, reward in rewards.items()}
    slips = {name: beyond * max(np.ptp(reward), abs(reward).max()) for name, reward in rewards.items()}
    slips |= dict.fromkeys(("up", "down", "degraded"), beyond) | {"failures": flow, "failed": slips["failed"] + beyond}

    def moved(value: Callable[[dict[str, Any]], float], usual: dict[str, float], scale: float) -> float:
        return sum(
            _gap(value(usual | {name: usual[name] + scale * slip}), value(usual)) for name, slip in slips.items()
        )

    def doubt(row: Row, value: float) -> float:
        if row.kind in FIRST_FAILURE:
            return flow * value**2 if row.time is None else flow * row.time
        if row.kind in OF_A_CAUSE:
            return flow / rates["failures"] if rates["failures"] else np.inf
        if row.time is None:
            return moved(lambda each: accounts.in_the_long_run(row, each, outline), rates, 1.0)
        scale = row.time if row.kind in ACCRUING else float(row.time > 0)
        return moved(lambda each: accounts.at_a_time(row, each, each, outline), rates, scale)

    return doubt
