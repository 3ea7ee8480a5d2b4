"""Finding the printed table in a file or a DataFrame."""

import re
from collections.abc import Sequence
from itertools import islice
from os import PathLike
from typing import TYPE_CHECKING, Any

from simrel.errors import ModelError, shorten
from simrel.model.base import Model
from simrel.support import limits
from simrel.support.sheets.cells import Cell, Grid, Line, tidy
from simrel.support.sheets.reading import grids_in
from simrel.support.textfiles import read_bytes
from validation.printed.entries import PrintedTable
from validation.printed.reading.body import Body
from validation.printed.reading.labels import Labels
from validation.printed.reading.layout import Layout
from validation.printed.reading.names import Names
from validation.printed.reading.numbers import is_value, notation_of

if TYPE_CHECKING:
    import pandas as pd

#: What pandas calls a column that has no heading, and a cell that has no value.
_UNNAMED = re.compile(r"Unnamed: \d+(?:_level_\d+)?|None|nan|<NA>|NaT")


def read_printed(
    source: "str | PathLike[str] | pd.DataFrame", model: Model, measure: str | None = None
) -> PrintedTable:
    """The numbers of a table, row by row. `measure` is that of the numbers for which the table names none."""
    names = Names(model, measure)
    if isinstance(source, str | PathLike):
        name, content = str(source), read_bytes(source, limits.TABLE_BYTES)
    elif hasattr(source, "columns") and hasattr(source, "index"):
        name, content = "", None
    else:
        raise ModelError(f"printed: expected the name of a file, or a DataFrame, not {shorten(source)}")
    try:
        layout = _likeliest([_grid_of(source)] if content is None else grids_in(content), names)
        layout.table.check()
        entries = Body(layout).entries()
    except ModelError as error:
        raise ModelError(error.problems, name) from None
    return PrintedTable(name or "the table", entries, [*layout.grid.remarks, *dict.fromkeys(layout.table.remarks)])


def _likeliest(grids: Sequence[Grid], names: Names) -> Layout:
    """The sheet that holds the table, or the separator with which its headings make the most sense."""
    layouts, errors = [], []
    for grid in [grid for grid in grids if not grid.hidden] or grids:
        try:
            if lines := _lines(grid):
                layouts.append(Layout(grid, lines, Labels(names, notation_of(lines, grid.separator))))
        except ModelError as error:
            errors.append(error)
    best = max(layouts, key=lambda layout: layout.merit, default=None)
    if best is None or (errors and not best.is_sound):
        raise errors[0] if errors else ModelError("is empty")
    if not best.grid.separator:
        if len(sound := [repr(layout.grid.name) for layout in layouts if layout.merit[0]]) > 1:
            raise ModelError(f"the sheets {', '.join(sound)} each hold a table; hide all but the one to check")
        if len(layouts) + len(errors) > 1:
            best.table.remarks.append(f"only the sheet {best.grid.name!r} is read")
    return best


def _lines(grid: Grid) -> list[Line]:
    lines = list(islice(grid.lines(), limits.LIST_ROWS + 1))
    if len(lines) > limits.LIST_ROWS or sum(len(line.cells) for line in lines) > limits.TABLE_CELLS:
        raise ModelError(f"has more than the limit of {limits.LIST_ROWS:,} rows or {limits.TABLE_CELLS:,} cells")
    return [line for line in lines if not all(cell.blank for cell in line.cells.values())]


def _grid_of(frame: Any) -> Grid:
    """A DataFrame as a sheet, headings first. An index counts as columns unless it only numbers the rows."""
    index, heads = frame.index, frame.columns
    stubs = [index.get_level_values(level) for level in range(index.nlevels)]
    stubs = [stub for stub in stubs if stub.name is not None or stub.dtype.kind not in "iu"]
    rows: list[list[Any]] = []
    for level in map(heads.get_level_values, range(heads.nlevels)):
        texts = [f"{level.name}={head}" if level.name and is_value(str(head)) else str(head) for head in level]
        rows.append([stub.name if len(rows) == heads.nlevels - 1 else None for stub in stubs] + texts)
    columns = [*stubs, *(column for _, column in frame.items())]
    rows += map(list, zip(*(column.array for column in columns), strict=True))
    cells = (
        [_cell(row, column, value) for column, value in enumerate(values, 1)] for row, values in enumerate(rows, 1)
    )
    lines = [Line(row, {c.column: c for c in each if c.text}, len(each)) for row, each in enumerate(cells, 1)]
    is_left_out = len(stubs) < index.nlevels and list(index) != list(range(len(index)))
    return Grid("", lambda: iter(lines), ",", remarks=("the index has no name, and is not read",) * is_left_out)


def _cell(row: int, column: int, value: Any) -> Cell:
    text = tidy(str(value))
    if _UNNAMED.fullmatch(text):
        return Cell("", row, column)
    if isinstance(value, str) or not re.fullmatch(r"-?[0-9.]+(?:[eE][-+]?[0-9]+)?", text):
        return Cell("", row, column, text)
    is_float = "float" in type(value).__name__  # which ends in .0 whether or not that was printed
    return Cell("", row, column, text.removesuffix(".0") if is_float else text, float(text))
