"""The mean time to failure: each replication runs until the system first fails, however long that takes."""

import math

import numpy as np

from simrel.estimation.experiment import Design, Experiment, Outcome
from simrel.estimation.intervals import CENSORED, Estimate, Shape
from simrel.estimation.quantities import Quantity
from simrel.estimation.unseen import Effects
from simrel.measures import Row
from simrel.runs import Batch, Reading
from simrel.support.arrays import Floats


class UntilFailure(Design):
    """Takes one reading, at the failure."""

    def batch(self, seed: np.random.SeedSequence, first: int, size: int, most_events: int, paired: bool) -> Batch:
        return Batch(np.full((size, 1), math.inf), seed, first, most_events, until_failure=True, paired=paired)

    def quantities(self, readings: Floats) -> list[Quantity]:
        failed = readings[Reading.HAS_FAILED, 0]
        return [Quantity(Shape.DURATION, readings[Reading.TIME, 0], failed, failed)]


class FirstFailure(Experiment):
    """Estimates `mttf`. A replication that is cut short leaves only a lower bound."""

    name = "mttf"
    very_least = 2
    censored = False

    @property
    def most_events(self) -> int:
        return int(min(self.goal.cap, 2**62))

    def cut_short(self) -> None:
        self.stopped = self.censored = True
        self.notes.append(f"A run for the MTTF was stopped after {self.most_events:,} events without a failure.")

    def add(self, outcome: Outcome) -> None:
        super().add(outcome)
        self.stopped |= bool(np.isinf(outcome.values).any())

    def effects(self, row: Row) -> Effects | None:
        if self.censored or not (outlook := self.forecast and self.forecast.before_failure()):
            return None
        table, runs = outlook.reprieves, self.replications
        return Effects(runs * table.rate, table.time / runs, table.views, table.causes, outlook.firm)

    def as_seen(self, row: Row, tail: float) -> Estimate:
        sample = self.sample(row)
        if math.isinf(total := float(sample.top.sum())):
            return Estimate(math.inf, math.inf, math.inf, "infinite: a run came to rest without failing")
        result = super().as_seen(row, tail)
        if not self.censored:
            return result
        low = result.low if sample.occurrences else tail * total  # Markov's inequality
        return Estimate(math.nan, low, math.inf, CENSORED)
