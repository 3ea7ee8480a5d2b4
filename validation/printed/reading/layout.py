"""What a table's headings say of each of its columns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from simrel.errors import ModelError, shorten
from simrel.measures import TIMED, Row
from simrel.support.sheets.cells import Cell, Grid, Line
from simrel.support.sheets.headings import Heading
from simrel.support.sheets.table import Table
from validation.printed.reading.labels import ANY, COMMENT, MEASURE, PRINTED, SCALE, STATES, TIME, Label, Labels
from validation.printed.reading.numbers import is_endless, is_value
from validation.printed.reading.parts import divide, own_cells

_BARE = (
    "nothing says what the heading {0} is a value of; write t={0} for a time or NAME={0} for a parameter, "
    "or name the rows and the columns in the corner, as in t\\w"
)

#: What has been said of a number, as in `Label.settings`, and the cell that said each thing.
Said = dict[str, tuple[Any, Cell]]


@dataclass
class Column:
    """A column of printed numbers; or, if it `holds` something else, one that says what those of its row are."""

    heading: Cell
    said: Said = field(default_factory=dict)
    holds: str = ""
    unit: str = ""
    across: str = ""
    """What its heading, as a corner, says that the columns of numbers differ in."""

    def cell(self, line: Line) -> Cell:
        """Its cell in a row."""
        return line.cells.get(self.heading.column) or Cell(self.heading.sheet, line.number, self.heading.column)

    @property
    def meaning(self) -> tuple[str, dict[str, Any]]:
        """What it is, wherever it stands."""
        return self.holds, {name: value for name, (value, _) in self.said.items() if name != PRINTED}


class Layout:
    """A sheet whose headings have been read. Its `table` gathers the problems and the remarks."""

    def __init__(self, grid: Grid, lines: list[Line], labels: Labels) -> None:
        self.grid, self.labels = grid, labels
        self.titles, self.headings, self.rows = divide(lines, labels)
        self._tiers = [{cell.column: cell for cell in own_cells(line)} for line in self.headings]
        lowest = {index: cell for tier in self._tiers for index, cell in tier.items()}
        self.table = Table("", [Heading(cell) for cell in lowest.values()], self.rows, labels.notation)
        self.is_sound = True
        self._remarked: set[str] = set()
        self.columns = [self._column(heading.cell) for heading in self.table.headings]
        #: The columns of printed numbers.
        self.numbers = [column for column in self.columns if not column.holds]
        #: Whether one of them is called `printed`, or the like.
        self.is_long = any(column.said.keys() - {SCALE} == {PRINTED} for column in self.numbers)
        #: The columns of each of the tables that stand side by side. Mostly there is one.
        self.blocks = self._blocks()
        for check in (self._check_roles, self._check_spans, self._check_blocks):
            if self.is_sound:
                check()

    @property
    def merit(self) -> tuple[bool, int, bool]:
        """How well the headings are understood. A comma may stand in a table that has another separator."""
        understood = sum(self.labels.knows(cell) for tier in self._tiers for cell in tier.values())
        return self.is_sound and bool(self.rows), understood, self.grid.separator != ","

    def said_by(self, label: Label, cell: Cell) -> Said:
        """What a cell's label says. Each of its remarks is made where it is first met."""
        for remark in label.remarks:
            if remark not in self._remarked:
                self._remarked.add(remark)
                self.table.remark(cell, remark)
        return {name: (value, cell) for name, value in label.settings.items()}

    def join(self, said: Said, more: Said) -> None:
        """Add to what has been said, unless that is contradicted."""
        for name, (value, cell) in more.items():
            first, where = said.setdefault(name, (value, cell))
            if first != value and name != PRINTED:
                self._refuse(cell, f"gives another {name.strip('()')} than {self.table.place(where)}")

    def _refuse(self, cell: Cell, cause: str) -> None:
        self.is_sound = False
        self.table.refuse(cell, cause)

    def _filled(self, heading: Cell) -> list[Cell]:
        return self.table.filled(Heading(heading))

    def _over(self, tier: int, index: int) -> Cell | None:
        """A column's heading in one row. That may stand to its left, and reach over the headings beneath it."""
        cells = self._tiers[tier]
        if index in cells or not any(index in lower for lower in self._tiers[tier + 1 :]):
            return cells.get(index)
        start = max((at for at in cells if at < index), default=0)
        is_cut = any(start < at <= index for upper in self._tiers[:tier] for at in upper)
        return None if is_cut else cells.get(start)

    def _column(self, heading: Cell) -> Column:
        """Read a column's headings from the top down."""
        column, above = Column(heading), Label()
        if not heading.text:
            return Column(heading, holds=self._unheaded(heading))
        for tier in range(len(self._tiers)):
            if cell := self._over(tier, heading.column):
                try:
                    label = self._heading(cell, tier, above)
                    self._add(column, label, cell)
                    above = label if label.down else above
                except ModelError as error:
                    self._refuse(cell, str(error))
        cells = self._filled(heading) if heading.column == self.table.headings[0].cell.column else []
        if not column.holds and cells and all(self.labels.knows(cell) and not is_value(cell.text) for cell in cells):
            column.holds = ANY  # the corner speaks of all the numbers, and the cells beneath it of their rows
        return column

    def _add(self, column: Column, label: Label, cell: Cell) -> None:
        said = self.said_by(label, cell)
        if label.down:
            if cell.column == column.heading.column:
                column.holds, column.unit, column.across = label.down, label.unit, label.across
                column.said = {name: each for name, each in column.said.items() if each[1].column == cell.column}
        elif column.holds and said.keys() <= {SCALE}:
            column.unit = f"e{said[SCALE][0]}" if said else label.unit
        elif column.holds not in ("", ANY) and (MEASURE if column.holds == STATES else column.holds) not in said:
            raise ModelError(f"is no value of the {column.holds.strip('()')} that stands above it")
        else:
            column.holds = column.unit = ""
            self.join(column.said, said)
            if label.unit:
                self.labels.require_own(label.unit)

    def _heading(self, cell: Cell, tier: int, above: Label) -> Label:
        """A heading. A bare value takes its name from above it, from its left, or from the corner."""
        if not is_value(cell.text) or cell.text in self.labels.names.model.parameters:
            return self.labels.read(cell)
        corners = [label for cells in self._tiers for label in self._names_before(cells, cell) if label.across]
        label = above if above.down else [Label(), *corners, *self._names_before(self._tiers[tier], cell)][-1]
        name = label.across or label.down
        if name not in ("", MEASURE, ANY, STATES, COMMENT) and not self._is_at_the_side(name, cell.column):
            return self.labels.value(name, cell, "" if label.across else label.unit)
        if is_endless(cell.text):
            return self.labels.read(cell)
        raise ModelError(_BARE.format(cell.text[:20]))

    def _names_before(self, tier: dict[int, Cell], cell: Cell) -> list[Label]:
        words = (left for at, left in tier.items() if at < cell.column and not is_value(left.text))
        return [label for label in map(self.labels.understood, words) if label and label.down]

    def _is_at_the_side(self, name: str, before: int) -> bool:
        """Whether the values of a name stand in a column already."""
        lefts = (heading.cell for heading in self.table.headings if heading.cell.column < before)
        sides = (left for left in lefts if not is_value(left.text) and self.labels.name_in(left) == name)
        return any(is_value(cell.text) for side in sides for cell in self._filled(side))

    def _unheaded(self, heading: Cell) -> str:
        """What a column with no heading holds: labels, or the numbers of the rows, or notes at the right."""
        cells, is_first = self._filled(heading), heading.column == self.table.headings[0].cell.column
        is_long = any(cell.text.lower() == "printed" for cell in self._tiers[-1].values())
        if is_first and is_long and all(cell.text == str(at) for at, cell in enumerate(cells)):
            return COMMENT
        if value := next((cell for cell in cells if is_value(cell.text) and not is_endless(cell.text)), None):
            is_split = self.grid.separator == "," and not is_first
            mend = "give it one, or put quotes round a number that holds a comma" if is_split else "give it one"
            self._refuse(value, f"{shorten(value.text)} stands in a column with no heading; {mend}")
        is_last = heading.column > max(index for tier in self._tiers for index in tier)
        says_nothing = not any(self.labels.knows(cell) or "=" in cell.text for cell in cells)
        return COMMENT if cells and is_last and says_nothing else ANY

    def _blocks(self) -> list[list[Column]]:
        """A new table begins where the numbers of one are followed by the side of another."""
        columns = [c for c in self.columns if not c.holds or (c.holds != COMMENT and self._filled(c.heading))]
        starts = [at for at, (left, right) in enumerate(pairwise(columns), 1) if right.holds and not left.holds]
        starts = [at for at in starts if not all(column.holds for column in columns[at:])]
        return [columns[start:end] for start, end in pairwise([0, *starts, len(columns)])]

    def _check_roles(self) -> None:
        if not self.numbers:
            cause = "no column holds printed numbers; head one 'printed', or with a measure, or as t=10 or NAME=0.5"
            self._refuse(self.columns[-1].heading, cause)
        printed = [column for column in self.numbers if column.said.get(PRINTED, ("",))[0] == "printed"]
        for column in self.columns:
            if column.holds == COMMENT:
                self.table.remark(column.heading, "this column is taken for commentary, and is not read")
            elif column.across and not any(column.across in other.said for other in self.numbers):
                cause = f"no heading gives a value of {column.across.strip('()')}; a ratio needs a parameter of its own"
                self._refuse(column.heading, cause)
            elif not column.holds and (not column.said or (printed and column not in printed)):
                self._refuse(column.heading, self.labels.names.unknown_parameter(column.heading.text))

    def _check_spans(self) -> None:
        """An upper heading must begin at its first column. If it is centred, those to the left would miss it."""
        variables = {TIME, *self.labels.names.model.parameters}
        for line in self.headings[:-1]:
            given = {name for c in self.numbers for name, (_, cell) in c.said.items() if cell.row == line.number}
            for column in self.numbers:
                missing = (given & variables) - column.said.keys()
                if MEASURE in column.said and Row(column.said[MEASURE][0].measure).kind not in TIMED:
                    missing -= {TIME}
                if missing and column.heading.row > line.number:
                    cause = f"row {line.number} gives {min(missing).strip('()')} for other columns, but not for this"
                    self._refuse(column.heading, f"{cause}; put a heading over the first of the columns that it spans")

    def _check_blocks(self) -> None:
        for block in self.blocks:
            for at, column in enumerate(block):
                is_single = column.holds not in ("", ANY) or PRINTED in column.said
                if is_single and any(other.meaning == column.meaning for other in block[:at]):
                    self._refuse(column.heading, "an earlier column holds the same thing; remove or rename one of them")
            if not _alike(block, self.blocks[0]):
                self._refuse(block[0].heading, "stands between columns of numbers; move it to the left of them all")
            elif block is not self.blocks[0]:
                self.table.remark(block[0].heading, "a separate table is taken to begin here")


def _alike(*blocks: Sequence[Column]) -> bool:
    """Whether two tables side by side have the same columns at their sides, or as many and the same of numbers."""
    sides = [[column.meaning for column in block if column.holds] for block in blocks]
    numbers = [[column.meaning for column in block if not column.holds] for block in blocks]
    return sides[0] == sides[1] or (len(sides[0]) == len(sides[1]) and numbers[0] == numbers[1])
