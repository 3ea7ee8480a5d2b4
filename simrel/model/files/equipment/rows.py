"""The rows of an equipment list, each read on its own, and gathered by tag."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from simrel.errors import ModelError, shorten
from simrel.model.expressions.names import read_name
from simrel.model.files.equipment.columns import hours_of, span_of, unit_of
from simrel.support import limits
from simrel.support.sheets.cells import Cell
from simrel.support.sheets.headings import Heading
from simrel.support.sheets.table import Row, Table

_FIGURES = ("mtbf", "failure rate", "mttr")
_DITTO = ('"', "''", "\u3003", "\u201d", "\u201c", "ditto", "as above")
_TOTAL = re.compile(r"(?i)(?:(?:.* |sub-?)?totals?|sum|average)(?: \(.*\))? ?:?")
_NOTE = re.compile(r"(?i)[#*]|//|(?:notes?|sources?|totals?|end)\b|.*:|(?:\S+ ){4}")
_LIKE_A_TAG = re.compile(r"(?:\S{1,4} )?\S*\d\S*(?: \S)?")
_DASHES = dict.fromkeys([*range(0x2010, 0x2016), 0x2212], "-")
_LONGEST_NAME = 200
_SMALLEST, _LARGEST = 1e-30, 1e30


class Figure(NamedTuple):
    """A mean time or a failure rate: so many spans of some `hours`, or so many failures in each."""

    cell: Cell
    amount: float
    hours: Fraction
    is_rate: bool

    @property
    def mean(self) -> float:
        """The mean time in hours. A rate of 0 has an infinite one."""
        if not self.is_rate:
            return float(Fraction(repr(self.amount)) * self.hours)
        return float(self.hours / Fraction(repr(self.amount))) if self.amount else float("inf")

    def rounds(self, other: "Figure") -> bool:
        """Whether this is the other, rounded to the digits that it has."""
        amount = float(self.hours) / other.mean if self.is_rate else other.mean / float(self.hours)
        last_place = min(int(Decimal(repr(self.amount)).normalize().as_tuple().exponent), 0)
        return abs(amount - self.amount) <= 0.5001 * 10.0**last_place


class Failure(NamedTuple):
    """A row with figures: one way in which an item fails. A figure is None if it was refused."""

    row: Row
    mode: str
    life: Figure | None
    repair: Figure | None
    shape: float | None
    crew: str


@dataclass
class Item:
    """The rows that share a tag."""

    tag: str
    rows: list[Row] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)


def same(name: str) -> str:
    """What two spellings of one name have in common: case, spaces and the kind of dash do not count."""
    return name.translate(_DASHES).casefold().replace(" ", "")


def name_in(table: Table, row: Row, column: str) -> str:
    """The name of a tag, a mode, a stage, a train or a crew; "" if there is none."""
    text = table.text(cell := row.cell(column))
    if len(text) > _LONGEST_NAME and column != "mode":
        table.refuse(cell, f"is longer than the limit of {_LONGEST_NAME} characters")
    return "" if text.casefold() == "none" else text


def read_items(table: Table) -> list[Item]:
    """The items, in the order of the list."""
    items: dict[str, Item] = {}
    item, left_out = None, []
    for row in _without_dittos(table):
        has_figures = any(not row.cell(heading).blank for heading in table.headings if heading.name in _FIGURES)
        if _is_total(row) or not (has_figures or _describes_an_item(row)):
            first = next(iter(row.line.cells.values()))
            if not (row.cell("tag").blank or _is_total(row) or _NOTE.match(first.text)):
                left_out.append(row)
            item = None
        elif item := _item_of(table, row, items, item):
            item.rows.append(row)
            _refuse_quantity(table, row)
            if has_figures or not row.cell("mode").blank:
                item.failures.append(_with_crew(table, item, _failure(table, row)))
    for item in items.values():
        if not item.failures:  # a row with no figures may head the rows of its modes, but cannot stand alone
            item.failures.append(_failure(table, item.rows[0]))
    if left_out:
        more = f", and so are {len(left_out) - 1} more such rows" if len(left_out) > 1 else ""
        table.remark(left_out[0], f"{shorten(left_out[0].cell('tag').text)} has no figures, so it is left out{more}.")
    return list(items.values())


def _without_dittos(table: Table) -> Iterator[Row]:
    above = None
    for row in table.rows:
        for column, cell in row.line.cells.items():
            if above and cell.text.casefold() in _DITTO and column in above.line.cells:
                row.line.cells[column] = above.line.cells[column]._replace(row=row.number)
        yield (above := row)


def _is_total(row: Row) -> bool:
    if not row.cell("tag").blank:
        return bool(_TOTAL.fullmatch(row.cell("tag").text[:100])) and row.cell("train").blank and row.cell("mode").blank
    return row.cell("mode").blank and any(_TOTAL.fullmatch(cell.text[:100]) for cell in row.line.cells.values())


def _describes_an_item(row: Row) -> bool:
    """Whether a row with no figures is about an item, and is not a note or the heading of a section."""
    tag = row.cell("tag")
    if tag.blank:
        return not row.cell("mode").blank
    if _NOTE.match(tag.text[:300]):
        return False
    placed = any(not row.cell(column).blank for column in ("mode", "stage", "train", "capacity", "crew"))
    return placed or bool(_LIKE_A_TAG.fullmatch(tag.text[:100]))


def _item_of(table: Table, row: Row, items: dict[str, Item], above: Item | None) -> Item | None:
    cell, tag = row.cell("tag"), name_in(table, row, "tag")
    if not tag:
        if above is None or row.cell("mode").blank:
            table.refuse(cell, "is empty; give the tag, or name a mode to add the row to the item above")
            _failure(table, row)
            return None
        if row.cell("description").text not in ("", above.rows[0].cell("description").text):
            table.remark(cell, f"is empty, so the row is taken for a mode of {shorten(above.tag)}.")
        return above
    if (item := items.get(same(tag))) is None:
        try:
            read_name(tag)
        except ModelError as error:
            table.refuse(cell, str(error))
        if len(items) == limits.GROUPS:
            table.refuse(cell, f"is past the limit of {limits.GROUPS:,} items")
        if tag.startswith(("#", "//")):
            table.remark(cell, f"{shorten(tag)} is read as an item; delete the row to leave it out.")
        item = items[same(tag)] = Item(tag)
    elif tag != item.tag:
        table.remark(cell, f"{shorten(tag)} is taken for {shorten(item.tag)} of row {item.rows[0].number}.")
    return item


def _refuse_quantity(table: Table, row: Row) -> None:
    cell = row.cell("quantity")
    if (quantity := table.quantity(cell)) and quantity.value != 1:
        table.refuse(
            cell,
            f"is {cell.text}, but a row stands for one item. Give each its own row and tag: in one train if all are "
            "needed, or in trains of their own if they share the duty",
        )


def _failure(table: Table, row: Row) -> Failure:
    life, repair = _figure(table, row, ("mtbf", "failure rate")), _figure(table, row, ("mttr",))
    shape = table.number(cell := row.cell("shape"))
    if shape is not None and not (0.02 <= shape <= 1000 and "%" not in cell.text):
        table.refuse(cell, f"a Weibull shape is from 0.02 to 1000, not {cell.text}; leave it empty for a steady rate")
    return Failure(row, name_in(table, row, "mode"), life, repair, shape, name_in(table, row, "crew"))


def _with_crew(table: Table, item: Item, failure: Failure) -> Failure:
    """An empty crew is the item's, in a row that has no tag of its own or stands under a row with no figures."""
    first, row = item.rows[0], failure.row
    is_headed = first is not (item.failures[0].row if item.failures else row)
    if row.cell("crew").text or not (is_headed or row.cell("tag").blank):
        return failure
    return failure._replace(crew=name_in(table, first, "crew"))


