"""What all laws have in common."""

from functools import cached_property

from simrel.errors import ModelError
from simrel.model.laws.distributions import Distribution
from simrel.model.part import Part, require_values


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


def given(value: float | None) -> float:
    """A key that the law's own check has shown to be there."""
    assert value is not None
    return value
