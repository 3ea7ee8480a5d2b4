"""The mathematics of a general phase-type law."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from simrel.model.laws.distributions import Distribution, Phases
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
        onward /= onward[:, -1:]
        times, walking = np.zeros(size), np.arange(size)
        phase = generator.choice(len(initial), size, p=initial)
        for _ in range(1000):
            times[walking] += generator.standard_exponential(len(walking)) / leaving[phase]
            phase = (generator.random(len(walking))[:, None] >= onward[phase]).sum(axis=1)
            walking, phase = walking[phase < len(initial)], phase[phase < len(initial)]
            if not len(walking):
                return times
        for start in np.unique(phase):  # phases that circle for long: finish by inversion
            rest = PhaseTime(np.eye(len(initial))[start], matrix)
            times[walking[phase == start]] += rest.age_at(generator.standard_exponential(np.sum(phase == start)))
        return times
