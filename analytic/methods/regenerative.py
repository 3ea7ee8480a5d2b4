"""Systems in which at most one clock at a time is not phase-type: Markov regenerative processes.

The process starts afresh whenever that clock starts, and at every move while there is none. While the clock runs,
the rest moves as a Markov chain G. Measured in the clock's own age, the state when it ends is Ω = ∫ exp(Gx) dF(x),
and the age spent in each state is Ψ = ∫ exp(Gx) (1 − F(x)) dx. States in which it is paused are stepped over.
"""

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.interpolate import BarycentricInterpolator

from analytic import accounts
from analytic.accounts import Answers
from analytic.integration import quadrature
from analytic.methods.markov import counted, crossings_of, levels_of
from analytic.solvers import Sparse, gth, limits, renewal, squaring
from analytic.states import StateSpace
from simrel.errors import LimitReached
from simrel.kernel.rules.records import NONE
from simrel.kernel.search.state import ENDS, KEEPS
from simrel.measures import OF_A_CAUSE, Outline, Row
from simrel.model.laws.catalogue import time_of
from simrel.model.laws.distributions import Distribution
from simrel.support.arrays import Bools, Floats, Ints

_MOST_STATES_OF_A_CLOCK = 600
_TOLERANCE = 1e-9
_ORDER = 20


def integrals(rates: Floats, leak: Floats, time: Distribution, pieces: int) -> tuple[Floats, Floats]:
    """Ω and Ψ, for a chain that may leak away.

    exp(Gx) is interpolated on spans that double in length, each cut into `pieces`; so its values on one span are the
    squares of those on the last, and neither stiffness nor a heavy tail costs much.
    """
    size = len(rates)
    closed = np.block([[rates - np.diag(rates.diagonal()), leak[:, None]], [np.zeros((1, size + 1))]])
    if len(time.atoms) <= _ORDER and (lumps := quadrature.atom_masses(time)).sum() > 1 - 1e-13:
        parts = [squaring.exponential(closed, atom, np.eye(size + 1)) for atom in time.atoms]
        ending, lasting = np.tensordot(lumps, np.array(parts), 1)
        return ending[:size, :size], lasting[:size, :size]
    own = quadrature.mesh_of(time)
    first = min(1 / max(closed.sum(axis=1).max(), 1e-300), time.mean / 16)
    spans = math.ceil(math.log2(own[-1] / first)) + 1
    unit = (1 - np.cos(np.pi * (np.arange(_ORDER) + 0.5) / _ORDER)) / 2
    basis = BarycentricInterpolator(unit, np.eye(_ORDER), wi=(-1.0) ** np.arange(_ORDER) * np.sqrt(unit * (1 - unit)))
    shares = np.arange(pieces) / pieces
    cuts = first * np.append(shares, np.outer(2.0 ** np.arange(spans), 1 + shares))
    fine = np.linspace(cuts[:-1], cuts[1:], 4).ravel()
    nodes, weights = quadrature.gauss(quadrature.mesh(own[-1], own, fine))
    rules = [quadrature.masses(time, fine), (nodes, weights * time.survival(nodes))]
    totals = np.zeros((2, size + 1, size + 1))
    for piece in range(pieces):
        for span in range(spans):
            low, high = cuts[span * pieces + piece : span * pieces + piece + 2]
            if span < 2:
                values = [squaring.exponential(closed, low + (high - low) * x)[0] for x in unit]
            else:
                values = [squaring.squared(value) for value in values]
            for total, (points, chances) in zip(totals, rules, strict=True):
                if (inside := (points >= low) & (points < high)).any():
                    total += np.tensordot(chances[inside] @ basis((points[inside] - low) / (high - low)), values, 1)
    ending, lasting = np.maximum(totals[:, :size, :size], 0.0)
    return ending, lasting


