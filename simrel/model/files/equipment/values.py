"""The mean lives and repairs of an equipment list, and the units that they are in."""

import re
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from simrel.errors import shorten
from simrel.model.files.equipment.columns import hours_of, span_of, unit_of
from simrel.support.sheets.cells import Cell
from simrel.support.sheets.headings import Heading, key
from simrel.support.sheets.table import Row, Table
from simrel.support.sheets.units import UnitColumn, unit_columns

LIFE, REPAIR = ("mtbf", "failure rate"), ("mttr",)
_SMALLEST, _LARGEST = 1e-30, 1e30
_OTHER_UNITS = re.compile(r"(?i)(?:^|\b(?:in|per) |[(\[/:] ?)(years?|yrs?|months|weeks|days|minutes|million|fit)\b")


class Value(NamedTuple):
    """A mean time or a failure rate: so many spans of some `hours`, or so many failures in each."""

    cell: Cell
    amount: float
    hours: Fraction
    is_rate: bool

    @property
    def mean(self) -> float:
        """The mean time in hours. A rate of 0 has an infinite one."""
        if not self.is_rate:
            return self.amount * self.hours
        return self.hours / self.amount if self.amount else float("inf")

    def rounds(self, other: "Value") -> bool:
        """Whether this is the other, rounded to the digits that it has."""
        amount = float(self.hours) / other.mean if self.is_rate else other.mean / float(self.hours)
        last_place = min(int(Decimal(repr(self.amount)).normalize().as_tuple().exponent), 0)
        return abs(amount - self.amount) <= 0.5001 * 10.0**last_place


def _hours_of_either(unit: str) -> Fraction | None:
    """Those of a unit of time, or else of a unit of rate."""
    return hours_of(unit) or span_of(unit)


