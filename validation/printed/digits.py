"""Whether a value is the printed one."""

import math
from decimal import Decimal
from typing import NamedTuple

from simrel.errors import ModelError, shorten
from simrel.estimation.intervals import Estimate
from simrel.measures import COMPLEMENTS, Row
from validation.comparing.verdicts import INCONCLUSIVE
from validation.printed.entries import Entry

AGREES, DIFFERS = "agrees", "differs"
LAST_DIGITS, CUT_OFF = "but for its last digits", "it is our value cut off, not rounded"
ONE_DIGIT = "but it has only one digit"

#: Papers print more digits than their own arithmetic got right. Those after so many are not held against them...
_SURE_DIGITS = 7
#: ...unless they make up more than this share of an availability's distance from 1.
_OF_THE_COMPLEMENT = 1e-3


class Tolerance(NamedTuple):
    """How far the user lets a printed number be off, in place of the usual allowance for a long number."""

    size: float
    is_relative: bool

    def at(self, printed: float) -> float:
        """How far one number may be off."""
        return self.size * abs(printed) if self.is_relative else self.size

    def __str__(self) -> str:
        return f"{100 * self.size:g}%" if self.is_relative else f"{self.size:g}"


def read_tolerance(given: float | str | None) -> Tolerance | None:
    """A number is absolute, and a text such as "0.5%" is relative."""
    if given is None:
        return None
    text = str(given).strip()
    try:
        size = float(text.removesuffix("%"))
    except ValueError:
        size = math.nan
    if not 0 <= size < math.inf:
        raise ModelError(f"tolerance: must be 0 or more, as in 1e-6 or 0.5%, not {shorten(given)}")
    return Tolerance(size / 100, True) if text.endswith("%") else Tolerance(size, False)


class Window(NamedTuple):
    """The values for which a printed number may stand."""

    low: float
    high: float

    def status(self, found: Estimate, *, is_exact: bool = False) -> str:
        """An estimate agrees only if its whole interval lies within. An exact value may lie on the edge."""
        if found.high < self.low or found.low > self.high or (is_exact and math.isnan(found.value)):
            return DIFFERS
        return AGREES if is_exact or self.low <= found.low <= found.high <= self.high else INCONCLUSIVE


def window_of(entry: Entry, tolerance: Tolerance | None = None) -> Window:
    """What rounds to a printed number, or is within the tolerance of it."""
    printed = float(entry.printed)
    if not entry.printed.is_finite():
        return Window(printed, printed)
    allowed = max(_noise(entry) if tolerance is None else tolerance.at(printed), _last_digit(entry.printed) / 2)
    return Window(printed - allowed, printed + allowed)


def remark_on(entry: Entry, found: Estimate, status: str) -> str:
    """What to say of a number that agrees without being the rounded value, or differs only by how it was rounded."""
    if math.isnan(found.value):
        return "the model has no such value"
    if status == AGREES and _is_bare(entry.printed) and not found.low <= entry.printed <= found.high:
        return ONE_DIGIT
    if status == AGREES:
        return LAST_DIGITS * (window_of(entry, Tolerance(0, False)).status(found) == DIFFERS)
    lost = abs(found.value) - abs(float(entry.printed))
    return CUT_OFF * (found.value * float(entry.printed) >= 0 and 0 < lost < _last_digit(entry.printed))


def _is_bare(printed: Decimal) -> bool:
    """Such as 1, 0 or 0.5, which is all that a spreadsheet keeps of 1.0000, 0.0000 or 0.5000."""
    return printed.is_finite() and len(printed.as_tuple().digits) == 1 and _last_digit(printed) in (1, 0.1)


def _last_digit(printed: Decimal) -> float:
    return float(Decimal(1).scaleb(int(printed.as_tuple().exponent)))


def _noise(entry: Entry) -> float:
    printed = entry.printed
    if len(printed.as_tuple().digits) <= _SURE_DIGITS:
        return 0.0
    noise = 10.0 ** (printed.adjusted() + 1 - _SURE_DIGITS)
    if Row(entry.measure).kind in COMPLEMENTS and not entry.by:
        return min(noise, max(_last_digit(printed), _OF_THE_COMPLEMENT * abs(1 - float(printed))))
    return noise
