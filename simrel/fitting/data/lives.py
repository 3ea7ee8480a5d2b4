"""A table of lives: `time`, and perhaps `status` and `count`."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from simrel.errors import shorten
from simrel.fitting.data.observed import Observed
from simrel.fitting.data.tables import chosen, data_rows, unused_columns
from simrel.fitting.data.times import Numbers
from simrel.fitting.samples import Sample
from simrel.support.sheets.cells import Cell
from simrel.support.sheets.headings import key
from simrel.support.sheets.table import Row, Table

MOST_COUNT = 10**9
_COUNTING = re.compile(
    r"(?i)(?<![a-z])(?:units|items|pieces|pcs|count|qty|quantity|freq|weight|many"
    r"|(?:no\.?|number|#) of|number in)(?![a-z])|^(?:n|no|nr|num|number|#)\.?$"
)
_FAILED = ("failed", "failure", "fail", "f", "uncensored", "complete")
_RUNNING = ("running", "censored", "rightcensored", "suspended", "suspension", "survived", "working", "operating")
_WORDS = dict.fromkeys(_FAILED, True) | dict.fromkeys((*_RUNNING, "stillrunning", "inservice", "s"), False)
_ANSWERS = dict.fromkeys(("1", "1.0", "true", "yes", "y"), True) | dict.fromkeys(
    ("0", "0.0", "false", "no", "n"), False
)


def lives_of(table: Table, tags: Sequence[str], unit: str) -> Observed:
    """The lives in a table."""
    rows = chosen(table, data_rows(table), tags)
    times = Numbers(table, [row.cell("time") for row in rows], unit)
    failed = [_has_failed(table, row) for row in rows]
    lengths = [_length(table, row.cell("time"), times, ended) for row, ended in zip(rows, failed, strict=True)]
    counts = [_count(table, row.cell("count")) for row in rows]
    for heading in [heading for heading in table.headings if heading.name == "time"][1:]:
        table.refuse(heading.cell, f"column {table.columns['time'].cell.letter} is the time too; rename one of them")
    _remark_on_unread_counts(table, rows)
    table.check()
    columns, places = np.array([lengths, failed, counts], float), defaultdict(list)
    for place, row in enumerate(rows):
        places[row.cell("tag").text].append(place)
    repeated = 1 < len(places) <= len(rows) / 2  # where each life has a tag of its own, there is nothing to compare
    by_tag = {tag: Sample.of(*columns[:, own]) for tag, own in places.items()} if repeated else {}
    return Observed("life", Sample.of(*columns), times.unit, _notes(table, rows), by_tag=by_tag)


def _status_column(table: Table) -> str:
    return "censored" if "censored" in table.columns and "status" not in table.columns else "status"


def _has_failed(table: Table, row: Row) -> bool:
    if (column := _status_column(table)) not in table.columns:
        for cell in row.line.cells.values():
            if key(cell.text) in _RUNNING:
                table.refuse(cell, f"says {shorten(cell.text)}, but no column is headed 'status'; rename this one")
        return True
    text = table.text(cell := row.cell(column))
    if text.casefold() in _ANSWERS:
        return _ANSWERS[text.casefold()] == (column == "status")
    if key(text) not in _WORDS:
        table.refuse(cell, f"must be 'failed' or 'running', not {shorten(text) if text else 'empty'}")
    return _WORDS.get(key(text), False)


def _length(table: Table, cell: Cell, times: Numbers, failed: bool) -> float:
    length = times.ticks.get(cell, 1.0)
    if cell.blank:
        table.refuse(cell, "has no time")
    elif length < 0:
        table.refuse(cell, f"a life cannot be negative, as {cell.text} is")
    elif length == 0 and failed:
        table.refuse(cell, "no law here has failures at time 0; give the time more finely, or leave the row out")
    return length


def _count(table: Table, cell: Cell) -> float:
    count = table.number(cell)
    if count is None:
        if cell.column and cell.blank:
            table.refuse(cell, "is empty; write 1 for a single unit")
        return 1
    if not (0 <= count <= MOST_COUNT and count.is_integer()):
        table.refuse(cell, f"must be a whole number from 0 to {MOST_COUNT:,}, not {shorten(cell.text)}")
    return count


def _remark_on_unread_counts(table: Table, rows: list[Row]) -> None:
    """Whole numbers look like counts if their heading says so, or if half are 1. Numbers that run on do not."""
    for heading in (heading for heading in table.headings if not (heading.name or "count" in table.columns)):
        texts = [cell.text for row in rows if not (cell := row.cell(heading)).blank]
        if not all(re.fullmatch(r"[0-9]{1,10}", text) for text in texts) or set(texts) <= {"0", "1"}:
            continue
        runs_on = len(texts) > 2 and all(int(text) == int(texts[0]) + place for place, text in enumerate(texts))
        if not runs_on and (_COUNTING.search(heading.cell.text) or 2 * texts.count("1") >= len(texts)):
            table.remark(heading.cell, "is not read, so each row is one unit. If it says how many, head it 'count'")


def _notes(table: Table, rows: list[Row]) -> list[str]:
    """How anything that could be meant otherwise was read."""
    column, notes = _status_column(table), []
    if column not in table.columns:
        notes.append("There is no column 'status', so every life is taken to have ended in a failure.")
    elif answer := next((text for row in rows if (text := row.cell(column).text).casefold() in _ANSWERS), None):
        meaning = "failed" if _ANSWERS[answer.casefold()] == (column == "status") else "running"
        notes.append(f"Under {shorten(table.columns[column].cell.text)}, {answer} is read as {meaning}.")
    return notes + unused_columns(table, ("time", column, "count", "tag"))
