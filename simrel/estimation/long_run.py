"""Long-run measures: independent replications, each with its warm-up left out.

A replication is cut into ten segments, of which the first two are warm-up. Comparing segments shows whether the
warm-up was long enough; if not, the horizon is lengthened and the experiment starts again.
"""

import math
from typing import NamedTuple

import numpy as np

from simrel.arrays import Floats
from simrel.estimation.experiment import Design, Experiment, Goal
from simrel.estimation.intervals import UNSETTLED, Estimate, Shape, margins
from simrel.estimation.quantities import Quantity, over_a_span
from simrel.measures import OF_A_CAUSE, Outline, Row
from simrel.runs import Batch, Engine, Reading, child_seed

SEGMENTS, WARM_UP = 10, 2
_SIGNALS = (Reading.DOWN_TIME, Reading.FAILED_UNIT_TIME, Reading.FAILURES)
_FALSE_ALARM = 1e-4
_FEWEST_EVENTS = 1500


class Rhythm(NamedTuple):
    """What the model's laws say about its time scales. Zeros where nothing is known."""

    memory: float = 0.0
    """About how long it takes to forget its start."""
    sure_memory: float = 0.0
    """The same without exponential lives, which often add nothing."""
    period: float = 0.0
    regular: bool = False
    """Whether it has fixed times, and so may keep in step with the segments."""


class InSegments(Design):
    """Takes a reading at the end of each segment."""

    def __init__(self, engine: Engine, outline: Outline, rows: list[Row], horizon: float, rhythm: Rhythm, split: bool):
        super().__init__(engine, outline, rows)
        self.horizon, self.readings = horizon, SEGMENTS
        self.split = split  # with few replications, each segment counts as an observation
        self.length = horizon / (SEGMENTS + rhythm.regular)
        self.jitter = self.length * rhythm.regular
        if rhythm.period and self.length >= rhythm.period * (1 - 1e-9):
            self.length = rhythm.period * math.floor(self.length / rhythm.period + 1e-9)

    def batch(self, seed: np.random.SeedSequence, first: int, size: int, most_events: int, paired: bool) -> Batch:
        early = np.random.Generator(np.random.PCG64(child_seed(seed, 0, 0, 0)).advance(first)).random((size, 1))
        times = self.horizon - self.jitter * early - self.length * np.arange(SEGMENTS)[::-1]
        causes = any(row.kind in OF_A_CAUSE for row in self.rows)
        return Batch(times, seed, first, most_events, causes=causes, paired=paired)

    def quantities(self, readings: Floats) -> list[Quantity]:
        segments = np.diff(readings, axis=1)  # the first of them is still warm-up
        found = [over_a_span(row, segments[:, WARM_UP - 1 :], self.outline) for row in self.rows]
        found += [check for signal in _SIGNALS for check in _checks(segments[signal])]
        return [
            q._replace(top=self._gather(q.top), bottom=self._gather(q.bottom), occurrences=self._gather(q.occurrences))
            for q in found
        ]

    def _gather(self, by_segment: Floats | float) -> Floats:
        return np.ravel(by_segment, order="F") if self.split else np.sum(by_segment, axis=0)


def _checks(segments: Floats) -> list[Quantity]:
    """Three statistics of one signal, each spread evenly over the measured segments.

    The end of the warm-up less the last segment; the first half less the second; and the lag-one correlation.
    """
    measured = segments[1:]
    even, half = np.ones_like(measured), len(measured) // 2
    centred = measured - measured.mean(axis=0)
    centred[abs(centred) < 1e-9 * abs(measured)] = 0.0
    pairs = [
        (segments[0] - segments[-1], measured.mean(axis=0)),
        (measured[:half].sum(axis=0) - measured[half:].sum(axis=0), measured.sum(axis=0)),
        ((centred[1:] * centred[:-1]).sum(axis=0), (centred * centred).sum(axis=0)),
    ]
    return [Quantity(Shape.SIGNED, even * top, even * bottom, even) for top, bottom in pairs]


