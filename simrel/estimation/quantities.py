"""Each measure as a ratio of sums over readings."""

import math
from typing import NamedTuple

import numpy as np

from simrel.estimation.intervals import Estimate, Shape
from simrel.measures import COMPLEMENTS, LOST, OF_A_CAUSE, SMALL_SHARE, Outline, Row, count_behind
from simrel.model.state import EARNINGS
from simrel.runs import Reading, cause_columns, count_column, crew_columns, level_columns
from simrel.support.arrays import Floats

#: Measures whose evidence is the system's failures.
OF_FAILURES = {*COMPLEMENTS, *OF_A_CAUSE, "unavailability", "unreliability", "rocof", "expected_failures"}
OF_FAILURES |= {"mttf", "mean_up_time", "mean_down_time", "loss_share"}
PROBABILITIES = {*COMPLEMENTS, "unavailability", "unreliability", "degraded"}


class Quantity(NamedTuple):
    """For each observation: the top and the bottom of a ratio, and the occurrences behind it.

    It may hold several ratios of one shape, along a first axis.
    """

    shape: Shape
    top: Floats
    bottom: Floats | float
    occurrences: Floats
    ceiling: float = math.inf
    floor: float = 0.0

    def stacked(self) -> Floats:
        """One array, by observation, then ratio, then the three."""
        parts = np.broadcast_arrays(np.atleast_2d(self.top), self.bottom, self.occurrences)
        return np.stack([part.T for part in parts], axis=-1)


def _amount(top: Floats, bottom: Floats | float, ceiling: float) -> Quantity:
    return Quantity(Shape.AMOUNT, top, bottom, 1.0 * (top != 0), ceiling)


def _proportion(hits: Floats) -> Quantity:
    return Quantity(Shape.PROPORTION, hits, 1.0, hits, 1.0)


def _level(row: Row, top: Floats, bottom: Floats | float, changes: Floats, outline: Outline) -> Quantity:
    low, high, _ = outline.bounds[outline.numbers[outline.level_behind(row)]]
    return Quantity(Shape.LEVEL, top, bottom, changes / 2, high, low)


def _columns_of_level(row: Row, readings: Floats, outline: Outline) -> Floats:
    return readings[level_columns(outline, outline.level_behind(row))]


def _count(row: Row, readings: Floats, outline: Outline) -> Floats:
    return readings[count_column(outline, count_behind(row))]


