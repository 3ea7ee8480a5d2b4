"""Rules: what changes the variables, fails a unit or renews a group, and when."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Literal

from pydantic import Field

from simrel.errors import Problem
from simrel.model.fields import ANY_CASE, Real, StateExpression, StateProbability, StateRate, StateWhole, refers_to
from simrel.model.laws.catalogue import AnyLaw, is_instant
from simrel.model.part import Part

#: How far from 1 the probabilities of a rule's outcomes may add up.
PROBABILITY_SLACK = 1e-9

_Changes = dict[Annotated[str, refers_to("variable")], StateWhole]
_Group = Annotated[str, refers_to("group")]


class Outcome(Part):
    """One of the things that a rule may do when it fires."""

    probability: StateProbability
    set: _Changes = {}  # noqa: RUF012
    fail: _Group | None = None
    renew: tuple[_Group, ...] = ()

    def _conflicts(self) -> Iterator[Problem]:
        return _repeats(self.renew)


class Rule(Part):
    """It fires at a `rate`, or `after` a random time, while `when` holds. With neither, it fires at once."""

    when: StateExpression | None = None
    """The rule can fire only while this holds."""
    rate: StateRate | None = None
    """It may change with the state."""
    after: AnyLaw | None = None
    """The clock starts when `when` turns true, or when the rule fires and `when` still holds."""
    interrupted: Annotated[Literal["restart", "resume"], ANY_CASE] = "restart"
    """What becomes of that clock when `when` turns false."""
    set: _Changes = {}  # noqa: RUF012
    """New values for some variables. All are worked out before any is set."""
    fail: _Group | None = None
    """One of this group's running units, taken at random, fails as if struck by a shock."""
    renew: tuple[_Group, ...] = ()
    """All units of these groups are new at once, wherever they are, and their jobs are dropped."""
    outcomes: Annotated[tuple[Outcome, ...], Field(min_length=1)] | None = None
    """Instead of `set`, `fail` and `renew`: several of them, of which chance takes one."""
    cost: Real = 0.0
    """Charged at each firing."""

    def _conflicts(self) -> Iterator[Problem]:
        if self.rate is not None and self.after is not None:
            yield Problem((), "give 'rate' or 'after', not both")
        if self.interrupted == "resume" and self.after is None:
            yield Problem(("interrupted",), "has no meaning without 'after'")
        if self.when is None and is_immediate(self):
            yield Problem((), "would fire again and again at time 0; give it a 'when', a 'rate' or an 'after'")
        if self.when is None and self.after and is_instant(self.after):
            yield Problem(("after",), "is a loop of zero-length events; give the rule a 'when', or a longer time")
        if self.outcomes and (self.set or self.fail or self.renew):
            yield Problem(("outcomes",), "take the place of 'set', 'fail' and 'renew'; move those into each outcome")
        chances = [outcome.probability for outcome in self.outcomes or ()]
        numbers = [chance for chance in chances if not isinstance(chance, str)]
        if chances and len(numbers) == len(chances) and not add_up(numbers):
            yield Problem(("outcomes",), f"the probabilities add up to {math.fsum(numbers):.10g}, not 1")
        yield from _repeats(self.renew)


def _repeats(groups: tuple[str, ...]) -> Iterator[Problem]:
    if len(set(groups)) < len(groups):
        yield Problem(("renew",), "names a group twice")


def add_up(probabilities: Sequence[float]) -> bool:
    """Whether some probabilities add up to 1."""
    return abs(sum(probabilities) - 1) <= PROBABILITY_SLACK


def is_immediate(rule: Rule) -> bool:
    """Whether a rule takes no time."""
    return rule.rate is None and rule.after is None


def outcomes_of(rule: Rule) -> tuple[Outcome, ...]:
    """What a rule may do. One without `outcomes` has a single one, which is sure."""
    return rule.outcomes or (Outcome.model_construct(probability=1.0, set=rule.set, fail=rule.fail, renew=rule.renew),)


def all_outcomes(rules: Iterable[Rule]) -> Iterator[Outcome]:
    """All that some rules may do."""
    return (outcome for rule in rules for outcome in outcomes_of(rule))
