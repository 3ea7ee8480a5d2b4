"""The rows of an equipment list: which are items, which are their modes, and which are only notes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from simrel.errors import ModelError, shorten
from simrel.model.expressions.names import read_name
from simrel.model.files.equipment.values import LIFE, REPAIR, Value, Values
from simrel.support import limits
from simrel.support.sheets.cells import Cell, spelt_out
from simrel.support.sheets.table import Row, Table

_DITTO = ('"', "''", "\u3003", "\u201d", "\u201c", "ditto", "as above")
_TOTAL = re.compile(
    r"(?i)(?:(?:(?:grand|plant|system|overall|sub)[- ]?)?totals?|sum|average|mean|overall)(?: \(.*\))? ?:?"
)
_PART_TOTAL = re.compile(r"(?i).* (?:(?:sub-?)?total|overall):?|(?:(?:sub-?)?total|overall|average)[ :].*")
#: Tags that are likelier to head a summary than to name an item.
_PERHAPS_TOTAL = re.compile(
    r"(?i)(?:(?:whole|entire|the|all) )?(?:plant|system|site|facility|items|equipment|all|summary|combined|aggregate"
    r"|equivalent|result|avg|median|min|max|minimum|maximum)(?: (?:mtbf|summary|level)| \(.*\))?[.:]?"
)
_NOTE = re.compile(r"(?i)[#*]|//|\W*$|(?:notes?|sources?|end)\b|.*:|(?:\S+ ){4}")
_LIKE_A_TAG = re.compile(r"(?:[A-Z]{1,4} )?\S*\d\S*(?: \S)?")
_DASHES = dict.fromkeys(range(0x2010, 0x2016), "-")
_LONGEST_NAME = 200


class Failure(NamedTuple):
    """A row with values: one way in which an item fails. A value is None if it was refused."""

    row: Row
    mode: str
    life: Value | None
    repair: Value | None
    shape: float | None
    crew: str


@dataclass
class Item:
    """The rows that share a tag."""

    tag: str
    rows: list[Row] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)


def same(name: str) -> str:
    """What two spellings of one name have in common: case, spaces, a last stop and the kind of dash do not count."""
    return spelt_out(name).translate(_DASHES).casefold().replace(" ", "").rstrip(".") or name


def name_in(table: Table, row: Row, column: str) -> str:
    """The name of a tag, a mode, a stage, a train or a crew; "" if there is none."""
    text = table.text(cell := row.cell(column))
    if len(text) > _LONGEST_NAME and column != "mode":
        table.refuse(cell, f"is longer than the limit of {_LONGEST_NAME} characters")
    return "" if text.casefold() == "none" else text


def read_items(table: Table) -> list[Item]:
    """The items, in the order of the list."""
    items: dict[str, Item] = {}
    values, item, others = Values(table), None, []
    for row in _without_dittos(table):
        if _is_total(row) or not _is_about_an_item(row, values.cells(row)):
            item = None
            others.append(row)
        elif item := _item_of(table, row, items, item):
            item.rows.append(row)
            _refuse_quantity(table, row)
            if values.cells(row) or not row.cell("mode").blank:
                item.failures.append(_with_crew(table, item, _failure(table, values, row)))
        else:
            _failure(table, values, row)  # for its other problems
    for item in items.values():
        if not item.failures:  # a row with no values may head the rows of its modes, but cannot stand alone
            item.failures.append(_failure(table, values, item.rows[0]))
    values.heed([cell for line in (*table.above, *(row.line for row in others)) for cell in line.cells.values()])
    values.remark_on_mixtures()
    _remark_on_left_out(table, others)
    return list(items.values())


def _without_dittos(table: Table) -> Iterator[Row]:
    above = None
    for row in table.rows:
        for column, cell in row.line.cells.items():
            if above and cell.text.casefold() in _DITTO and column in above.line.cells:
                row.line.cells[column] = above.line.cells[column]._replace(row=row.number)
        yield (above := row)


def _is_total(row: Row) -> bool:
    cells = row.line.cells.values() if row.cell("tag").blank else [row.cell("tag")]
    says_so = any(form.fullmatch(cell.text[:100]) for cell in cells for form in (_TOTAL, _PART_TOTAL))
    return says_so and row.cell("mode").blank and row.cell("train").blank


def _is_about_an_item(row: Row, values: list[Cell]) -> bool:
    """Whether a row is more than a note, or the heading of a section."""
    tag = row.cell("tag")
    if any(cell.fault or re.match(r"[-+.,]?\d", cell.text) for cell in values):
        return True
    if _NOTE.match(_first_text(row)) and (tag.blank or len(values) < 2 or _first_text(row).startswith("#")):
        return False
    if values or not row.cell("mode").blank:
        return True
    placed = any(not row.cell(column).blank for column in ("stage", "train", "capacity", "crew"))
    return not tag.blank and (placed or bool(_LIKE_A_TAG.fullmatch(tag.text[:100])))


def _first_text(row: Row) -> str:
    """A row's tag, or else the first thing that it says."""
    cells = (row.cell("tag"), *row.line.cells.values())
    return next((cell.text[:300] for cell in cells if not cell.blank), "")


def _remark_on_left_out(table: Table, rows: list[Row]) -> None:
    """Plain notes and totals need no word."""
    rows = [row for row in rows if not all(row.cell(column).blank for column in table.columns)]
    if doubtful := [row for row in rows if not (_NOTE.match(text := _first_text(row)) or _TOTAL.fullmatch(text))]:
        more = f", as are {len(doubtful) - 1} more such rows" if len(doubtful) > 1 else ""
        table.remark(doubtful[0], f"{shorten(_first_text(doubtful[0]))} is taken for no item, and is left out{more}.")


def _item_of(table: Table, row: Row, items: dict[str, Item], above: Item | None) -> Item | None:
    cell, tag = row.cell("tag"), name_in(table, row, "tag")
    if not tag:
        if above is None or row.cell("mode").blank:
            table.refuse(cell, "is empty; give the tag, or name a mode to add the row to the item above")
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
        if tag.startswith(("#", "//")) or (items and _PERHAPS_TOTAL.fullmatch(tag)):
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


def _failure(table: Table, values: Values, row: Row) -> Failure:
    life, repair = values.read(row, LIFE), values.read(row, REPAIR)
    shape = table.number(cell := row.cell("shape"))
    if shape is not None and not (0.02 <= shape <= 1000 and "%" not in cell.text):
        table.refuse(cell, f"a Weibull shape is from 0.02 to 1000, not {cell.text}; leave it empty for a steady rate")
    return Failure(row, name_in(table, row, "mode"), life, repair, shape, name_in(table, row, "crew"))


def _with_crew(table: Table, item: Item, failure: Failure) -> Failure:
    """An empty crew is the item's, in a row that has no tag of its own or stands under a row with no values."""
    first, row = item.rows[0], failure.row
    is_headed = first is not (item.failures[0].row if item.failures else row)
    if row.cell("crew").text or not (is_headed or row.cell("tag").blank):
        return failure
    return failure._replace(crew=name_in(table, first, "crew"))
