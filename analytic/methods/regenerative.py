"""Systems in which at most one clock at a time is not phase-type: Markov regenerative processes.

The process starts afresh whenever that clock starts, and at every move while there is none. Those fresh starts form a
Markov chain, which gives the long run. The Laplace transforms of the steps between them give any time. They are the
ones that the papers reach by supplementary variables.
"""

from collections.abc import Callable
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy import sparse

from analytic.accounts import Answers
from analytic.integration import quadrature
from analytic.methods.clocks import MOST_STATES_BY_FFT, Clock, Points
from analytic.methods.process import Curves, Process
from analytic.solvers import Numbers, Sparse, gth, laplace, limits, renewal
from analytic.solvers.fourier import Fineness, Inverse, Line
from analytic.spaces import StateSpace
from simrel.errors import LimitReached, NoExactSolution
from simrel.kernel.rules.records import NONE
from simrel.kernel.search.driver import too_many_timed
from simrel.kernel.search.state import ENDS, KEEPS
from simrel.measures import Outline, Row
from simrel.model.laws.catalogue import time_of
from simrel.support.arrays import Floats, Ints

MOST_STATES_OF_A_CLOCK = 600
MOST_FOR_TIMES = 300
_TOLERANCE = 1e-9
#: The transforms are worked out in lots of about this many numbers.
_AT_ONCE = 1_000_000