class Values:
    """Reads them. A unit is that of the cell, else of a column of units, else of the heading, else hours."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._headings = [heading for name in (*LIFE, *REPAIR) for heading in table.headings if heading.name == name]
        self._in_hours_by_default: list[Cell] = []
        self._in_other_units: dict[int, tuple[int, str]] = {}
        self._find_unit_columns()

    def cells(self, row: Row) -> list[Cell]:
        """A row's cells for values, but for the blank ones."""
        return [cell for heading in self._headings if not (cell := row.cell(heading)).blank]

    def read(self, row: Row, columns: tuple[str, ...]) -> Value | None:
        """The value that a row gives in any of some columns; None if it is refused."""
        headings = [heading for heading in self._headings if heading.name in columns]
        given = [heading for heading in headings if not row.cell(heading).blank]
        if not given:
            cell, what = row.cell(headings[0]), "the MTTR" if columns == REPAIR else "the MTBF or the failure rate"
            self._table.refuse(cell, f"is {shorten(cell.text) if cell.text else 'empty'}; give {what}")
        values = [value for heading in given if (value := self._value(row, heading))]
        return self._agreed(values) if len(values) > 1 else next(iter(values), None)

    def heed(self, notes: list[Cell]) -> None:
        """Remark on a note such as "times in days", if some value was taken to be in hours for want of a unit."""
        for note in notes if self._in_hours_by_default else ():
            if match := _OTHER_UNITS.search(note.text):
                doubt = f"has no unit, so it is read in hours, though row {note.row} speaks of {match[1]!r}"
                return self._table.remark(self._in_hours_by_default[0], f"{doubt}. Put the unit in the heading.")
        return None

    def remark_on_mixtures(self) -> None:
        """Remark on a value that was taken to be in hours, if another in its column has a different unit."""
        others = dict(self._in_other_units)
        for cell in self._in_hours_by_default:
            if cell.text.strip("0.,") and (other := others.pop(cell.column, None)):
                doubt = f"{cell.text} has no unit, so it is read in hours, though row {other[0]} is in {other[1]}"
                self._table.remark(cell, f"{doubt}. Put its unit in the cell or in the heading.")

    def _find_unit_columns(self) -> None:
        """One belongs to the value that its heading names, or else to that on its left."""
        table = self._table
        unread = [heading for heading in table.headings if not heading.name]
        found = list(unit_columns(table, unread, _hours_of_either))
        for column in found:
            beside = [heading for heading in self._headings if column.follows(heading)]
            if column.says_so or (column.is_likely and not column.heading.cell.text):
                table.units |= {heading.cell.column: column.heading for heading in self._named(column) or beside}
        for column in found:
            self._check_unit_column(column)

    def _named(self, column: UnitColumn) -> list[Heading]:
        return [heading for heading in self._headings if key(heading.name)[-4:] in key(column.heading.cell.text)]

    def _check_unit_column(self, column: UnitColumn) -> None:
        """Its units might be meant for a value that it was not given to."""
        table, cell, mend = self._table, column.heading.cell, "Say so, as in 'MTBF unit'"
        is_read = column.heading in table.units.values()
        bare = [each.cell for each in self._headings if not (unit_of(each) or each.cell.column in table.units)]
        is_hours = not column.others and all(_hours_of_either(unit) == 1 for unit in column.units)
        if is_read and (is_hours or not bare or self._named(column)):
            return
        if is_hours and all(_hours_of_either(unit) == 1 for unit in filter(None, map(unit_of, self._headings))):
            return
        if is_read and not cell.text and all(other.column > cell.column for other in bare):
            table.remark(
                bare[0], f"has no unit, so it is read in hours; column {cell.letter} is not taken for its unit."
            )
        elif is_read or (column.says_so and not is_hours and not self._named(column)):
            table.refuse(cell, f"which values are in these units? {mend}")
        elif column.may_matter(self._headings):
            held = f"holds units such as {shorten(min(column.units))}, but is not read"
            table.remark(cell, f"{held}. Are they those of a value? {mend}.")

    def _value(self, row: Row, heading: Heading) -> Value | None:
        table, cell, is_rate = self._table, row.cell(heading), heading.name == "failure rate"
        if (quantity := table.quantity(cell)) is None:
            return None
        beside = row.cell(table.units.get(cell.column, ""))
        sources = (quantity.unit, cell), (table.text(beside), beside), (unit_of(heading), heading.cell), ("", cell)
        unit, place = next((source for source in sources if source[0]), sources[-1])
        self._in_hours_by_default += [cell] * (not unit)
        hours = (span_of if is_rate else hours_of)(unit) if unit else Fraction(1)
        if hours is None and place is not cell:
            hours = hours_of(unit)  # Failure rate (10^6 hours)
        if hours is None:
            known = "rate, such as per year, per million hours or FIT" if is_rate else "time, such as hours or years"
            table.refuse(place, f"{shorten(unit)} is not a unit of {known}")
        elif quantity.value < 0 or (quantity.value == 0 and heading.name == "mtbf"):
            table.refuse(cell, f"must be {'above 0' if heading.name == 'mtbf' else '0 or more'}, not {cell.text}")
        elif quantity.value and not _SMALLEST < quantity.value < _LARGEST:
            table.refuse(cell, f"must be between {_SMALLEST:g} and {_LARGEST:g}, not {cell.text}")
        else:
            if hours != 1:
                self._in_other_units.setdefault(cell.column, (cell.row, shorten(unit)))
            return Value(cell, abs(quantity.value), hours, is_rate)
        return None

    def _agreed(self, values: list[Value]) -> Value:
        """Of several that say the same, the one that is not rounded."""
        for value in values:
            if value.mean and all(other.rounds(value) for other in values if other is not value):
                return value
        first, *others = values
        for other in others:
            if not 0.99 * first.mean <= other.mean <= 1.01 * first.mean:
                means = f"a mean of {other.mean:.6g} hours, but column {first.cell.letter} gives {first.mean:.6g}"
                self._table.refuse(other.cell, f"gives {means}; keep one of them")
        return first
