"""Long-run measures: independent replications, each with its warm-up left out.

The measured part of a replication is cut into eight segments. Unless it is given, the warm-up is as long as two more.
Comparing segments shows whether it was long enough; if not, the horizon is lengthened and the experiment starts again.
"""

import math
from typing import NamedTuple

import numpy as np

from simrel.estimation.experiment import Design, Experiment, Plan
from simrel.estimation.intervals import UNSETTLED, Estimate, Shape, margins
from simrel.estimation.losses import Losses, losses_of
from simrel.estimation.quantities import Quantity, over_spans
from simrel.estimation.tally import Sample
from simrel.estimation.unseen import Effects, effects_on, outages_in
from simrel.measures import OF_A_CAUSE, OF_LOSSES, Outline, Row
from simrel.runs import Batch, Engine, Reading, child_seed, count_column, level_columns
from simrel.support.arrays import Floats

SEGMENTS, WARM_UP = 10, 2
_MEASURED = SEGMENTS - WARM_UP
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

    def __init__(
        self,
        engine: Engine,
        outline: Outline,
        rows: list[Row],
        rhythm: Rhythm,
        *,
        horizon: float,
        warm_up: float | None,
        split: bool = False,
    ) -> None:
        super().__init__(engine, outline, rows)
        self.horizon, self.readings = horizon, SEGMENTS
        levels = (level for level in outline.levels if Row(level).kind not in ("gain", "improvement"))
        #: The columns in which a drift would show.
        self.signals = [*_SIGNALS, *(level_columns(outline, level)[1] for level in levels)]
        self.signals += [count_column(outline, count) for count in outline.counts]
        self.split = split  # with one replication, each segment counts as an observation
        span, parts = (horizon, SEGMENTS) if warm_up is None else (horizon - warm_up, _MEASURED)
        self.length = span / (parts + rhythm.regular)
        self.jitter = self.length * rhythm.regular
        if rhythm.period and self.length >= rhythm.period * (1 - 1e-9):
            self.length = rhythm.period * math.floor(self.length / rhythm.period + 1e-9)
        #: The least time that is left out.
        self.warm_up = horizon - self.jitter - _MEASURED * self.length if warm_up is None else warm_up

    def batch(self, seed: np.random.SeedSequence, first: int, size: int, most_events: int, paired: bool) -> Batch:
        early = np.random.Generator(np.random.PCG64(child_seed(seed, 0, 0, 0)).advance(first)).random((size, 1))
        times = np.maximum(self.warm_up + self.jitter * (1 - early) + self.length * np.arange(-1, _MEASURED + 1), 0.0)
        causes = any(row.kind in OF_A_CAUSE for row in self.rows)
        return Batch(times, seed, first, most_events, causes=causes, paired=paired, spared=True)

    def quantities(self, readings: Floats) -> list[Quantity]:
        segments = np.diff(readings, axis=1)  # the first of them is still warm-up
        found = over_spans(self.rows, segments[:, WARM_UP - 1 :], self.outline)
        found += [check for signal in self.signals for check in _checks(segments[signal])]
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
        (segments[0] - segments[-1], abs(measured.mean(axis=0))),
        (measured[:half].sum(axis=0) - measured[half:].sum(axis=0), abs(measured.sum(axis=0))),
        ((centred[1:] * centred[:-1]).sum(axis=0), (centred * centred).sum(axis=0)),
    ]
    return [Quantity(Shape.SIGNED, even * top, even * bottom, even) for top, bottom in pairs]


