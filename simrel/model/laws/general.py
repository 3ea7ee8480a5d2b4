"""The laws that are not in general made of exponential stages."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from simrel.errors import Problem
from simrel.model.fields import Positive, PositiveTime, Real, Time
from simrel.model.laws.derived import shifted
from simrel.model.laws.distributions import DiscreteTime, Distribution, GammaTime, LognormalTime, ScipyTime, WeibullTime
from simrel.model.laws.law import Law, given
from simrel.model.laws.shapes import NormalTime, TriangularTime
from simrel.model.part import exactly_one
from simrel.support import limits
from simrel.support.stopwatch import load_library


class Weibull(Law):
    """Survival exp(-(t / scale) ** shape). Give `shape`, and `scale` or `mean`."""

    law: Literal["weibull"] = "weibull"
    shape: Positive
    scale: PositiveTime | None = None
    mean: PositiveTime | None = None
    location: Time = 0.0
    """Added to the time that the other keys describe."""

    def _conflicts(self) -> Iterator[Problem]:
        yield from exactly_one(self, "scale", "mean")
        if self.shape < 0.02:
            yield Problem(("shape",), f"{self.shape:g} is below the limit of 0.02")

    def _distribution(self) -> Distribution:
        scale = self.scale or given(self.mean) / math.gamma(1 + 1 / self.shape)
        return shifted(WeibullTime(self.shape, scale), self.location)


class Gamma(Law):
    """The gamma law. Give `shape`, and `scale` or `mean`."""

    law: Literal["gamma"] = "gamma"
    shape: Positive
    scale: PositiveTime | None = None
    mean: PositiveTime | None = None
    location: Time = 0.0
    """Added to the time that the other keys describe."""

    def _conflicts(self) -> Iterator[Problem]:
        return exactly_one(self, "scale", "mean")

    def _distribution(self) -> Distribution:
        scale = self.scale or given(self.mean) / self.shape
        return shifted(GammaTime(self.shape, scale, most_stages=limits.PHASES), self.location)


class Lognormal(Law):
    """Give `mean` and `sd` of the time, or `mu` and `sigma` of its logarithm."""

    law: Literal["lognormal"] = "lognormal"
    mean: PositiveTime | None = None
    sd: PositiveTime | None = None
    mu: Real | None = None
    sigma: Positive | None = None
    location: Time = 0.0
    """Added to the time that the other keys describe."""

    def _conflicts(self) -> Iterator[Problem]:
        if {key for key, value in self if value is not None} - {"law", "location"} not in (
            {"mean", "sd"},
            {"mu", "sigma"},
        ):
            yield Problem((), "give 'mean' and 'sd' (of the time), or 'mu' and 'sigma' (of its logarithm)")
        elif abs(self._logarithm[0]) > 230 or not 1e-12 < self._logarithm[1] < 20:
            yield Problem((), "is beyond the limits: mu within ±230, and sigma between 1e-12 and 20")

    @property
    def _logarithm(self) -> tuple[float, float]:
        """The mean and the standard deviation of the logarithm."""
        if self.mean is None:
            return given(self.mu), given(self.sigma)
        spread = given(self.sd) / self.mean
        variance = math.log1p(spread * spread)
        return math.log(self.mean) - variance / 2, math.sqrt(variance)

    def _distribution(self) -> Distribution:
        mu, sigma = self._logarithm
        return shifted(LognormalTime(math.exp(mu), sigma), self.location)


class Normal(Law):
    """A normal time, given that it is positive. `mean` and `sd` are those from before it is cut off at 0."""

    law: Literal["normal"] = "normal"
    mean: Time
    sd: PositiveTime

    def _conflicts(self) -> Iterator[Problem]:
        if self.sd < 1e-12 * self.mean:
            yield Problem(("sd",), "is below the limit of 1e-12 of the mean; for one value use the law 'fixed'")

    def _distribution(self) -> Distribution:
        return NormalTime(self.mean, self.sd)


class Fixed(Law):
    """Always `value`."""

    law: Literal["fixed"] = "fixed"
    value: Time

    def _distribution(self) -> Distribution:
        return DiscreteTime([self.value])


def _empty_range(low: float, high: float) -> Iterator[Problem]:
    if low >= high:
        yield Problem(("high",), f"must be above 'low' ({low:g}); for one value use the law 'fixed'")


class Uniform(Law):
    """Anywhere from `low` to `high`."""

    law: Literal["uniform"] = "uniform"
    low: Time
    high: PositiveTime

    def _conflicts(self) -> Iterator[Problem]:
        return _empty_range(self.low, self.high)

    def _distribution(self) -> Distribution:
        return ScipyTime(load_library("scipy.stats").uniform(float(self.low), self.high - self.low))


class Triangular(Law):
    """From `low` to `high`, and most likely near `mode`."""

    law: Literal["triangular"] = "triangular"
    low: Time
    mode: Time
    high: PositiveTime

    def _conflicts(self) -> Iterator[Problem]:
        if problems := list(_empty_range(self.low, self.high)):
            yield from problems
        elif not self.low <= self.mode <= self.high:
            yield Problem(("mode",), f"must be from 'low' ({self.low:g}) to 'high' ({self.high:g}), not {self.mode:g}")

    def _distribution(self) -> Distribution:
        return TriangularTime(self.low, self.mode, self.high)


class Empirical(Law):
    """One of the `samples`, each as likely as the next."""

    law: Literal["empirical"] = "empirical"
    samples: Annotated[tuple[Time, ...], Field(min_length=1)]

    def _distribution(self) -> Distribution:
        return DiscreteTime(self.samples)
