"""Columns that complete another: the units of times, and the times of day of dates."""

import re
from datetime import datetime, timedelta

from simrel.errors import shorten
from simrel.fitting.data import dates
from simrel.model.units import hours_in
from simrel.support.sheets.cells import Cell
from simrel.support.sheets.headings import Heading, key, split_unit
from simrel.support.sheets.table import Table
from simrel.support.sheets.units import UnitColumn, unit_columns

#: The names that such columns get in the table.
UNIT, TIME_OF_DAY = "time unit", "time of day"
_DATES = ("failed at", "back at")


def find_companions(table: Table) -> None:
    """Find them, and remark on those that cannot be placed."""
    is_dated = all(name in table.columns for name in _DATES)
    times = [table.columns[name] for name in (_DATES if is_dated else ("time",)) if name in table.columns]
    if is_dated:
        _join_times_of_day(table, times)
    _find_units(table, times)


def _find_units(table: Table, times: list[Heading]) -> None:
    """The heading `unit` means the tag, unless its cells are units of time."""
    free = [heading for heading in table.headings if not heading.name or key(heading.cell.text) == "unit"]
    for column in unit_columns(table, free, hours_in):
        if owners := _owners(table, column, times):
            heading = table.rename(column.heading, UNIT)
            table.units |= {time.cell.column: heading for time in owners}
        elif column.may_matter(times):
            cause = f"holds units such as {shorten(min(column.units))}, but is not read as units"
            table.remark(column.heading.cell, f"{cause}. If they are those of the times, head it {UNIT!r}")


def _owners(table: Table, column: UnitColumn, times: list[Heading]) -> list[Heading]:
    """The times that a column gives the units of: that on its left, and those that have no such column yet."""
    title = key(column.heading.cell.text)
    is_named = title in ("timeunit", "timeunits", "unitoftime", "unitsoftime")
    if not (is_named or column.is_likely):
        return []
    is_beside = any(map(column.follows, times)) and (column.says_so or not title)
    after_unread = any(column.follows(heading) for heading in table.headings if not heading.name)
    if is_named or is_beside or (title in ("unit", "units", "uom") and not after_unread):
        return [time for time in times if column.follows(time) or time.cell.column not in table.units]
    return []


def _join_times_of_day(table: Table, days: list[Heading]) -> None:
    """Only if both dates have one: a lone column of times may hold the length of the outage."""
    free = [heading for heading in table.headings if heading.name in ("", "time")]
    clocks = [heading for heading in free if _may_be_clock(table, heading, days)]
    found = [date for day in days if clocks for cell in table.filled(day) if (date := dates.in_cell(cell))]
    if not found or any(date.clock for date in found):
        return
    pairs = {day: clock for day in days for clock in clocks if _belongs(clock, day)}
    if len(set(pairs.values())) == len(days):
        for day, clock in pairs.items():
            _join(table, day, table.rename(clock, TIME_OF_DAY))
    else:
        mend = "If it holds times of day, put each in the cell of its date, like 2024-03-25 14:30"
        table.remark(clocks[0].cell, f"is not read, so each date stands for its midnight. {mend}")


def _may_be_clock(table: Table, heading: Heading, days: list[Heading]) -> bool:
    """Whether it holds a time of day, or is headed as if it did."""
    cells, title = table.filled(heading), key(heading.cell.text)
    is_headed_so = "time" in title and title != "time" and any(_belongs(heading, day) for day in days)
    return (is_headed_so and bool(cells)) or any(_clock(cell) is not None for cell in cells)


def _belongs(clock: Heading, day: Heading) -> bool:
    """As "failed time" does to "failed date", and a plain "time" to the date on its left."""
    own, other = (
        re.sub(r"date|time|(?:at|on)$", "", key(split_unit(heading.cell.text[:200])[0])) for heading in (clock, day)
    )
    return own == other if own else clock.cell.column == day.cell.column + 1


def _join(table: Table, day: Heading, times: Heading) -> None:
    for row in table.rows:
        cell, beside = row.cell(day), row.cell(times)
        if not dates.in_cell(cell):
            continue
        if (clock := _clock(beside)) is not None:
            minutes, seconds = divmod(round(clock.total_seconds()), 60)
            text = f"{cell.text.removesuffix(' 00:00:00')} {minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
            value = cell.value + clock if isinstance(cell.value, datetime) else None
            row.line.cells[cell.column] = cell._replace(text=text, value=value)
        elif beside.blank:
            table.remark(beside, "is empty, so the date stands for its midnight")
        else:
            table.refuse(beside, f"{shorten(beside.text)} is not a time of day; write it like 14:30")


def _clock(cell: Cell) -> timedelta | None:
    """The time of day in a cell, if it holds one."""
    if isinstance(cell.value, timedelta):
        return cell.value if timedelta(0) <= cell.value <= timedelta(days=1) else None
    date = (
        dates.written(f"2000-01-01 {cell.text}") if re.search(r"(?i)[0-9](?::|h[0-9]| ?[ap]\.?m)", cell.text) else None
    )
    return date.clock if date and not date.zone else None
