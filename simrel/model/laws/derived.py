"""The mathematics of a time that is made from others: one that is shifted, and the earlier or the later of two."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from simrel.model.laws.distributions import Distribution
from simrel.support.arrays import Floats


class ShiftedTime(Distribution):
    """A `location`, and then a `base` time that has no corners of its own."""

    def __init__(self, base: Distribution, location: float) -> None:
        self.base = base
        self.location = self.earliest = float(location)

    @property
    def corners(self) -> Floats:
        return np.array([self.location])

    @cached_property
    def mean(self) -> float:
        return self.location + self.base.mean

    def _excess(self, age: ArrayLike) -> Floats:
        return np.maximum(np.asarray(age, float) - self.location, 0.0)

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        return self.base.cumulative_hazard(self._excess(age))

    def hazard(self, age: ArrayLike) -> Floats:
        """An infinite hazard at the location itself counts as 0, since ages just past it are rounded to it."""
        rate = self.base.hazard(self._excess(age))
        return np.where(np.greater(age, self.location) | (np.equal(age, self.location) & (rate < np.inf)), rate, 0.0)

    def age_at(self, level: ArrayLike) -> Floats:
        return self.location + self.base.age_at(level)

    def sample(self, generator: np.random.Generator, size: int) -> Floats:
        return self.location + self.base.sample(generator, size)


def shifted(base: Distribution, location: float) -> Distribution:
    """A time with a location added, if that changes it."""
    return ShiftedTime(base, location) if location and not base.never else base


class CoupledTime(Distribution):
    """The earlier or the later of two times whose survival functions a Gumbel–Hougaard copula joins.

    The earlier has H = (H₁^θ + H₂^θ)^(1/θ), and the later has S = S₁ + S₂ − S_earlier.
    """

    def __init__(self, first: Distribution, second: Distribution, theta: float, *, both: bool) -> None:
        self.first, self.second, self.theta, self.both = first, second, float(theta), both
        self.atoms = np.union1d(first.atoms, second.atoms)
        self.declares_corners = first.declares_corners and second.declares_corners

    @property
    def corners(self) -> Floats:
        return np.union1d(self.first.corners, self.second.corners)

    def _levels(self, age: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """The cumulative hazards of the first, the second and the earlier."""
        first, second = self.first.cumulative_hazard(age), self.second.cumulative_hazard(age)
        large = np.maximum(first, second)
        ratio = np.nan_to_num(np.minimum(first, second) / large)
        return first, second, large * (1 + ratio**self.theta) ** (1 / self.theta)

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        with np.errstate(all="ignore"):
            first, second, earlier = self._levels(age)
            if not self.both:
                return earlier
            small, large = np.minimum(first, second), np.maximum(first, second)
            extra = np.nan_to_num(np.exp(small - large) * -np.expm1(large - earlier))
            return np.maximum(small - np.log1p(extra), 0.0)

    def hazard(self, age: ArrayLike) -> Floats:
        total = np.zeros(np.shape(age))
        with np.errstate(all="ignore"):
            first, second, earlier = self._levels(age)
            later = self.cumulative_hazard(age)
            for part, level in ((self.first, first), (self.second, second)):
                share = np.where(earlier > 0, level / earlier, 0.5 ** (1 / self.theta)) ** (self.theta - 1)
                weight = np.exp(later - level) - np.nan_to_num(share * np.exp(later - earlier)) if self.both else share
                total += np.nan_to_num(part.hazard(age) * weight, posinf=np.inf)
        return np.maximum(total, 0.0)
