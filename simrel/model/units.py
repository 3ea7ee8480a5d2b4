"""Units of time, and texts such as "2 days", "0.1 / year" and "900 FIT"."""

import re
from fractions import Fraction
from typing import Literal, NamedTuple

from simrel.errors import ModelError, shorten
from simrel.model.expressions.parser import NUMBER
from simrel.support import limits

Dimension = Literal["time", "rate"]

_TABLE = {
    "seconds second secs sec s": Fraction(1, 3600),
    "minutes minute mins min": Fraction(1, 60),
    "hours hour hrs hr h": Fraction(1),
    "days day d": Fraction(24),
    "weeks week wks wk w": Fraction(168),
    "months month mths mth mos mo": Fraction(730),
    "years year yrs yr y annum": Fraction(8760),
}
#: The hours in each unit, under each of its spellings. A year is 365 days, and a month is a twelfth of that.
HOURS = {word: hours for words, hours in _TABLE.items() for word in words.split()}
#: The full name of each unit.
UNITS = tuple(words.split()[0] for words in _TABLE)
#: The units of rate with a name of their own, and the hours in which they count failures.
_RATES = {"fit": Fraction(10**9), "fits": Fraction(10**9), "fpmh": Fraction(10**6)}

_SPAN = r"[0-9]{1,15}(?:\.[0-9]{1,15})?(?:e[-+]?[0-9]{1,2})?"
_WORD = r"(?P<word>[^\W\d]+)\.?"
#: How a text may end, and what it then is.
_ENDINGS: tuple[tuple[re.Pattern[str], Dimension], ...] = (
    (re.compile(rf"\sper\s+(?:(?P<span>{_SPAN})\s*)?{_WORD}$", re.IGNORECASE), "rate"),
    (re.compile(rf"/\s*\(\s*(?P<span>{_SPAN})\s*{_WORD}\s*\)$", re.IGNORECASE), "rate"),
    (re.compile(rf"/\s*{_WORD}$"), "rate"),
    (re.compile(rf"(?<=[\s0-9]){_WORD}$"), "time"),
)
_LONGEST_ENDING = 80


class Quantity(NamedTuple):
    """An `amount`, still as text, of spans of some `hours`; or, for a rate, in each such span."""

    amount: str
    word: str
    dimension: Dimension
    hours: Fraction | None
    """None if the word is not a known unit."""

    def factor(self, time_unit: Fraction) -> Fraction:
        """What the amount is multiplied by, where the unit of time is so many hours."""
        assert self.hours
        return self.hours / time_unit if self.dimension == "time" else time_unit / self.hours


def hours_in(unit: str) -> Fraction | None:
    """The hours in a unit of time, such as "Days" or "yr"; None if it is not known."""
    return HOURS.get(unit.strip().removesuffix(".").casefold())


def quantity_in(text: str) -> Quantity | None:
    """A text that ends as if with a unit, taken apart. The amount is not read."""
    text = text.strip()
    for ending, dimension in _ENDINGS:
        if match := ending.search(text, max(len(text) - _LONGEST_ENDING, 0)):
            amount, word = text[: match.start()], match["word"]
            if dimension == "rate":
                hours = (hours_in(word) or 0) * Fraction(match.groupdict().get("span") or 1)
                return Quantity(amount.strip(), word, "rate", hours or None)
            if amount[-1].isspace() or NUMBER.fullmatch(amount.removeprefix("-")):  # x2d is one name
                rate = _RATES.get(word.casefold())
                return Quantity(amount.strip(), word, "rate" if rate else "time", rate or hours_in(word))
    return None


def read_period(time: float | str, unit: str) -> float:
    """A length of time that a user asks about, such as 720 or "5 years", in a model's `unit`."""
    quantity = quantity_in(time) if isinstance(time, str) else None
    try:
        period = float(quantity.amount if quantity else time)
    except (TypeError, ValueError):
        period = 0.0
    if quantity and quantity.dimension == "time" and quantity.hours:
        if not (hours := hours_in(unit)):
            raise ModelError(f"time: {shorten(time)} has a unit, but the model has no known time_unit; give a number")
        period *= float(quantity.factor(hours))
    elif quantity:
        period = 0.0
    if not 1 / limits.MAGNITUDE <= period <= limits.MAGNITUDE:
        raise ModelError(f'time: expected a positive time, such as 720 or "5 years", not {shorten(time)}')
    return period
