"""The rows under a table's headings, and the entries that they make."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence

from simrel.errors import ModelError, shorten
from simrel.measures import ONLY_TIMED, TIMED, Row
from simrel.support.sheets.cells import Cell, Line, row_place
from simrel.support.sheets.reading import refuse_spills, remark_on_hidden
from validation.printed.entries import STATE, Entry
from validation.printed.reading.gaps import cells_above
from validation.printed.reading.labels import ANY, COMMENT, MEASURE, OF_TIME, SCALE, TIME
from validation.printed.reading.layout import Column, Layout, Said
from validation.printed.reading.names import Quantity
from validation.printed.reading.numbers import is_value, number_in, scaled
from validation.printed.reading.parts import CAPTION, is_list_of_settings, is_marked_note, is_words, own_cells

#: Signs that a caption may say something about the numbers.
_SETS = re.compile("[=%×^]")


class Body:
    """Reads the numbers of a layout, and notes each problem and remark in its table."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.table, self.labels, self.names = layout, layout.table, layout.labels, layout.labels.names
        #: By the number of each row of numbers, what the lines above it say of it.
        self._sections = dict(self._read_sections())
        self.table.rows = [row for row in self.table.rows if row.number in self._sections]
        self._above = cells_above(layout, [row.line for row in self.table.rows])
        self._objections: dict[frozenset[tuple[str, float]], str] = {}

    def entries(self) -> list[Entry]:
        """Every printed number, in reading order. All the problems are raised at once."""
        refuse_spills(self.table, self.layout.grid.separator, max(line.fields for line in self.layout.headings))
        remark_on_hidden(self.table)
        self._check_blanks()
        entries = [entry for row in self.table.rows for entry in self._entries_in(row.line) if entry]
        self.table.check()
        if not entries:
            raise ModelError("holds no printed numbers")
        if (usual := self.names.usual) and not any(usual == (entry.measure, entry.by) for entry in entries):
            self.table.remarks.append(f"the table names its own measures, so {usual.measure} is not used")
        return entries

    def _read_sections(self) -> Iterator[tuple[int, Said]]:
        """A line that only says "w = 0.5" or "availability" holds for the rows that follow it."""
        layout, section = self.layout, Said()
        headings = [[cell.text for cell in own_cells(line)] for line in layout.headings]
        numbers = {column.heading.column for column in layout.numbers}
        comments = {column.heading.column for column in layout.columns if column.holds == COMMENT}
        unread: list[Cell] = []
        for line in [*layout.titles, *layout.rows]:
            cells, is_title = own_cells(line), line.number < layout.headings[0].number
            if not cells or [cell.text for cell in cells] in headings:
                continue
            read = cells if is_title else [cell for cell in cells if cell.column not in comments]
            if read and (is_title or self._stands_alone(read)) and is_list_of_settings(read, self.labels):
                for cell in read:
                    section = self._overlaid(section, layout.said_by(self.labels.read(cell), cell))
                self._remark_on(read, "is taken to hold for the numbers beneath it")
            elif is_title or not read or is_marked_note(read):
                if not CAPTION.match(cells[0].text) or not is_title or any(_SETS.search(c.text) for c in cells):
                    self._remark_on(cells, "is not read, and sets nothing")
            elif is_words(read, numbers, self.labels):
                self._remark_on(cells, "is not read, and sets nothing")
                unread.append(read[0])
            else:
                while unread and any(not column.cell(line).blank for column in layout.numbers):
                    self._refuse_subheading(unread.pop())
                yield line.number, section

    def _stands_alone(self, cells: Sequence[Cell]) -> bool:
        """Whether a row has one cell, and that is not just a measure or a time in the column for such."""
        holds = next(column.holds for column in self.layout.columns if column.heading.column == cells[0].column)
        return len(cells) == 1 and holds != MEASURE and not (holds in ("", TIME) and is_value(cells[0].text))

    def _refuse_subheading(self, cell: Cell) -> None:
        """Words among the rows may say something of the numbers beneath them."""
        try:
            self.labels.read(cell)
            cause = f"{shorten(cell.text)} sets nothing"
        except ModelError as error:
            cause = str(error)
        self.table.refuse(cell, f"this line stands over further numbers; if it is a note, begin it with #. {cause}")

    def _remark_on(self, cells: Sequence[Cell], what: str) -> None:
        text = ", ".join(cell.text for cell in cells)
        self.table.remarks.append(f"{row_place(self.table.sheet, cells[0].row)}: {shorten(text)} {what}")

    def _overlaid(self, general: Said, particular: Said) -> Said:
        """The particular prevails. A scale or a time that was said of one measure does not pass to another."""
        if MEASURE in general and MEASURE in particular and general[MEASURE] != particular[MEASURE]:
            measure, cell = general[MEASURE]
            if particular[MEASURE][0] != measure or particular[MEASURE][1].column == cell.column:
                parameters = self.names.model.parameters
                general = {name: each for name, each in general.items() if each[1] != cell or name in parameters}
        return general | particular

    def _check_blanks(self) -> None:
        cells = [(column.cell(row.line), row.line) for row in self.table.rows for column in self.layout.numbers]
        blanks = [(cell, line) for cell, line in cells if cell.blank]
        for cell, line in blanks:
            if self.layout.is_long and 1 < line.fields < cell.column:
                self.table.refuse(cell, "the row ends before its printed number; is a blank cell left out?")
        if blanks:
            self.table.remark(blanks[0][0], "holds no number" + f", nor do {len(blanks) - 1} more" * (len(blanks) > 1))

    def _entries_in(self, line: Line) -> Iterator[Entry | None]:
        for block in self.layout.blocks:
            if numbers := [column for column in block if not column.holds and not column.cell(line).blank]:
                side = self._side(line, block)
                yield from (self._entry(column.cell(line), column, side) for column in numbers)

    def _side(self, line: Line, block: Sequence[Column]) -> Said | None:
        """What a row says of its numbers; None if that cannot be read."""
        said, is_sound = Said(), True
        for column in (column for column in block if column.holds):
            cell = self._above.get(column.cell(line), column.cell(line))
            if (more := {} if cell.blank else self._read(cell, column)) is None:
                is_sound = False
            self.layout.join(said, column.said | (more or {}))
        return said if is_sound else None

    def _read(self, cell: Cell, column: Column) -> Said | None:
        is_across = any(column.holds in other.said for other in self.layout.numbers)  # as t is in "t, 0, 10, 20"
        holds = ANY if is_across and column.holds != MEASURE and not is_value(cell.text) else column.holds
        try:
            return self.layout.said_by(self.labels.at_side(cell, holds, column.unit), cell)
        except ModelError as error:
            self.table.refuse(cell, str(error))
            return None

    def _entry(self, cell: Cell, column: Column, side: Said | None) -> Entry | None:
        self.layout.join(said := dict(side or {}), column.said)
        said = self._overlaid(self._sections[cell.row], said)
        parameters = {name: value for name, (value, _) in said.items() if name in self.names.model.parameters}
        quantity = None if side is None else self._quantity(said, column, cell)
        if side is not None:
            self._check(parameters, said)
        try:
            printed, unit = number_in(cell, self.labels.notation)
            if unit not in ("", "%"):
                self.labels.require_own(unit)
            if quantity is None:
                return None
            time = self._time(quantity.measure, said)
        except ModelError as error:
            self.table.refuse(cell, str(error))
            return None
        power = said[SCALE][0] if SCALE in said else 0
        printed = scaled(printed, 0 if unit == "%" and power == -2 else power)
        place = f"{row_place(cell.sheet, cell.row)}, column {cell.letter}"
        return Entry(place, parameters, quantity.measure, time, printed, quantity.by, cell.text)

    def _quantity(self, said: Said, column: Column, cell: Cell) -> Quantity | None:
        """A number's own measure, or the one given beside the table, or the only one that the headings name."""
        if quantity := said[MEASURE][0] if MEASURE in said else self.names.usual:
            return quantity
        named = [other.said for other in self.layout.numbers if MEASURE in other.said]
        is_shared = len({each[MEASURE][0] for each in named}) == 1 and not any(SCALE in each for each in named)
        if is_shared and len(self.layout.headings) > 1:
            self.table.remark(column.heading, "is taken for the one measure that the other headings name")
            return named[0][MEASURE][0]
        if any(other.holds == MEASURE for other in self.layout.columns):
            self.table.refuse(cell, "its row names no measure")
        else:
            cause = "the table does not say what is measured; add a column 'measure', or give --measure"
            self.table.refuse(column.heading if named else self.layout.numbers[0].heading, cause)
        return None

    def _time(self, measure: str, said: Said) -> float | None:
        """The time, if the measure can have the one that was given."""
        time, kind = said[TIME][0] if TIME in said else math.inf, Row(measure).kind
        hint = " under the heading 'time', since t is a parameter" * ("t" in said)
        if time == math.inf and kind in ONLY_TIMED:
            raise ModelError(f"{measure} has no value in the long run; give it a time{hint}")
        if OF_TIME in said and TIME not in said and not any(column.holds == TIME for column in self.layout.columns):
            raise ModelError(f"{shorten(said[OF_TIME][1].text)} is a value at a time; give the time{hint}")
        if time < math.inf and kind not in (*TIMED, STATE):
            raise ModelError(f"{measure} has no value at a time; leave its time blank")
        return None if time == math.inf else float(time)

    def _check(self, parameters: Mapping[str, float], said: Said) -> None:
        """Have the model accept a set of values. The cell to blame is one that it refuses even alone."""
        if objection := self._objection(parameters):
            alone = (name for name, value in parameters.items() if self._objection({name: value}) == objection)
            settings = ", ".join(f"{name} = {value:.15g}" for name, value in parameters.items())
            cell = said[next(alone, next(iter(parameters)))][1]
            self.table.refuse(cell, f"the model does not accept {settings}: {objection}")

    def _objection(self, parameters: Mapping[str, float]) -> str:
        if parameters and (values := frozenset(parameters.items())) not in self._objections:
            try:
                self.names.model.with_parameters(**parameters)
                self._objections[values] = ""
            except ModelError as error:
                self._objections[values] = str(error.problems[0])
        return self._objections.get(frozenset(parameters.items()), "")