class LongRun(Experiment):
    """Estimates the long-run rows, and chooses the horizon unless it is given."""

    name = "long_run"
    usual_least, very_least = 40, 4
    design: InSegments
    doubt = ""  # why the steady state may not have been reached

    def __init__(self, design: InSegments, rows: list[Row], plan: Plan, rhythm: Rhythm, warm_up: float | None) -> None:
        super().__init__(design, rows, plan)
        self.rhythm, self.given_warm_up, self.automatic = rhythm, warm_up, not design.horizon
        horizon = design.horizon or self._choose_horizon()
        if self.automatic and warm_up is not None:
            horizon = warm_up + max(horizon * _MEASURED / SEGMENTS, warm_up)
        self.require_affordable(horizon)
        self._set_horizon(horizon)

    def _choose_horizon(self) -> float:
        """A hundred times the model's memory, if that can be afforded; and never only a few events."""
        rhythm = self.rhythm
        horizon, events = self.probe(math.inf, _FEWEST_EVENTS)
        if events < _FEWEST_EVENTS:  # it came to rest
            horizon = 200 * (rhythm.memory or self.probe(math.inf, events - 1)[0])
            horizon = horizon if 0 < horizon < math.inf else 1.0
        for span, share in ((100 * rhythm.memory, self.usual_least), (50 * rhythm.sure_memory, self.very_least)):
            if horizon < span:
                horizon = max(horizon, self.probe(span, self._affordable(share))[0])
        return horizon

    def _affordable(self, replications: int) -> float:
        """The events that one replication may take. A fixed count may cost ten times the cap, within the limit."""
        goal = self.goal
        count = goal.replications or replications
        runs = 1 + sum(row.kind == "improvement" for row in self.rows)
        return min(goal.cap / max(replications, count / 10), goal.limit / count / 1.5) / runs

    def _set_horizon(self, horizon: float) -> None:
        parts, split = (self.design.engine, self.design.outline, self.rows, self.rhythm), self.goal.replications == 1
        self.begin(InSegments(*parts, horizon=horizon, warm_up=self.given_warm_up, split=split))

    def _statistics(self, check: int) -> list[Sample]:
        """One of the `_checks`, for each signal."""
        signals = range(0 if self.design.split else len(self.design.signals))
        return [self.tally.sample(len(self.design.rows) + 3 * signal + check) for signal in signals]

    def _exceeds(self, check: int, threshold: float) -> bool:
        """Whether one of the `_checks` is clearly above a threshold, for any signal; in size, if that is positive."""
        for sample in self._statistics(check):
            for sign in (1, -1)[: 1 + (threshold > 0)]:
                excess = sign * sample.top - threshold * sample.bottom  # no ratio: that of one outage has no error
                if excess.sum() > margins(excess - excess.mean(), _FALSE_ALARM)[0]:
                    return True
        return False

    def review(self) -> None:
        """Start again with a longer horizon if that is needed, and allowed; else keep the doubt."""
        super().review()
        drifts, correlated = self._exceeds(1, 1e-9), self._exceeds(2, -0.05)  # independent segments give -1/8
        may_lengthen = self.automatic and self.attempts <= 6 and 4 * self.cost <= self._affordable(self.very_least)
        self.doubt = ""
        if may_lengthen and (drifts or correlated or (self.given_warm_up is None and self._exceeds(0, 1e-9))):
            self._set_horizon(4 * self.design.horizon)
        elif drifts or correlated:
            self.doubt = "its averages were still drifting" if drifts else "it changes slowly compared with the horizon"
        elif self.automatic and self.design.horizon < 20 * self.rhythm.sure_memory:
            self.doubt = "the cap on events left a horizon that is short for its slowest law"
        elif self.forecast and self._down_time < (1 - 1e-9) * self._measured_time:
            rows = (row for row in self.rows if row.kind not in OF_LOSSES)
            levels = dict.fromkeys(["", *map(self.design.outline.behind, rows)])
            traps = (self.forecast.over(self.design.horizon, steady=True, level=level).trap for level in levels)
            self.doubt = next(filter(None, traps), "")

    @property
    def _measured_time(self) -> float:
        return self.replications * _MEASURED * self.design.length

    @property
    def _down_time(self) -> float:
        """Within the measured time. It is the bottom of the first check."""
        return float(self.tally.sample(len(self.design.rows)).bottom.sum())

    def _doubt_about(self, seen: Estimate) -> str:
        """What the slowest law leaves of the start must be small beside the interval."""
        memory, design = self.rhythm.sure_memory, self.design
        trace = memory * math.exp(-design.warm_up / memory) / (_MEASURED * design.length) if memory else 0.0
        short = trace > min(max(seen.relative_width() / 4, 1e-4), 0.02)
        return self.doubt or ("the warm-up is short for its slowest law" if short else "")

    def as_seen(self, row: Row, tail: float) -> Estimate:
        result = super().as_seen(row, tail)
        if row.kind == "loss_share" and result.value == 0 and self.forecast:
            result = result._replace(high=min(result.high, -math.log(tail) * self._grain_of(self.sample(row))))
        return result._replace(note=UNSETTLED) if self._doubt_about(result) else result

    def _grain_of(self, share: Sample) -> float:
        """About how much of the whole loss one episode is. A share that was never seen may have missed a few of those.

        The forecast leaves room for larger ones. For a sum of Poisson events, this is its squared relative error.
        """
        losses = share.bottom / share.bottom.sum()
        return max(float(len(losses) * losses.var(ddof=1)) if len(losses) > 1 else 1.0, 1 / max(self.events, 1))

    def effects(self, row: Row) -> Effects | None:
        if not self.forecast:
            return None
        if row.kind in OF_LOSSES:
            return self._effects_of_losses(row, losses_of(self.forecast, self.design.horizon, steady=True))
        level = self.design.outline.behind(row)
        outlook = self.forecast.over(self.design.horizon, steady=True, degraded=row.kind == "degraded", level=level)
        return effects_on(row, self.sample(row), outlook, self.design.outline, self._measured_time)

    def _effects_of_losses(self, row: Row, losses: Losses) -> Effects:
        if row.kind == "loss_share":
            return losses.on_a_share(row.subject, self.sample(row), self._measured_time)
        if row.kind == "improvement":
            return losses.on_an_improvement(row.subject, self._measured_time)
        return losses.on_the_mean(self._measured_time)

    def outages(self, row: Row) -> Effects | None:
        if not self.forecast:
            return None
        return outages_in(self.forecast.over(self.design.horizon, steady=True), self._measured_time)

    def remarks(self) -> list[str]:
        notes = []
        seen = (Experiment.as_seen(self, row, self.goal.tail) for row in self.rows)
        if doubt := next(filter(None, map(self._doubt_about, seen)), ""):
            longer = "a longer --warm-up, or " * (self.given_warm_up is not None)
            notes.append(
                f"The long-run estimates may be biased, and their intervals do not allow for it: {doubt}. "
                f"Try {longer}a --horizon well above {self.design.horizon:.3g}; some models have no steady state."
            )
        if self.design.split:
            notes.append(
                "With one replication the warm-up cannot be checked, nor whether other runs would end up elsewhere."
            )
        return notes
