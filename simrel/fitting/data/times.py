"""Cells that hold times, as numbers in one unit: lengths and readings of a clock, or dates."""

import re
from collections.abc import Sequence
from datetime import datetime

from simrel.errors import ModelError, shorten
from simrel.fitting.data import dates
from simrel.model.units import HOURS, UNITS, hours_in
from simrel.support.sheets.cells import Cell, tidy
from simrel.support.sheets.headings import key
from simrel.support.sheets.numerals import Notation, Quantity
from simrel.support.sheets.table import Table

#: Spans in which plain numbers are likely to be dates of the years 1990 to 2050, with what they count.
_DISGUISES = (
    (32_874, 54_789, "Excel's numbers for dates", "days"),
    (6.3e8, 2.6e9, "Unix times", "seconds"),
)
_DATE_LIKE = re.compile(r"[0-9][-/]\w+[-/][0-9]|^[^\W\d]+ [0-9]{1,2}\W+[0-9]{4}")


def unit_name(unit: str) -> str:
    """The full name of a unit of time. Any other unit, such as cycles, stays as it is."""
    return next((name for name in UNITS if HOURS[name] == hours_in(unit)), unit)


def _quantities(table: Table, cells: Sequence[Cell]) -> dict[Cell, Quantity]:
    """The numbers in some cells, each with its own unit or that in its column of units."""
    rows, read = {row.number: row for row in table.rows}, {}
    for cell in cells:
        if quantity := table.quantity(cell):
            beside = rows[cell.row].cell(table.units.get(cell.column, ""))
            if (unit := table.text(beside)) and not hours_in(unit):
                table.refuse(beside, f"{shorten(unit)} is not a unit of time")
            else:
                read[cell] = Quantity(quantity.value, quantity.unit or unit)
    return read


class Numbers:
    """Times that are numbers, each in the unit of its cell, its row or its heading. `ticks` are in `unit`."""

    #: The length of a tick in `unit`.
    tick = 1.0

    def __init__(self, table: Table, cells: Sequence[Cell], unit: str) -> None:
        headings = {
            heading.cell.column: heading.unit.removeprefix("in ") or "hours" * (key(heading.cell.text) == "hours")
            for heading in table.headings
        }
        read = _quantities(table, cells)
        names = {name: unit_name(name) for name in {*headings.values(), *(each.unit for each in read.values())}}
        units = {cell: names[each.unit or headings[cell.column]] for cell, each in read.items()}
        stated = list(dict.fromkeys(filter(None, units.values())))
        self.unit = unit or ("hours" if len(stated) > 1 else stated[0] if stated else "")
        self.ticks: dict[Cell, float] = {}
        self.notes: list[str] = []
        own, wanted = hours_in(stated[0] if stated else ""), hours_in(self.unit)
        #: The steps to which the times may have been rounded.
        self.steps = [float(own / wanted if own and wanted else 1) / 10**power for power in range(60)]
        for cell, quantity in read.items():
            try:
                if quantity.unit and not hours_in(quantity.unit) and units[cell] != headings[cell.column]:
                    raise ModelError(f"{shorten(cell.text)} is not a number, or has no unit of time")
                if stated and not unit and not units[cell] and len(set(units.values())) > 1:
                    raise ModelError(f"{cell.text} has no unit, while others have; put its unit in the heading")
                self.ticks[cell] = self._converted(Quantity(quantity.value, units[cell]))
            except ModelError as error:
                table.refuse(cell, str(error))
        if unit and set(stated) - {unit} and (bare := next((cell for cell in read if not units[cell]), None)):
            table.remark(bare, f"{bare.text} has no unit, while others have, and is read in {unit}")

    def _converted(self, quantity: Quantity) -> float:
        value, unit = quantity
        if value and not 1e-50 <= abs(value) <= 1e50:
            raise ModelError(f"{value:g} is beyond the limits of 1e-50 and 1e50")
        if unit in ("", self.unit):
            return value
        if not (own := hours_in(unit)) or not (wanted := hours_in(self.unit)):
            raise ModelError(f"is in {shorten(unit)}, which cannot be turned into {shorten(self.unit)}")
        return value * float(own / wanted)

    def given(self, value: object) -> float:
        """A time that an option gives."""
        if isinstance(value, datetime) or dates.written(str(value)):
            raise ModelError(f"{shorten(str(value))} is a date, but the log's times are numbers")
        return self._converted(Notation((), ",").read(Cell("", 0, 0, tidy(str(value)))))

    def text(self, ticks: float) -> str:
        """A time for a message."""
        return f"{ticks:.10g} {self.unit}".rstrip()

    def doubts(self) -> list[str]:
        """A warning if a log's numbers have no unit, and look like dates."""
        return [
            f"the times look like {what}. If they are, the laws are in {unit}; say so with --time-unit {unit}."
            for low, high, what, unit in _DISGUISES
            if not self.unit and all(low < ticks < high for ticks in self.ticks.values())
        ]


