"""A table whose headings have been found. It gathers the problems of its cells, so that all come at once."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from simrel.errors import ModelError, Problem, shorten
from simrel.support.sheets.cells import Cell, Line, row_place
from simrel.support.sheets.headings import Heading
from simrel.support.sheets.numerals import Notation, Quantity

_MOST_PROBLEMS = 200


class Row(NamedTuple):
    """A row under the headings."""

    sheet: str
    line: Line
    columns: dict[str, Heading]

    @property
    def number(self) -> int:
        """Its number in the sheet."""
        return self.line.number

    def cell(self, column: str | Heading) -> Cell:
        """Its cell in a column. It is blank if the table has no such column."""
        heading = self.columns.get(column) if isinstance(column, str) else column
        index = heading.cell.column if heading else 0
        return self.line.cells.get(index) or Cell(self.sheet, self.number, index)


class Table:
    """Read its cells with `text`, `quantity` and `number`, add your own findings with `refuse`, and then `check`."""

    def __init__(self, source: str, headings: Sequence[Heading], lines: Sequence[Line], notation: Notation) -> None:
        self.source = source
        self.sheet = headings[0].cell.sheet
        bare = {column for line in lines for column in line.cells} - {heading.cell.column for heading in headings}
        empty = [Heading(Cell(self.sheet, headings[0].cell.row, column)) for column in bare]
        #: Every column's heading, from left to right, even if it is empty. One that was not asked for has no name.
        self.headings = sorted([*headings, *empty], key=lambda heading: heading.cell.column)
        #: The heading of each column that was asked for and found.
        self.columns = {heading.name: heading for heading in reversed(headings) if heading.name}
        self.rows = [Row(self.sheet, line, self.columns) for line in lines]
        #: By the number of a column of figures, the column that the reader has found to hold their units.
        self.units: dict[int, Heading] = {}
        #: The rows above the headings, such as a title.
        self.above: list[Line] = []
        #: What the user should be told, though the table can be read.
        self.remarks: list[str] = []
        self._notation = notation
        self._by_index = {heading.cell.column: heading for heading in headings}
        self._problems: dict[tuple[int, int], Problem] = {}
        if cell := notation.doubt():
            self.remark(cell, f"{cell.text} is read as {float(cell.text):g}; leave out points that separate thousands")

    def filled(self, heading: Heading) -> list[Cell]:
        """The cells of a column, but for the blank ones."""
        cells = (row.line.cells.get(heading.cell.column) for row in self.rows)
        return [cell for cell in cells if cell and not cell.blank]

    def rename(self, heading: Heading, name: str) -> Heading:
        """Take a column for another than its heading suggested."""
        if self.columns.get(heading.name) == heading:
            del self.columns[heading.name]
        self.headings[self.headings.index(heading)] = renamed = heading._replace(name=name)
        return renamed

    def place(self, where: Cell | Row) -> str:
        """The sheet, the row and the column, in words."""
        if isinstance(where, Row):
            return row_place(self.sheet, where.number)
        heading = self._by_index.get(where.column)
        column = f", column {where.letter}" if where.column else ""
        return row_place(self.sheet, where.row) + column + (f" ({heading.cell.text[:40]})" if heading else "")

    def refuse(self, where: Cell | Row, cause: str) -> None:
        """Note a problem. Only the first in each cell is kept."""
        order = (where.number, 0) if isinstance(where, Row) else (where.row, where.column)
        self._problems.setdefault(order, Problem((self.place(where),), cause))

    def remark(self, where: Cell | Row, text: str) -> None:
        """Note something that the user should know."""
        self.remarks.append(f"{self.place(where)}: {text}")

    def check(self) -> None:
        """Raise the problems noted so far, if any, in the order of the sheet."""
        problems = [self._problems[order] for order in sorted(self._problems)]
        if len(problems) > _MOST_PROBLEMS:
            problems[_MOST_PROBLEMS:] = [Problem((), f"and {len(problems) - _MOST_PROBLEMS:,} more")]
        if problems:
            raise ModelError(problems, self.source)

    def text(self, cell: Cell) -> str:
        """What a cell says; "" if it is blank, or is at fault, which is noted."""
        if cell.fault:
            self.refuse(cell, cell.fault)
        return "" if cell.blank or cell.fault else cell.text

    def quantity(self, cell: Cell) -> Quantity | None:
        """A cell's number, with its own unit if it has one. None if it is blank, or is bad, which is noted."""
        if not self.text(cell):
            return None
        if isinstance(cell.value, datetime):
            self.refuse(
                cell, f"holds the date {cell.text}, not a number; format the cell as a number and type it again"
            )
            return None
        if isinstance(cell.value, timedelta):
            return Quantity(cell.value / timedelta(hours=1), "hours")
        try:
            return self._notation.read(cell) if cell.value is None else Quantity(cell.value, cell.unit)
        except ModelError as error:
            self.refuse(cell, str(error))
            return None

    def number(self, cell: Cell) -> float | None:
        """As `quantity`, for a number with no unit. 50% is 0.5."""
        if (quantity := self.quantity(cell)) is None:
            return None
        if quantity.unit not in ("", "%"):
            self.refuse(cell, f"{shorten(cell.text)} is not a plain number")
            return None
        return hundredth(quantity.value) if quantity.unit else quantity.value


def hundredth(percent: float) -> float:
    """A percentage as a fraction, with no stray last digit."""
    return float(Decimal(repr(percent)) / 100)