class Regenerative(Process):
    """`clock` has each state's general clock. One that is paused for good counts as none."""

    refines = True

    def __init__(self, space: StateSpace, outline: Outline) -> None:
        super().__init__(space, outline)
        self.name = f"a Markov regenerative process of {self.states:,} states"
        resumes = limits.reachable(space.rates.T, (space.clock_law != NONE) & (space.clock_speed > 0))
        self.clock = np.where(resumes, space.clock_law, NONE)
        effect, sources = space.edge_marks % 4, space.sources
        keeps = (
            (effect == KEEPS) & (self.clock[sources] != NONE) & (self.clock[sources] == self.clock[space.edge_targets])
        )
        self.keeping = space.edges(keeps)  # moves under which the clock runs on
        self.leaving = space.edges(~keeps & (effect != ENDS))  # moves after which all is fresh
        self.ending = space.edges(effect == ENDS)  # where the clock's own end leads
        self.leak = self.leaving.sum(axis=1)
        self.clocks = [self._clock(law) for law in np.unique(self.clock[self.clock != NONE])]
        self._frequency = cache(self._hidden_frequency)

    def _clock(self, law: int) -> tuple[Ints, Clock]:
        (place, timing), states = self.space.lowered.laws[law], np.flatnonzero(self.clock == law)
        assert timing is not None
        if len(states) > MOST_STATES_OF_A_CLOCK:
            raise too_many_timed(place, MOST_STATES_OF_A_CLOCK)
        rates = limits.part(self.keeping, states).toarray()
        return states, Clock(time_of(timing), rates, self.leak[states], self.space.clock_speed[states])

    @property
    def has_times(self) -> bool:
        return self.states <= MOST_FOR_TIMES

    @cached_property
    def sharp(self) -> np.ndarray:
        """The states whose clock may take a fixed time."""
        return np.isin(np.arange(self.states), [s for states, c in self.clocks if len(c.time.atoms) for s in states])

    @property
    def has_set_times(self) -> bool:
        """Whether such a clock starts at time 0. Otherwise no event has a time that is known beforehand."""
        return bool(self.space.initial[self.sharp].any())

    @property
    def keeps_step(self) -> bool:
        regular = self.sharp & (self.leak == 0)
        return bool((regular & ~limits.reachable(self.space.rates.T, ~regular)).any())

    def answer(self, rows: list[Row]) -> Answers:
        notes, error = quadrature.doubts(self.space.lowered.model)
        return super().answer(rows)._replace(notes=notes, error=error)

    @property
    def _fastest_clock(self) -> float:
        """How often the quickest of the clocks would end, at its full speed."""
        return max((clock.speeds.max() / clock.time.mean for _, clock in self.clocks if clock.time.mean), default=0.0)

    def edges(self, end: float, *, long_run: bool = False) -> Floats:
        if long_run:
            return np.empty(0)
        pace = max(1 / end, (self.keeping + self.leaving).sum(axis=1).max(), self._fastest_clock)
        corners = [quadrature.corners_of(c.time)[:8] / c.speeds.max() for _, c in self.clocks if c.speeds.max()]
        return np.append(quadrature.octaves(0.1 / pace, end), np.outer(np.concatenate([[], *corners]), [1, 2, 3]))

    def average(self, rewards: list[Sparse]) -> Floats:
        """A profit or a mean that is near 0 may be the difference of larger terms."""
        slack = -1e-3 * _TOLERANCE * np.minimum(rewards[0].min(axis=0).toarray().ravel(), 0.0)
        return self._settled(lambda pieces: self._average(rewards, pieces), slack)

    def mttf(self) -> Any:
        stopped = self.stopped
        assert isinstance(stopped, Regenerative)
        return self._settled(stopped._mean_life, 0.0)

    def _settled(self, values: Callable[[int], Any], slack: Floats | float) -> Any:
        coarse = values(1)
        for pieces in (2, 4, 8, 16):
            if np.allclose(fine := values(pieces), coarse, _TOLERANCE, slack, equal_nan=True):
                return fine
            coarse = fine
        raise LimitReached("the integrals of the regenerative method did not converge")

    def _average(self, rewards: list[Sparse], pieces: int) -> Floats:
        time, ends, steps = self._steps(pieces)
        earned = sum(each @ reward for each, reward in zip((time, ends), rewards, strict=False))
        return renewal.long_run(steps, self.space.initial, time.sum(axis=1), earned)

    def _mean_life(self, pieces: int) -> float:
        (time, _, steps), up = self._steps(pieces), self.space.up
        return renewal.mean_life(
            steps[up][:, up], (steps @ (1.0 * ~up))[up], self.space.initial[up], time.sum(axis=1)[up]
        )

    def _steps(self, pieces: int) -> tuple[Sparse, Sparse, Sparse]:
        """From a fresh start in each state: the time in each state, where the clock ends, and the next fresh start."""
        time = sparse.diags_array((self.clock == NONE) / np.where(self.leak > 0, self.leak, 1.0)).tocsr()
        ends = sparse.csr_array(time.shape)
        for states, clock in self.clocks:
            spread = sparse.eye_array(self.states, format="csr")[states]
            (spent,), (ended,) = clock.spell(Points(), pieces)
            time = time + spread.T @ sparse.csr_array(spent) @ spread
            ends = ends + spread.T @ sparse.csr_array(ended) @ spread
        return time, ends, (time @ self.leaving + ends @ self.ending).tocsr()

    def _damped_steps(self, where: Points, level: int) -> tuple[Numbers, Numbers, Numbers]:
        """The Laplace transforms of the same."""
        points, reach, _ = where
        time = np.eye(self.states) * ((self.clock == NONE) / (self.leak + points[:, None]))[..., None]
        ends = np.zeros_like(time)
        for states, clock in self.clocks:
            pieces = max(clock.pieces_for(abs(points.imag).max() / 2, reach), min(level + 1, 3))
            time[:, *np.ix_(states, states)], ends[:, *np.ix_(states, states)] = clock.spell(where, pieces)
        return time, ends, time @ self.leaving.toarray() + ends @ self.ending.toarray()

    def _transform(self, line: Line, rewards: list[Floats], level: int) -> Numbers:
        """Of the rates of some rewards, and then of their totals."""
        found = []
        for points in np.array_split(line.points, -(-line.terms * self._numbers_a_point // _AT_ONCE)):
            whole = line if len(points) == line.terms else None
            time, ends, steps = self._damped_steps(Points(points, line.reach, whole), level)
            starts = (self.space.initial @ gth.sojourn(steps, points[:, None] * time.sum(axis=-1)))[:, None]
            found.append(
                sum((starts @ each)[:, 0] @ reward for each, reward in zip((time, ends), rewards, strict=False))
            )
        return np.hstack([rates := np.vstack(found), rates / line.points[:, None]])

    @property
    def _numbers_a_point(self) -> int:
        return self.states**2 + sum(5 * (len(states) + 1) ** 2 for states, clock in self.clocks if not clock.is_even)

    def _work(self, line: Line) -> float:
        """About how many nanoseconds a transform takes."""
        work = 4.0 * self.states**3 + 100 * self.states**2
        for states, clock in self.clocks:
            pieces = clock.pieces_for(np.pi * line.terms / line.period, line.reach)
            size = len(states)
            by_fft = clock.is_even and size <= MOST_STATES_BY_FFT and line.terms * self._numbers_a_point <= _AT_ONCE
            share = min(float(clock.time.age_at(200.0)) / (clock.speeds.max() or 1.0) / line.period, 0.5)
            work += 2000 * size**2 if by_fft else 50 * (2000 + 4 * line.terms * share) + 500 * size**2
            work += 0 if clock.is_even else pieces * 1200 * (500 + 40 * size**2 + size**3)
        return line.terms * work

    def _hidden_frequency(self, first: float, last: float) -> float:
        """See `Inverse`. There is none while the usual terms take in each clock's own pace."""
        if self._fastest_clock * first < 5:
            return 0.0
        sharp = self.sharp[:, None] & limits.leads(self.keeping, self.ending)
        terms = laplace.terms_for_cycles(
            lambda s: self._damped_steps(Points(s, 4 * first), 0)[2], sharp, first, 3072, near_0=0.01
        )
        return np.pi * terms / (4 * first) if terms > 48 else 0.0

    def curves(self, rewards: list[Sparse], fineness: Fineness) -> Curves:
        dense = [reward.toarray() for reward in rewards]
        inverse = Inverse(
            lambda line: self._transform(line, dense, fineness.level), fineness, self._frequency, self._work
        )
        is_signed = np.tile(np.vstack(dense).min(axis=0) < 0, 2)

        def both(times: Floats) -> tuple[Floats, Floats]:
            found = np.zeros((len(times), len(is_signed)))
            if (times == 0).any():
                found[times == 0, : len(is_signed) // 2] = self._at_the_start(dense)
            if (times > 0).any():
                values = inverse.at(times[times > 0])
                found[times > 0] = np.where(is_signed, values, abs(values))  # cut off at 0, rough values would agree
            now, so_far = np.hsplit(found, 2)
            return now, so_far

        return both

    def _at_the_start(self, rewards: list[Floats]) -> Floats:
        start, rates = self.space.initial, self.space.initial @ rewards[0]
        for states, clock in self.clocks:
            if clock.time.survival(0.0) < 1 and start[states].any():
                raise NoExactSolution("the initial state can be left at time 0 itself; ask for a later time")
            ending = (start[states] * clock.speeds) @ rewards[1][states]
            rates = rates + np.where(ending != 0, float(clock.time.hazard(0.0)), 0.0) * ending
        return rates