class LongRun(Experiment):
    """Estimates the long-run rows, and chooses the horizon unless it is given."""

    name = "long_run"
    usual_least, very_least = 40, 4
    design: InSegments

    def __init__(
        self,
        design: InSegments,
        rows: list[Row],
        goal: Goal,
        seed: np.random.SeedSequence,
        paired: bool,
        rhythm: Rhythm,
    ) -> None:
        super().__init__(design, rows, goal, seed, paired)
        self.rhythm, self.automatic = rhythm, not design.horizon
        horizon = design.horizon or self._choose_horizon()
        self._set_horizon(horizon, self.require_affordable(horizon))

    def _choose_horizon(self) -> float:
        """A hundred times the model's memory, if that can be afforded; and never only a few events."""
        rhythm, cap = self.rhythm, self.goal.cap
        horizon, events = self.probe(math.inf, _FEWEST_EVENTS)
        if events < _FEWEST_EVENTS:  # it came to rest
            horizon = 200 * rhythm.memory or self.probe(math.inf, events - 1)[0] * 200 or 1.0
        for span, share in ((100 * rhythm.memory, self.usual_least), (50 * rhythm.sure_memory, self.very_least)):
            if horizon < span:
                horizon = max(horizon, self.probe(span, cap / share)[0])
        return horizon

    def _set_horizon(self, horizon: float, events: float) -> None:
        old = self.design
        split = (self.goal.replications or self.goal.cap / max(events, 1)) < 16
        self.begin(InSegments(old.engine, old.outline, self.rows, horizon, self.rhythm, split))

    def _is_above(self, check: int, threshold: float, *, either_side: bool) -> float:
        """The largest size, over the signals, of a check that is clearly beyond a threshold; else 0."""
        found = 0.0
        for signal in range(len(_SIGNALS)):
            sample = self.tally.sample(len(self.design.rows) + 3 * signal + check)
            if self.design.split:  # the segments of a replication all hold the same statistic
                sample = sample._replace(
                    top=sample.top[:: SEGMENTS - WARM_UP], bottom=sample.bottom[:: SEGMENTS - WARM_UP]
                )
            if sample.bottom.sum() > 0:
                size = abs(sample.ratio) if either_side else sample.ratio
                if size - min(margins(sample.errors, _FALSE_ALARM)) > threshold:
                    found = max(found, abs(size))
        return found

    def _drift(self) -> float:
        """How much the first half of the measured time differs from the second, relatively, if it clearly does."""
        return self._is_above(1, 1e-9, either_side=True)

    def _is_correlated(self) -> bool:
        return bool(self._is_above(2, -0.05, either_side=False))  # independent segments give -1/8

    def review(self) -> None:
        if not self.automatic or self.attempts > 5 or 4 * self.cost > self.goal.cap / self.very_least:
            return
        if self._is_above(0, 1e-9, either_side=True) or self._drift() or self._is_correlated():
            self._set_horizon(4 * self.design.horizon, 4 * self.cost)

    def _doubt(self) -> str:
        if self._drift():
            return "its averages were still drifting"
        if self._is_correlated():
            return "it changes slowly compared with the horizon"
        if self.automatic and self.design.horizon < 20 * self.rhythm.sure_memory:
            return "the cap on events left a horizon that is short for its slowest law"
        return ""

    def estimate(self, row: Row, tail: float) -> Estimate:
        result = super().estimate(row, tail)
        return result._replace(note=UNSETTLED) if self.unsettled else result

    def remarks(self) -> list[str]:
        notes = []
        if doubt := self._doubt():
            notes.append(
                f"The long-run estimates may be biased, and their intervals do not allow for it: {doubt}. "
                f"Try a --horizon well above {self.design.horizon:.3g}; some models have no steady state."
            )
        if quiet := [
            name
            for name, count in zip(self.design.outline.causes, np.atleast_1d(self.happenings), strict=False)
            if not count
        ]:
            notes.append(
                f"No failure of {', '.join(quiet[:5])} was seen, so the long-run intervals leave its effect out."
            )
        return notes

    @property
    def unsettled(self) -> bool:
        """Whether there is reason to think that the steady state was not reached."""
        if self._judged[0] != (self.attempts, self.replications):
            self._judged = (self.attempts, self.replications), bool(self._doubt())
        return self._judged[1]

    _judged: tuple[tuple[int, int], bool] = (0, 0), False
