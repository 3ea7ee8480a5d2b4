"""Measures at given times: independent replications from time 0."""

from collections.abc import Callable

import numpy as np

from simrel.arrays import Floats
from simrel.estimation.experiment import Design, Experiment, Goal
from simrel.estimation.intervals import CERTAIN, Estimate, Shape
from simrel.estimation.quantities import Quantity, at_a_time
from simrel.measures import Outline, Row
from simrel.runs import Batch, Engine, Reading


def window_around(time: float, latest: float) -> tuple[float, float]:
    """The span over which failures are counted when ROCOF has no point estimate: within 5% of the time."""
    return (0.95 * time, 1.05 * time) if time else (0.0, 0.01 * (latest or 1.0))


class AtTimes(Design):
    """Takes a reading at each time, and at the ends of each window.

    `highest_intensity` bounds the conditional intensity at a time. It is None if the model has no intensity.
    """

    def __init__(
        self, engine: Engine, outline: Outline, rows: list[Row], highest_intensity: Callable[[float], float] | None
    ) -> None:
        super().__init__(engine, outline, rows)
        times = {row: row.time or 0.0 for row in self.rows}
        rates = {row: time for row, time in times.items() if row.kind == "rocof"}
        self.ceilings = {row: highest_intensity(time) for row, time in rates.items()} if highest_intensity else {}
        latest = max(times.values())
        self.windows = {row: window_around(time, latest) for row, time in rates.items() if row not in self.ceilings}
        self.times = sorted({*times.values(), *(end for window in self.windows.values() for end in window)})
        self.readings = len(self.times)

    def batch(self, seed: np.random.SeedSequence, first: int, size: int, most_events: int, paired: bool) -> Batch:
        times = np.tile(self.times, (size, 1))
        return Batch(times, seed, first, most_events, intensity=bool(self.ceilings), paired=paired)

    def quantities(self, readings: Floats) -> list[Quantity]:
        at = dict(zip(self.times, readings.swapaxes(0, 1), strict=True))
        found = []
        for row in self.rows:
            if row in self.windows:
                start, end = self.windows[row]
                failures = at[end][Reading.FAILURES] - at[start][Reading.FAILURES]
                found.append(Quantity(Shape.COUNT, failures, end - start, failures))
            else:
                found.append(at_a_time(row, at[row.time or 0.0], self.outline, self.ceilings.get(row, 0.0)))
        return found


class Transient(Experiment):
    """Estimates the rows that have a time. With a `known_start`, chance plays no part at time 0."""

    name = "transient"

    def __init__(
        self,
        design: AtTimes,
        rows: list[Row],
        goal: Goal,
        seed: np.random.SeedSequence,
        paired: bool,
        known_start: bool,
    ) -> None:
        super().__init__(design, rows, goal, seed, paired)
        self.windows, self.known_start = design.windows, known_start
        self.require_affordable(design.times[-1])
        if self.windows:
            self.notes.append(
                "ROCOF at a time is the mean over the stated window around it, since the system can go down in "
                "ways that have no hazard."
            )

    def estimate(self, row: Row, tail: float) -> Estimate:
        result = super().estimate(row, tail)
        if row.time == 0 and self.known_start and row not in self.windows:
            return Estimate(result.value, result.value, result.value, CERTAIN)
        return result
