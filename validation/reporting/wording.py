"""Numbers and lists as a manager reads them: few digits, and times in the unit that suits their size."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from simrel.estimation.intervals import Estimate
from simrel.model.units import HOURS, hours_in

#: A loss below this would need more nines than anyone can count.
_TINY = 1e-8


class Stated(NamedTuple):
    """A value as text, and its interval unless it is exact."""

    value: str
    interval: str = ""

    def __str__(self) -> str:
        return f"{self.value} ({self.interval})" if self.interval else self.value


def scaled(estimate: Estimate, factor: float) -> Estimate:
    """The same in another unit."""
    return estimate._replace(value=estimate.value * factor, low=estimate.low * factor, high=estimate.high * factor)


def number(value: float, digits: int = 3) -> str:
    """To some significant digits, with no exponent unless it is very large or very small."""
    if not math.isfinite(value):
        return "unknown" if math.isnan(value) else "infinite"
    rounded = float(f"{value:.{digits}g}")
    if rounded and not 1e-4 <= abs(rounded) < 1e12:
        return f"{rounded:.{digits}g}"
    return f"{rounded:,.15g}"


def stated(estimate: Estimate, unit: str = "", *, digits: int = 3, gauge: float | None = None) -> Stated:
    """Rounded to some digits of the value, or of a `gauge`; and to no more than two of the interval's half-width.

    The ends of the interval round outwards.
    """
    value, low, high = estimate[:3]
    if not math.isfinite(high - low):
        return Stated(f"{number(value, digits)}{unit}", f"at least {number(low, 2)}{unit}" if low > 0 else "")
    size = abs(value if gauge is None else gauge) or high - low
    places = [math.floor(math.log10(part)) + 1 - n for part, n in ((size, digits), ((high - low) / 2, 2)) if part > 0]
    place = max(places, default=0)

    def text(steps: float) -> str:
        rounded = steps * 10.0**place
        return f"{rounded:,.{max(-place, 0)}f}" if rounded and -11 < place < 10 and high >= 1e-4 else number(rounded)

    step = 10.0**place
    middle = f"{text(round(value / step))}{unit}" if math.isfinite(value) else "unknown"
    if low == high:
        return Stated(middle)
    start, end = text(math.floor(low / step + 1e-6)), text(math.ceil(high / step - 1e-6))
    return Stated(middle, f"{start}{unit * (unit == '%')} to {end}{unit}")


def percent(share: Estimate, digits: int = 3) -> Stated:
    """A share."""
    return stated(scaled(share, 100), "%", digits=digits)


def percent_kept(loss: Estimate, digits: int = 3) -> Stated:
    """What a loss leaves, with some digits of the loss."""
    if 0 < loss.high < _TINY:
        return Stated(f"more than {100 - 100 * _TINY:.6f}%")
    return stated(scaled(loss.complement(), 100), "%", digits=digits, gauge=100 * min(loss.value, 1 - loss.value))


class Clock(NamedTuple):
    """A model's unit of time."""

    unit: str

    @property
    def year(self) -> float | None:
        """A year in this unit, if it is real time."""
        return float(HOURS["year"] / hours) if (hours := hours_in(self.unit)) else None

    def unit_for(self, time: float, largest: str = "years") -> tuple[str, float]:
        """The unit in which a time is best said, and how many of it are in the model's."""
        if not (hours := hours_in(self.unit)):
            return self.unit.strip() or "units of time", 1.0
        fitting = (
            name
            for name, least in (("years", 2), ("days", 1), ("hours", 1), ("minutes", 1))
            if HOURS[name] <= HOURS[largest] and time * float(hours / HOURS[name]) >= least
        )
        name = next(fitting, "seconds" if time else "days")
        return name, float(hours / HOURS[name])

    def stated(self, time: Estimate, largest: str = "years", digits: int = 3) -> Stated:
        """A time with its interval."""
        name, factor = self.unit_for(time.value if time.value > 0 else time.high, largest)
        return stated(scaled(time, factor), f" {name}", digits=digits)

    def span(self, time: float) -> str:
        """A length of time, such as "a year" or "90 days"."""
        if self.year and math.isclose(time, self.year):
            return "a year"
        name, factor = self.unit_for(time)
        text = number(time * factor, 4)
        return f"{text} {name.replace('units', 'unit').removesuffix('s') if text == '1' else name}"


def listed(names: Sequence[str], most: int = 4) -> str:
    """Such as "a, b and c", or "a, b, c and 20 more"."""
    shown = list(names) if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
