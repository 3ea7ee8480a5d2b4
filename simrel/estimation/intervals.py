"""Confidence intervals. `tail` is the chance of a miss on one side: 0.025 for 95%.

With enough evidence, an interval aims at its stated level. With little, it is conservative and says so.
docs/methods/estimation.md gives the reasons.
"""

import math
from enum import Enum, auto
from typing import Any, NamedTuple

import scipy  # which loads scipy.special on first use

from simrel.estimation.tally import Sample
from simrel.support.arrays import Floats

#: With fewer occurrences than this, the normal approximation is not trusted.
ENOUGH = 30
#: A variance should come from this many observations, in effect.
_FEWEST_THAT_VARY = 10

FEW = "too few failures; conservative"
SPARSE = "too few events; conservative"
CONSTANT = "no variation seen; conservative"
ROUNDED = "rounded outwards; conservative"
WIDENED = "allows for rare events; conservative"
CENSORED = "too few failures; a lower bound"
CERTAIN = "not random"
INCOMPLETE = "rarer failures not seen"
UNSETTLED = "no steady state reached"
UNEVEN = "the weights cannot be trusted"
UNCHANGED = "no change seen, and no bound known"
#: The notes which say that an interval may not hold its level.
WARNINGS = (INCOMPLETE, UNSETTLED, UNEVEN, UNCHANGED)


class Shape(Enum):
    """What kind of ratio a quantity is."""

    PROPORTION = auto()  # of replications in which something is so
    AMOUNT = auto()  # the sum of random sizes, such as down time, over an exposure
    COUNT = auto()  # occurrences over an exposure
    DURATION = auto()  # time over occurrences
    LEVEL = auto()  # of something that keeps to any usual value, and leaves it now and then
    SIGNED = auto()  # anything else


class Estimate(NamedTuple):
    """A value with its interval. `note` says why, if the interval is not the usual one."""

    value: float
    low: float
    high: float
    note: str = ""
    cause: str = ""
    """What the runs have seen too seldom, if the note is about that."""

    def columns(self) -> dict[str, Any]:
        """As a table holds it. The note names the cause."""
        what, mark, rest = self.note.partition(";")
        note = f"{what} ({self.cause}){mark}{rest}" if self.cause else self.note
        return {"value": self.value, "low": self.low, "high": self.high, "window": math.nan, "note": note}

    def complement(self) -> "Estimate":
        """One minus this. An interval that is too narrow for the floats near 1 is rounded outwards."""
        low, high, note = 1 - self.high, 1 - self.low, self.note
        if 0 < self.high - self.low < 10 * math.ulp(1):
            low, high, note = math.nextafter(low, 0), math.nextafter(high, 1), note or ROUNDED
        return Estimate(1 - self.value, low, high, note, self.cause)

    def relative_width(self, *, probability: bool = False) -> float:
        """The half-width relative to the value; for a `probability`, to its complement if that is smaller."""
        if self.note in (INCOMPLETE, UNEVEN, UNCHANGED):
            return math.inf
        if self.low == self.high:
            return 0.0
        scale = min(self.value, 1 - self.value) if probability else abs(self.value)
        return (self.high - self.low) / 2 / scale if 0 < scale < math.inf else math.inf


def estimate(sample: Sample, shape: Shape, tail: float, ceiling: float = math.inf, floor: float = 0.0) -> Estimate:
    """The ratio with its interval. One observation's ratio is at most `ceiling`, and a level's at least `floor`."""
    if shape is Shape.LEVEL:
        return _level(sample, tail, floor, ceiling)
    if shape is Shape.PROPORTION:
        return proportion(round(sample.top.sum()), sample.size, tail)
    if sample.occurrences == 0 and shape is not Shape.SIGNED:
        return _nothing_seen(sample, shape, tail, ceiling)
    value = sample.ratio
    below, above = margins(sample.errors, tail)
    low, high, note = value - below, value + above, ""
    if shape is Shape.SIGNED:
        return Estimate(value, low, high)
    if sample.occurrences < ENOUGH:
        least, most = _few_factors(sample.occurrences, shape, tail)
        low, high, note = min(low, value * least), max(high, value * most), SPARSE
    elif below + above <= 1e-9 * value:
        chance = unseen(max(sample.size, sample.occurrences if shape is Shape.DURATION else 0), tail)
        room = ceiling - value if ceiling < math.inf else value
        low, high, note = value * (1 - chance), value + room * chance, CONSTANT
    if math.isclose(value, ceiling, rel_tol=1e-12) or ceiling < value <= ceiling * (1 + 1e-9):  # rounding
        value = high = ceiling
    return Estimate(value, max(low, 0.0), min(high, ceiling) if value <= ceiling else high, note)


