"""Markov chains with a calendar: proof tests, maintenance on set dates, and shifts.

Between two dates the model moves as a Markov chain, and on a date it jumps. The calendar repeats, so the states at the
start of each period form a chain of their own. That gives the long run, and its powers reach any time.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache, cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from analytic.integration import quadrature
from analytic.integration.periods import common_period
from analytic.methods.process import Curves, Process
from analytic.solvers import Sparse, limits, renewal, squaring, transient
from analytic.solvers.fourier import Fineness
from analytic.spaces import StateSpace
from simrel.errors import LimitReached
from simrel.kernel.rules.records import RECALL
from simrel.kernel.search.state import BY_RATE, ON_DATE
from simrel.measures import Outline
from simrel.support.arrays import Floats

MOST_STATES = 2000
_MOST_DATES = 5000
#: In cubes of the number of states; ten billion take about a second.
_MOST_WORK = 3e11
#: Times this close, as a share of the period, are the same.
_CLOSE = 1e-11


class Stage(NamedTuple):
    """A stretch with no date in it; and the calendars that have one at its end, in their order."""

    start: float
    end: float
    calendars: tuple[int, ...]


class Dated(Process):
    """`opening` has the stages up to when every calendar has begun, and `cycle` those of each later period."""

    def __init__(self, space: StateSpace, outline: Outline) -> None:
        super().__init__(space, outline)
        self.name = f"a Markov chain of {self.states:,} states, from date to date"
        self.calendars = space.lowered.law_table.calendars
        self.period = common_period([calendar.b for calendar in self.calendars], "the dates on the calendar")
        self.lead = self.period * max(math.ceil((each.a - each.b) / self.period - _CLOSE) for each in self.calendars)
        self.lead = max(self.lead, 0.0)
        self.opening, self.cycle = self._stages(0.0, self.lead), self._stages(self.lead, self.lead + self.period)
        if at_once := tuple(c for c in self._in_order() if self.calendars[c].a == 0):
            self.opening.insert(0, Stage(0.0, 0.0, at_once))
        lengths = {self._length(stage) for stage in (*self.opening, *self.cycle)}
        if self.states > MOST_STATES or self.states**3 * (45 * len(lengths) + len(self.cycle)) > _MOST_WORK:
            raise too_large_for_dates()
        self.rates = space.taken(BY_RATE)
        self.jumps = [_stochastic(space.taken(ON_DATE + c)) for c in range(len(self.calendars))]
        self._through = cache(lambda length: squaring.exponential(self.rates.toarray(), length, np.eye(self.states)))
        self._powers: list[tuple[Floats, Floats]] = []

    def _in_order(self) -> list[int]:
        return sorted(range(len(self.calendars)), key=lambda c: (self.calendars[c].order, c))

    def _stages(self, start: float, end: float) -> list[Stage]:
        if sum((end - start) / calendar.b for calendar in self.calendars) > _MOST_DATES:
            raise LimitReached(f"the calendar has over {_MOST_DATES:,} dates before it repeats")
        slack, due = _CLOSE * self.period, {end: list[int]()} if end > start else {}
        for c in self._in_order():
            dates = np.arange(self.calendars[c].a, end + slack, self.calendars[c].b)
            for date in dates[dates > start + slack].tolist():
                due.setdefault(next((known for known in due if abs(known - date) <= slack), date), []).append(c)
        return [Stage(before, date, tuple(due[date])) for before, date in pairwise([start, *sorted(due)])]

    def _length(self, stage: Stage) -> float:
        """Rounded, so that lengths which are equal on paper share one exponential."""
        return float(f"{stage.end - stage.start:.13e}")

    @property
    def keeps_step(self) -> bool:
        """A rule may count the dates on which units are taken out."""
        return bool(self.outline.rules) and any(calendar.role == RECALL for calendar in self.calendars)

    def _walk(self, state: Floats, stages: list[Stage], rewards: list[Sparse]) -> Iterator[tuple[Floats, Floats]]:
        """The state and the total of each reward: now, and after each stage. `state` may have a row for each start."""
        earned = 0 * (state @ rewards[BY_RATE])
        yield state, earned
        for stage in stages:
            moves, spent = self._through(self._length(stage))
            state, earned = state @ moves, earned + state @ (spent @ rewards[BY_RATE])
            for c in stage.calendars:
                state, earned = state @ self.jumps[c], earned + state @ rewards[ON_DATE + c]
            yield state, earned

    def _after(self, state: Floats, stages: list[Stage], rewards: list[Sparse]) -> tuple[Floats, Floats]:
        for state_and_totals in self._walk(state, stages, rewards):  # noqa: B007 (only the last is kept)
            pass
        return state_and_totals

    @cached_property
    def _up_time(self) -> list[Sparse]:
        up = sparse.csr_array(1.0 * self.space.up[:, None])
        return [up * (occasion == BY_RATE) for occasion in self.space.occasions]

    @cached_property
    def _each_period(self) -> tuple[Floats, Floats]:
        """From each state: where it is a period later, and how long it is up meanwhile."""
        return self._after(np.eye(self.states), self.cycle, self._up_time)

    @cached_property
    def _limit(self) -> Floats:
        steps = self._each_period[0] * (1 - np.eye(self.states))
        return limits.limit(
            sparse.csr_array(steps), self._after(self.space.initial, self.opening, self._up_time)[0], "gth"
        )

    def average(self, rewards: list[Sparse]) -> Floats:
        return self._after(self._limit, self.cycle, rewards)[1] / self.period

    def mttf(self) -> Any:
        stopped = self.stopped
        assert isinstance(stopped, Dated)
        start, (at_first,) = stopped._after(stopped.space.initial, stopped.opening, stopped._up_time)
        (steps, lengths), up = stopped._each_period, stopped.space.up
        return at_first + renewal.mean_life(steps[up][:, up], steps[up][:, ~up].sum(axis=1), start[up], lengths[up, 0])

    def _periods_later(self, state: Floats, count: int) -> tuple[Floats, Floats]:
        """The state so many periods on, and the sum of those at the periods' starts."""
        starts = 0 * state
        for bit in range(count.bit_length()):
            if bit == len(self._powers):
                moves, sums = self._powers[-1] if bit else (self._each_period[0], np.eye(self.states))
                self._powers.append((squaring.squared(moves), sums + moves @ sums) if bit else (moves, sums))
            if count >> bit & 1:
                state, starts = state @ self._powers[bit][0], starts + state @ self._powers[bit][1]
        return state, starts

    def curves(self, rewards: list[Sparse], fineness: Fineness) -> Curves:
        def both(times: Floats) -> tuple[Floats, Floats]:
            times = times * (1 + 1e-15 * (times > 1e3 * self.period))  # rounding may put it just before a far date
            counts = np.floor((times - self.lead) / self.period + _CLOSE).clip(-1).astype(np.int64)
            start, at_first = self._after(self.space.initial, self.opening, rewards)
            found = []
            for count in np.unique(counts).tolist():
                if count < 0:
                    found.append(self._within(self.space.initial, self.opening, times[counts < 0], rewards))
                    continue
                state, starts = self._periods_later(start, count)
                now, so_far = self._within(state, self.cycle, times[counts == count] - count * self.period, rewards)
                found.append((now, so_far + at_first + self._after(starts, self.cycle, rewards)[1]))
            now, so_far = map(np.vstack, zip(*found, strict=True))
            return now, so_far

        return both

    def steady(self, rewards: list[Sparse]) -> Callable[[Floats], Floats]:
        def rates(times: Floats) -> Floats:
            phases, which = np.unique(times % self.period, return_inverse=True)
            return self._within(self._limit, self.cycle, self.lead + phases, rewards)[0][which]

        return rates

    def _within(
        self, state: Floats, stages: list[Stage], times: Floats, rewards: list[Sparse]
    ) -> tuple[Floats, Floats]:
        """The rates and the totals at rising times within some stages. A date's own time comes after its jumps."""
        starts = np.array([stage.start for stage in stages])
        numbers = (np.searchsorted(starts, times + _CLOSE * self.period, "right") - 1).clip(0)
        everything, now, so_far = sparse.eye_array(self.states, format="csr"), [], []
        for number, (begun, earned) in enumerate(self._walk(state, stages[: numbers.max()], rewards)):
            if len(since := np.maximum(times[numbers == number] - starts[number], 0.0)):
                chances, spent = transient.evolve(self.rates, begun, since, everything)
                now.append(chances @ rewards[BY_RATE])
                so_far.append(earned + spent @ rewards[BY_RATE])
        return np.vstack(now), np.vstack(so_far)

    def edges(self, end: float, *, long_run: bool = False) -> Floats:
        if end / self.period * len(self.cycle) > _MOST_DATES:
            raise LimitReached(f"time {end:g} is over {_MOST_DATES:,} dates away; ask for the long run")
        fastest = self.rates.sum(axis=1).max() or 1 / self.period
        opening, cycle = (
            np.concatenate([[], *(stage.start + np.append(0, self._offsets(stage, fastest)) for stage in stages)])
            for stages in (self.opening, self.cycle)
        )
        repeated = np.add.outer(np.arange(0, end, self.period), cycle).ravel()
        return repeated - self.lead if long_run else np.append(opening, repeated)

    def _offsets(self, stage: Stage, fastest: float) -> Floats:
        return quadrature.octaves(4 / fastest, stage.end - stage.start) if stage.end > stage.start else np.empty(0)


def too_large_for_dates() -> LimitReached:
    """The refusal of a chain whose matrices cannot be multiplied out."""
    return LimitReached(
        f"a chain with a calendar is solved up to {MOST_STATES:,} states, and fewer if its dates are unevenly spaced"
    )


def _stochastic(edges: Sparse) -> Sparse:
    """A state with no edge stays as it is."""
    return edges + sparse.diags_array(1.0 * (np.diff(edges.indptr) == 0))
