"""Finding a table in a file: its kind, its separator or sheet, and the row of its headings.

columns = [Column("time", ("life", "age"), numeric=True), Column("status")]
table = read_table("lives.xlsx", columns, needs=[["time"]])
times = [table.number(row.cell("time")) for row in table.rows]
table.check()
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from os import PathLike
from typing import NamedTuple

from simrel.errors import ModelError, Problem, shorten
from simrel.support import limits
from simrel.support.sheets import delimited
from simrel.support.sheets.cells import Grid, Line, row_place, spelt_out
from simrel.support.sheets.headings import Column, Heading, Vocabulary, key, split_unit
from simrel.support.sheets.numerals import Notation
from simrel.support.sheets.table import Table
from simrel.support.textfiles import read_bytes

#: The endings of files that are meant as tables, with those that are refused with advice.
ENDINGS = (".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xltx", ".xls", ".xlsb", ".ods")
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ROWS_ABOVE = 100
_SUBHEADING = re.compile(r"(?i)^(?:values?|amount|figure|number)\b *")

Needs = Sequence[Sequence[str]]


class _Start(NamedTuple):
    """A row, or a pair of rows, that may be the headings; and the columns that it lacks."""

    grid: Grid
    top: int
    line: Line
    headings: list[Heading]
    missing: list[str]

    @property
    def merit(self) -> tuple[bool, int, int]:
        named = [heading for heading in self.headings if heading.name]
        return not self.missing, len({heading.name for heading in named}), sum(bool(heading.unit) for heading in named)


def read_table(
    path: str | PathLike[str],
    columns: Sequence[Column],
    needs: Needs,
    sheet: str = "",
    most_rows: int = limits.TABLE_ROWS,
) -> Table:
    """The table of a file, which is known by what it holds and not by its ending.

    Its headings have all the columns of one of the lists in `needs`. If several sheets have, the one named `sheet` is
    taken. The table may already hold problems, which its `check` raises.
    """
    return table_in(read_bytes(path, limits.TABLE_BYTES), str(path), columns, needs, sheet, most_rows)


def table_in(content: bytes, source: str, columns: Sequence[Column], needs: Needs, sheet: str, most_rows: int) -> Table:
    """The same, for a file that has been read already."""
    vocabulary = Vocabulary(columns)
    try:
        start, remarks = _choose(_starts(grids_in(content), vocabulary, needs), needs, sheet)
        table = _table(source, start, vocabulary, most_rows)
    except ModelError as error:
        raise ModelError(error.problems, source) from None
    table.remarks += [*start.grid.remarks, *remarks]
    return table


def is_workbook(start: bytes) -> bool:
    """Whether a file's first bytes are those of a workbook, of any kind."""
    return start.startswith((_ZIP, _OLD_OFFICE))


def grids_in(content: bytes) -> list[Grid]:
    """The sheets of a workbook, or a text split at each separator that it may have."""
    if content.startswith(_OLD_OFFICE):
        raise ModelError("is an old .xls workbook, or has a password; save it as .xlsx or .csv, with no password")
    if content.startswith(_ZIP):
        from simrel.support.sheets import workbook

        return workbook.grids(content)
    return delimited.grids(content)


def _starts(grids: list[Grid], vocabulary: Vocabulary, needs: Needs) -> list[_Start]:
    """The likeliest headings of each grid. One that cannot be read matters only if no other holds the table."""
    starts, errors = [], []
    for grid in grids:
        best = None
        try:
            for top, line in _candidates(grid, vocabulary):
                if best and not best.missing and top > best.line.number + 1:
                    break
                headings = vocabulary.headings(line)
                found = {heading.name for heading in headings}
                missing = min(([name for name in names if name not in found] for names in needs), key=len)
                start = _Start(grid, top, line, headings, missing)
                best = start if best is None or start.merit > best.merit else best
        except ModelError as error:
            errors.append(error)
        starts += [best] if best else []
    if errors and not any(not start.missing or start.merit[1] > 1 for start in starts):
        raise errors[0]
    return starts


def _candidates(grid: Grid, vocabulary: Vocabulary) -> Iterator[tuple[int, Line]]:
    """Each of the first rows; and then, if neither holds a number, it and the one above it together."""
    upper = None
    for line in islice(grid.lines(), _ROWS_ABOVE):
        yield line.number, line
        is_words = not any(starts_with_number(cell.text) for cell in line.cells.values())
        if upper and is_words and upper.number + 1 == line.number:
            yield upper.number, vocabulary.joined(upper, line)
        upper = line if is_words and len(line.cells) > 1 else None


def starts_with_number(text: str) -> bool:
    """Whether a text starts with a number, other than as the units 1/h and 10^6 h do."""
    return bool(re.match(r"(?!1 ?/ ?[^\W\d]|10\^)[-+.,]?\d", spelt_out(text[:40])))


