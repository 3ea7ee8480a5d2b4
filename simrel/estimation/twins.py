"""A model's twin is a relaxation of it, run on the same random numbers. What the pairs of runs say about the model.

A row's estimate is the twin's exact value plus the simulated difference. docs/methods/evaluate.md gives the method.
"""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simrel.errors import SimrelError
from simrel.estimation.differences import paired_errors, seen_between
from simrel.estimation.experiment import Design, Experiment, Outcome
from simrel.estimation.intervals import Estimate, Shape, margins
from simrel.estimation.quantities import parts_of_profit
from simrel.estimation.unseen import Effects, of_a_difference, together, widened
from simrel.forecast import Forecast
from simrel.measures import ONLY_TIMED, Outline, Row
from simrel.runs import Engine, Reading, crew_columns, level_columns
from simrel.support.arrays import Bools, Floats

#: A twin's own interval at this tail must hold its exact value.
_CHECK = 1e-5


class Known(NamedTuple):
    """The solved value of the ratio behind a row, and how far it may be off."""

    value: float
    error: float


class Runner(NamedTuple):
    """What a worker needs to run a twin beside its model."""

    engine: Engine
    outline: Outline
    lacks_suspension: bool
    """Whether the model's units stop while it is down, and the twin's do not."""
    crew_sizes: Mapping[str, int] | None
    """Those of the model, if only a wait or suspension can set the two apart."""

    def run(
        self, design: Design, seed: np.random.SeedSequence, first: int, size: int, most_events: int, _paired: bool
    ) -> Outcome:
        """Run a batch of the model, and of the twin where it may differ. A twin that cannot be run is cut."""
        batch = design.batch(seed, first, size, most_events, True)
        own = design.outcome(runs := design.engine.run(batch))
        theirs, differs = None, self._may_differ(runs.readings[:, -1].T, design.outline)
        with suppress(SimrelError):  # it can reach states that the model cannot, where an expression has no value
            theirs = None if runs.cut else self.engine.run(replace(batch, times=batch.times * differs[:, None]))
        if theirs is None or theirs.cut:
            return own._replace(twin=own._replace(cut=True))
        readings, columns = runs.readings.copy(), self._columns(design.outline)  # laid out as the design expects
        shared = theirs.readings[..., self._columns(self.outline)]
        readings[..., columns] = np.where(differs[:, None, None], shared, readings[..., columns])
        return own._replace(twin=design.outcome(theirs._replace(readings=readings)))

    def _may_differ(self, last: Floats, outline: Outline) -> Bools:
        """From the model's last readings. No unit has waited if the crews have worked as long as units were out."""
        if self.crew_sizes is None:
            return np.ones(last.shape[1], bool)
        work = sum(size * last[crew_columns(outline, crew).start] for crew, size in self.crew_sizes.items())
        waited = ~np.isclose(work, last[Reading.FAILED_UNIT_TIME], rtol=1e-10, atol=0)
        return waited | (self.lacks_suspension & (last[Reading.DOWN_TIME] > 0))

    def _columns(self, outline: Outline) -> list[int]:
        """Where an outline has the columns that the twin shares with its model."""
        return [*Reading, *(column for level in self.outline.levels for column in level_columns(outline, level))]


class Twin(NamedTuple):
    """A relaxation, ready to be run and to be solved."""

    changes: str
    """How it differs from the model, in words."""
    runner: Runner
    forecast: Forecast
    solve: Callable[[list[Row], float], Mapping[Row, Known]]
    """Takes the rows, and a relative error that would be good enough."""


