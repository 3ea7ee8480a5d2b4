"""An .xlsx workbook, read with openpyxl.

Its ordinary mode builds every cell of a merged range, however large, and its read-only mode hides merged ranges, hidden
rows and formulas with no result. So this module, and no other, uses the parser that lies under both. If a release of
openpyxl moves it, tests/test_sheets.py fails.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from decimal import Decimal
from functools import cache, partial
from typing import Any

from openpyxl import load_workbook
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.styles.numbers import is_date_format
from openpyxl.utils.cell import range_boundaries
from openpyxl.utils.datetime import from_excel
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from simrel.errors import ModelError
from simrel.support import limits
from simrel.support.sheets.cells import Cell, Grid, Line, require_narrow, tidy

_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})["']""")
_NEVER_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
#: The parts of a number format that are shown as they are, and those that are not shown.
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[(?![hms]+\])[^\]]*\]')
_NO_RESULT = "holds a formula that was never worked out; open the workbook in a spreadsheet and save it again"
_OTHER_KINDS = {"content.xml": "an OpenDocument file (.ods)", "xl/workbook.bin": "a binary workbook (.xlsb)"}


def grids(content: bytes) -> list[Grid]:
    """The sheets of a workbook."""
    with _reading():
        parts = _unzip(content)
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    if len(book.worksheets) > limits.SHEETS:
        raise ModelError(f"has more than the limit of {limits.SHEETS} sheets")
    stale = bool(_NEVER_CALCULATED.search(parts.get("xl/workbook.xml", b"")))
    return [
        Grid(
            sheet.title,
            partial(_lines, sheet, parts[sheet._worksheet_path], stale),
            hidden=sheet.sheet_state != "visible",
        )
        for sheet in book.worksheets
    ]


@contextmanager
def _reading() -> Iterator[None]:
    """openpyxl warns of features that do not matter here, and raises all kinds of error on a damaged file."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except ModelError:
        raise
    except Exception:
        raise ModelError("is damaged, or is not an .xlsx workbook; save it again as .xlsx or .csv") from None


def _unzip(content: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        if sum(member.file_size for member in members) > limits.TABLE_BYTES:
            raise ModelError(f"is larger, when unzipped, than the limit of {limits.TABLE_BYTES:,} bytes")
        if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
            raise zipfile.BadZipFile
        # A read of a stated length unpacks no more than that, and fails on a member that understates its size.
        parts = {member.filename: archive.open(member).read(member.file_size + 1) for member in members}
    for name, kind in _OTHER_KINDS.items():
        if name in parts:
            raise ModelError(f"is {kind}, which simrel does not read; save it as .xlsx or .csv")
    if any(b"<!ENTITY" in part for name, part in parts.items() if name.endswith((".xml", ".rels"))):
        raise zipfile.BadZipFile  # entities would swell past the limit, and no spreadsheet writes them
    return parts


class _Parser(WorkSheetParser):  # type: ignore[misc]
    """Tells too whether a cell's value comes from a formula."""

    def parse_cell(self, element: Any) -> dict[str, Any]:
        return {**super().parse_cell(element), "formula": element.find(FORMULA_TAG) is not None}


def _lines(sheet: Any, xml: bytes, stale: bool) -> Iterator[Line]:
    parser = _Parser(io.BytesIO(xml), sheet._shared_strings, data_only=True)
    rows, merges = parser.parse(), _Merges(xml)
    style = cache(partial(_style, sheet))
    while True:
        with _reading():
            if (row := next(rows, None)) is None:
                return
            number, stored = row[0], [raw for raw in row[1] if raw["value"] is not None or raw["formula"]]
            cells = (_cell(sheet, raw, style(raw["style_id"])[0], stale) for raw in stored)
            filled = merges.fill(number, {cell.column: cell for cell in cells if cell.text})
            struck = all(style(raw["style_id"])[1] for raw in stored[:2])
        if filled:
            require_narrow(sheet.title, number, max(filled))
            hidden = parser.row_dimensions.get(str(number), {}).get("hidden") in ("1", "true")
            yield Line(number, filled, hidden=hidden or (struck and bool(stored)))