def _choose(starts: list[_Start], needs: Needs, sheet: str) -> tuple[_Start, list[str]]:
    if not starts:
        raise ModelError("is empty")
    best = max(starts, key=lambda start: start.merit)
    if best.missing:
        raise ModelError([_no_headings(best, needs)])
    if best.grid.separator:
        return best, []
    whole = [start for start in starts if not start.missing]
    whole = [start for start in whole if next(_below(start), None)] or [best]
    shown = [start for start in whole if not start.grid.hidden] or whole
    chosen = [start for start in shown if key(start.grid.name) == key(sheet)] or shown
    if len(chosen) > 1:
        names = ", ".join(repr(start.grid.name) for start in chosen)
        mend = f"name the one to read {sheet.capitalize()!r}, or hide the others" if sheet else "hide all but one"
        raise ModelError(f"the sheets {names} each hold such a table; put all the rows on one sheet, or {mend}")
    others = [start.grid.name for start in whole if start is not chosen[0]]
    return chosen[0], [f"sheet {name!r} has such a table too; only {chosen[0].grid.name!r} was read" for name in others]


def _no_headings(best: _Start, needs: Needs) -> Problem:
    wanted = "; or ".join(", ".join(names) for names in needs)
    if not best.merit[1]:
        return Problem((), f"no row of headings was found; it needs the columns {wanted}")
    found = ", ".join(shorten(heading.cell.text) for heading in best.headings[:20])
    missing = " and no column ".join(map(repr, best.missing))
    cause = f"there is no column {missing} among the headings {found}; the table needs {wanted}"
    return Problem((row_place(best.grid.name, best.line.number),), cause)


def _below(start: _Start) -> Iterator[Line]:
    return (line for line in start.grid.lines() if line.number > start.line.number)


def _table(source: str, start: _Start, vocabulary: Vocabulary, most_rows: int) -> Table:
    above, lines = _split(start, most_rows)
    headings = start.headings
    if lines and (with_units := _with_units(headings, lines[0], vocabulary)):
        headings, lines = with_units, lines[1:]
    named = [heading.cell for heading in headings if heading.name]
    lines = [line for line in lines if not all(_says(line, cell.column) == cell.text for cell in named)]
    numeric = [heading.cell.column for heading in headings if heading.name and vocabulary.columns[heading.name].numeric]
    numbers = (line.cells[column] for line in lines for column in numeric if column in line.cells)
    table = Table(source, headings, lines, Notation(numbers, start.grid.separator))
    table.above = above
    for heading in headings:
        if (
            heading.name
            and (first := table.columns[heading.name]) != heading
            and not vocabulary.columns[heading.name].repeats
        ):
            table.refuse(heading.cell, f"column {first.cell.letter} is the {heading.name} too; rename one of them")
    remark_on_hidden(table)
    refuse_spills(table, start.grid.separator, start.line.fields)
    return table


def _says(line: Line, column: int) -> str:
    return line.cells[column].text if column in line.cells else ""


def _split(start: _Start, most_rows: int) -> tuple[list[Line], list[Line]]:
    """The rows above the headings, and those below."""
    above: list[Line] = []
    below: list[Line] = []
    cells = 0
    for line in start.grid.lines():
        if not start.top <= line.number <= start.line.number:
            (above if line.number < start.top else below).append(line)
        if len(below) > most_rows:
            raise ModelError(f"has more than the limit of {most_rows:,} rows")
        if (cells := cells + len(line.cells)) > limits.TABLE_CELLS:
            raise ModelError(f"has more than the limit of {limits.TABLE_CELLS:,} cells")
    return above, below


def _with_units(headings: list[Heading], line: Line, vocabulary: Vocabulary) -> list[Heading] | None:
    """The headings with the units that stand under them, if the row holds those, or subheadings such as "Value"."""
    units = {}
    for heading in headings:
        cell, column = line.cells.get(heading.cell.column), vocabulary.columns.get(heading.name)
        if cell and column and column.numeric and not (cell.blank or cell.merged):
            unit, is_subheading = _SUBHEADING.subn("", " ".join(split_unit(cell.text)).strip())
            if is_subheading and not unit:
                units[heading] = heading.unit
            elif (
                column.is_unit
                and column.is_unit(unit)
                and not starts_with_number(cell.text)
                and heading.unit in ("", unit)
            ):
                units[heading] = unit
            elif unit not in ("", "-"):
                return None
    return [heading._replace(unit=units.get(heading, heading.unit)) for heading in headings] if units else None


def remark_on_hidden(table: Table) -> None:
    """Say that rows which a spreadsheet does not show are read all the same."""
    if hidden := [row for row in table.rows if row.line.hidden]:
        more = f", as are {len(hidden) - 1} more such rows" if len(hidden) > 1 else ""
        table.remark(hidden[0], f"is hidden or struck through, but is read{more}; delete a row to leave it out")


def refuse_spills(table: Table, separator: str, fields: int) -> None:
    """A separator within a cell that has no quotes, as in 4,000, moves the rest of its row into the wrong columns."""
    if not separator or not table.rows:
        return
    usual = max(fields, Counter(row.line.fields for row in table.rows).most_common(1)[0][0])
    for row in table.rows:
        cells = row.line.cells
        halves = [
            (left, right)
            for left, right in pairwise(cells.values())
            if separator == "," and right.column == left.column + 1 and left.text.isdigit() and right.text[0].isdigit()
        ]
        if max(cells) > fields or (halves and row.line.fields > usual):
            cause = f"has more cells than there are headings; a cell that holds {separator!r} must be in quotes"
            if halves:
                left, right = max(halves, key=lambda pair: len(pair[1].text) == 3)
                table.refuse(left, f"the row {cause}. Is {shorten(f'{left.text},{right.text}')} one number?")
            elif any(cell.text[0].isdigit() for cell in cells.values()):  # else it is a note
                table.refuse(row, cause)
