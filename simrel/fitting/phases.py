"""Phase-type laws of a few phases, by maximum likelihood. A model made of these can be solved exactly."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from simrel.errors import CannotAnswer
from simrel.fitting.families import FAMILIES
from simrel.fitting.likelihood import Likelihood, log_chance_within
from simrel.fitting.samples import Sample
from simrel.model.laws.catalogue import Coxian, Erlang, Hyperexponential, Law, time_of
from simrel.model.laws.distributions import Distribution
from simrel.model.laws.phase_time import PhaseTime
from simrel.support.arrays import Floats

#: The most stages of an Erlang law, and phases of another, that are tried unasked. Each multiplies a model's states.
STAGES, PHASES = 12, 4
#: The most phases that can be asked for, but for an Erlang law.
MOST_PHASES = 8
#: No phase may be slower than this many times the longest time, or the exponential mean if that is more.
_SLOWEST = 20
_FOR_SEARCH = 300


class Found(NamedTuple):
    """A fitted law, with the number of its free parameters."""

    law: Law
    log_likelihood: float
    parameters: int

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return 2 * self.parameters - 2 * self.log_likelihood


def erlang(sample: Sample, phases: int | None) -> Found:
    """The likeliest Erlang law of two stages or more. Stages that the data choose count as a parameter."""
    likelihood = Likelihood(FAMILIES["gamma"], sample)
    scales = {stages: likelihood.best_scale(stages) for stages in ([phases] if phases else range(2, STAGES + 1))}
    stages = max(scales, key=lambda stages: scales[stages][1])
    scale = scales[stages][0]
    law = Erlang(stages=stages, mean=stages * math.exp(scale + likelihood.centre))
    return Found(law, likelihood.log_likelihood(stages, scale), 1 if phases else 2)


def coxian(sample: Sample, phases: int | None) -> Found:
    """The Coxian law with the best AIC. Any phase-type law without loops can be written as one."""

    def time(rates: Floats, onward: Floats) -> PhaseTime:
        return PhaseTime(np.eye(len(rates))[0], np.diag(rates[:-1] * onward, k=1) - np.diag(rates))

    return _grown(sample, phases, time, lambda rates, onward: Coxian(rates=rates.tolist(), onward=onward.tolist()))


def hyperexponential(sample: Sample, phases: int | None) -> Found:
    """The mixture of exponential laws with the best AIC."""

    def shares(onward: Floats) -> Floats:
        return -np.diff(np.cumprod(np.concatenate([[1.0], onward, [0.0]]))) + 0.0

    return _grown(
        sample,
        phases,
        lambda rates, onward: PhaseTime(shares(onward), -np.diag(rates)),
        lambda rates, onward: Hyperexponential(rates=rates.tolist(), probabilities=shares(onward).tolist()),
    )


PHASE_FITS = {"erlang": erlang, "coxian": coxian, "hyperexponential": hyperexponential}
#: These make a time, or its law, from each phase's rate and the chance of going on past each phase but the last.
_MakeTime = Callable[[Floats, Floats], PhaseTime]
_MakeLaw = Callable[[Floats, Floats], Law]


def _grown(sample: Sample, phases: int | None, time: _MakeTime, law: _MakeLaw) -> Found:
    """Add phases for as long as they lower the AIC."""
    best = None
    for size in [phases] if phases else range(2, PHASES + 1):
        if len(sample.events.times) < 2 * size:
            cause = f"{size} phases need at least {2 * size} different times that ended"
            break
        if (point := _search(sample.condensed(_FOR_SEARCH), size, time)) is None:
            cause = "the data do not settle its slowest phase, which could as well never end"
            break
        fitted = law(*point)
        found = Found(fitted, log_likelihood(time_of(fitted), sample), 2 * size - 1)
        if best and found.aic >= best.aic:
            break
        best = found
    if best is None:
        raise CannotAnswer(cause)
    return best


def _search(sample: Sample, size: int, time: _MakeTime) -> tuple[Floats, Floats] | None:
    """The likeliest rates and chances from several starts; or None, if the likelihood wants a phase that never ends."""
    events, mean = sample.events.total, sample.exposure / sample.events.total
    slowest = math.log(mean / (_SLOWEST * max(mean, sample.everything.times[-1])))
    fastest = min(math.log(100 * size * mean / sample.events.times[0]), 25.0)
    offset = math.log(mean) * sample.ended.total

    def split(point: Floats) -> tuple[Floats, Floats]:
        return np.exp(point[:size]) / mean, special.expit(point[size:])

    def cost(point: Floats) -> float:
        return -(log_likelihood(time(*split(point)), sample) + offset) / events

    bounds = [(slowest, fastest)] * size + [(-25.0, 25.0)] * (size - 1)
    searches = (
        optimize.minimize(cost, start, method="SLSQP", bounds=bounds, options={"ftol": 1e-9, "maxiter": 150})
        for start in _starts(size)
    )
    best = min(searches, key=lambda search: search.fun)
    endless = best.x.copy()
    endless[np.argmin(best.x[:size])] = slowest
    return None if cost(endless) < best.fun + 1e-7 else split(best.x)


def _starts(size: int) -> Iterator[Floats]:
    """Logarithms of rates and log-odds of going on: nearly an Erlang law, and one whose phases are far apart."""
    yield np.append(math.log(size) + np.linspace(0.3, -0.3, size), np.full(size - 1, 2.0))
    yield np.append(np.linspace(size, -0.7, size), np.zeros(size - 1))


def log_likelihood(time: Distribution, sample: Sample) -> float:
    """The log-likelihood of a sample under any law with a density."""
    ended, running, brief = sample.parts
    total = ended.counts @ np.log(np.maximum(time.density(ended.times), 1e-300))
    if len(running.times):
        total -= running.counts @ time.cumulative_hazard(running.times)
    if len(brief.times):
        total += brief.counts @ log_chance_within(time.cumulative_hazard(brief.times))
    return float(total)