class Pairs:
    """The replications in which both were run: `ours` has the model's, and `theirs` the twin's."""

    def __init__(self, twin: Twin, ours: Experiment, theirs: Experiment) -> None:
        self.twin, self.ours, self.theirs = twin, ours, theirs
        self.is_whole = True  # unless Ctrl-C fell between the two halves of a batch

    @property
    def count(self) -> int:
        """How many there are."""
        return self.theirs.replications

    def add(self, own: Outcome, twin: Outcome) -> None:
        """Count a batch in."""
        self.is_whole = False
        self.ours.add(own)
        self.theirs.add(twin)
        self.is_whole = True

    def speed_up(self, plain: float, controlled: float) -> float:
        """How many times as quickly a precision is reached with the twin, given a spread without it and with it."""
        dearer = 1 + self.theirs.spent / self.ours.spent
        return (plain / controlled) ** 2 / dearer if controlled > 1e-9 * plain else math.inf

    def promise(self, row: Row) -> float | None:
        """The speed-up by the standard errors; None while the row has too little evidence."""
        errors = paired_errors(self.ours, self.theirs, row, self.ours.goal.tail)
        if errors is None or not (plain := self.ours.sample(row).error) > 0:
            return None
        return self.speed_up(plain, float(np.linalg.norm(errors)))

    def estimate(self, row: Row, known: Known, tail: float) -> Estimate | None:
        """The ratio behind a row; None if the evidence is too little, or the twin's runs belie its exact value."""
        ours, theirs = self.ours, self.theirs
        if not self.is_whole or not self.count or (errors := paired_errors(ours, theirs, row, tail)) is None:
            return None
        check = theirs.ratio(row, _CHECK)
        if not check.low - known.error <= known.value <= check.high + known.error:
            return None
        gap, blank = self._gap(row, errors, tail), ours.blank(row)
        found = Estimate(known.value + gap.value, known.value + gap.low, known.value + gap.high, gap.note)
        limits = blank.floor, math.inf if row.kind == "rocof" else blank.ceiling
        if effects := self._effects(row, known.value):
            found = widened(found, float(np.linalg.norm(errors)), effects, tail, limits)
        value, low, high = np.clip([found.value, found.low - known.error, found.high + known.error], *limits).tolist()
        return Estimate(value, low, high, found.note, found.cause)

    def _gap(self, row: Row, errors: Floats, tail: float) -> Estimate:
        """The model's ratio less the twin's.

        Most differences come of shifted timelines, and are as likely to go one way as the other. The skewness of those
        that were seen may then be chance, so it may lengthen a margin, but not shorten one.
        """
        gap = seen_between(self.ours, self.theirs, row, errors, tail)
        even = margins(np.append(errors, -errors) / math.sqrt(2), tail)[0]
        least = max(even, -math.log(tail) * self._smallest_step(row))
        return gap._replace(low=min(gap.low, gap.value - least), high=max(gap.high, gap.value + least))

    def _smallest_step(self, row: Row) -> float:
        """One difference moves a count by 1. At an instant, an outage in only one run takes a whole reading away."""
        sample = self.ours.sample(row)
        if row.time is not None and row.kind not in ONLY_TIMED:
            return abs(sample.ratio) / sample.size
        return 1 / sample.bottom.sum() if self.ours.blank(row).shape is Shape.COUNT else 0.0

    def _effects(self, row: Row, value: float) -> Effects | None:
        """What the forecasts expect to set the model apart from its twin."""
        if not (ours := self.ours.effects(row)) or not (theirs := self.theirs.effects(row)):
            return None
        parts = parts_of_profit(row, self.ours.design.outline)
        size = sum(abs(worth * self.ours.sample(part).ratio) for part, worth in parts.items()) if parts else abs(value)
        return together([of_a_difference(ours, theirs), *self._of_suspension(row, size)])

    def _of_suspension(self, row: Row, size: float) -> list[Effects]:
        """A forecast leaves suspension out. Each outage may move a row by the share of the time that it takes."""
        if not self.twin.runner.lacks_suspension or not (outages := self.ours.outages(row)):
            return []
        return [outages._replace(shifts=sign * size * outages.shifts, firm=False) for sign in (1, -1)]