class Regenerative:
    """The long run and the MTTF."""

    def __init__(self, space: StateSpace, outline: Outline) -> None:
        self.space, self.outline, self.states = space, outline, len(space)
        self.name = f"a Markov regenerative process of {self.states:,} states"
        effect, sources = space.edge_marks % 4, np.repeat(np.arange(len(space)), np.diff(space.edge_starts))
        self.clock = self._clocks()
        same_clock = (self.clock[sources] != NONE) & (self.clock[sources] == self.clock[space.edge_targets])
        keeps = (effect == KEEPS) & same_clock
        self.keeping = space.edges(keeps)  # moves under which the clock runs on
        self.leaving = space.edges(~keeps & (effect != ENDS))  # moves after which all is fresh
        self.ending = space.edges(effect == ENDS)  # where the clock's own end leads

    def _clocks(self) -> Ints:
        """Each state's general clock. One that is paused for good counts as none."""
        space = self.space
        resumes = limits.reachable(space.rates.T, (space.clock_law != NONE) & (space.clock_speed > 0))
        return np.where(resumes, space.clock_law, NONE)

    def covers(self, row: Row) -> bool:
        return row.time is None and row.kind not in OF_A_CAUSE

    def answer(self, rows: list[Row]) -> Answers:
        slack = [1e-3 * _TOLERANCE * self._largest_term(row) for row in rows]
        coarse = self._values(rows, 1)
        for pieces in (2, 4, 8, 16):
            fine = self._values(rows, pieces)
            if np.allclose(list(fine.values()), list(coarse.values()), _TOLERANCE, slack, equal_nan=True):
                return Answers(self, fine, *quadrature.doubts(self.space.lowered.model))
            coarse = fine
        raise LimitReached("the integrals of the regenerative method did not converge; simulate the model instead")

    def _largest_term(self, row: Row) -> float:
        """A profit or a mean that is near 0 may be the difference of larger terms."""
        terms = [*self.outline.prices] if row.kind == "profit_rate" else []
        if level := self.outline.level_behind(row):
            terms.append(min(self.space.levels[:, self.outline.numbers[level]].min(), 0.0))
        return max(map(abs, terms), default=0.0)

    def _values(self, rows: list[Row], pieces: int) -> dict[Row, Any]:
        space, values = self.space, {}
        if any(row.kind != "mttf" for row in rows):
            time, ends, steps = self._steps(np.ones(len(space), bool), pieces)
            moving = crossings_of(space, self.outline, self.keeping + self.leaving)
            earned = {name: time @ reward for name, reward in (levels_of(space, self.outline) | moving).items()}
            costs = np.array([law.cost for law in space.lowered.tables.laws] + [0.0])[self.clock]
            at_ends = counted(space, self.outline, at_ends=True) if space.lowered.has_policy else {"costs": costs}
            for name, reward in (crossings_of(space, self.outline, self.ending) | at_ends).items():
                earned[name] = earned[name] + ends @ reward
            rates = renewal.long_run(steps, space.initial, earned)
            values = {row: accounts.in_the_long_run(row, rates, self.outline) for row in rows if row.kind != "mttf"}
        if Row("mttf") in rows:
            up = space.up
            time, _, steps = self._steps(up, pieces)
            values[Row("mttf")] = renewal.mean_life(
                steps[up][:, up], (steps @ (1.0 * ~up))[up], space.initial[up], time.sum(axis=1)[up]
            )
        return {row: values[row] for row in rows}

    def _steps(self, allowed: Bools, pieces: int) -> tuple[Sparse, Sparse, Sparse]:
        """From a fresh start in each state: the time in each state, where the clock ends, and the next fresh start.

        Leaving the allowed states ends a step too.
        """
        escaping = self.leaving + self.keeping @ sparse.diags_array(1.0 * ~allowed)
        leak = escaping.sum(axis=1)
        time = sparse.diags_array((self.clock == NONE) / np.where(leak > 0, leak, 1.0)).tocsr()
        ends = sparse.csr_array(time.shape)
        for law in np.unique(self.clock[allowed & (self.clock != NONE)]):
            states = np.flatnonzero(allowed & (self.clock == law))
            spread = sparse.csr_array(
                (np.ones(len(states)), states, np.arange(len(states) + 1)), (len(states), len(leak))
            )
            spent, ended = self._under_clock(law, states, leak[states], pieces)
            time = time + spread.T @ sparse.csr_array(spent) @ spread
            ends = ends + spread.T @ sparse.csr_array(ended) @ spread
        return time, ends, (time @ escaping + ends @ self.ending).tocsr()

    def _under_clock(self, law: int, states: Ints, leak: Floats, pieces: int) -> tuple[Floats, Floats]:
        place, timing = self.space.lowered.laws[law]
        assert timing is not None
        if len(states) > _MOST_STATES_OF_A_CLOCK:
            raise LimitReached(f"{place} runs in {len(states):,} states, above the limit of {_MOST_STATES_OF_A_CLOCK}")
        rates, speed = limits.part(self.keeping, states).toarray(), self.space.clock_speed[states]
        on, off = speed > 0, speed == 0
        # While paused: the time in each paused state, and the running state in which the clock resumes.
        waits = np.zeros((len(states), len(states)))
        waits[np.ix_(off, off)] = gth.sojourn(rates[off][:, off], leak[off] + rates[off][:, on].sum(axis=1))
        resumes = np.eye(len(states))[:, on] + waits @ rates[:, on]
        spent, ended = waits.copy(), np.zeros_like(waits)
        if on.any():
            by_age, leak_by_age = rates[on] / speed[on, None], (leak[on] + rates[on] @ waits @ leak) / speed[on]
            ending, lasting = integrals(by_age @ resumes, leak_by_age, time_of(timing), pieces)
            spent += resumes @ lasting @ (np.eye(len(states))[on] / speed[on, None] + by_age @ waits)
            ended[:, on] = resumes @ ending
        return spent, ended
