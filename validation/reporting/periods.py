"""The share that is lost in one period: in the first, and in later ones if those differ from it."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from simrel.errors import CannotAnswer
from simrel.estimation.intervals import Estimate
from simrel.measures import Row, outline_of
from simrel.model.base import Model, is_life, laws_in
from simrel.model.laws.catalogue import time_of
from simrel.running.missions import missions
from simrel.running.settings import Settings
from simrel.running.study import Study
from validation.reporting.wording import scaled

#: The percentiles of a period's loss: one for each period in twenty.
PERCENTS = range(5, 100, 5)
_EVENTS = {"compiled": 4e6, "simpy": 3e5}
#: Mean losses that differ by less than this, relatively, are much the same.
_ALIKE = 0.1
#: Later periods begin after this many of the longest life that ages, and this many periods at least.
_LIVES, _PERIODS_LEFT_OUT = 3, 10
_PERIODS_KEPT, _FEWEST_RUNS, _MOST_RUNS = 100, 20, 500


class Periods(NamedTuple):
    """The lost shares of many simulated periods."""

    mean: Estimate
    losses: dict[int, Estimate]
    """For each of `PERCENTS`, the loss that so many periods in a hundred do not pass."""
    runs: int
    numbers: range
    """Which periods of each run they are, counted from 1."""


@dataclass(frozen=True)
class Spread:
    """All that was found of periods of one length."""

    period: float
    first: Periods | None = None
    chance_of_any: Estimate | None = None
    """That the first period loses anything."""
    is_unusual: bool = False
    """Whether the first period's mean loss is clearly not that of the long run."""
    later: Periods | None = None
    refusal: str = ""


def spread_of(model: Model, period: float, long_run: Estimate | None, settings: Settings) -> Spread:
    """Equipment that wears loses less while it is new. So the first period is held against the `long_run` loss."""
    own = replace(settings, precision=None, max_events=settings.max_events or _EVENTS[settings.engine])
    try:
        result = missions(model, period, 1, [n / 100 for n in PERCENTS], PERCENTS, vars(own))
    except CannotAnswer as refusal:
        return Spread(period, refusal=str(refusal))
    rows = {line.measure: Estimate(line.value, line.low, line.high) for line in result.table.itertuples()}

    def loss(of_production: str, of_downtime: str) -> Estimate:
        return rows[of_production].complement() if of_production in rows else scaled(rows[of_downtime], 1 / period)

    losses = {n: loss(f"production_exceeded:P{n}", f"downtime_quantile:{n / 100:g}") for n in PERCENTS}
    runs = sum(result.details["replications"].values())
    first = Periods(loss("mean_production", "mean_downtime"), losses, runs, range(1, 2))
    spread = Spread(period, first, rows.get("production_miss_probability") or rows["miss_probability"])
    if long_run is None or not _differ(first.mean, long_run):
        return spread
    later = _later(model, period, (result.events or 0) / runs, own)
    return replace(spread, is_unusual=True, later=None if later is None or _differ(later.mean, long_run) else later)


def _differ(one: Estimate, other: Estimate) -> bool:
    return max(one.low - other.high, other.low - one.high) > _ALIKE * other.value


def _later(model: Model, period: float, events_a_period: float, settings: Settings) -> Periods | None:
    """Periods far from the start, if enough can be run. They get no interval, not being independent within a run."""
    lives = [time_of(law) for place, law in laws_in(model) if is_life(place)]
    longest = max((life.mean for life in lives if not life.memoryless and life.mean < math.inf), default=0.0)
    skipped = max(math.ceil(_LIVES * longest / period), _PERIODS_LEFT_OUT)
    runs = min(int((settings.max_events or 0) / ((skipped + _PERIODS_KEPT) * (events_a_period + 1))), _MOST_RUNS)
    if runs < _FEWEST_RUNS:
        return None
    outline, ends = outline_of(model), range(skipped, skipped + _PERIODS_KEPT + 1)
    rows = [Row("interval_production" if outline.has_capacity else "interval_availability", n * period) for n in ends]
    own = replace(settings, replications=runs, max_events=10 * (settings.max_events or 0))
    study, lost_so_far = Study(model, outline, rows, own), []
    study.on_outcome = lambda outcome: lost_so_far.append(outcome.values[:, :, 0].copy())
    try:
        study.run()
    except CannotAnswer:
        return None
    shares = np.clip(np.diff(np.concatenate(lost_so_far)) / period, 0, 1)
    mean, *losses = (Estimate(x, x, x) for x in (float(shares.mean()), *np.percentile(shares, PERCENTS).tolist()))
    return Periods(mean, dict(zip(PERCENTS, losses, strict=True)), runs, ends[1:])
