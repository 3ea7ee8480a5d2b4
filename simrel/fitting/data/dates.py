"""Dates as people and spreadsheets write them. Whether the day or the month comes first is never guessed."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import NamedTuple

from simrel.errors import ModelError, shorten
from simrel.support.sheets.cells import Cell
from simrel.support.sheets.headings import key

#: For each order of three numbers, the places of the year, the month and the day.
ORDERS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}
#: In English, German, French, Spanish, Italian, Portuguese and Dutch. The first three letters or more will do.
_MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_CLOCK = re.compile(
    r"(?:,? (?:at |- )?|(?<=[0-9])[t_,]|(?<=[0-9]{4}):)(?P<hour>[0-9]{1,2})"
    r"(?:[:.h](?P<minute>[0-9]{2})(?:[:.](?P<second>[0-9]{2}(?:[.,][0-9]{1,9})?))?|(?= ?[ap]\.?m))"
    r"(?: ?(?P<half>[ap])\.? ?m\.?| ?(?:h|hrs|uhr))?"
    r" ?(?P<zone>z|[a-z]{3,4})? ?(?:(?P<sign>[-+])(?P<hours>[0-9]{1,2}):?(?P<minutes>[0-9]{2})?)?$"
)
#: A time of day before the date, or before its year.
_EARLY_CLOCK = re.compile(r"([a-z]+ [0-9]+ |)([0-9]{1,2}:[0-9:]{2,5}(?: ?[ap]m)?),? ([0-9].{3,})")
_COMPACT = re.compile(r"((?:19|20)[0-9]{2})([01][0-9])([0-3][0-9])(?:[t _]?([0-9]{2}):?([0-9]{2}):?([0-9]{2})?(z?))?")
_NUMBERS = re.compile(r"([0-9]{1,4})([-/.年]) ?([0-9]{1,2})(?:\2|月) ?([0-9]{1,4})[.日]?")
_WORDS = re.compile(r"[0-9]+|[^\W\d_]+")
_FILLERS = ("st", "nd", "rd", "th", "of", "de", "er")
_EPOCH = datetime(1970, 1, 1)


class Written(NamedTuple):
    """A date as it was written: three numbers, the orders that they might be in, and a time of day."""

    numbers: tuple[int, ...]
    orders: tuple[str, ...]
    clock: timedelta = timedelta(0)
    zone: str = ""
    """The name of its time zone, if it has one; "utc" if it has an offset."""
    offset: timedelta = timedelta(0)

    def moment(self, order: str) -> datetime | None:
        """The date on its own clock, if there is one in that order. A date with only one order ignores the argument."""
        places = ORDERS[self.orders[0] if len(self.orders) == 1 else order]
        year, month, day = (self.numbers[place] for place in places)
        if len(self.orders) > 1 and order not in self.orders:
            return None
        try:
            return datetime(year + (0 if year > 99 else 2000 if year < 69 else 1900), month, day) + self.clock
        except (ValueError, OverflowError):
            return None


def stored(moment: datetime) -> Written:
    """A date that a workbook or a program holds as such."""
    clock = timedelta(hours=moment.hour, minutes=moment.minute, seconds=moment.second, microseconds=moment.microsecond)
    if abs(clock.total_seconds() - (whole := round(clock.total_seconds()))) < 0.005:  # a workbook's rounding
        clock = timedelta(seconds=whole)
    offset = moment.utcoffset()
    day = (moment.year, moment.month, moment.day)
    return Written(day, ("year-first",), clock, "" if offset is None else "utc", offset or timedelta(0))


def written(text: str) -> Written | None:
    """A text taken apart, if it has the form of a date."""
    text = _WEEKDAY.sub("", text[:80].casefold().replace("\u2212", "-").replace("\u2013", "-"))
    if early := _EARLY_CLOCK.fullmatch(text):
        text = f"{early[1]}{early[3]} {early[2]}"
    if compact := _COMPACT.fullmatch(text):
        text = "{}-{}-{} {}:{}:{}".format(*compact.groups("00")) + (compact[7] or "")
    if day := _day(text):
        return day
    if not (clock := _CLOCK.search(text)) or not (day := _day(text[: clock.start()])):
        return None
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    second = float((clock["second"] or "0").replace(",", "."))
    if minute > 59 or second >= 61 or (hour, minute, second) > ((12, 60, 0) if clock["half"] else (24, 0, 0)):
        return None
    hour = hour % 12 + 12 * (clock["half"] == "p") if clock["half"] else hour
    offset = timedelta(hours=int(clock["hours"] or 0), minutes=int(clock["minutes"] or 0))
    return day._replace(
        clock=timedelta(hours=hour, minutes=minute, seconds=second),
        zone="utc" if clock["sign"] or clock["zone"] in ("z", "gmt") else clock["zone"] or "",
        offset=-offset if clock["sign"] == "-" else offset,
    )


def in_cell(cell: Cell) -> Written | None:
    """The date that a cell holds, as such or as text."""
    return stored(cell.value) if isinstance(cell.value, datetime) else written(cell.text)


def _day(text: str) -> Written | None:
    if match := _NUMBERS.fullmatch(text):
        first, mark, middle, last = match.groups()
        numbers = (int(first), int(middle), int(last))
        if len(first) == 4 and len(last) < 3:
            return Written(numbers, ("year-first",))
        if len(first) < 3 and len(last) in (2, 4):
            return Written(numbers, tuple(ORDERS)[: 2 if len(last) == 4 else 3]) if mark != "年" else None
        return None
    words = [word for word in _WORDS.findall(text) if word not in _FILLERS]
    digits = [word for word in words if word.isascii() and word.isdigit()]
    if len(words) != 3 or len(digits) != 2 or ":" in text:
        return None
    month = _month(next(word for word in words if word not in digits))
    year, day = digits if len(digits[0]) == 4 else reversed(digits)
    if not month or len(year) not in (2, 4) or len(day) > 2:
        return None
    return Written((int(year), month, int(day)), ("year-first",))


def _month(word: str) -> int | None:
    start = key(word)
    months = [number for number, names in enumerate(_MONTHS, 1) if f" {start}" in f" {names}"]
    return months[0] if len(start) > 2 and len(months) == 1 else None


def order_in(heading: str) -> str | None:
    """The order that a heading states, as in "failed at (dd/mm/yyyy)"."""
    match = re.search(r"\b(d+[-/.]m+|m+[-/.]d+)[-/.]y+|\by+[-/.]m+[-/.]d+", heading.casefold())
    return {"d": "day-first", "m": "month-first", "y": "year-first"}[match[0][0]] if match else None


def likely_orders(dates: Iterable[Written]) -> list[str]:
    """The orders in which the most dates exist.

    Two digits seldom stand for a year at the front. That order counts only if it puts the dates closest together.
    """
    open_ones = [date for date in dates if len(date.orders) > 1]
    moments = {order: [moment for date in open_ones if (moment := date.moment(order))] for order in ORDERS}
    most = max(map(len, moments.values()))
    spans = {order: max(own) - min(own) for order, own in moments.items() if own and len(own) == most}
    if any(span <= spans.get("year-first", span) for order, span in spans.items() if order != "year-first"):
        spans.pop("year-first", None)
    return list(spans) or ["day-first", "month-first"]


def seconds_of(date: Written, order: str, text: str) -> float:
    """The seconds from 1970 to a date."""
    if (moment := date.moment(order)) is None:
        how = f" when read {order}" if len(date.orders) > 1 else ""
        raise ModelError(f"{shorten(text)} is no date{how}")
    if not 1900 < moment.year < 2200:
        raise ModelError(f"{shorten(text)} is in the year {moment.year}")
    return (moment - date.offset - _EPOCH).total_seconds()


def in_words(moment: datetime) -> str:
    """A date that cannot be misread."""
    clock = f" {moment:%H:%M}" if moment.hour or moment.minute else ""
    return f"{moment.day} {_MONTHS[moment.month - 1].split()[0].title()} {moment.year}{clock}"


def moment_at(seconds: float) -> datetime:
    """The date so many seconds from 1970."""
    return _EPOCH + timedelta(seconds=seconds)
