"""Maximum likelihood for a law with a shape and a scale, and intervals from the profile likelihood.

scipy's censored fit finds the peak to about four digits, from a sample with no counts. Searches along one parameter at
a time then polish it on the whole sample. They work on logarithms, so the unit of time does not matter.
"""

import math
import warnings
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import optimize, stats

from simrel.errors import CannotAnswer
from simrel.fitting.families import Family
from simrel.fitting.samples import Sample
from simrel.support.arrays import Floats

Span = tuple[float, float]
#: How many times scipy is given, and how many distinct ones the intervals are worked out from.
_FOR_SCIPY, _FOR_INTERVALS = 500, 2_000
#: How far a scale or a mean is sought from the data, as a logarithm.
_REACH = 200.0


def log_chance_within(level: Floats) -> Floats:
    """The logarithm of the chance that a time has ended, from its cumulative hazard."""
    return np.log(np.maximum(-np.expm1(-level), 1e-300))


class Likelihood:
    """The likelihood of a sample under a family. A scale is given as its logarithm, less the `centre`."""

    def __init__(self, family: Family, sample: Sample) -> None:
        self.family, self.sample = family, sample
        self.centre = math.log(sample.exposure / sample.everything.total)
        self._logs = [np.log(part.times) - self.centre for part in sample.parts]
        self._jacobian = float(sample.ended.counts @ np.log(sample.ended.times))
        self._log_shapes = (math.log(family.shapes[0]), math.log(family.shapes[1]))

    def height(self, shape: float, scale: float) -> float:
        """The log-likelihood of the logarithms of the times."""
        (ended, running, brief), sample, family = self._logs, self.sample, self.family
        total = sample.ended.counts @ family.log_density(ended - scale, shape)
        if len(running):
            total -= sample.running.counts @ family.cumulative_hazard(running - scale, shape)
        if len(brief):
            total += sample.brief.counts @ log_chance_within(family.cumulative_hazard(brief - scale, shape))
        return float(total)

    def log_likelihood(self, shape: float, scale: float) -> float:
        """The log-likelihood of the times themselves."""
        return self.height(shape, scale) - self._jacobian

    def best_scale(self, shape: float) -> tuple[float, float]:
        """The likeliest scale for a shape, and the height there."""
        start = -self.family.log_mean(shape)
        return _climb(lambda scale: self.height(shape, scale), start, (-_REACH, _REACH))

    @cached_property
    def peak(self) -> tuple[float, float]:
        """The likeliest shape and scale."""
        if not self.family.has_shape:
            exact = math.log(self.sample.exposure / self.sample.events.total) - self.centre
            return 1.0, self.best_scale(1.0)[0] if self.sample.brief.total else exact
        start = math.log(self._scipys_shape())
        log_shape = _climb(lambda x: self.best_scale(math.exp(x))[1], start, self._log_shapes)[0]
        scale = self.best_scale(math.exp(log_shape))[0]
        if min(abs(log_shape - end) for end in self._log_shapes) < 1e-2 or abs(scale) > _REACH - 1:
            raise CannotAnswer(f"the data do not settle its {self.family.shape_key}")
        return math.exp(log_shape), scale

    def _scipys_shape(self) -> float:
        share = min(1.0, _FOR_SCIPY / self.sample.everything.total)
        ended, running, brief = (part.spelt_out(share) / math.exp(self.centre) for part in self.sample.parts)
        with warnings.catch_warnings(action="ignore"):
            try:
                shape = self.family.scipy.fit(stats.CensoredData(ended, right=running, left=brief), 1.0, floc=0)[0]
            except (ValueError, RuntimeError):  # the polish needs no good start
                return 1.0
        return float(np.clip(shape, 0.1, 10.0)) if math.isfinite(shape) else 1.0

    def intervals(self, confidence: float) -> dict[str, Span]:
        """For each key of the law, and for its mean, the values that the likelihood-ratio test does not reject."""
        family, (shape, scale) = self.family, self.peak
        quick = Likelihood(family, self.sample.condensed(_FOR_INTERVALS))
        floor = quick.height(shape, scale) - _critical(confidence, self.sample.events.total, family.has_shape) / 2

        def of_size(excess: Callable[[float], float]) -> Span:
            """The interval for the logarithm of a time that exceeds the scale by a function of the shape."""

            def profile(size: float) -> float:
                def height(log_shape: float) -> float:
                    return quick.height(math.exp(log_shape), size - excess(math.exp(log_shape)))

                return _climb(height, math.log(shape), self._log_shapes)[1]

            low, high = _crossings(profile, floor, scale + excess(shape), (-_REACH, _REACH))
            return low + self.centre, high + self.centre

        mean = {"mean": _exps(of_size(family.log_mean))}
        if not family.has_shape:
            return mean
        shapes = _crossings(lambda x: quick.best_scale(math.exp(x))[1], floor, math.log(shape), self._log_shapes)
        scales = of_size(lambda _: 0.0)
        if family.shape_key == "sigma":
            return {"mu": scales, "sigma": _exps(shapes), **mean}
        return {"shape": _exps(shapes), "scale": _exps(scales), **mean}


def _exps(span: Span) -> Span:
    return math.exp(span[0]), math.exp(span[1])


def _critical(confidence: float, events: int, has_shape: bool) -> float:
    """Twice the fall in the log-likelihood at the ends of an interval.

    The chi-squared quantile is too small when the events are few. Without a shape it gets Bartlett's correction. With
    one, this is the value that is exact for the mean of so many normal observations.
    """
    if not has_shape:
        return float(stats.chi2.ppf(confidence, 1)) * (1 + 1 / (6 * events))
    events = max(events, 2)
    return events * math.log1p(stats.f.ppf(confidence, 1, min(events - 1, 1e6)) / (events - 1))


def _climb(height: Callable[[float], float], start: float, limits: Span) -> tuple[float, float]:
    """The place and the height of the peak that lies uphill of a start."""
    if limits[0] == limits[1]:
        return limits[0], height(limits[0])

    def within(place: float) -> float:
        return min(max(place, limits[0]), limits[1])

    here, step = within(start), 0.1
    top, ends = height(here), []
    for direction in (1, -1):
        behind = here
        while (ahead := within(here + direction * step)) != here and (higher := height(ahead)) > top:
            behind, here, top, step = here, ahead, higher, 2 * step
        ends.append(ahead)
        if behind != here:
            ends = [behind, ahead]
            break
    offsets = (min(ends) - here, max(ends) - here)  # the search's tolerance grows with the distance from 0
    found = optimize.minimize_scalar(lambda x: -height(here + x), bounds=offsets, options={"xatol": 1e-9})
    return (here + float(found.x), -float(found.fun)) if -found.fun > top else (here, top)


def _crossings(profile: Callable[[float], float], floor: float, peak: float, limits: Span) -> Span:
    """Where a profile falls to a floor on each side of its peak; infinite where it does not within the limits."""

    def crossing(direction: int, limit: float) -> float:
        inside, step = peak, 0.25
        while (room := direction * (limit - inside)) > 1e-9:
            outside = inside + direction * min(step, room)
            if profile(outside) < floor:
                return float(optimize.brentq(lambda x: max(profile(x) - floor, -1e3), inside, outside, xtol=1e-8))
            inside, step = outside, 2 * step
        return direction * math.inf

    return crossing(-1, limits[0]), crossing(1, limits[1])