def _style(sheet: Any, style_id: int) -> tuple[str, bool]:
    """A style's number format, and whether it strikes the text through."""
    try:
        sample = ReadOnlyCell(sheet, 1, 1, None, style_id=style_id or 0)
        return sample.number_format or "", bool(sample.font.strike)
    except IndexError:  # some programs write no styles
        return "", False


class _Merges:
    """The merged ranges of a sheet. The value of each is repeated down its first column."""

    def __init__(self, xml: bytes) -> None:
        ranges = (range_boundaries(match[1].decode()) for match in _MERGED.finditer(xml))
        self._last_rows = {(top, left): bottom for left, top, _, bottom in ranges if bottom > top}
        self._open: dict[int, tuple[Cell, int]] = {}

    def fill(self, row: int, cells: dict[int, Cell]) -> dict[int, Cell]:
        """The cells of the next row, with those that reach into it from above."""
        self._open = {column: (cell, last) for column, (cell, last) in self._open.items() if last >= row}
        above = {column: cell._replace(row=row, merged=True) for column, (cell, _) in self._open.items()}
        for column, cell in cells.items():
            if last := self._last_rows.get((row, column)):
                self._open[column] = cell, last
        return dict(sorted((cells | above).items())) if cells and above else cells


def _cell(sheet: Any, raw: dict[str, Any], number_format: str, stale: bool) -> Cell:
    cell, value = partial(Cell, sheet.title, raw["row"], raw["column"]), raw["value"]
    # A program that cannot calculate stores no result, or 0, and asks for the workbook to be calculated when opened.
    if raw["formula"] and ((value is None and raw["data_type"] != "str") or (stale and value == 0)):
        return cell("=", fault=_NO_RESULT)
    if raw["data_type"] == "e":
        return cell(tidy(str(value)), fault=f"holds the spreadsheet's error {tidy(str(value))[:20]}")
    if isinstance(value, datetime):
        return cell(str(value), value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return cell("" if value is None else tidy(unescape(str(value))))
    try:
        return cell(*_shown(value, number_format, sheet.parent.epoch), number_format=_meaning(number_format)[0])
    except (OverflowError, ValueError):
        return cell(str(value)[:30], fault="holds a number that is too large for its format")


def _shown(value: float, number_format: str, epoch: datetime) -> tuple[str, float | datetime | timedelta, str]:
    """The text, the value and the unit of a stored number."""
    code, unit, is_time = _meaning(number_format)
    if is_time and re.search("[dy]|mmm", code):
        moment = from_excel(value, epoch)
        moment = moment if isinstance(moment, datetime) else datetime.combine(epoch, moment)
        return str(moment).removesuffix(" 00:00:00"), moment, ""
    if is_time:
        span = timedelta(days=value)
        return f"{span / timedelta(hours=1):.15g} hours", span, ""
    if "%" in code:
        value, unit = float(Decimal(repr(value)) * 100), f"%{unit}"
    digits = f"{value:0{len(code)}.0f}" if set(code) == {"0"} and value == int(value) else f"{value:.15g}"
    return f"{digits}{'' if unit.startswith('%') else ' '}{unit}".strip(), float(value), unit


@cache
def _meaning(number_format: str) -> tuple[str, str, bool]:
    """A format's code for positive numbers, the text that it shows after them, and whether it is of a date or time."""
    first = number_format.split(";")[0]
    code = _LITERAL.sub("", first).lower().strip()
    masked = _LITERAL.sub(lambda match: " " * len(match[0]), first)
    after = first[len(masked.rstrip(" %")) :]
    unit = tidy("".join(quoted or escaped for quoted, escaped in _LITERAL.findall(after)))
    return code, unit if re.search(r"[\w%]", unit) else "", is_date_format(first) and not re.search("[#?]|^0", code)
