"""The laws of random times, as the model file names them."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, Union

import numpy as np
from pydantic import Field, PlainValidator

from simrel.errors import ModelError, Problem, shorten, unknown
from simrel.model.fields import (
    ANY_CASE,
    AtLeastOne,
    Positive,
    PositiveRate,
    PositiveTime,
    Probability,
    Real,
    SignedRate,
    Stages,
    Time,
)
from simrel.model.laws.distributions import (
    CoupledTime,
    DiscreteTime,
    Distribution,
    GammaTime,
    LognormalTime,
    ScipyTime,
    WeibullTime,
)
from simrel.model.laws.phase_time import PhaseTime
from simrel.model.laws.scipy_laws import frozen_if_whole, is_family, is_from_scipy, users_time
from simrel.model.part import Part, exactly_one, require_values
from simrel.support import limits
from simrel.support.stopwatch import load_library

_PER_PHASE = Field(min_length=1, max_length=limits.PHASES)


class Law(Part):
    """The law of a random time. Its parameters are always named."""

    law: str

    @cached_property
    def _time(self) -> Distribution:
        require_values(self)
        return self._distribution()

    def _distribution(self) -> Distribution:
        raise ModelError("choose a kind of law, such as Exponential or Weibull")


def time_of(law: Law) -> Distribution:
    """The mathematics of a law."""
    return law._time


def _given(value: float | None) -> float:
    """A key that the law's own check has shown to be there."""
    assert value is not None
    return value


class Exponential(Law):
    """A time with a constant hazard. Give `rate` or `mean`."""

    law: Literal["exponential"] = "exponential"
    rate: PositiveRate | None = None
    mean: PositiveTime | None = None

    def _conflicts(self) -> Iterator[Problem]:
        return exactly_one(self, "rate", "mean")

    def _distribution(self) -> Distribution:
        return WeibullTime(1, self.mean or 1 / _given(self.rate))


class Erlang(Law):
    """The sum of `stages` exponential times. Give the `rate` of one stage or the `mean` of the whole."""

    law: Literal["erlang"] = "erlang"
    stages: Stages
    rate: PositiveRate | None = None
    mean: PositiveTime | None = None

    def _conflicts(self) -> Iterator[Problem]:
        return exactly_one(self, "rate", "mean")

    def _distribution(self) -> Distribution:
        scale = 1 / self.rate if self.rate else _given(self.mean) / self.stages
        return GammaTime(self.stages, scale, most_stages=limits.STAGES)


def _not_adding_to_one(key: str, probabilities: tuple[float, ...]) -> Iterator[Problem]:
    if abs(sum(probabilities) - 1) > 1e-9:
        yield Problem((key,), f"must add up to 1, not {sum(probabilities):.12g}")


class Hyperexponential(Law):
    """An exponential time whose rate is drawn from `rates` with the given `probabilities`."""

    law: Literal["hyperexponential"] = "hyperexponential"
    probabilities: Annotated[tuple[Probability, ...], _PER_PHASE]
    rates: Annotated[tuple[PositiveRate, ...], _PER_PHASE]

    def _conflicts(self) -> Iterator[Problem]:
        yield from _not_adding_to_one("probabilities", self.probabilities)
        if len(self.probabilities) != len(self.rates):
            yield Problem(("probabilities",), f"must have one entry for each of the {len(self.rates)} rates")

    def _distribution(self) -> Distribution:
        return PhaseTime(self.probabilities, -np.diag(self.rates))


class Coxian(Law):
    """Exponential stages of the given `rates`; `onward` is the chance of going on after each but the last."""

    law: Literal["coxian"] = "coxian"
    rates: Annotated[tuple[PositiveRate, ...], _PER_PHASE]
    onward: tuple[Probability, ...]

    def _conflicts(self) -> Iterator[Problem]:
        if len(self.onward) != len(self.rates) - 1:
            yield Problem(("onward",), f"must have one entry for each stage but the last: {len(self.rates) - 1}")

    def _distribution(self) -> Distribution:
        matrix = np.diag(np.multiply(self.rates[:-1], self.onward), k=1) - np.diag(self.rates)
        return PhaseTime(np.eye(len(self.rates))[0], matrix)


