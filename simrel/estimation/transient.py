"""Measures at given times: independent replications from time 0."""

import math
from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np

from simrel.estimation.experiment import Design, Experiment, Plan
from simrel.estimation.intervals import CERTAIN, Estimate, Shape
from simrel.estimation.losses import losses_of
from simrel.estimation.quantities import Quantity, at_a_time
from simrel.estimation.unseen import Effects, effects_on, outages_in
from simrel.measures import OF_PRODUCTION, Outline, Row
from simrel.runs import Batch, Engine, Reading
from simrel.support.arrays import Floats, Ints

#: For each measure that accrues over (0, t], the long-run measure that accrues in the same way.
_ACCRUING = {"interval_availability": "availability", "expected_failures": "rocof", "profit": "profit_rate"}
_ACCRUING |= {"total": "mean", "count": "rate"}
#: With more times than this, each takes the forecast for the next power of 2.
_MOST_OUTLOOKS = 8


def window_around(time: float, latest: float) -> tuple[float, float]:
    """The span over which failures are counted when ROCOF has no point estimate: within 5% of the time."""
    return (0.95 * time, 1.05 * time) if time else (0.0, 0.01 * (latest or 1.0))


class _Curve(NamedTuple):
    """Rows that differ only in their times, and so are worked out together."""

    rows: list[Row]
    readings: Ints
    """For each row, the number of its reading; or those of the two that bound its window."""


class _Some:
    """Some of the readings. A column is picked out only when it is asked for."""

    def __init__(self, readings: Floats, numbers: Ints) -> None:
        self.readings, self.numbers = readings, numbers

    def __getitem__(self, column: int | range) -> Floats:
        return self.readings[column][..., self.numbers, :]


class AtTimes(Design):
    """Takes a reading at each time, and at the ends of each window.

    `highest_intensity` bounds the conditional intensity at some times. It is None if the model has no intensity.
    """

    def __init__(
        self, engine: Engine, outline: Outline, rows: list[Row], highest_intensity: Callable[[Floats], Floats] | None
    ) -> None:
        super().__init__(engine, outline, rows)
        times = {row: row.time or 0.0 for row in self.rows}
        rates = {row: time for row, time in times.items() if row.kind == "rocof"}
        self.ceilings: dict[Row, float] = {}
        if highest_intensity and rates:
            self.ceilings = dict(zip(rates, highest_intensity(np.array([*rates.values()])).tolist(), strict=True))
        latest = max(times.values())
        self.windows = {row: window_around(time, latest) for row, time in rates.items() if row not in self.ceilings}
        self.times = sorted({*times.values(), *(end for window in self.windows.values() for end in window)})
        self.readings = len(self.times)
        alike: dict[tuple[str, bool], list[Row]] = {}
        for row, time in times.items():
            alike.setdefault((row.measure, time == 0), []).append(row)
        self._curves = [
            _Curve(each, np.searchsorted(self.times, [self.windows.get(row, times[row]) for row in each]))
            for each in alike.values()
        ]
        self.rows = [row for curve in self._curves for row in curve.rows]

    def batch(self, seed: np.random.SeedSequence, first: int, size: int, most_events: int, paired: bool) -> Batch:
        times = np.tile(self.times, (size, 1))
        return Batch(times, seed, first, most_events, intensity=bool(self.ceilings), paired=paired)

    def quantities(self, readings: Floats) -> list[Quantity]:
        """One for each curve."""
        found = []
        for (row, *_), numbers in self._curves:
            if row in self.windows:
                (start, end), failures = numbers.T, readings[Reading.FAILURES]
                counts, times = failures[end] - failures[start], np.array(self.times)[:, None]
                found.append(Quantity(Shape.COUNT, counts, times[end] - times[start], counts))
            else:
                found.append(at_a_time(row, cast(Floats, _Some(readings, numbers)), self.outline))
        return found

    def blank_quantities(self) -> list[Quantity]:
        return [
            self._with_bounds(row, blank)
            for curve, blank in zip(self._curves, super().blank_quantities(), strict=True)
            for row in curve.rows
        ]

    def _with_bounds(self, row: Row, blank: Quantity) -> Quantity:
        """The bounds that depend on a row's time."""
        if row.kind == "total":
            floor, ceiling = (row.time * end if row.time else 0.0 for end in (blank.floor, blank.ceiling))
            return blank._replace(floor=floor, ceiling=ceiling)
        return blank._replace(ceiling=self.ceilings[row]) if row in self.ceilings else blank


class Transient(Experiment):
    """Estimates the rows that have a time. With a `known_start`, chance plays no part at time 0."""

    name = "transient"

    def __init__(self, design: AtTimes, rows: list[Row], plan: Plan, known_start: bool) -> None:
        super().__init__(design, rows, plan)
        self.windows, self.known_start = design.windows, known_start
        self._many_times = len({row.time for row in rows}) > _MOST_OUTLOOKS
        self.require_affordable(design.times[-1])
        if self.windows:
            self.notes.append(
                "ROCOF at a time is the mean over the stated window around it, since the system can go down in "
                "ways that have no hazard."
            )

    def as_seen(self, row: Row, tail: float) -> Estimate:
        result = super().as_seen(row, tail)
        if row.time == 0 and self.known_start and row not in self.windows:
            return Estimate(result.value, result.value, result.value, CERTAIN)
        return result

    def _span(self, time: float) -> float:
        """That of the forecast for a time."""
        return 2.0 ** math.ceil(math.log2(time)) if self._many_times else time

    def outages(self, row: Row) -> Effects | None:
        if not self.forecast or not row.time:
            return None
        return outages_in(self.forecast.over(self._span(row.time), steady=False), self.replications * row.time)

    def effects(self, row: Row) -> Effects | None:
        """A proportion needs none: its interval holds whatever the runs have missed."""
        if not self.forecast or not row.time or self.blank(row).shape is Shape.PROPORTION:
            return None
        if row.kind in OF_PRODUCTION:
            losses, runs = losses_of(self.forecast, self._span(row.time), steady=False), self.replications
            return losses.at_an_instant(runs) if row.kind == "production" else losses.on_the_mean(runs * row.time)
        outlook = self.forecast.over(self._span(row.time), steady=False, level=self.design.outline.behind(row))
        sample, runs = self.sample(row), self.replications
        if row.kind in _ACCRUING or row in self.windows:
            start, end = self.windows.get(row, (0.0, row.time))
            twin = Row(row.measure.replace(row.kind, _ACCRUING.get(row.kind, row.kind), 1))
            return effects_on(twin, sample, outlook, self.design.outline, runs * (end - start), per_time=True)
        if row.kind == "rocof":
            table = outlook.dangers
            return Effects(runs * table.rate, table.failures / runs, table.views, table.causes, outlook.firm)
        table = outlook.episodes  # an episode is under way at a time with the chance of its rate times its length
        levels = ((table.level if row.kind == "mean" else table.failed) - sample.ratio * table.time) / np.maximum(
            table.length, 1e-300
        )
        return Effects(runs * table.rate * table.length, levels / runs, table.views, table.causes, outlook.firm)