def _loss(top: Floats, bottom: Floats | float, changes: Floats, outline: Outline) -> Quantity:
    """Like down time, unless some production may be lost as a matter of course."""
    if outline.loses_when_whole:
        return Quantity(Shape.LEVEL, top, bottom, changes / 2, 1.0)
    return Quantity(Shape.AMOUNT, top, bottom, np.maximum(changes // 2, top > 0), 1.0)


def _share(row: Row, totals: Floats, all_gains: Floats, outline: Outline) -> Quantity:
    _, area, changes = _columns_of_level(row, totals, outline)
    return Quantity(Shape.AMOUNT, area, all_gains, np.maximum(changes // 2, area > 0), 1.0)


def _improvement(row: Row, totals: Floats, outline: Outline) -> Quantity:
    """The loss, less that of the run in which the group never fails. Rounding alone makes no difference."""
    own, other = totals[level_columns(outline, LOST)[1]], _columns_of_level(row, totals, outline)[1]
    differs = ~np.isclose(own, other, rtol=1e-9, atol=0.0)
    return Quantity(Shape.LEVEL, (own - other) * differs, totals[Reading.TIME], 1.0 * differs, 1.0, -1.0)


def over_spans(rows: list[Row], totals: Floats, outline: Outline) -> list[Quantity]:
    """Some long-run measures, as `over_a_span` gives them; and the shares of the loss, which have one bottom."""
    areas = [level_columns(outline, gain)[1] for gain in outline.gains if outline.follows_gains]
    all_gains = totals[areas].sum(axis=0)
    return [
        _share(row, totals, all_gains, outline) if row.kind == "loss_share" else over_a_span(row, totals, outline)
        for row in rows
    ]


def over_a_span(row: Row, totals: Floats, outline: Outline) -> Quantity:
    """A long-run measure, from what accrued over spans of time. `totals` has the reading's columns first."""
    length, down, failures = totals[Reading.TIME], totals[Reading.DOWN_TIME], totals[Reading.FAILURES]
    outages = np.maximum(failures, down > 0)
    match row.kind:
        case "availability" | "unavailability":
            return Quantity(Shape.AMOUNT, down, length, outages, 1.0)
        case "rocof":
            return Quantity(Shape.COUNT, failures, length, failures)
        case "mean_up_time" | "mean_down_time":
            return Quantity(Shape.DURATION, down if "down" in row.kind else length - down, failures, failures)
        case "degraded":
            return _amount(totals[Reading.DEGRADED_TIME], length, 1.0)
        case "mean_failed":
            return _amount(totals[Reading.FAILED_UNIT_TIME], length, outline.units)
        case "utilisation" | "busy_period":
            work, busy, periods = totals[crew_columns(outline, row.subject)]
            if row.kind == "utilisation":
                return _amount(work, length, 1.0)
            return Quantity(Shape.DURATION, busy, periods, periods)
        case "failure_share" | "downtime_share":
            count, time = totals[cause_columns(outline, row.subject)]
            top, bottom = (count, failures) if row.kind == "failure_share" else (time, down)
            return Quantity(Shape.AMOUNT, top, bottom, np.maximum(count, top > 0), 1.0)
        case "mean" | "queue":
            _, area, changes = _columns_of_level(row, totals, outline)
            return _level(row, area, length, changes, outline)
        case "production":
            _, area, changes = _columns_of_level(row, totals, outline)
            return _loss(area, length, changes, outline)
        case "improvement":
            return _improvement(row, totals, outline)
        case "wait":  # by Little's law
            _, area, changes = _columns_of_level(row, totals, outline)
            return Quantity(Shape.LEVEL, area, _count(row, totals, outline), changes / 2)
        case "rate":
            return Quantity(Shape.COUNT, firings := _count(row, totals, outline), length, firings)
    return _money(row, totals, outline, length)


def at_a_time(row: Row, reading: Floats, outline: Outline) -> Quantity:
    """A measure at some times, from the readings then. `reading` has its columns first."""
    down, failures = reading[Reading.DOWN_TIME], reading[Reading.FAILURES]
    match row.kind:
        case "interval_availability" if row.time:
            return Quantity(Shape.AMOUNT, down, reading[Reading.TIME], np.maximum(failures, down > 0), 1.0)
        case "availability" | "unavailability" | "interval_availability":
            return _proportion(reading[Reading.IS_DOWN])
        case "reliability" | "unreliability":
            return _proportion(reading[Reading.HAS_FAILED])
        case "degraded":
            return _proportion(reading[Reading.IS_DEGRADED])
        case "mean_failed":
            return _amount(reading[Reading.FAILED_UNITS], 1.0, outline.units)
        case "rocof":
            return _amount(reading[Reading.INTENSITY], 1.0, math.inf)
        case "expected_failures":
            return Quantity(Shape.COUNT, failures, 1.0, failures)
        case "mean" | "total":
            value, area, changes = _columns_of_level(row, reading, outline)
            if row.kind == "mean" and outline.bounds[outline.numbers[row.measure]].is_condition:
                return _proportion(value)
            return _level(row, value if row.kind == "mean" else area, 1.0, 2.0 * (changes > 0), outline)
        case "production" | "interval_production":
            value, area, changes = _columns_of_level(row, reading, outline)
            if row.kind == "interval_production" and row.time:
                return _loss(area, reading[Reading.TIME], np.minimum(changes, 2.0), outline)
            return _loss(value, 1.0, 2.0 * (changes > 0) * outline.loses_when_whole, outline)
        case "count":
            return Quantity(Shape.COUNT, firings := _count(row, reading, outline), 1.0, firings)
    return _money(row, reading, outline, 1.0)


def _money(row: Row, totals: Floats, outline: Outline, bottom: Floats | float) -> Quantity:
    costs = totals[Reading.JOB_COSTS]
    if row.kind == "jobs":  # at least this many jobs were paid for
        return Quantity(
            Shape.COUNT, jobs := np.ceil(abs(costs) / (outline.dearest_job or math.inf) - 1e-9), bottom, jobs
        )
    (revenue, running_cost, failure_cost), length = outline.prices, totals[Reading.TIME]
    earned = revenue * (length - totals[Reading.DOWN_TIME]) - running_cost * length
    if outline.has_earnings:
        earned = earned + _columns_of_level(row, totals, outline)[1]
    profit = earned - failure_cost * totals[Reading.FAILURES] - costs
    return Quantity(Shape.SIGNED, profit, bottom, 0 * length, floor=-math.inf)


def width_of(row: Row, estimate: Estimate, *, usual: bool) -> float:
    """The relative half-width that is held against a precision; the `usual` one, or else one that was asked for."""
    if usual and row.kind == "loss_share":
        return (estimate.high - estimate.low) / 2 / max(SMALL_SHARE, estimate.value)
    return estimate.relative_width(probability=usual and row.kind in PROBABILITIES)


def parts_of_profit(row: Row, outline: Outline) -> dict[Row, float]:
    """The random quantities on which a profit depends, each with what one unit of the ratio behind it is worth."""
    if row.kind not in ("profit", "profit_rate"):
        return {}
    (revenue, _, failure_cost), time = outline.prices, row.time
    parts = {
        Row("availability" if time is None else "interval_availability", time): -revenue * (time or time is None),
        Row("rocof" if time is None else "expected_failures", time): -failure_cost,
        Row("jobs", time): -outline.dearest_job,
        Row(f"{'mean' if time is None else 'total'}:{EARNINGS}", time): float(outline.has_earnings),
    }
    return {part: worth for part, worth in parts.items() if worth}
