"""The laws with a shape and a scale, each as the density of z = log(time / scale).

Every such density here is log-concave, so for a given shape the likelihood has one peak in the scale.
"""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy import special, stats

from simrel.model.laws.catalogue import Exponential, Gamma, Law, Lognormal, Weibull
from simrel.model.laws.distributions import GammaTime
from simrel.support.arrays import Floats


def _exp(z: Floats) -> Floats:
    """exp(z), but rising only in a line where it would overflow, so that a search still finds its way back."""
    return np.exp(np.minimum(z, 300.0)) * np.maximum(z - 299.0, 1.0)


class Family(ABC):
    """A kind of law. Its shape is called `shape_key` in the model file, and is sought within `shapes`."""

    name: str
    scipy: Any
    shape_key = "shape"
    shapes: tuple[float, float]

    @abstractmethod
    def log_density(self, z: Floats, shape: float) -> Floats:
        """The logarithm of the density of z."""

    @abstractmethod
    def cumulative_hazard(self, z: Floats, shape: float) -> Floats:
        """-log P(Z > z)."""

    @abstractmethod
    def log_mean(self, shape: float) -> float:
        """The logarithm of the mean time, at a scale of 1."""

    @abstractmethod
    def law(self, shape: float, log_scale: float) -> Law:
        """The law of the model file."""

    @property
    def has_shape(self) -> bool:
        """Whether the shape is free."""
        return self.shapes[0] < self.shapes[1]


class WeibullFamily(Family):
    name, scipy, shapes = "weibull", stats.weibull_min, (0.02, 1e6)

    def log_density(self, z: Floats, shape: float) -> Floats:
        return math.log(shape) + shape * z - _exp(shape * z)

    def cumulative_hazard(self, z: Floats, shape: float) -> Floats:
        return _exp(shape * z)

    def log_mean(self, shape: float) -> float:
        return math.lgamma(1 + 1 / shape)

    def law(self, shape: float, log_scale: float) -> Law:
        return Weibull(shape=shape, scale=math.exp(log_scale))


class ExponentialFamily(WeibullFamily):
    name, scipy, shapes = "exponential", stats.expon, (1.0, 1.0)

    def law(self, shape: float, log_scale: float) -> Law:
        return Exponential(mean=math.exp(log_scale))


class LognormalFamily(Family):
    name, scipy, shape_key, shapes = "lognormal", stats.lognorm, "sigma", (1e-6, 19.0)

    def log_density(self, z: Floats, shape: float) -> Floats:
        return -0.5 * (z / shape) ** 2 - math.log(shape * math.sqrt(2 * math.pi))

    def cumulative_hazard(self, z: Floats, shape: float) -> Floats:
        return -special.log_ndtr(-z / shape)

    def log_mean(self, shape: float) -> float:
        return shape**2 / 2

    def law(self, shape: float, log_scale: float) -> Law:
        return Lognormal(mu=log_scale, sigma=shape)


class GammaFamily(Family):
    name, scipy, shapes = "gamma", stats.gamma, (0.02, 1e10)

    def log_density(self, z: Floats, shape: float) -> Floats:
        if shape < 1e3:
            return shape * z - _exp(z) - math.lgamma(shape)
        off = z - math.log(shape)  # the terms above would cancel; this is Stirling's series about the mode
        return shape * (off - np.expm1(np.minimum(off, 300.0))) + math.log(shape / math.tau) / 2 - 1 / (12 * shape)

    def cumulative_hazard(self, z: Floats, shape: float) -> Floats:
        return GammaTime(shape, 1.0, most_stages=0).cumulative_hazard(_exp(z))

    def log_mean(self, shape: float) -> float:
        return math.log(shape)

    def law(self, shape: float, log_scale: float) -> Law:
        return Gamma(shape=shape, scale=math.exp(log_scale))


FAMILIES = {each.name: each for each in (ExponentialFamily(), WeibullFamily(), LognormalFamily(), GammaFamily())}
