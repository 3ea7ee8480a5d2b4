"""The distributions of `scipy.stats`, of both its generations, as the mathematics of a time."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simrel.model.laws.distributions import Distribution, ScipyTime
from simrel.support.arrays import Floats


def _has(value: object, *names: str) -> bool:
    return all(hasattr(value, name) for name in names)


def _is_variable(value: object) -> bool:
    """Whether it is of the newer kind, such as `Normal`, `truncate` or `Mixture`, or is the class of one."""
    return _has(value, "ccdf", "iccdf", "sample")


def is_from_scipy(value: object) -> bool:
    """Whether a value is a scipy distribution, or a family of them."""
    return _has(value, "rvs", "logsf") or _is_variable(value)


def is_family(value: object) -> bool:
    """Whether it has yet to be given its parameters."""
    return isinstance(value, type) or hasattr(value, "freeze")


def frozen_if_whole(value: Any) -> Any:
    """A histogram, or a table of values, is a family that needs no parameters."""
    from scipy.stats import rv_histogram

    return value.freeze() if isinstance(value, rv_histogram) or _has(value, "xk", "freeze") else value


def users_time(law: Any) -> ScipyTime:
    """The mathematics of a distribution that a user has passed."""
    if _is_variable(law):
        discrete = any(
            kind.__name__ == "DiscreteDistribution" for kind in type(law).__mro__
        )  # scipy does not export it
        return _Lattice(_AsFrozen(law), 0.0) if discrete else _Unknown(_AsFrozen(law))
    if hasattr(law, "pdf") or hasattr(law.dist, "xk"):
        return _Unknown(law)
    shapes, named = law.args[: law.dist.numargs], dict(law.kwds)
    shift = named.pop("loc", law.args[-1] if len(law.args) > len(shapes) else 0)
    return _Lattice(law.dist(*shapes, **named), float(shift)) if shift else _Unknown(law)


class _Unknown(ScipyTime):
    """Its density may have corners anywhere."""

    declares_corners = False


class _Lattice(ScipyTime):
    """A law on the whole numbers, shifted. scipy would round its draws down, or interpolate between its values."""

    def __init__(self, whole: Any, shift: float) -> None:
        self.frozen, self.shift = whole, shift
        self.atoms = np.unique(whole.ppf(np.linspace(0, 1, 4098)[1:-1])) + shift

    @property
    def corners(self) -> Floats:
        return self.atoms

    @cached_property
    def mean(self) -> float:
        return float(self.frozen.mean()) + self.shift

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        nearest = np.round(np.asarray(age, float) - self.shift)
        return super().cumulative_hazard(nearest - (nearest + self.shift > age))

    def age_at(self, level: ArrayLike) -> Floats:
        return Distribution.age_at(self, level)

    def sample(self, generator: np.random.Generator, size: int) -> Floats:
        return np.maximum(self.frozen.rvs(size=size, random_state=generator) + self.shift, 0.0)


class _AsFrozen:
    """A random variable of the newer kind, with the methods of a frozen distribution.

    It is asked for logarithms: `truncate` has formulas for those, but finds `cdf` and `ccdf` by a rough quadrature.
    """

    def __init__(self, variable: Any) -> None:
        self.variable = variable
        self.pdf, self.logpdf, self.ppf, self.isf = variable.pdf, variable.logpdf, variable.icdf, variable.iccdf
        self.mean, self.support = variable.mean, variable.support

    def cdf(self, age: ArrayLike) -> Floats:
        return np.exp(self._logarithm("cdf", age))

    def logsf(self, age: ArrayLike) -> Floats:
        return self._logarithm("ccdf", age)

    def rvs(self, size: int, random_state: np.random.Generator) -> Floats:
        return self.variable.sample(size, rng=random_state)

    def _logarithm(self, chance: str, age: ArrayLike) -> Floats:
        """scipy gives NaN for some chances that are too small for it."""
        plain, logarithm = getattr(self.variable, chance), getattr(self.variable, f"log{chance}")
        ages = np.ravel(np.asarray(age, float))
        with np.errstate(all="ignore"):
            try:
                found = logarithm(ages)
            except IndexError:  # a fault of scipy's beside the end of a truncation, where its quadrature does well
                outer = (ages < self.ppf(1e-3)) | (ages > self.isf(1e-3))
                found = np.piecewise(ages, [outer], [lambda some: np.log(plain(some)), logarithm])
        return np.where(np.isnan(found), -math.inf, np.minimum(found, 0.0)).reshape(np.shape(age))
