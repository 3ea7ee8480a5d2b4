"""The mathematics of the normal and the triangular law, and of a time that never ends."""

import math
from functools import cached_property

import numpy as np
import scipy  # which loads scipy.special on first use
from numpy.typing import ArrayLike

from simrel.model.laws.distributions import Distribution, Phases
from simrel.support.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)


class NormalTime(Distribution):
    """A normal time with the mean `centre` and the standard deviation `spread`, given that it is positive."""

    def __init__(self, centre: float, spread: float) -> None:
        self.centre, self.spread = float(centre), float(spread)
        self._log_kept = math.log1p(-math.erfc(centre / spread / math.sqrt(2)) / 2)
        #: Below this age, the cumulative hazard as a difference of logarithms would lose its digits.
        self._young = 0.01 * self.spread / (1 + self.centre / self.spread)

    @cached_property
    def mean(self) -> float:
        return self.centre + self.spread**2 * float(self.hazard(0.0))

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        age = np.asarray(age, float)
        with np.errstate(over="ignore"):
            level = np.array(self._log_kept - scipy.special.log_ndtr((self.centre - age) / self.spread))
        if (young := age < self._young).any():
            level[young] = self.hazard(np.outer(age[young], 1 + _NODES) / 2) @ _WEIGHTS * age[young] / 2
        return level

    def hazard(self, age: ArrayLike) -> Floats:
        with np.errstate(all="ignore"):
            score = (np.asarray(age, float) - self.centre) / self.spread
            return 1 / (math.sqrt(math.pi / 2) * scipy.special.erfcx(score / math.sqrt(2)) * self.spread)

    def age_at(self, level: ArrayLike) -> Floats:
        age = self._inverse(level)
        return age if np.all(age > self._young) else super().age_at(level)

    def sample(self, generator: np.random.Generator, size: int) -> Floats:
        return np.maximum(self._inverse(generator.standard_exponential(size)), 0.0)

    def _inverse(self, level: ArrayLike) -> Floats:
        return self.centre - self.spread * scipy.special.ndtri_exp(self._log_kept - np.asarray(level, float))


class TriangularTime(Distribution):
    """Its density rises in a straight line from `low` to `mode`, and falls in one to `high`."""

    def __init__(self, low: float, mode: float, high: float) -> None:
        self.low, self.mode, self.high = float(low), float(mode), float(high)
        self.earliest = self.low
        self._rise, self._fall, self._width = self.mode - self.low, self.high - self.mode, self.high - self.low

    @property
    def corners(self) -> Floats:
        return np.setdiff1d([self.low, self.mode, self.high], 0.0)

    @cached_property
    def mean(self) -> float:
        return (self.low + self.mode + self.high) / 3

    def _chances(self, age: ArrayLike) -> tuple[Floats, Floats]:
        """Of having ended, and of going on. Each is a sum of areas, and so keeps its digits."""
        early, late = np.clip(age, self.low, self.mode), np.clip(age, self.mode, self.high)
        up, down = (early - self.low) / (self._rise or 1.0), (self.high - late) / (self._fall or 1.0)
        ended = (early - self.low) * up + (late - self.mode) * (1 + down)
        going = (self.high - late) * down + (self.mode - early) * (1 + up)
        return ended / self._width, going / self._width

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        ended, going = self._chances(age)
        with np.errstate(all="ignore"):
            return np.where(ended < 0.5, -np.log1p(-ended), -np.log(going))

    def hazard(self, age: ArrayLike) -> Floats:
        age = np.asarray(age, float)
        with np.errstate(all="ignore"):
            height = np.where(age < self.mode, (age - self.low) / self._rise, (self.high - age) / self._fall)
            rate = 2 * height / self._width / self._chances(age)[1]
        return np.where((age >= self.low) & (age < self.high), rate, 0.0)

    def age_at(self, level: ArrayLike) -> Floats:
        ended, going = -np.expm1(-np.asarray(level, float)), np.exp(-np.asarray(level, float))
        rising = self.low + np.sqrt(ended * self._width * self._rise)
        with np.errstate(all="ignore"):
            past_mode = (ended * self._width - self._rise) / (1 + np.sqrt(going * self._width / self._fall))
        return np.where(ended * self._width <= self._rise, rising, np.minimum(self.mode + past_mode, self.high))


class NeverTime(Distribution):
    """A rate of 0: one phase, which is never left."""

    never = 1.0
    mean = typical = math.inf
    memory = 0.0

    @property
    def phases(self) -> Phases:
        return Phases(np.ones(1), np.zeros((1, 1)), np.zeros(1))

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        return np.zeros(np.shape(age))

    def hazard(self, age: ArrayLike) -> Floats:
        return np.zeros(np.shape(age))

    def age_at(self, level: ArrayLike) -> Floats:
        return np.full(np.shape(level), math.inf)
