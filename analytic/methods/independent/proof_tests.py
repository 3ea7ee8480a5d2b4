"""One unit whose failures stay hidden until a proof test.

Its cycle begins at a test that finds it failed: a repair D, a life X, and the wait for the next test. In the long
run only the time since the last test matters, so the life's law is folded onto one interval between tests.
"""

import math

import numpy as np
from numpy.polynomial import Chebyshev

from analytic.integration import quadrature
from analytic.methods.independent.units import Course, Unit
from analytic.solvers.fourier import Fineness
from simrel.errors import LimitReached, NoExactSolution
from simrel.model.laws.catalogue import is_instant, time_of
from simrel.model.parts import Group
from simrel.support.arrays import Floats, Ints

_MOST_TESTS, _MOST_FOLDS = 5000, 500_000
_SPLIT_REPAIRS = 100


class TestedUnit(Unit):
    """Any smooth life and any repair in the long run; at a time, an instant repair."""

    def __init__(self, group: Group, speed: float) -> None:
        super().__init__(group, speed)
        test, repair = self.mode.proof_test, self.mode.repair
        assert test is not None and repair is not None
        if len(quadrature.corners_of(self.life)):
            raise NoExactSolution(
                f"a proof test is solved only for a smooth life, and not for a {self.mode.life.law} one"
            )
        self.period, first = float(test.every), test.first
        self.first = self.period if first is None else float(first)
        self.repair, self.has_times = time_of(repair), is_instant(repair) and self.first_life is self.life
        # How many intervals a repair is likely to span, and how many it possibly can.
        self._repair_spans = np.minimum(self.repair.age_at([12.0, 28.0]) / self.period + 1, _SPLIT_REPAIRS).astype(int)
        self._later_density, lives = self._fold()
        self._later_density = self._later_density.trim(1e-16 * np.abs(self._later_density.coef).max())
        self._later = self._later_density.integ(lbnd=0)
        repairs, chances = self._repairs(0.0)
        tests = np.ceil(repairs / self.period) + lives - self._folded(-repairs % self.period)
        self._tests_a_cycle = float(chances @ tests)
        self.cost_rate = self.mode.repair_cost / (self._tests_a_cycle * self.period)

    def _fold(self) -> tuple[Chebyshev, float]:
        """The life's density summed over all intervals but the first; and the mean number of intervals begun."""
        period, domain = self.period, [0, self.period]
        if self.life.memoryless:  # geometric sums
            rate = self.speed / self.life.mean
            lives = -1 / math.expm1(-rate * period)
            return Chebyshev.interpolate(lambda x: lives * rate * np.exp(-rate * (period + x)), 60, domain), lives
        if (folds := float(self.life.age_at(36.0)) / self.speed / period) > _MOST_FOLDS:
            raise LimitReached(f"the life spans over {_MOST_FOLDS:,} proof tests")
        starts = period * np.arange(1, folds + 2, dtype=np.float64)
        for degree in (24, 96, 384):
            later = Chebyshev.interpolate(
                np.vectorize(lambda x: self.untouched(starts + x).leaving.sum()), degree, domain
            )
            if np.abs(later.coef[-3:]).max() * period < 1e-12:
                return later, 1 + float(self.untouched(starts).working.sum())
        raise LimitReached("the life's law is too sharp for its proof tests to be solved")

    def _folded(self, phases: Floats) -> Floats:
        """The chance that the life, modulo the period, is at most each phase."""
        return self.untouched(phases).failed + self._later(phases)

    def _repairs(self, phase: float) -> tuple[Floats, Floats]:
        """The repair's law, for integrands that jump where it ends at a test, or at this phase."""
        jumps = np.add.outer(self.period * np.arange(self._repair_spans[1]), [0.0, phase])
        likely = jumps[: 0 if self.life.phases else self._repair_spans[0]].ravel()  # other lives may be steep at 0
        return quadrature.masses(self.repair, np.append(jumps, -quadrature.graded(-likely, self.period)))

    def long_run(self, times: Floats) -> Course:
        phases = (times - self.first) % self.period
        if self.has_times:
            failed, leaving = self._folded(phases), self.untouched(phases).leaving + self._later_density(phases)
        else:
            distinct, which = np.unique(np.round(phases / self.period, 14) * self.period, return_inverse=True)
            failed, leaving = np.array([self._with_repair(phase) for phase in distinct])[which].T
        failed = np.clip(failed / self._tests_a_cycle, 0, 1)
        return Course(1 - failed, failed, leaving / self._tests_a_cycle)

    def _with_repair(self, phase: float) -> tuple[float, float]:
        """Over one cycle: how often the unit is out at this phase, and the density of its failing at it."""
        repairs, chances = self._repairs(phase)
        back, period = repairs % self.period, self.period
        since = np.maximum((phase - back) % period, 1e-300)
        _, failed, failing, _ = self.untouched(since)
        before_test = np.where(back == 0, 1.0, self._folded(period - back))
        hidden = failed + self._later(since) + ((phase >= back) - before_test)
        in_repair = np.maximum(np.ceil((repairs - phase) / period), 0)
        return float(chances @ (hidden + in_repair)), float(chances @ (failing + self._later_density(since)))

    def _starts(self, times: Floats) -> tuple[Floats, Ints]:
        """Time 0 and the tests up to the last of some times; and for each time, which of those is the latest."""
        if (count := math.floor((times[-1] - self.first) / self.period + 1e-9) + 1) > _MOST_TESTS:
            raise _too_far(times[-1])
        starts = np.append(0.0, self.first + self.period * np.arange(max(count, 0)))
        return starts, np.searchsorted(starts, times + 1e-9 * self.period * (times > 0), "right") - 1

    def _renewals(self, tests: Floats) -> Floats:
        """The chance that the unit is renewed at each of the first tests."""
        new = np.diff(self.untouched(tests).failed, prepend=0.0)
        found_after = np.diff(self.untouched(self.period * np.arange(len(tests) + 1, dtype=np.float64)).failed)
        for n in range(len(tests)):
            new[n + 1 :] += new[n] * found_after[: len(tests) - n - 1]
        return new

    def at(self, times: Floats, fineness: Fineness) -> Course:
        starts, last = self._starts(times)
        if self.life.memoryless:
            return self.untouched(np.maximum(times - starts[last], 0.0))
        if len(starts) * len(times) > 1e8:
            raise LimitReached(f"time {times[-1]:g} is too many proof tests away; ask for the long run")
        course, new = np.zeros((3, len(times))), np.append(1.0, self._renewals(starts[1:]))
        for n, (start, chance) in enumerate(zip(starts, new, strict=True)):
            since = last >= n
            working, failed, leaving, _ = self.untouched(np.maximum(times[since] - start, 0.0))
            course[:, since] += chance * np.array(
                [working, failed - self.untouched(starts[last[since]] - start).failed, leaving]
            )
        return Course(*np.maximum(course, 0.0))

    def costs(self, times: Floats, fineness: Fineness) -> Floats:
        starts, last = self._starts(times)
        return self.mode.repair_cost * np.append(0.0, np.cumsum(self._renewals(starts[1:])))[last]

    def edges(self, end: float, *, long_run: bool = False) -> Floats:
        if (end - self.first) / self.period > _MOST_TESTS:
            raise _too_far(end)
        first = self.first % self.period - self.period if long_run else self.first
        tests = np.append([] if long_run else [0.0], np.arange(first, end, self.period))
        steep = self.period * np.append(0.125 ** np.arange(1, 3 if self.life.memoryless else 12), 0.0)
        returns = np.unique(quadrature.corners_of(self.repair) % self.period) if long_run else np.zeros(1)
        gradual = self.repair.age_at([1e-6, 1e-3, 0.1, 1, 4, 16]) if not len(self.repair.atoms) else steep
        short_life = self.life.age_at([1.0, 3, 8, 18, 40]) / self.speed
        offsets = np.concatenate([short_life, steep, np.add.outer(returns, steep).ravel(), gradual])
        return np.add.outer(tests, offsets[offsets < self.period]).ravel()


def _too_far(time: float) -> LimitReached:
    return LimitReached(f"time {time:g} is over {_MOST_TESTS:,} proof tests away; ask for the long run")
