"""The table that holds the data, whether that is a file, a DataFrame or plain sequences."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from fnmatch import fnmatchcase
from os import PathLike
from typing import Any

import numpy as np

from simrel.errors import ModelError, shorten, unknown
from simrel.fitting.data.companions import TIME_OF_DAY, UNIT, find_companions
from simrel.model.checks.wording import listing
from simrel.model.units import hours_in
from simrel.support.sheets.cells import Cell, Line, tidy
from simrel.support.sheets.headings import Column, Vocabulary
from simrel.support.sheets.numerals import Notation
from simrel.support.sheets.reading import read_table
from simrel.support.sheets.table import Row, Table


def _column(names: str, numeric: bool = False, timed: bool = False) -> Column:
    name, *aliases = names.split(", ")
    return Column(name, tuple(aliases), numeric or timed, (lambda unit: bool(hours_in(unit))) if timed else None)


COLUMNS = (
    _column("time, times, life, lives, lifetime, time to failure, ttf, age, duration, hours", timed=True)._replace(
        repeats=True
    ),
    _column("status, state, event, outcome, failed, failure, f/s"),
    _column("censored, suspended, running"),
    _column(
        "count, counts, quantity, qty, frequency, number of units, no of units, number of items, no of items",
        numeric=True,
    ),
    _column("tag, tag no, tag number, equipment tag, equipment, asset, item, unit"),
    _column("failed at, failed on, failure date, date failed, failed date, down at", timed=True),
    _column(
        "back at, back on, restored at, repaired at, back in service, up at, "
        "back date, date back, restored date, date restored",
        timed=True,
    ),
)
LOG, LIVES = ("tag", "failed at", "back at"), ("time",)
_TOTAL = re.compile(r"(?:grand |sub)?(?:totals?|sum|average|mean|overall)", re.IGNORECASE)


def table_of(data: Any, **more: Any) -> Table:
    """The table of a file, or of columns in memory. `more` are further columns beside a sequence of times."""
    more = {name: values for name, values in more.items() if values is not None}
    is_file, has_columns = isinstance(data, str | PathLike), isinstance(data, Mapping) or hasattr(data, "columns")
    if more and (is_file or has_columns):
        raise ModelError(f"{next(iter(more))}: goes with a sequence of times; in a table, make it a column")
    if is_file:
        table = read_table(data, COLUMNS, [LOG, LIVES], sheet="data")
    else:
        table = _in_memory(list(data.items()) if has_columns else [("time", data), *more.items()])
    find_companions(table)
    return table


def is_log(table: Table) -> bool:
    """Whether a table is a log, or else a table of lives."""
    missing = [name for name in LOG if name not in table.columns]
    if missing and {"failed at", "back at"} & set(table.columns) and not {"status", "censored"} & set(table.columns):
        cause = f"looks like a log, but has no column {missing[0]!r}. If it is a table of lives, give it a 'status'"
        raise ModelError(cause, table.source)
    return not missing


def unused_columns(table: Table, used: Sequence[str]) -> list[str]:
    """A note that names the other columns, in case one was meant to count."""
    cells = [heading.cell for heading in table.headings if heading.name not in (*used, UNIT, TIME_OF_DAY)]
    unused = [shorten(cell.text) if cell.text else f"column {cell.letter}" for cell in cells]
    return [f"Columns that are not used: {listing(unused)}."] if unused else []


def _in_memory(columns: Sequence[tuple[Any, Any]]) -> Table:
    names = [Cell("", 0, index, tidy(str(name))) for index, (name, _) in enumerate(columns, 1)]
    cells = [_cells(name, values) for name, (_, values) in zip(names, columns, strict=True)]
    headings = Vocabulary(COLUMNS).headings(Line(0, {name.column: name for name in names}))
    found = [heading.name for heading in headings if heading.name]
    if not any(set(needed) <= set(found) for needed in (LOG, LIVES)):
        raise ModelError("the data need the column 'time'; or 'tag', 'failed at' and 'back at'")
    if twice := [name for name in found if found.count(name) > 1]:
        raise ModelError(f"the data have two columns for {twice[0]!r}")
    if len(set(map(len, cells))) > 1:
        lengths = ", ".join(f"{shorten(name.text)} has {len(each)}" for name, each in zip(names, cells, strict=True))
        raise ModelError(f"the columns differ in length: {lengths}")
    lines = [Line(row[0].row, {cell.column: cell for cell in row}) for row in zip(*cells, strict=True)]
    return Table("", headings, lines, Notation((), ","))


def _cells(name: Cell, values: Any) -> list[Cell]:
    if isinstance(values, str | bytes | set) or not isinstance(values, Iterable) or getattr(values, "ndim", 1) != 1:
        raise ModelError(f"{name.text}: expected a sequence of values, not {shorten(values)}")
    return [Cell("", row, name.column, *_content(value)) for row, value in enumerate(values, 1)]


def _content(value: Any) -> tuple[str, float | datetime | timedelta | None]:
    """A value as a workbook's cell would hold it."""
    if isinstance(value, np.datetime64 | np.timedelta64):
        value = value.astype(f"{value.dtype.char}8[us]").item()
    if value is None or type(value).__name__ in ("NaTType", "NAType"):
        return "", None
    if isinstance(value, date):
        return str(value), value if isinstance(value, datetime) else datetime.combine(value, time())
    if isinstance(value, timedelta):
        return str(value), value
    if isinstance(value, float | np.floating) and math.isfinite(value):
        return f"{float(value):.15g}", float(value)
    return tidy(str(value)), None


def data_rows(table: Table) -> list[Row]:
    """The rows that hold data: not those that only have a remark or a total."""
    rows = []
    for row in table.rows:
        cells = [cell for cell in row.line.cells.values() if not cell.blank]
        first = cells[0].text if cells else ""
        is_remark = len(cells) == 1 and not first[:1].isdigit() and (first.count(" ") > 2 or first.startswith("# "))
        if table.source and (is_remark or _TOTAL.fullmatch(first.rstrip(": "))):
            table.remark(row, f"{shorten(first)} is not data, and the row is left out")
        elif not table.source or any(not row.cell(name).blank for name in table.columns):
            rows.append(row)
    return rows


def chosen(table: Table, rows: list[Row], tags: Sequence[str]) -> list[Row]:
    """The rows of some tags, in which * stands for any text. With none given, all."""
    if not tags:
        return rows
    if "tag" not in table.columns:
        raise ModelError("has no column 'tag' to choose from", table.source)
    known, wanted = {row.cell("tag").text for row in rows}, set()
    for tag in tags:
        pattern = tidy(tag).casefold().replace("[", "[[]")
        if not (found := {name for name in known if fnmatchcase(name.casefold(), pattern)}):
            raise ModelError(unknown("tag", tag, sorted(known) or [""]), table.source)
        wanted |= found
    return [row for row in rows if row.cell("tag").text in wanted or row.cell("tag").blank]