class PhaseType(Law):
    """The time until a Markov chain, started by `initial` (α) and moving by `matrix` (T), leaves its phases."""

    law: Literal["phase_type"] = "phase_type"
    initial: Annotated[tuple[Probability, ...], _PER_PHASE]
    matrix: Annotated[tuple[Annotated[tuple[SignedRate, ...], _PER_PHASE], ...], _PER_PHASE]

    def _conflicts(self) -> Iterator[Problem]:
        yield from _not_adding_to_one("initial", self.initial)
        size = len(self.initial)
        if len(self.matrix) != size or any(len(row) != size for row in self.matrix):
            yield Problem(("matrix",), f"must be {size} by {size}, since 'initial' has {size} entries")
        else:
            yield from list(self._bad_rows()) or self._traps()

    def _bad_rows(self) -> Iterator[Problem]:
        for index, row in enumerate(self.matrix):
            if row[index] >= 0:
                yield Problem(("matrix", index), f"the diagonal entry must be negative, not {row[index]:g}")
            elif sum(entry < 0 for entry in row) > 1:
                yield Problem(("matrix", index), "entries off the diagonal are rates, and cannot be negative")
            elif math.fsum(row) > -1e-14 * row[index]:
                yield Problem(("matrix", index), f"the row must add up to 0 or less, not {math.fsum(row):g}")

    def _traps(self) -> Iterator[Problem]:
        _, matrix, exits = PhaseTime(self.initial, self.matrix).phases
        escapes = exits > 0
        for _ in exits:
            escapes |= (matrix[:, escapes] > 0).any(axis=1)
        if not escapes.all():
            cause = f"phase {np.argmin(escapes) + 1} never ends: it must lead to a row that adds up to less than 0"
            yield Problem(("matrix",), cause)

    def _distribution(self) -> Distribution:
        return PhaseTime(self.initial, self.matrix)


class Weibull(Law):
    """Survival exp(-(t / scale) ** shape). Give `shape`, and `scale` or `mean`."""

    law: Literal["weibull"] = "weibull"
    shape: Positive
    scale: PositiveTime | None = None
    mean: PositiveTime | None = None

    def _conflicts(self) -> Iterator[Problem]:
        yield from exactly_one(self, "scale", "mean")
        if self.shape < 0.02:
            yield Problem(("shape",), f"{self.shape:g} is below the limit of 0.02")

    def _distribution(self) -> Distribution:
        return WeibullTime(self.shape, self.scale or _given(self.mean) / math.gamma(1 + 1 / self.shape))


class Gamma(Law):
    """The gamma law. Give `shape`, and `scale` or `mean`."""

    law: Literal["gamma"] = "gamma"
    shape: Positive
    scale: PositiveTime | None = None
    mean: PositiveTime | None = None

    def _conflicts(self) -> Iterator[Problem]:
        return exactly_one(self, "scale", "mean")

    def _distribution(self) -> Distribution:
        return GammaTime(self.shape, self.scale or _given(self.mean) / self.shape, most_stages=limits.PHASES)


class Lognormal(Law):
    """Give `mean` and `sd` of the time, or `mu` and `sigma` of its logarithm."""

    law: Literal["lognormal"] = "lognormal"
    mean: PositiveTime | None = None
    sd: PositiveTime | None = None
    mu: Real | None = None
    sigma: Positive | None = None

    def _conflicts(self) -> Iterator[Problem]:
        if {key for key, value in self if value is not None} - {"law"} not in ({"mean", "sd"}, {"mu", "sigma"}):
            yield Problem((), "give 'mean' and 'sd' (of the time), or 'mu' and 'sigma' (of its logarithm)")
        elif abs(self._logarithm[0]) > 230 or not 1e-12 < self._logarithm[1] < 20:
            yield Problem((), "is beyond the limits: mu within ±230, and sigma between 1e-12 and 20")

    @property
    def _logarithm(self) -> tuple[float, float]:
        """The mean and the standard deviation of the logarithm."""
        if self.mean is None:
            return _given(self.mu), _given(self.sigma)
        spread = _given(self.sd) / self.mean
        variance = math.log1p(spread * spread)
        return math.log(self.mean) - variance / 2, math.sqrt(variance)

    def _distribution(self) -> Distribution:
        mu, sigma = self._logarithm
        return LognormalTime(math.exp(mu), sigma)


class Fixed(Law):
    """Always `value`."""

    law: Literal["fixed"] = "fixed"
    value: Time

    def _distribution(self) -> Distribution:
        return DiscreteTime([self.value])


