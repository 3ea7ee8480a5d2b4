"""The difference between two experiments' ratios. On common random numbers their errors largely cancel."""

import math

import numpy as np

from simrel.estimation.experiment import Experiment
from simrel.estimation.intervals import CERTAIN, CONSTANT, SPARSE, WARNINGS, Estimate, Shape, few_that_vary, margins
from simrel.estimation.quantities import parts_of_profit
from simrel.estimation.unseen import of_a_difference, widened
from simrel.measures import Row
from simrel.support.arrays import Floats

UNVARIED = "the difference has not varied; conservative"


def between(one: Experiment, other: Experiment, row: Row, tail: float) -> Estimate:
    """The first ratio less the second."""
    first, second = (each.as_seen(row, tail) for each in (one, other))
    if first.note == second.note == CERTAIN:
        value = first.value - second.value
        return Estimate(value, value, value, CERTAIN)
    if (errors := paired_errors(one, other, row, tail)) is None:
        return apart(one.ratio(row, tail), other.ratio(row, tail))
    gap = seen_between(one, other, row, errors, tail)
    if (ours := one.effects(row)) and (theirs := other.effects(row)):
        return widened(gap, float(np.linalg.norm(errors)), of_a_difference(ours, theirs), tail)
    return gap


def seen_between(one: Experiment, other: Experiment, row: Row, errors: Floats, tail: float) -> Estimate:
    """The difference whose `paired_errors` are given, with the interval that the runs alone would give it."""
    seen = [each.as_seen(row, tail) for each in (one, other)]
    value, notes = seen[0].value - seen[1].value, {estimate.note for estimate in seen}
    width = max(each.high - each.low for each in seen)
    below, above = margins(errors, tail)
    # Runs in which the designs part may be too rare to have come up. That allows for a few whole events.
    least = width if CONSTANT in notes else -math.log(tail) * max(_grain(each, row) for each in (one, other))
    note = UNVARIED if below + above <= 1e-9 * width else SPARSE if least > max(below, above) else ""
    return Estimate(value, value - max(below, least), value + max(above, least), note)


def paired_errors(one: Experiment, other: Experiment, row: Row, tail: float) -> Floats | None:
    """Each slot's share of the difference's error, if both ratios have ordinary intervals."""
    ours, theirs = one.sample(row), other.sample(row)
    ordinary = {each.as_seen(row, tail).note for each in (one, other)} <= {"", CONSTANT, CERTAIN}
    return ours.errors - theirs.errors if ordinary and len(ours.top) == len(theirs.top) else None


def apart(one: Estimate, other: Estimate) -> Estimate:
    """Without the pairing, from the ends of the two intervals."""
    low, high = one.low - other.high, one.high - other.low
    ends = -math.inf if math.isnan(low) else low, math.inf if math.isnan(high) else high
    return Estimate(one.value - other.value, *ends, *gravest(one, other)[3:])


def _grain(experiment: Experiment, row: Row) -> float:
    """About how far one event moves a ratio: for a sum of Poisson events, its variance over its mean."""
    if row.kind in ("profit", "profit_rate"):
        parts = parts_of_profit(row, experiment.design.outline)
        return max((abs(worth) * _grain(experiment, part) for part, worth in parts.items()), default=0.0)
    sample = experiment.sample(row)
    if experiment.blank(row).shape is Shape.LEVEL:
        return sample.error / math.sqrt(max(sample.occurrences, 1.0))
    return sample.error**2 / sample.ratio if sample.ratio > 0 else 0.0


def gravest(*estimates: Estimate) -> Estimate:
    """The first of those whose note says most."""
    return max(estimates, key=lambda each: (each.note in WARNINGS, bool(each.cause), bool(each.note)))


def is_premature(one: Experiment, other: Experiment, row: Row, tail: float) -> bool:
    """Whether a difference rests on what has not been seen yet, or on a few runs."""
    gap, errors = between(one, other, row, tail), paired_errors(one, other, row, tail)
    if gap.note == UNVARIED or gap.cause:
        return True
    return errors is not None and few_that_vary(errors) < math.inf
