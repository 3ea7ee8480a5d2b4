"""Unavailability, ROCOF and MTTF from regeneration cycles whose failures were found by importance sampling."""

import numpy as np

from simrel.errors import LimitReached
from simrel.estimation.experiment import Design, Experiment
from simrel.estimation.intervals import ENOUGH, UNEVEN, Estimate, Shape
from simrel.estimation.quantities import Quantity
from simrel.estimation.tally import Sample
from simrel.measures import Outline, Row
from simrel.runs import Batch, Cycles, Engine
from simrel.support.arrays import Floats

MEASURES = ("availability", "unavailability", "rocof", "mttf", "mean_up_time", "mean_down_time")
_FEWEST_CARRIERS = 20
#: An estimate must reach this share of a firm forecast, or of a rough one.
_FIRM_SHARE, _ROUGH_SHARE = 0.8, 0.05
#: The forecast leaves suspension out, so it is a yardstick only below this unavailability.
_SELDOM_DOWN = 0.05


def is_uneven(sample: Sample) -> bool:
    """Whether a few replications carry the top or the bottom of a ratio: Kish's effective number is small."""
    scaled = [part / part.max() for part in (sample.top, sample.bottom) if part.max() > 0]
    return any(part.sum() ** 2 < _FEWEST_CARRIERS * (part @ part) for part in scaled)


class InCycles(Design):
    """Each replication starts as the model does, and runs some cycles once it regenerates."""

    def __init__(self, engine: Engine, outline: Outline, rows: list[Row]) -> None:
        super().__init__(engine, outline, [*rows, Row("unavailability"), Row("rocof")])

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

    def as_seen(self, row: Row, tail: float) -> Estimate:
        """With weights, a handful of failures says nothing, and none at all bounds nothing."""
        result, sample = super().as_seen(row, tail), self.sample(row)
        if sample.occurrences < ENOUGH:
            return result._replace(low=0.0, high=self.blank(row).ceiling)
        return result._replace(note=UNEVEN) if is_uneven(sample) or self._falls_short() else result

    def _falls_short(self) -> bool:
        """Whether the weighted outages are clearly fewer, or shorter, than the forecast says they must be."""
        assert self.forecast is not None
        outlook = self.forecast.in_the_end()
        forecasts = {"unavailability": outlook.unavailability, "rocof": outlook.rocof}
        for measure in forecasts if outlook.unavailability < _SELDOM_DOWN else ():
            seen = super().as_seen(Row(measure), 1e-3)
            if seen.high < forecasts[measure] * (_FIRM_SHARE if outlook.firm else _ROUGH_SHARE):
                return True
        return False
