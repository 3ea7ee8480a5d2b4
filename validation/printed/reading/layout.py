"""Where a table's headings are, and what they say of each column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from simrel.errors import ModelError, shorten, unknown
from simrel.measures import TIMED, Row
from simrel.support.sheets.cells import Cell, Grid, Line
from simrel.support.sheets.headings import Heading
from simrel.support.sheets.table import Table
from validation.printed.reading.labels import (
    ANY,
    COMMENT,
    MEASURE,
    OF_TIME,
    PRINTED,
    SCALE,
    STATES,
    TIME,
    Label,
    Labels,
)
from validation.printed.reading.numbers import is_endless, is_value

_CAPTION = re.compile(r"(?i)#.|tab(?:le|\.) ?[0-9IVX]")
_ROWS_ABOVE, _HEADING_ROWS = 100, 5
_BARE = (
    "nothing says what the heading {0} is a value of; write t={0} for a time or NAME={0} for a parameter, "
    "or name the rows and the columns in the corner, as in t\\w"
)

#: What has been said of a number, and the cell that said each thing.
Said = dict[str, tuple[Any, Cell]]


@dataclass
class Column:
    """A column of printed numbers; or, if it `holds` something else, one that says what those of its row are."""

    heading: Cell
    said: Said = field(default_factory=dict)
    holds: str = ""
    unit: str = ""


def own_cells(line: Line) -> list[Cell]:
    """The cells of a row that say something, other than by being merged with the one above."""
    return [cell for cell in line.cells.values() if not (cell.blank or cell.merged)]


class Layout:
    """A sheet, divided into titles, headings and the rows beneath. Its `table` gathers the problems and the remarks."""

    def __init__(self, grid: Grid, lines: list[Line], labels: Labels) -> None:
        self.grid, self.labels = grid, labels
        top = next((at for at in range(min(len(lines), _ROWS_ABOVE)) if self._begins(lines[at : at + 2])), None)
        if top is None:
            top = next((at for at, line in enumerate(lines[1:]) if any(is_value(c.text) for c in own_cells(line))), 0)
        end = top + 1
        while end < min(len(lines), top + _HEADING_ROWS) and self._goes_on(lines[top:end], lines[end]):
            end += 1
        self.titles, self.headings, self.rows = lines[:top], lines[top:end], lines[end:]
        self._tiers = [{cell.column: cell for cell in own_cells(line)} for line in self.headings]
        lowest = {index: cell for tier in self._tiers for index, cell in tier.items()}
        self.table = Table("", [Heading(cell) for cell in lowest.values()], self.rows, labels.notation)
        self.is_sound = True
        self.columns = [self._column(heading.cell) for heading in self.table.headings]
        self._check_spans()
        self._check_roles()
        #: The columns of each of the tables that stand side by side. Mostly there is one.
        self.blocks = self._blocks()

    @property
    def merit(self) -> tuple[bool, int, bool]:
        """How well the headings are understood. A comma may stand in a table that has another separator."""
        understood = sum(self._is_known(cell) for tier in self._tiers for cell in tier.values())
        return self.is_sound, understood, self.grid.separator != ","

    @property
    def is_long(self) -> bool:
        """Whether it has a column called `printed`, or the like."""
        return any(PRINTED in column.said for column in self.columns)

    def take(self, said: Said, label: Label, cell: Cell) -> None:
        """Add what a label says to what has been said already."""
        for remark in label.remarks:
            if not any(known.endswith(remark) for known in self.table.remarks):
                self.table.remark(cell, remark)
        self.join(said, {name: (value, cell) for name, value in label.settings.items()})

    def join(self, said: Said, more: Said) -> None:
        """Add to what has been said, unless that is contradicted."""
        for name, (value, cell) in more.items():
            first, where = said.setdefault(name, (value, cell))
            if first != value and name != PRINTED:
                self._refuse(cell, f"gives another {name.strip('()')} than {self.table.place(where)}")

    def _refuse(self, cell: Cell, cause: str) -> None:
        self.is_sound = False
        self.table.refuse(cell, cause)

    def _is_known(self, cell: Cell) -> bool:
        label = self.labels.understood(cell)
        return label is not None and label.down != COMMENT

    def _name_in(self, cell: Cell) -> str:
        label = self.labels.understood(cell)
        return label.down if label else ""

    def _begins(self, lines: Sequence[Line]) -> bool:
        """Whether the first of two rows is the top of the headings, and not a title."""
        cells, below = own_cells(lines[0]), own_cells(lines[-1])
        if not cells or not below or _CAPTION.match(cells[0].text):
            return False
        is_prose = cells[0].text.count(" ") > 2 and not self._is_known(cells[0])
        if cells[0].column > below[0].column and not is_prose:
            return any(map(self._is_known, [*cells, *below]))
        if len(cells) > 1 and not is_prose and any(map(self._is_known, cells)):
            return True
        is_data = is_value(below[-1].text) and not any(map(self._name_in, below))
        return len(cells) > 1 and is_data and (is_value(below[0].text) or any(map(self._is_known, [*cells, *below])))

    def _goes_on(self, headings: Sequence[Line], line: Line) -> bool:
        """Whether a row is a further row of headings."""
        cells, headed = own_cells(line), {cell.column for each in headings for cell in own_cells(each)}
        if not cells:
            return False
        if self._name_in(cells[0]) not in ("", COMMENT) and cells[0].text not in self.labels.names.measures:
            return True
        values, left = [cell for cell in cells if is_value(cell.text)], min(headed)
        if values:  # those of a name that stands over several columns
            return cells[0].column > left and any(cell.column not in headed for cell in values) and len(values) > 1
        is_row = cells[0].column == left and any(self._name_in(own_cells(each)[0]) for each in headings)
        return not is_row and any(self._is_known(cell) or "=" in cell.text for cell in cells)

    def _over(self, tier: int, index: int) -> Cell | None:
        """A column's heading in one row. That may stand to its left, and reach over the headings beneath it."""
        cells = self._tiers[tier]
        if index in cells or not any(index in lower for lower in self._tiers[tier + 1 :]):
            return cells.get(index)
        start = max((at for at in cells if at < index), default=0)
        is_cut = any(start < at <= index for upper in self._tiers[:tier] for at in upper)
        return None if is_cut else cells.get(start)

    def _column(self, heading: Cell) -> Column:
        column, index = Column(heading), heading.column
        above = Label()
        for tier in range(len(self._tiers)):
            if cell := self._over(tier, index):
                try:
                    label = self._heading(cell, tier, above)
                    if cell.column == index and label.down:
                        column.holds, column.unit = label.down, label.unit
                    elif label.unit and not label.down:
                        column.unit = label.unit
                    above = label if label.down else above
                    self.take(column.said, label, cell)
                except ModelError as error:
                    self._refuse(cell, str(error))
        if column.holds in column.said or (column.holds == STATES and MEASURE in column.said):
            column.holds = column.unit = ""
        if not heading.text:
            column.holds = self._unheaded(heading)
        elif not column.holds and not column.said:
            self._refuse(heading, "does not say what its numbers are")
        return column

    def _heading(self, cell: Cell, tier: int, above: Label) -> Label:
        """A heading. A bare value takes its name from above it, from its left, or from the corner."""
        if not is_value(cell.text) or cell.text in self.labels.names.model.parameters:
            if above.down == STATES and (state := self.labels.names.state(cell.text)):
                cell = cell._replace(text=state)
            return self.labels.read(cell)
        words = [left for at, left in self._tiers[tier].items() if at < cell.column and not is_value(left.text)]
        named = [label for label in map(self.labels.understood, words) if label and label.down]
        label = above if above.down else named[-1] if named else Label()
        name = label.across or label.down
        if is_endless(cell.text) and name in ("", MEASURE, ANY, STATES, COMMENT):
            return self.labels.read(cell)
        if name in ("", MEASURE, ANY, STATES, COMMENT) or self._is_at_the_side(name, cell.column):
            if is_endless(cell.text):
                return self.labels.read(cell)
            raise ModelError(_BARE.format(cell.text[:20]))
        return self.labels.value(name, cell, "" if label.across else label.unit)

    def _is_at_the_side(self, name: str, before: int) -> bool:
        """Whether the values of a name stand in a column already."""
        sides = [h.cell.column for h in self.table.headings if h.cell.column < before and self._name_in(h.cell) == name]
        return any(is_value(line.cells[at].text) for line in self.rows for at in sides if at in line.cells)

    def _unheaded(self, heading: Cell) -> str:
        """What a column with no heading holds: labels, or the numbers of the rows, or notes at the right."""
        cells = self.table.filled(Heading(heading))
        values = [cell for cell in cells if is_value(cell.text) and not is_endless(cell.text)]
        is_first = heading.column == self.table.headings[0].cell.column
        is_long = any(cell.text.lower() == "printed" for cell in self._tiers[-1].values())
        if is_first and is_long and all(cell.text == str(at) for at, cell in enumerate(cells)):
            return COMMENT
        if values:
            hint = "; is a decimal comma not in quotes?" if self.grid.separator == "," and not is_first else ""
            self._refuse(values[0], f"{shorten(values[0].text)} stands in a column with no heading{hint}")
        is_last = heading.column > max(max(tier) for tier in self._tiers)
        return COMMENT if cells and is_last and not any("=" in cell.text for cell in cells) else ANY

    def _check_spans(self) -> None:
        """An upper heading must begin at its first column. If it is centred, those to the left would miss it."""
        numbers = [column for column in self.columns if not column.holds]
        for line in self.headings[:-1]:
            names = {name for column in numbers for name, (_, cell) in column.said.items() if cell.row == line.number}
            for column in numbers:
                missing = names - {MEASURE, SCALE, PRINTED, OF_TIME} - column.said.keys()
                if missing and column.heading.row > line.number and not self._is_timeless(column, missing):
                    cause = f"row {line.number} gives {min(missing).strip('()')} for other columns, but not for this"
                    self._refuse(column.heading, f"{cause}; put a heading over the first of the columns that it spans")

    @staticmethod
    def _is_timeless(column: Column, missing: set[str]) -> bool:
        return missing == {TIME} and MEASURE in column.said and Row(column.said[MEASURE][0].measure).kind not in TIMED

    def _check_roles(self) -> None:
        numbers = [column for column in self.columns if not column.holds]
        if not numbers:
            cause = "no column holds printed numbers; head one 'printed', or with a measure, or as t=10 or NAME=0.5"
            self._refuse(self.columns[-1].heading, cause)
        alone = [column for column in numbers if column.said.keys() - {SCALE} == {PRINTED}]
        if printed := [column for column in alone if column.said[PRINTED][0] == "printed"]:
            for column in numbers:
                if column not in printed:  # beside `printed`, any other column is a parameter
                    parameters = self.labels.names.model.parameters
                    self._refuse(column.heading, unknown("parameter", column.heading.text, parameters))
        for column in self.columns:
            if column.holds == COMMENT:
                self.table.remark(column.heading, "this column is taken for commentary, and is not read")
            elif column.unit and not column.holds:
                try:
                    self.labels.require_own(column.unit)
                except ModelError as error:
                    self._refuse(column.heading, str(error))

    def _blocks(self) -> list[list[Column]]:
        """A new table begins where the numbers of one are followed by the side of another."""
        columns = [
            c for c in self.columns if c.holds != COMMENT and (not c.holds or self.table.filled(Heading(c.heading)))
        ]
        starts = [at + 1 for at, (left, right) in enumerate(pairwise(columns)) if right.holds and not left.holds]
        starts = [at for at in starts if not all(column.holds for column in columns[at:])]
        blocks = [columns[start:end] for start, end in pairwise([0, *starts, len(columns)])]
        for block in blocks:
            sides = [column for column in block if column.holds]
            for at, column in enumerate(block):
                if column.holds:
                    same = column.holds != ANY and any(other.holds == column.holds for other in block[:at])
                else:
                    same = PRINTED in column.said and any(_values(other) == _values(column) for other in block[:at])
                if same:
                    self._refuse(column.heading, "an earlier column holds the same thing; remove or rename one of them")
            if len(sides) != sum(bool(column.holds) for column in blocks[0]) or not _alike(block, blocks[0]):
                self._refuse(block[0].heading, "stands between columns of numbers; move it to the left of them all")
        if len(blocks) > 1:
            self.table.remark(blocks[1][0].heading, "a separate table is taken to begin here")
        return blocks


def _values(column: Column) -> dict[str, Any]:
    return {name: value for name, (value, _) in column.said.items() if name != PRINTED} | {"": column.holds}


def _alike(block: Sequence[Column], other: Sequence[Column]) -> bool:
    """Whether two tables side by side have the same columns at their sides, or else the same columns of numbers."""
    return any(
        [_values(column) for column in block if bool(column.holds) == is_side]
        == [_values(column) for column in other if bool(column.holds) == is_side]
        for is_side in (True, False)
    )
