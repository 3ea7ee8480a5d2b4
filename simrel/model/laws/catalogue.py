"""The laws of random times, as the model file names them, and how one is read."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Union

import numpy as np
from pydantic import PlainValidator

from simrel.errors import ModelError, Problem, shorten, unknown
from simrel.model.fields import ANY_CASE, AtLeastOne
from simrel.model.laws.derived import CoupledTime
from simrel.model.laws.distributions import Distribution
from simrel.model.laws.general import Empirical, Fixed, Gamma, Lognormal, Normal, Triangular, Uniform, Weibull
from simrel.model.laws.law import Law, time_of
from simrel.model.laws.scipy_laws import frozen_if_whole, is_family, is_from_scipy, users_time
from simrel.model.laws.staged import Coxian, Erlang, Exponential, Hyperexponential, PhaseType

__all__ = [
    "LAWS",
    "AnyLaw",
    "Coxian",
    "Empirical",
    "Erlang",
    "Exponential",
    "Fixed",
    "Gamma",
    "GumbelPair",
    "Hyperexponential",
    "Law",
    "Lognormal",
    "Normal",
    "PhaseType",
    "ScipyLaw",
    "Triangular",
    "Uniform",
    "Weibull",
    "holds_scipy",
    "is_instant",
    "may_stall",
    "never_ends",
    "read_law",
    "time_of",
]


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
    Normal,
    Fixed,
    Uniform,
    Triangular,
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

    def _conflicts(self) -> Iterator[Problem]:
        for key in ("first", "second"):
            if may_stall(getattr(self, key)):
                yield Problem((key,), "has a rate of 0 in only some of its stages, which a gumbel_pair cannot hold")

    def _distribution(self) -> Distribution:
        first, second, both = time_of(self.first), time_of(self.second), self.until == "both"
        if first.never or second.never:
            return first if bool(first.never) == both else second
        return CoupledTime(first, second, self.theta, both=both)


LAWS: dict[str, type[Law]] = {kind.model_fields["law"].default: kind for kind in (*_SIMPLE, GumbelPair)}
AnyLaw = Annotated[Law, PlainValidator(read_law, json_schema_input_type=_ANY_SIMPLE | GumbelPair)]


def holds_scipy(law: Law) -> bool:
    """Whether a law, or a part of it, is a scipy distribution."""
    return any(isinstance(part, ScipyLaw) for part in (law, *(value for _, value in law)))


def is_instant(law: Law) -> bool:
    """Whether a law always gives 0."""
    return isinstance(law, Fixed | Empirical) and time_of(law).mean == 0


def may_stall(law: Law) -> bool:
    """Whether a law may or may not end, since only some of its stages have a rate of 0."""
    return isinstance(law, Hyperexponential | Coxian) and 0 in law.rates and 0 < time_of(law).never < 1


def never_ends(law: Law) -> bool:
    """Whether a law is sure never to end, as with a rate of 0."""
    if isinstance(law, GumbelPair):
        return (any if law.until == "both" else all)(map(never_ends, (law.first, law.second)))
    if isinstance(law, Hyperexponential | Coxian):
        return 0 in law.rates and time_of(law).never == 1
    return isinstance(law, Exponential | Erlang) and law.rate == 0