class Dates:
    """Times that are dates. `ticks` are seconds."""

    steps = (86_400.0, 3_600.0, 60.0, 1.0, 1e-3, 1e-6)

    def __init__(self, table: Table, found: dict[Cell, dates.Written | None], unit: str, order: str | None) -> None:
        self.unit = unit or "hours"
        if not (hours := hours_in(self.unit)):
            raise ModelError(f"dates cannot be turned into {shorten(unit)}; choose from {', '.join(UNITS)}")
        self.tick = 1 / float(3600 * hours)
        self._table, self._dates = table, {cell: date for cell, date in found.items() if date}
        self._first = next(iter(self._dates.values()))
        self._order = order or self._stated_order() or self._evident_order()
        self.ticks: dict[Cell, float] = {}
        for cell, date in found.items():
            try:
                self.ticks[cell] = self._seconds(date, cell.text, self._order or "day-first")
            except ModelError as error:
                table.refuse(cell, str(error))
        self._refuse_half_converted()
        self.notes = [
            f"Dates are read {self._order}: {cell.text} is {dates.in_words(moment)}."
            for cell, date in self._dates.items()
            if self._order and len(date.orders) > 1 and (moment := date.moment(self._order))
        ][:1]

    def _stated_order(self) -> str | None:
        stated = {dates.order_in(self._table.columns[name].cell.text) for name in ("failed at", "back at")} - {None}
        return stated.pop() if len(stated) == 1 else None

    def _evident_order(self) -> str | None:
        """The one order in which the dates exist; None if it makes no difference. If it is open, that is an error."""
        orders = dates.likely_orders(self._dates.values())
        if len(orders) == 1:
            return orders[0]
        for cell, date in self._dates.items():
            if cause := _ambiguity(date, cell.text, orders):
                self._table.refuse(cell, cause)
                self._table.check()
        return None

    def _seconds(self, date: dates.Written | None, text: str, order: str) -> float:
        if date is None:
            raise ModelError(_not_a_date(text))
        if date.zone != self._first.zone:
            raise ModelError(
                f"{shorten(text)} differs from the first date in its time zone; give all an offset, or none"
            )
        return dates.seconds_of(date, order, text)

    def _refuse_half_converted(self) -> None:
        """A spreadsheet that expects the other order swaps the dates that it can, and leaves the rest as text."""
        kept = [date for cell, date in self._dates.items() if cell.value is None and len(date.orders) > 1]
        made = {cell: date.numbers for cell, date in self._dates.items() if cell.value is not None}
        swapped = [cell for cell, (_, month, day) in made.items() if month != day]
        left_as_text = kept and all(max(date.numbers[:2]) > 12 for date in kept)
        if left_as_text and swapped and all(day <= 12 for _, _, day in made.values()):
            cause = (
                "may have had its day and month swapped: only the dates up to the 12th of a month are stored as dates"
            )
            self._table.refuse(swapped[0], f"{swapped[0].text} {cause}. Import the log again, stating its order")
            self._table.check()

    def given(self, value: object) -> float:
        """A time that an option gives. Without a zone, it is in that of the log's first date."""
        date = dates.stored(value) if isinstance(value, datetime) else dates.written(tidy(str(value)))
        orders = [self._order] if self._order else dates.likely_orders([date] if date else [])
        if date and (cause := _ambiguity(date, str(value), orders)):
            raise ModelError(cause)
        if date and not date.zone:
            date = date._replace(zone=self._first.zone, offset=self._first.offset)
        return self._seconds(date, str(value), orders[0])

    def text(self, ticks: float) -> str:
        """A time for a message."""
        return dates.in_words(dates.moment_at(ticks)) + f" {self._first.zone.upper()}".rstrip()

    def doubts(self) -> list[str]:
        """Dates leave none."""
        return []


def _ambiguity(date: dates.Written, text: str, orders: Sequence[str]) -> str:
    """What to say if a date reads differently in these orders."""
    readings = {order: moment for order in orders if (moment := date.moment(order))}
    if len(date.orders) == 1 or (len(set(readings.values())) < 2 and len(readings) in (0, len(orders))):
        return ""
    if len(readings) < len(orders):
        return (
            f"{shorten(text)} can only be {next(iter(readings))}, but other dates cannot; write them all in one order"
        )
    meanings = " or ".join(dict.fromkeys(dates.in_words(moment) for moment in readings.values()))
    options = " or ".join(f"--dates {order}" for order in readings)
    return f"{shorten(text)} is ambiguous, since day and month could be swapped: it is {meanings}. Say which: {options}"


def clock_of(table: Table, cells: Sequence[Cell], unit: str, order: str | None) -> Numbers | Dates:
    """The times of a log. They are dates if most are."""
    found = {cell: dates.in_cell(cell) for cell in cells if table.text(cell)}
    plain = [cell for cell, date in found.items() if date is None or cell.text.isdigit()]
    if found and (2 * len(plain) <= len(found) or all(found.values())):  # 20240325 alone could be a count of seconds
        return Dates(table, found, unit, order)
    for cell in plain:
        if _DATE_LIKE.search(cell.text[:80]):
            table.refuse(cell, _not_a_date(cell.text))
    return Numbers(table, cells, unit)


def _not_a_date(text: str) -> str:
    return f"{shorten(text)} cannot be read as a date; write it like 2024-03-25 14:30"
