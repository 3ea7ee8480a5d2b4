"""The laws that are made of exponential stages. A stage with a rate of 0 never ends."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from simrel.errors import Problem
from simrel.model.fields import PositiveTime, Probability, Rate, SignedRate, Stages, Time
from simrel.model.laws.derived import shifted
from simrel.model.laws.distributions import Distribution, GammaTime, WeibullTime
from simrel.model.laws.law import Law, given
from simrel.model.laws.phase_time import PhaseTime, phase_time
from simrel.model.laws.shapes import NeverTime
from simrel.model.part import exactly_one
from simrel.support import limits

_PER_PHASE = Field(min_length=1, max_length=limits.PHASES)


class Exponential(Law):
    """A time with a constant hazard. Give `rate` or `mean`."""

    law: Literal["exponential"] = "exponential"
    rate: Rate | None = None
    mean: PositiveTime | None = None
    location: Time = 0.0
    """Added to the time that the other keys describe."""

    def _conflicts(self) -> Iterator[Problem]:
        return exactly_one(self, "rate", "mean")

    def _distribution(self) -> Distribution:
        if self.rate == 0:
            return NeverTime()
        return shifted(WeibullTime(1, self.mean or 1 / given(self.rate)), self.location)


class Erlang(Law):
    """The sum of `stages` exponential times. Give the `rate` of one stage or the `mean` of the whole."""

    law: Literal["erlang"] = "erlang"
    stages: Stages
    rate: Rate | None = None
    mean: PositiveTime | None = None

    def _conflicts(self) -> Iterator[Problem]:
        return exactly_one(self, "rate", "mean")

    def _distribution(self) -> Distribution:
        if self.rate == 0:
            return NeverTime()
        scale = 1 / self.rate if self.rate else given(self.mean) / self.stages
        return GammaTime(self.stages, scale, most_stages=limits.STAGES)


def _not_adding_to_one(key: str, probabilities: tuple[float, ...]) -> Iterator[Problem]:
    if abs(sum(probabilities) - 1) > 1e-9:
        yield Problem((key,), f"must add up to 1, not {sum(probabilities):.12g}")


class Hyperexponential(Law):
    """An exponential time whose rate is drawn from `rates` with the given `probabilities`."""

    law: Literal["hyperexponential"] = "hyperexponential"
    probabilities: Annotated[tuple[Probability, ...], _PER_PHASE]
    rates: Annotated[tuple[Rate, ...], _PER_PHASE]

    def _conflicts(self) -> Iterator[Problem]:
        yield from _not_adding_to_one("probabilities", self.probabilities)
        if len(self.probabilities) != len(self.rates):
            yield Problem(("probabilities",), f"must have one entry for each of the {len(self.rates)} rates")

    def _distribution(self) -> Distribution:
        return phase_time(self.probabilities, -np.diag(self.rates))


class Coxian(Law):
    """Exponential stages of the given `rates`; `onward` is the chance of going on after each but the last."""

    law: Literal["coxian"] = "coxian"
    rates: Annotated[tuple[Rate, ...], _PER_PHASE]
    onward: tuple[Probability, ...]

    def _conflicts(self) -> Iterator[Problem]:
        if len(self.onward) != len(self.rates) - 1:
            yield Problem(("onward",), f"must have one entry for each stage but the last: {len(self.rates) - 1}")

    def _distribution(self) -> Distribution:
        matrix = np.diag(np.multiply(self.rates[:-1], self.onward), k=1) - np.diag(self.rates)
        return phase_time(np.eye(len(self.rates))[0], matrix)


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
