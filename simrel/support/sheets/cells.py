"""A cell that knows where it is, and a sheet of them before any is taken for a heading."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from simrel.errors import ModelError
from simrel.support import limits

#: What people write in a cell to say that it holds nothing.
_NOTHING = frozenset(["", "-", "--", "---", "\u2013", "\u2014", "n/a", "n.a.", "null", "nan"])
_INVISIBLE = dict.fromkeys([*range(0x20), *range(0x7F, 0xA0)], " ") | dict.fromkeys(
    map(ord, "\u200b\u200e\u200f\ufeff\xad")
)
_RAISED = re.compile("[\u207b\u2070\xb9\xb2\xb3\u2074-\u2079]+")


class Cell(NamedTuple):
    """One cell. Rows and columns count from 1."""

    sheet: str
    row: int
    column: int
    text: str = ""
    """What it says, on one line, with single spaces."""
    value: float | datetime | timedelta | None = None
    """What a workbook stores, if that is not text. A percentage is stored here as 50, with the unit "%"."""
    unit: str = ""
    """What a workbook's number format shows after the value."""
    fault: str = ""
    """Why it cannot be used: it holds an error, or a formula with no result."""
    merged: bool = False
    """Whether it only repeats the first cell of a merged range."""
    number_format: str = ""
    """The code of a workbook's number format, such as "0.000", without the text that it shows."""

    @property
    def blank(self) -> bool:
        """Whether it is empty, or holds only a dash or the like."""
        return not self.fault and self.text.lower() in _NOTHING

    @property
    def letter(self) -> str:
        """The column as a spreadsheet names it."""
        letters, rest = "", self.column
        while rest:
            rest, last = divmod(rest - 1, 26)
            letters = chr(ord("A") + last) + letters
        return letters


class Line(NamedTuple):
    """A row of a sheet that holds something."""

    number: int
    cells: dict[int, Cell]
    """Those that are not empty, by column."""
    fields: int = 0
    """In delimited text, how many there are, with the empty ones."""
    hidden: bool = False
    """Whether it is hidden, filtered out or struck through."""


class Grid(NamedTuple):
    """A sheet of a workbook, or delimited text split at one separator. It is read only as far as it is asked for."""

    name: str
    lines: Callable[[], Iterator[Line]]
    separator: str = ""
    hidden: bool = False
    remarks: tuple[str, ...] = ()


def tidy(text: str) -> str:
    """Text on one line, with single spaces, composed accents and nothing invisible."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def spelt_out(text: str) -> str:
    """Text with plain signs for full-width ones, and superscripts as in 10^-6."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFKC", _RAISED.sub(r"^\g<0>", text)).replace("\u2212", "-")


def row_place(sheet: str, row: int) -> str:
    """Where a row is, in words."""
    return f"sheet {sheet!r}, row {row}" if sheet else f"row {row}"


def require_narrow(sheet: str, row: int, columns: int) -> None:
    """Refuse a row that reaches too far."""
    if columns > limits.TABLE_COLUMNS:
        raise ModelError(f"{row_place(sheet, row)}: goes past the limit of {limits.TABLE_COLUMNS} columns")
