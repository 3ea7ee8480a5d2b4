"""The mathematics of a random time. Each law of the model file maps to one of these classes.

They are stated through the cumulative hazard H(x) = -log P(X > x), which keeps its accuracy in both tails.
"""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import scipy  # which loads scipy.special on first use
from numpy.typing import ArrayLike

from simrel.support.arrays import Floats

_OCTAVES = np.append(0.0, 2.0 ** np.arange(-1022, 997))


class Phases(NamedTuple):
    """A phase-type form: the time until a Markov chain leaves its phases (α, T and T⁰ in the papers)."""

    initial: Floats
    matrix: Floats
    exits: Floats


class Distribution(ABC):
    """A time that is never negative. Methods take and return arrays."""

    #: The times that have a probability of their own. A law with none has a hazard.
    atoms: Floats = np.empty(0)
    #: Whether `corners` is sure to list them all.
    declares_corners = True
    #: The chance that it never ends, as with a rate of 0.
    never = 0.0
    #: A time before which it is sure not to end.
    earliest = 0.0

    @property
    def phases(self) -> Phases | None:
        """The phase-type form, if there is one."""
        return None

    @property
    def memoryless(self) -> bool:
        """Whether the law is exponential."""
        return self.phases is not None and len(self.phases.initial) == 1

    @property
    def corners(self) -> Floats:
        """The times at which the survival function is not smooth."""
        return self.atoms

    @cached_property
    def mean(self) -> float:
        """The expected time."""
        from scipy.integrate import quad

        quantiles = self.age_at(np.geomspace(1e-8, 700, 40))
        edges = np.unique(np.concatenate([[0.0], quantiles, self.corners]))
        pieces = pairwise(edges)
        return math.fsum(
            quad(self.survival, low, high, epsabs=1e-15 * edges[-1], epsrel=1e-12)[0] for low, high in pieces
        )

    @abstractmethod
    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        """H(age); infinite once nothing can have survived."""

    @abstractmethod
    def hazard(self, age: ArrayLike) -> Floats:
        """The rate of ending at `age`, given that it is reached. Atoms do not show in it."""

    def survival(self, age: ArrayLike) -> Floats:
        """P(X > age)."""
        return np.exp(-self.cumulative_hazard(age))

    def density(self, age: ArrayLike) -> Floats:
        """The density, apart from any atoms."""
        survival = self.survival(age)
        return np.where(survival > 0, self.hazard(age), 0.0) * survival

    def age_at(self, level: ArrayLike) -> Floats:
        """The least age at which the cumulative hazard reaches `level`."""
        level = np.asarray(level, float)
        above = np.minimum(np.searchsorted(self._levels_of_octaves, level), len(_OCTAVES) - 1)
        # Positive floats sort as their bit patterns do, so halving those finds the last bit.
        low, high = _OCTAVES.view(np.int64)[np.maximum(above - 1, 0)], _OCTAVES.view(np.int64)[above]
        for _ in range(53):
            middle = np.asarray(high - (high - low) // 2)
            reached = self.cumulative_hazard(middle.view(np.float64)) >= level
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return high.view(np.float64)

    @cached_property
    def _levels_of_octaves(self) -> Floats:
        return np.maximum.accumulate(self.cumulative_hazard(_OCTAVES))

    @cached_property
    def typical(self) -> float:
        """The time that 37% survive; for an exponential, its mean."""
        return float(self.age_at(1.0))

    @cached_property
    def memory(self) -> float:
        """The same, but more for a heavy tail."""
        return max(self.typical, float(self.age_at(7.0)) / 7)

    def sample(self, generator: np.random.Generator, size: int) -> Floats:
        """Independent draws."""
        return self.age_at(generator.standard_exponential(size))

    def sample_rest(self, generator: np.random.Generator, age: float) -> float:
        """A draw of the time left, given that `age` has been survived."""
        return max(float(self.age_at(self.cumulative_hazard(age) + generator.standard_exponential())) - age, 0.0)


class WeibullTime(Distribution):
    """H(x) = (x / scale) ** shape. With shape 1 it is the exponential."""

    def __init__(self, shape: float, scale: float) -> None:
        self.shape, self.scale = float(shape), float(scale)

    @cached_property
    def phases(self) -> Phases | None:
        return _stages(1, 1 / self.scale) if self.shape == 1 else None

    @cached_property
    def mean(self) -> float:
        return self.scale * math.gamma(1 + 1 / self.shape)

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            return (np.asarray(age, float) / self.scale) ** self.shape

    def hazard(self, age: ArrayLike) -> Floats:
        with np.errstate(over="ignore", divide="ignore"):
            return self.shape / self.scale * (np.asarray(age, float) / self.scale) ** (self.shape - 1)

    def age_at(self, level: ArrayLike) -> Floats:
        return self.scale * np.asarray(level, float) ** (1 / self.shape)


class GammaTime(Distribution):
    """The gamma law. With a whole shape it is the Erlang."""

    def __init__(self, shape: float, scale: float, *, most_stages: int) -> None:
        self.shape, self.scale = float(shape), float(scale)
        self._staged = self.shape.is_integer() and shape <= most_stages

    @cached_property
    def phases(self) -> Phases | None:
        return _stages(int(self.shape), 1 / self.scale) if self._staged else None

    @cached_property
    def mean(self) -> float:
        return self.shape * self.scale

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        from scipy.special import gammainc, gammaincc

        with np.errstate(all="ignore"):
            x = np.minimum(np.asarray(age, float) / self.scale, 1e300)
            upper = gammaincc(self.shape, x)
            body = np.where(upper > 0.5, -np.log1p(-gammainc(self.shape, x)), -np.log(upper))
            if np.all(upper > 1e-250):
                return body
            return np.where(upper > 1e-250, body, np.log(self._tail_hazard(x)) - self._log_density(x))

    def hazard(self, age: ArrayLike) -> Floats:
        level = self.cumulative_hazard(age)
        with np.errstate(all="ignore"):
            x = np.asarray(age, float) / self.scale
            return np.where(level < 500, np.exp(self._log_density(x) + level), self._tail_hazard(x)) / self.scale

    def age_at(self, level: ArrayLike) -> Floats:
        from scipy.special import gammainccinv

        level = np.asarray(level, float)
        in_body = np.all((level > 1e-6) & (level < 500))
        return self.scale * gammainccinv(self.shape, np.exp(-level)) if in_body else super().age_at(level)

    def sample(self, generator: np.random.Generator, size: int) -> Floats:
        return generator.gamma(self.shape, self.scale, size)

    def _log_density(self, x: Floats) -> Floats:
        from scipy.special import xlogy

        return xlogy(self.shape - 1, x) - x - math.lgamma(self.shape)

    def _tail_hazard(self, x: Floats) -> Floats:
        """Legendre's continued fraction, for where the survival function underflows."""
        fraction = x + 41 - self.shape
        for n in range(20, 0, -1):
            fraction = x + 2 * n - 1 - self.shape + n * (self.shape - n) / fraction
        return fraction / x


def _stages(count: int, rate: float) -> Phases:
    return Phases(np.eye(count)[0], rate * (np.eye(count, k=1) - np.eye(count)), rate * np.eye(count)[-1])


class LognormalTime(Distribution):
    """The logarithm of the time over its `median` is normal, with the standard deviation `sigma`."""

    def __init__(self, median: float, sigma: float) -> None:
        self.median, self.sigma = float(median), float(sigma)

    @cached_property
    def mean(self) -> float:
        return self.median * math.exp(self.sigma**2 / 2)

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        return -scipy.special.log_ndtr(-self._score(age))

    def survival(self, age: ArrayLike) -> Floats:
        return scipy.special.ndtr(-self._score(age))

    def hazard(self, age: ArrayLike) -> Floats:
        with np.errstate(all="ignore"):
            mills = math.sqrt(math.pi / 2) * scipy.special.erfcx(self._score(age) / math.sqrt(2))
            rate = 1 / (mills * self.sigma * np.asarray(age, float))
        return np.where(rate > 0, rate, 0.0)

    def age_at(self, level: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            age = self.median * np.exp(-self.sigma * scipy.special.ndtri_exp(-np.asarray(level, float)))
        return np.minimum(age, _OCTAVES[-1])

    def sample(self, generator: np.random.Generator, size: int) -> Floats:
        return self.median * np.exp(self.sigma * generator.standard_normal(size))

    def _score(self, age: ArrayLike) -> Floats:
        """The standard normal value that an age stands for."""
        with np.errstate(all="ignore"):
            return np.log(np.maximum(age, 0.0) / self.median) / self.sigma


class ScipyTime(Distribution):
    """A frozen `scipy.stats` distribution."""

    def __init__(self, frozen: Any) -> None:
        self.frozen = frozen
        if not hasattr(frozen, "pdf"):
            self.atoms = np.unique(frozen.ppf(np.linspace(0, 1, 4098)[1:-1])).astype(float)

    @cached_property
    def phases(self) -> Phases | None:
        plain = hasattr(self.frozen, "dist") and self.frozen.dist.name == "expon" and self.frozen.support()[0] == 0
        return _stages(1, 1 / self.mean) if plain else None

    @property
    def corners(self) -> Floats:
        return np.union1d(self.atoms, [end for end in self.frozen.support() if 0 < end < math.inf])

    @cached_property
    def mean(self) -> float:
        return float(self.frozen.mean())

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        with np.errstate(all="ignore"):
            below = self.frozen.cdf(age)
            return np.where(below < 0.5, -np.log1p(-below), -self.frozen.logsf(age))

    def hazard(self, age: ArrayLike) -> Floats:
        if len(self.atoms):
            return np.zeros(np.shape(age))
        with np.errstate(all="ignore"):
            return np.nan_to_num(np.exp(self.frozen.logpdf(age) - self.frozen.logsf(age)), posinf=np.inf)

    def density(self, age: ArrayLike) -> Floats:
        with np.errstate(all="ignore"):
            return np.zeros(np.shape(age)) if len(self.atoms) else self.frozen.pdf(age)

    def age_at(self, level: ArrayLike) -> Floats:
        level = np.asarray(level, float)
        in_body = np.all((level > 1e-6) & (level < 30))
        return np.maximum(self.frozen.isf(np.exp(-level)), 0.0) if in_body else super().age_at(level)

    def sample(self, generator: np.random.Generator, size: int) -> Floats:
        return np.maximum(self.frozen.rvs(size=size, random_state=generator), 0.0)


class DiscreteTime(Distribution):
    """One of some values, each as likely as the next."""

    def __init__(self, values: ArrayLike) -> None:
        self.values = np.sort(np.asarray(values, float))
        self.atoms = np.unique(self.values)

    @cached_property
    def mean(self) -> float:
        return float(self.values.mean())

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        with np.errstate(divide="ignore"):
            return -np.log1p(-np.searchsorted(self.values, np.asarray(age, float), "right") / len(self.values))

    def hazard(self, age: ArrayLike) -> Floats:
        return np.zeros(np.shape(age))

    def age_at(self, level: ArrayLike) -> Floats:
        index = np.searchsorted(self.cumulative_hazard(self.values), np.asarray(level, float))
        return self.values[index]
