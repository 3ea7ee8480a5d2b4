"""The biased laws that an excursion draws from. Each draw multiplies the weight by its likelihood ratio."""

import math
from dataclasses import dataclass, field
from typing import ClassVar

from simrel.kernel.compiler.marks import rule
from simrel.kernel.montecarlo.hazards import age_at
from simrel.kernel.montecarlo.state import MonteCarlo
from simrel.kernel.montecarlo.streams import exponential, uniform
from simrel.kernel.rules.records import Law

# This share of the times is drawn with a cumulative hazard this much larger, because the failures of a redundant
# system crowd into its longest repairs.
_STRETCHED, _STRETCH = 0.4, 5.0


@dataclass(slots=True)
class Bias:
    """How far the present excursion departs from the true laws."""

    active: int = 0
    weight: float = 1.0  # the likelihood ratio
    least_weight: float = 0.0  # of this excursion
    strength: float = 1.0  # the share of the full distortion that is now in force
    shortest_clock: float = 0.0  # the length of the shortest clock that runs
    short_wait: float = 0.0  # a small part of the shortest repair; failures are hardly forced into less time than this
    urn_draws: int = 0
    urn_hits: int = 0
    urn_odds: float = 1.0


@dataclass(slots=True)
class Biased(MonteCarlo):
    """What the two rare-event samplers add: the bias, and a view of the state from which it can be copied."""

    OVERLAPPING: ClassVar[tuple[str, ...]] = ("memory",)

    bias: Bias = field(default_factory=Bias)
    memory: list[int] = field(default_factory=list)  # all of the numbers and records here, and the CHANGING tables

    @rule
    def count_hits(self, stream: int, count: int, probability: float) -> int:
        """Over one event's draws, an even mixture of the true law and Pólya's urn, where every total is as likely."""
        bias = self.bias
        if not bias.active:
            return int(uniform(self, stream) < probability)
        urn = (bias.urn_hits + 1) / (bias.urn_draws + 2)
        mixed = (probability + bias.urn_odds * urn) / (1 + bias.urn_odds)
        hit = uniform(self, stream) < mixed
        true = probability if hit else 1 - probability
        bias.weight *= true / (mixed if hit else 1 - mixed)
        bias.urn_odds = min(bias.urn_odds * (urn if hit else 1 - urn) / true, 1e200)
        bias.urn_draws += 1
        bias.urn_hits += hit
        return int(hit)


@rule
def stretched_time(state: Biased, law: Law, stream: int) -> float:
    """A time from a mixture of a law and the same law with a longer tail."""
    bias = state.bias
    share = _STRETCHED * bias.strength
    level = exponential(state, stream) * (_STRETCH if uniform(state, stream) < share else 1.0)
    bias.weight /= 1 - share + share / _STRETCH * math.exp(level * (1 - 1 / _STRETCH))
    return age_at(state, law, level)
