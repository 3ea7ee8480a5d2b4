"""The rows under a table's headings, and the entries that they make."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from simrel.errors import ModelError, shorten
from simrel.measures import ONLY_TIMED, TIMED, Row
from simrel.model.base import Model
from simrel.support.sheets.cells import Cell, Line, row_place
from simrel.support.sheets.reading import refuse_spills, remark_on_hidden
from validation.printed.entries import STATE, Entry
from validation.printed.reading.labels import ANY, COMMENT, MEASURE, OF_TIME, SCALE, STATES, TIME, Label
from validation.printed.reading.layout import Column, Layout, Said, own_cells
from validation.printed.reading.names import Quantity
from validation.printed.reading.numbers import is_value, number_in, scaled


def entries_of(layout: Layout) -> list[Entry]:
    """Every printed number, in reading order. All the problems are raised at once."""
    body = _Body(layout)
    entries = list(body.entries())
    layout.table.check()
    if not entries:
        raise ModelError("holds no printed numbers")
    return entries


class _Body:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.table, self.labels = layout, layout.table, layout.labels
        self.model = layout.labels.names.model
        self._accepted: set[tuple[tuple[str, float], ...]] = set()
        #: Each row of numbers, with what the lines above it say of it.
        self.rows = list(self._sections())
        self.table.rows = [row._replace(line=line) for row in self.table.rows[:1] for line, _ in self.rows]
        refuse_spills(self.table, layout.grid.separator, max(line.fields for line in layout.headings))
        remark_on_hidden(self.table)
        self._from_above = self._filled_down()

    def entries(self) -> Iterator[Entry]:
        blanks = []
        for line, section in self.rows:
            for block in self.layout.blocks:
                cells = [(column, _cell(line, column)) for column in block if not column.holds]
                blanks += [cell for _, cell in cells if cell.blank]
                side = None if all(cell.blank for _, cell in cells) else self._side(line, block)
                for column, cell in cells:
                    if not cell.blank and (entry := self._entry(cell, column, section, side)):
                        yield entry
            if self.layout.is_long and blanks and blanks[-1].row == line.number and 0 < line.fields < blanks[-1].column:
                self.table.refuse(blanks[-1], "the row ends before its printed number; is a blank cell left out?")
        if blanks:
            more = f", nor do {len(blanks) - 1} more cells" if len(blanks) > 1 else ""
            self.table.remark(blanks[0], f"holds no number{more}")

    def _sections(self) -> Iterator[tuple[Line, Said]]:
        """The rows of numbers. A line that only says "w = 0.5" or "availability" holds for those that follow it."""
        layout, section = self.layout, Said()
        headings = [_texts(line) for line in layout.headings]
        numbers = {column.heading.column for column in layout.columns if not column.holds}
        comments = {column.heading.column for column in layout.columns if column.holds == COMMENT}
        for line in [*layout.titles, *layout.rows]:
            cells, is_title = own_cells(line), line.number < layout.headings[0].number
            if not cells or _texts(line) in headings:
                continue
            is_alone = len(cells) == 1 and not is_value(cells[0].text)
            if is_alone and (label := self.labels.understood(cells[0])) and label.settings:
                layout.take(said := Said(), label, cells[0])
                section = section | said
                self.table.remark(cells[0], f"{shorten(cells[0].text)} is taken to hold for the numbers beneath it")
            elif is_alone and re.fullmatch(r"\S+ ?= ?\S+", cells[0].text):
                self._read(cells[0], ANY)
            elif is_title or _is_note(cells, numbers, comments):
                text = " ".join(cell.text for cell in cells)
                if not is_title or re.search(r"[=%×^]", text) or any(is_value(cell.text) for cell in cells):
                    place = row_place(self.table.sheet, line.number)
                    self.table.remarks.append(f"{place}: {shorten(text)} is not read, and sets nothing")
            else:
                yield line, section

    def _filled_down(self) -> dict[tuple[int, int], Cell]:
        """For each blank cell that stands for the one above it, that one."""
        found: dict[tuple[int, int], Cell] = {}
        for block in self.layout.blocks:
            lines = [line for line, _ in self.rows if any(not c.holds and not _cell(line, c).blank for c in block)]
            sides = [(column, [_cell(line, column) for line in lines]) for column in block if column.holds]
            is_listed = self.layout.is_long and all(
                cell.text for column, cells in sides if column.holds == MEASURE for cell in cells
            )
            for at, (column, cells) in enumerate(sides):
                filled = _repeated(cells)
                gaps = [(cell, above) for cell, above in zip(cells, filled, strict=True) if above.text != cell.text]
                if gaps and self._repeats(column, cells, [each for _, each in sides[at + 1 :]], is_listed, gaps[0][0]):
                    self.table.remark(gaps[0][0], "the blank cells of this column are read as the cell above them")
                    found |= {(cell.row, cell.column): above for cell, above in gaps}
        return found

    def _repeats(self, column: Column, cells: list[Cell], right: list[list[Cell]], is_listed: bool, gap: Cell) -> bool:
        """Whether a column is filled only where it changes. If not, a blank is the long run or the model's value."""
        if column.holds in (MEASURE, STATES):
            return not self.labels.names.usual
        texts = [cell.text for cell in cells if cell.text]
        keys = [tuple(cell.text for cell in row) for row in zip(_repeated(cells), *map(_repeated, right), strict=True)]
        looks_so = bool(cells[0].text) and all(a != b for a, b in pairwise(texts)) and len(set(keys)) == len(keys)
        meaning = "the long run" if column.holds == TIME else "the model's own value"
        if looks_so and not is_listed:
            blank = [key[1:] for key, cell in zip(keys, cells, strict=True) if not cell.text]
            if column.holds != TIME or len(set(blank)) < len(blank):
                return True
            self.table.refuse(gap, "a blank could be the time above or the long run; write the time, or inf")
        elif not is_listed or (looks_so and column.holds != TIME):
            self.table.remark(gap, f"the blank cells of this column are read as {meaning}, not as the cell above them")
        return False

    def _side(self, line: Line, block: Sequence[Column]) -> Said | None:
        """What a row says of its numbers; None if that cannot be read."""
        said, is_sound = Said(), True
        for column in (column for column in block if column.holds):
            cell = self._from_above.get((line.number, column.heading.column), _cell(line, column))
            self.layout.join(said, column.said)
            if cell.blank:
                said |= {OF_TIME: (False, cell)} if column.holds == TIME else {}
            elif label := self._read(cell, column.holds, column.unit):
                self.layout.take(said, label._replace(settings=_without_argument(label.settings, said)), cell)
            else:
                is_sound = False
        return said if is_sound else None

    def _read(self, cell: Cell, holds: str, unit: str = "") -> Label | None:
        """A cell at the side: a value of what its column holds, or a label that speaks for itself."""
        names = self.labels.names
        try:
            if holds == STATES:
                return self.labels.read(cell._replace(text=names.state(cell.text) or _as_state(cell.text)))
            if holds == MEASURE and cell.text in names.measures:
                return Label({MEASURE: Quantity(cell.text)})
            label = self.labels.understood(cell) if not is_value(cell.text) else None
            if holds not in (MEASURE, ANY) and not (label and label.settings) and "=" not in cell.text:
                return self.labels.value(holds, cell, unit)
            if holds == MEASURE and not (label and label.settings) and "=" not in cell.text:
                if quantity := names.quantity(cell.text):
                    return Label({MEASURE: quantity})
                raise ModelError(cell.fault or names.unknown_measure(cell.text))
            if not (label := self.labels.read(cell)).settings:
                raise ModelError(f"{shorten(cell.text)} sets nothing; write a measure, or a value as in t=10")
            return label
        except ModelError as error:
            self.table.refuse(cell, str(error))
            return None

    def _entry(self, cell: Cell, column: Column, section: Said, side: Said | None) -> Entry | None:
        said = dict(side or {})
        self.layout.join(said, {name: each for name, each in column.said.items() if name != OF_TIME})
        said = section | column.said | said
        try:
            printed, unit = number_in(cell, self.labels.notation)
            if unit not in ("", "%"):
                self.labels.require_own(unit)
            if side is None:
                return None
            quantity = self._quantity(said, column)
            time = _time(quantity.measure, said)
        except ModelError as error:
            self.table.refuse(cell, str(error))
            return None
        power = said[SCALE][0] if SCALE in said else 0
        parameters = {name: value for name, (value, _) in said.items() if name in self.model.parameters}
        self._check(parameters, said)
        place = f"{row_place(cell.sheet, cell.row)}, column {cell.letter}"
        printed = scaled(printed, 0 if unit == "%" and power == -2 else power)
        return Entry(place, parameters, quantity.measure, time, printed, quantity.by)

    def _quantity(self, said: Said, column: Column) -> Quantity:
        """A number's own measure, or the one given beside the table, or the only one that the headings name."""
        if quantity := said[MEASURE][0] if MEASURE in said else self.labels.names.usual:
            return quantity
        named = {other.said[MEASURE][0] for other in self.layout.columns if MEASURE in other.said}
        if len(named) == 1 and len(self.layout.headings) > 1:
            self.table.remark(column.heading, "is taken for the one measure that the other headings name")
            return named.pop()
        if any(other.holds == MEASURE for other in self.layout.columns):
            raise ModelError("its row names no measure")
        self.table.refuse(
            column.heading, "the table does not say what is measured; add a column 'measure', or give --measure"
        )
        self.table.check()
        raise AssertionError

    def _check(self, parameters: Mapping[str, float], said: Said) -> None:
        """Have the model accept a set of values. The cell to blame is one that it refuses even alone."""
        if not parameters or (values := tuple(sorted(parameters.items()))) in self._accepted:
            return
        self._accepted.add(values)
        if objection := _objection(self.model, parameters):
            alone = (name for name, value in parameters.items() if _objection(self.model, {name: value}) == objection)
            settings = ", ".join(f"{name} = {value:.15g}" for name, value in parameters.items())
            cell = said[next(alone, next(iter(parameters)))][1]
            self.table.refuse(cell, f"the model does not accept {settings}: {objection}")


