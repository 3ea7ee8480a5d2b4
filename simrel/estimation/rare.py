"""Unavailability, ROCOF and MTTF from regeneration cycles whose failures were found by importance sampling."""

import numpy as np

from simrel.arrays import Floats
from simrel.errors import LimitReached
from simrel.estimation.experiment import Design, Experiment
from simrel.estimation.intervals import Estimate, Shape
from simrel.estimation.quantities import Quantity
from simrel.measures import Row
from simrel.runs import Batch, Cycles

MEASURES = ("availability", "unavailability", "rocof", "mttf", "mean_up_time", "mean_down_time")


class InCycles(Design):
    """Each replication starts as the model does, and runs some cycles once it regenerates."""

    def batch(self, seed: np.random.SeedSequence, first: int, size: int, most_events: int, paired: bool) -> Batch:
        return Batch(np.zeros((size, 1)), seed, first, most_events)

    def quantities(self, readings: Floats) -> list[Quantity]:
        sums = readings[:, 0]
        length, down, failures = sums[Cycles.LENGTH], sums[Cycles.DOWN_TIME], sums[Cycles.FAILURES]
        # MTTF = lead-in + P(no failure in it) * time before failure / first failures. The lead-in is independent of
        # the cycles, so that is a ratio of the means of these two:
        firsts = sums[Cycles.FIRST_FAILURES]
        lives = sums[Cycles.LEAD_IN] * firsts + (1 - sums[Cycles.LEAD_IN_FAILED]) * sums[Cycles.TIME_BEFORE_FAILURE]
        hits = 1.0 * (sums[Cycles.HITS] > 0)
        known = {
            "availability": Quantity(Shape.AMOUNT, down, length, hits, 1.0),
            "unavailability": Quantity(Shape.AMOUNT, down, length, hits, 1.0),
            "rocof": Quantity(Shape.AMOUNT, failures, length, hits),
            "mttf": Quantity(Shape.DURATION, lives, firsts, 1.0 * (firsts > 0)),
            "mean_up_time": Quantity(Shape.DURATION, length - down, failures, hits),
            "mean_down_time": Quantity(Shape.DURATION, down, failures, hits),
        }
        return [known[row.measure] for row in self.rows]


class Rare(Experiment):
    """Estimates the rows of `MEASURES`."""

    name = "rare"
    usual_least, very_least = 500, 30

    @property
    def most_events(self) -> int:
        return int(min(self.goal.limit / self.very_least, 2**62))

    def cut_short(self) -> None:
        raise LimitReached("--rare: the system did not return to its regeneration state within the limit on events")

    def estimate(self, row: Row, tail: float) -> Estimate:
        """With weights, a handful of failures says nothing, and none at all bounds nothing."""
        result = super().estimate(row, tail)
        if self.sample(row).occurrences < 30:
            return result._replace(low=0.0, high=self.blanks[self.index[row]].ceiling)
        return result