def _figure(table: Table, row: Row, columns: tuple[str, ...]) -> Figure | None:
    """The mean that a row gives in any of some columns. Of several that agree, the one that is not rounded."""
    headings = [heading for name in columns for heading in table.headings if heading.name == name]
    given = [heading for heading in headings if not row.cell(heading).blank]
    if not given:
        what = "the mean repair time" if columns == ("mttr",) else "the MTBF or the failure rate"
        table.refuse(row.cell(headings[0]), f"is empty; give {what}")
    figures = [figure for heading in given if (figure := _read(table, row.cell(heading), heading))]
    if len(figures) < 2:
        return figures[0] if figures else None
    for figure in figures:
        if figure.mean and all(other.rounds(figure) for other in figures):
            return figure
    first, *others = figures
    for other in others:
        if not 0.99 * first.mean <= other.mean <= 1.01 * first.mean:
            means = f"a mean of {other.mean:.6g} hours, but column {first.cell.letter} gives {first.mean:.6g}"
            table.refuse(other.cell, f"gives {means}; keep one of them")
    return first


def _read(table: Table, cell: Cell, heading: Heading) -> Figure | None:
    if (quantity := table.quantity(cell)) is None:
        return None
    is_rate, unit = heading.name == "failure rate", quantity.unit or unit_of(heading)
    hours = (span_of if is_rate else hours_of)(unit) if unit else Fraction(1)
    if is_rate and not quantity.unit:
        hours = hours or hours_of(unit)  # Failure rate (10^6 hours)
    if hours is None:
        known = "rate, such as per year, per million hours or FIT" if is_rate else "time, such as hours, days or years"
        table.refuse(cell if quantity.unit else heading.cell, f"{shorten(unit)} is not a unit of {known}")
    elif quantity.value < 0 or (quantity.value == 0 and heading.name == "mtbf"):
        table.refuse(cell, f"must be {'above 0' if heading.name == 'mtbf' else '0 or more'}, not {cell.text}")
    elif quantity.value and not _SMALLEST < quantity.value < _LARGEST:
        table.refuse(cell, f"must be between {_SMALLEST:g} and {_LARGEST:g}, not {cell.text}")
    else:
        return Figure(cell, abs(quantity.value), hours, is_rate)
    return None