class Uniform(Law):
    """Anywhere from `low` to `high`."""

    law: Literal["uniform"] = "uniform"
    low: Time
    high: PositiveTime

    def _conflicts(self) -> Iterator[Problem]:
        if self.low >= self.high:
            yield Problem(("high",), f"must be above 'low' ({self.low:g}); for one value use the law 'fixed'")

    def _distribution(self) -> Distribution:
        return ScipyTime(load_library("scipy.stats").uniform(float(self.low), self.high - self.low))


class Empirical(Law):
    """One of the `samples`, each as likely as the next."""

    law: Literal["empirical"] = "empirical"
    samples: Annotated[tuple[Time, ...], Field(min_length=1)]

    def _distribution(self) -> Distribution:
        return DiscreteTime(self.samples)


class ScipyLaw(Law):
    """A frozen `scipy.stats` distribution, or one of its random variables. Users pass the distribution itself."""

    law: Literal["scipy"] = "scipy"
    frozen: Any

    def _conflicts(self) -> Iterator[Problem]:
        if is_family(self.frozen):
            yield Problem((), "this is a family of scipy distributions; call it with its parameters")
        elif np.size(negative := self.frozen.cdf(-1e-300)) != 1:
            yield Problem((), "the scipy distribution has lists for parameters; give one number for each")
        elif np.isnan(negative):
            yield Problem((), "the parameters of the scipy distribution are not valid")
        elif negative > 1e-9:
            yield Problem(
                (), f"a time cannot be negative, but this one is with chance {np.max(negative):.2g}; truncate it"
            )

    def _distribution(self) -> Distribution:
        return users_time(self.frozen)


def read_law(value: object) -> Law:
    """Read a law: one of our classes, a table of the file, or a scipy distribution."""
    if isinstance(value, Law):
        return value
    if isinstance(value, Mapping) and is_from_scipy(value.get("frozen")):
        value = value["frozen"]
    if is_from_scipy(value):
        return ScipyLaw(frozen=frozen_if_whole(value))
    if not isinstance(value, Mapping):
        number = shorten(value) if isinstance(value, int | float) else "..."
        raise ModelError(
            f"expected a law, not {shorten(value)}: a bare number could be a rate or a mean. Write "
            f'{{ law = "exponential", rate = {number} }}, {{ law = "exponential", mean = {number} }} '
            f'or {{ law = "fixed", value = {number} }}'
        )
    if not isinstance(name := value.get("law"), str):
        raise ModelError([Problem(("law",), f"is required, as text: one of {', '.join(LAWS)}")])
    if (kind := LAWS.get(name.strip().lower())) is None:
        raise ModelError([Problem(("law",), unknown("law", name, LAWS))])
    return kind(**{key: item for key, item in value.items() if key != "law"})


def _read_marginal(value: object) -> Law:
    inner = value.get("law") if isinstance(value, Mapping) else getattr(value, "law", "")
    if isinstance(inner, str) and inner.strip().lower() == "gumbel_pair":
        raise ModelError("a gumbel_pair cannot hold another")
    return read_law(value)


_SIMPLE = (
    Exponential,
    Erlang,
    Hyperexponential,
    Coxian,
    PhaseType,
    Weibull,
    Gamma,
    Lognormal,
    Fixed,
    Uniform,
    Empirical,
)
_ANY_SIMPLE: Any = Union[_SIMPLE]  # noqa: UP007
_Marginal = Annotated[Law, PlainValidator(_read_marginal, json_schema_input_type=_ANY_SIMPLE)]


class GumbelPair(Law):
    """Two dependent times, joined by a Gumbel–Hougaard copula (`theta` = 1 is independence).

    It lasts until `either` has ended, or until `both` have.
    """

    law: Literal["gumbel_pair"] = "gumbel_pair"
    first: _Marginal
    second: _Marginal
    theta: AtLeastOne
    until: Annotated[Literal["either", "both"], ANY_CASE]

    def _distribution(self) -> Distribution:
        return CoupledTime(time_of(self.first), time_of(self.second), self.theta, both=self.until == "both")


LAWS: dict[str, type[Law]] = {kind.model_fields["law"].default: kind for kind in (*_SIMPLE, GumbelPair)}
AnyLaw = Annotated[Law, PlainValidator(read_law, json_schema_input_type=_ANY_SIMPLE | GumbelPair)]


def is_instant(law: Law) -> bool:
    """Whether a law always gives 0."""
    return isinstance(law, Fixed | Empirical) and time_of(law).mean == 0
