"""Blank cells at the side of a table, which may stand for the cell above, or for the long run or the model's value."""

from collections.abc import Sequence
from itertools import pairwise

from simrel.support.sheets.cells import Cell, Line
from validation.printed.reading.labels import MEASURE, STATES, TIME
from validation.printed.reading.layout import Column, Layout


def cells_above(layout: Layout, lines: Sequence[Line]) -> dict[Cell, Cell]:
    """For each empty cell that stands for one above it, that one."""
    found: dict[Cell, Cell] = {}
    for block in layout.blocks:
        rows = [line for line in lines if any(column.cell(line).text for column in block)]
        sides = [column for column in block if column.holds]
        for column in sides:
            cells = [column.cell(line) for line in rows]
            gaps = {cell: above for cell, above in zip(cells, _repeated(cells), strict=True) if cell != above}
            if gaps and _stands_for_above(layout, column, sides, rows, gap := next(iter(gaps))):
                layout.table.remark(gap, "the blank cells of this column are read as the cell above them")
                found |= gaps
    return found


def _stands_for_above(layout: Layout, column: Column, sides: list[Column], rows: list[Line], gap: Cell) -> bool:
    """Beside a column `printed`, a blank has its fixed meaning. Elsewhere, the shape of the column must show it."""
    if column.holds in (MEASURE, STATES):
        return not layout.labels.names.usual
    at, cells = sides.index(column), [column.cell(line) for line in rows]
    filled = [_repeated([side.cell(line) for line in rows]) for side in sides]
    keys = [tuple(cell.text for cell in key) for key in zip(*filled, strict=True)]
    changes = [key[: at + 1] for key, cell in zip(keys, cells, strict=True) if cell.text]
    is_stepped = column is not sides[-1] and bool(cells[0].text) and all(a != b for a, b in pairwise(changes))
    is_listed = layout.is_long and all(c.cell(line).text for c in sides if c.holds == MEASURE for line in rows)
    as_written = [tuple(side.cell(line).text for side in sides) for line in rows]
    is_needed = not _are_distinct([key for key, cell in zip(as_written, cells, strict=True) if not cell.text])
    meaning = "the long run" if column.holds == TIME else "the model's own value"
    if not is_listed and (is_stepped or is_needed):
        keys = [key[:-1] + written[-1:] for key, written in zip(keys, as_written, strict=True)]
        if is_stepped and _are_distinct(keys) and (is_needed or column.holds != TIME):
            return True
        layout.table.refuse(gap, f"a blank could be the cell above or {meaning}; write the first, or - for the second")
    elif not is_listed or (is_stepped and column.holds != TIME):
        layout.table.remark(gap, f"the blank cells of this column are read as {meaning}, not as the cell above them")
    return False


def _are_distinct(keys: Sequence[tuple[str, ...]]) -> bool:
    return len(set(keys)) == len(keys)


def _repeated(cells: Sequence[Cell]) -> list[Cell]:
    """A column with each empty cell replaced by the last that is not."""
    filled: list[Cell] = []
    for cell in cells:
        filled.append(filled[-1] if filled and filled[-1].text and not cell.text else cell)
    return filled