def _without_argument(settings: Mapping[str, object], said: Said) -> dict[str, object]:
    return {name: value for name, value in settings.items() if name != OF_TIME or name not in said}


def _as_state(text: str) -> str:
    return text if re.match(rf"P[_(]|{STATE}:", text) else f"{STATE}:{text}"


def _objection(model: Model, parameters: Mapping[str, float]) -> str:
    try:
        model.with_parameters(**parameters)
    except ModelError as error:
        return str(error.problems[0])
    return ""


def _time(measure: str, said: Said) -> float | None:
    """The time, if the measure can have the one that was given."""
    time, kind = said[TIME][0] if TIME in said else math.inf, Row(measure).kind
    if time == math.inf and kind in ONLY_TIMED:
        raise ModelError(f"{measure} has no value in the long run; give it a time")
    if TIME not in said and OF_TIME in said and said[OF_TIME][0]:
        raise ModelError(f"{shorten(said[OF_TIME][1].text)} is a value at a time, but no time is given")
    if time < math.inf and kind not in (*TIMED, STATE):
        raise ModelError(f"{measure} has no value at a time; leave its time blank")
    return None if time == math.inf else float(time)


def _cell(line: Line, column: Column) -> Cell:
    return line.cells.get(column.heading.column) or Cell(column.heading.sheet, line.number, column.heading.column)


def _texts(line: Line) -> dict[int, str]:
    return {cell.column: cell.text for cell in own_cells(line)}


def _repeated(cells: Sequence[Cell]) -> list[Cell]:
    """A column with each empty cell replaced by the last that is not."""
    filled: list[Cell] = []
    for cell in cells:
        filled.append(cell if cell.text or not filled else filled[-1])
    return filled


def _is_note(cells: Sequence[Cell], numbers: set[int], comments: set[int]) -> bool:
    """Whether a row is words under or among the numbers. Commas may have split them."""
    first = cells[0]
    if all(cell.column in comments for cell in cells) or (first.text.startswith("#") and not first.fault):
        return True
    is_prose = first.text.count(" ") > 2 or bool(re.match(r"(?i)[*†‡]|(?:notes?|source)\b", first.text))
    if any(
        cell.fault or (is_value(cell.text) and cell.text.count(" ") < 3) for cell in cells if cell.column in numbers
    ):
        return False
    return is_prose or (len(cells) == 1 and first.column not in numbers and not is_value(first.text))
