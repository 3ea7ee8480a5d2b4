"""The mathematics of a general phase-type law."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from simrel.model.laws.distributions import Distribution, Phases
from simrel.model.laws.shapes import NeverTime
from simrel.support.arrays import Floats

DOUBLINGS = 62
TAYLOR_TERMS = 16


class PhaseTime(Distribution):
    """The time until a Markov chain leaves its phases."""

    def __init__(self, initial: ArrayLike, matrix: ArrayLike) -> None:
        start, rates = np.asarray(initial, float), np.asarray(matrix, float)
        exits = -rates.sum(axis=1)
        exits[exits < -1e-14 * rates.diagonal()] = 0.0  # a row that adds up to zero but for rounding
        self._phases = Phases(start / start.sum(), rates, exits)
        self.step = 0.5 / float(-rates.diagonal().min())

    @property
    def phases(self) -> Phases:
        return self._phases

    @cached_property
    def mean(self) -> float:
        return float(np.linalg.solve(-self.phases.matrix.T, self.phases.initial).sum())

    @cached_property
    def doublings(self) -> tuple[Floats, Floats]:
        """exp(T · step · 2^j) for each j, as a matrix with largest entry 1 and the logarithm of its scale."""
        power, scale = np.maximum(self._series(np.eye(len(self.phases.initial))).sum(axis=0), 0.0), 0.0
        powers, scales = [], []
        for _ in range(DOUBLINGS):
            power, scale = power / power.max(), scale + np.log(power.max())
            powers.append(power)
            scales.append(scale)
            power, scale = power @ power, 2 * scale
        return np.array(powers), np.array(scales)

    def _series(self, start: Floats) -> Floats:
        """The terms of the Taylor series of start · exp(T · step)."""
        terms = [start]
        for n in range(1, TAYLOR_TERMS):
            terms.append(terms[-1] @ self.phases.matrix * (self.step / n))
        return np.array(terms)

    @cached_property
    def _first_step(self) -> Floats:
        return self._series(self.phases.initial)

    def _at(self, age: ArrayLike) -> tuple[Floats, Floats]:
        """The cumulative hazard at each age, and the chance of each phase (rows) given survival."""
        whole, rest = np.divmod(np.minimum(np.ravel(age), self.step * 2.0 ** (DOUBLINGS - 1)) / self.step, 1)
        steps, (powers, scales) = whole.astype(np.int64), self.doublings
        chances = np.maximum(np.polynomial.polynomial.polyval(rest, self._first_step), 0.0)
        level = np.zeros(len(steps))
        for bit in range(int(steps.max(initial=0)).bit_length() + 1):
            kept = np.maximum(chances.sum(axis=0), 1e-300)
            chosen = (steps >> bit) & 1
            level -= np.log(kept) + chosen * scales[bit % DOUBLINGS]
            chances = np.where(chosen, powers[bit % DOUBLINGS].T @ chances, chances) / kept
        return np.maximum(level, 0.0), chances

    def density(self, age: ArrayLike) -> Floats:
        level, chances = self._at(age)
        return (self.phases.exits @ chances * np.exp(-level)).reshape(np.shape(age))

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        return self._at(age)[0].reshape(np.shape(age))

    def hazard(self, age: ArrayLike) -> Floats:
        return (self.phases.exits @ self._at(age)[1]).reshape(np.shape(age))

    def sample_rest(self, generator: np.random.Generator, age: float) -> float:
        return float(PhaseTime(self._at(age)[1][:, 0], self.phases.matrix).sample(generator, 1)[0])

    def sample(self, generator: np.random.Generator, size: int) -> Floats:
        initial, matrix, exits = self.phases
        leaving = -matrix.diagonal()
        onward = np.cumsum(np.column_stack([matrix + np.diag(leaving), exits]), axis=1)
        stalls = leaving == 0  # such a phase adds an infinite time, and ends the walk
        onward[stalls, -1], leaving[stalls] = 1.0, 1.0
        onward /= onward[:, -1:]
        times, walking = np.zeros(size), np.arange(size)
        phase = generator.choice(len(initial), size, p=initial)
        for _ in range(1000):
            times[walking] += generator.standard_exponential(len(walking)) / leaving[phase]
            times[walking[stalls[phase]]] = math.inf
            phase = (generator.random(len(walking))[:, None] >= onward[phase]).sum(axis=1)
            walking, phase = walking[phase < len(initial)], phase[phase < len(initial)]
            if not len(walking):
                return times
        for start in np.unique(phase):  # phases that circle for long: finish by inversion
            rest = PhaseTime(np.eye(len(initial))[start], matrix)
            times[walking[phase == start]] += rest.age_at(generator.standard_exponential(np.sum(phase == start)))
        return times


class StallingTime(PhaseTime):
    """A phase-type time that may reach a phase with a rate of 0, and then never ends. Its phases lead only onward."""

    mean = math.inf

    def __init__(self, initial: ArrayLike, matrix: ArrayLike) -> None:
        super().__init__(initial, matrix)
        start, rates, exits = self.phases
        moving = rates.diagonal() < 0
        spent = np.linalg.solve(-rates[moving][:, moving].T, start[moving])
        self.never = float(start[~moving].sum() + spent @ rates[moving][:, ~moving].sum(axis=1))
        self._ending, self._slowest = float(spent @ exits[moving]), float((-1 / rates.diagonal()[moving]).sum())

    @cached_property
    def typical(self) -> float:
        """Of the times that do end."""
        return float(self.age_at(-math.log1p(self._ending * math.expm1(-1))))

    @cached_property
    def memory(self) -> float:
        """Drawn again and again, it stalls sooner or later, and only then has the long run begun."""
        return self._slowest / self.never


def phase_time(initial: ArrayLike, matrix: ArrayLike) -> Distribution:
    """The time in some phases that lead only onward, and of which some may have a rate of 0."""
    start, rates = np.asarray(initial, float), np.asarray(matrix, float)
    if rates.diagonal().all():
        return PhaseTime(start, rates)
    reached = start > 0
    for _ in start:
        reached |= (rates[reached] > 0).any(axis=0)
    start, rates = start[reached], rates[reached][:, reached]
    if not rates.sum(axis=1).any():
        return NeverTime()
    return PhaseTime(start, rates) if rates.diagonal().all() else StallingTime(start, rates)
