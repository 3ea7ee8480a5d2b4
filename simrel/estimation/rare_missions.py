"""Values at a time, from missions whose failures were forced and weighted."""

import math

import numpy as np

from simrel.errors import LimitReached
from simrel.estimation.experiment import Design, Experiment
from simrel.estimation.intervals import CERTAIN, ENOUGH, UNEVEN, Estimate, Shape, unseen
from simrel.estimation.quantities import PROBABILITIES, Quantity
from simrel.estimation.rare import is_uneven
from simrel.measures import Outline, Row
from simrel.runs import Batch, Engine, Missions
from simrel.support.arrays import Floats

_COLUMNS = {
    "availability": Missions.IS_DOWN,
    "unavailability": Missions.IS_DOWN,
    "reliability": Missions.HAS_FAILED,
    "unreliability": Missions.HAS_FAILED,
    "interval_availability": Missions.DOWN_TIME,
    "expected_failures": Missions.FAILURES,
}
MEASURES = tuple(_COLUMNS)
#: The branches on which nothing more was forced may weigh this share of an estimate.
_MOST_UNFORCED = 0.01
_UNFORCED = "unforced"
#: The limit on events must leave room for so many replications.
_FEWEST = 5


class InMissions(Design):
    """Each replication gives an unbiased estimate of each row."""

    def __init__(self, engine: Engine, outline: Outline, rows: list[Row]) -> None:
        self.times = sorted({row.time or 0.0 for row in rows})
        super().__init__(engine, outline, [*rows, *(Row(_UNFORCED, time) for time in self.times)])
        self.readings = len(self.times)

    def batch(self, seed: np.random.SeedSequence, first: int, size: int, most_events: int, paired: bool) -> Batch:
        return Batch(np.tile(self.times, (size, 1)), seed, first, most_events)

    def quantities(self, readings: Floats) -> list[Quantity]:
        found, numbers = [], {time: number for number, time in enumerate(self.times)}
        for row in self.rows:
            column = _COLUMNS.get(row.kind, Missions.UNFORCED)
            top = readings[column, numbers[row.time or 0.0]]
            span = row.time if column == Missions.DOWN_TIME and row.time else 1.0
            found.append(Quantity(Shape.AMOUNT, top / span, 1.0, 1.0 * (top > 0)))
        return found


class RareMissions(Experiment):
    """Estimates the rows of `MEASURES` at times."""

    name = "rare_missions"

    @property
    def most_events(self) -> int:
        return int(min(self.goal.limit / _FEWEST, 2**62))

    def review(self) -> None:
        """Go past the cap, though not past the limit, for the replications that an interval needs."""
        super().review()
        self.very_least = max(min(int(self.goal.limit / self.cost), 2 * ENOUGH), 2)

    def cut_short(self) -> None:
        raise LimitReached(
            f"--rare: one replication of the mission took over {self.most_events:,} events. Shorten the mission, or "
            "raise --max-events"
        )

    def as_seen(self, row: Row, tail: float) -> Estimate:
        """With weights, a handful of failures says nothing, and none at all bounds nothing."""
        if row.time == 0:  # the sampler takes only systems that start up, and fail by hazards
            return Estimate(0.0, 0.0, 0.0, CERTAIN)
        sample, ceiling = self.sample(row), 1.0 if row.kind in PROBABILITIES else math.inf
        value, low, high, note, _ = super().as_seen(row, tail)
        if sample.occurrences < ENOUGH:
            return Estimate(min(value, ceiling), 0.0, ceiling, note)
        if is_uneven(sample) or self.sample(Row(_UNFORCED, row.time)).ratio > _MOST_UNFORCED * value:
            note = UNEVEN
        room = value * unseen(sample.size, tail)  # the replications may all but agree, until a unit fails unforced
        low, high = min(low, value - room, ceiling * (1 - unseen(sample.size, tail))), max(high, value + room)
        return Estimate(min(value, ceiling), low, min(high, ceiling), note)