def _level(sample: Sample, tail: float, floor: float, ceiling: float) -> Estimate:
    """The occurrences are its departures from the usual value, whose total is judged from the spread."""
    value, errors = min(max(sample.ratio, floor), ceiling), sample.errors
    if floor == ceiling:
        return Estimate(value, value, value, CERTAIN)
    (below, above), note = margins(errors, tail), ""
    if below + above <= 1e-9 * abs(value):
        rooms = [room if room < math.inf else max(abs(value), 1.0) for room in (value - floor, ceiling - value)]
        below, above = (room * unseen(sample.size, tail) for room in rooms)
        note = CONSTANT if sample.occurrences or ceiling - floor < math.inf else UNCHANGED
    elif (count := max(min(sample.occurrences, few_that_vary(errors)), 1.0)) < ENOUGH:
        least, most = _few_factors(count, Shape.AMOUNT, tail)
        total = sample.error * math.sqrt(count)
        short, long = total * (1 - least), total * (most - 1)
        short, long = (short, long) if errors.max() >= -errors.min() else (long, short)
        below, above, note = max(below, short), max(above, long), SPARSE
    return Estimate(value, max(value - below, floor), min(value + above, ceiling), note)


def few_that_vary(errors: Floats) -> float:
    """How many observations, in effect, the variance comes from, if they are few; else infinity."""
    if not errors.any():
        return math.inf
    squares = (errors / abs(errors).max()) ** 2
    count = float(squares.sum() ** 2 / (squares @ squares))
    return count if count < min(_FEWEST_THAT_VARY, len(errors) / 8) else math.inf


def margins(errors: Floats, tail: float) -> tuple[float, float]:
    """How far the truth may lie below and above an estimate whose independent errors are given.

    Student's interval, with Hall's transformation for skewness, and fewer degrees of freedom for heavy tails.
    """
    n, largest = len(errors), float(abs(errors).max())
    if n < 2:
        return math.inf, math.inf
    if largest == 0:
        return 0.0, 0.0
    squares = (scaled := errors / largest) * scaled
    second, third, fourth = float(squares.sum()), float((squares * scaled).sum()), float((squares * squares).sum())
    error = largest * math.sqrt(second * n / (n - 1))
    skew = third / second**1.5  # of the estimate itself
    freedom = min(n - 1, 2 / max(fourth / second**2 - 1 / n, 1e-9))
    t = -float(scipy.special.stdtrit(freedom, tail))
    if abs(skew) < 1e-6:
        return error * t, error * t
    # The transformation flattens out where skew * t is near 1; from well before there, keep to its slope.
    lean = abs(skew)
    short = (math.cbrt(1 + lean * (t - lean / 6)) - 1) * 3 / lean
    reach = min(t, 0.7 / lean)
    long = (1 - math.cbrt(1 - lean * (reach + lean / 6))) * 3 / lean * t / reach
    return (error * short, error * long) if skew > 0 else (error * long, error * short)


def unseen(size: float, tail: float) -> float:
    """The highest chance of something that did not happen in so many tries."""
    return -math.expm1(math.log(tail) / size)


def proportion(hits: int, size: int, tail: float) -> Estimate:
    """Jeffreys' interval; Clopper and Pearson's when hits or misses are few."""
    misses = size - hits
    shift = 0.5 if min(hits, misses) >= ENOUGH else 0.0
    low = float(scipy.special.betaincinv(hits + shift, misses + 1 - shift, tail)) if hits else 0.0
    high = float(scipy.special.betaincinv(hits + 1 - shift, misses + shift, 1 - tail)) if misses else 1.0
    return Estimate(hits / size, low, high, "" if shift else SPARSE)


def _nothing_seen(sample: Sample, shape: Shape, tail: float, ceiling: float) -> Estimate:
    most = -math.log(tail)  # the highest Poisson mean that a count of 0 allows
    if shape is Shape.DURATION:
        return Estimate(math.nan, float(sample.top.sum()) / most, math.inf, SPARSE)
    if not sample.bottom.sum():
        return Estimate(math.nan, 0.0, ceiling, SPARSE)
    high = most / float(sample.bottom.sum()) if shape is Shape.COUNT else ceiling * unseen(sample.size, tail)
    return Estimate(0.0, 0.0, high, SPARSE)


def _few_factors(count: float, shape: Shape, tail: float) -> tuple[float, float]:
    """Bounds on truth / estimate, if occurrences are Poisson and their sizes no more variable than exponential."""
    if shape is Shape.AMOUNT:
        return scipy.special.fdtri(2 * count, 2 * count, tail), scipy.special.fdtri(
            2 * count + 2, 2 * count, 1 - tail
        ) * (count + 1) / count
    least, most = scipy.special.gammaincinv(count, tail) / count, scipy.special.gammaincinv(count + 1, 1 - tail) / count
    return (least, most) if shape is Shape.COUNT else (1 / most, 1 / least)
