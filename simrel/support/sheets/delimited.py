"""Delimited text: CSV, TSV and their kin."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial

from simrel.errors import ModelError
from simrel.support import limits
from simrel.support.sheets.cells import Cell, Grid, Line, require_narrow, tidy
from simrel.support.textfiles import decode

_SEPARATORS = ",;\t|"
_DECLARED = re.compile(r'"?sep=([^"\n])"?[,;\t ]*\n', re.IGNORECASE)
_ERROR = re.compile(r"#(?:[A-Z/0!]{3,12}[!?]|N/A|NV|#+)|Err:\d{3}")
#: How programs keep a spreadsheet from taking text for a number or a formula: ="007" and '=text.
_GUARDED = re.compile(r"""="(.*)"|'([-+=@0-9].*)""")
_LAST_ROW = 1_048_576
_GUESSED = "the file is not in UTF-8, UTF-16 or Windows-1252, so letters beyond a to z may be garbled; save it as UTF-8"


def grids(content: bytes) -> list[Grid]:
    """The text split in each way that it could be. The headings will show which is right."""
    text = decode(content)
    remarks = (_GUESSED,) if text is None else ()
    if text is None:  # every other common encoding agrees with this one on digits, separators and English letters
        text = _byte_by_byte(content)
    if "\0" in text and re.search("[\x01-\x08]", text):
        raise ModelError("is neither text nor an .xlsx workbook")
    text = text.replace("\0", "").rstrip("\x1a")
    if re.match(r"\s*<(?:\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise ModelError("is a web page or XML; open it in a spreadsheet and save it as .xlsx or .csv")
    if declared := _DECLARED.match(text):
        separators, text = declared[1], text[declared.end() - 1 :]
    else:
        separators = "".join(separator for separator in _SEPARATORS if separator in text) or ","
    return [Grid("", partial(_lines, text, separator), separator, remarks=remarks) for separator in separators]


def _byte_by_byte(content: bytes) -> str:
    letters = {byte: byte + 0x100 for byte in range(0x80, 0xA1)}  # or they would be dropped as invisible
    return content.decode("latin-1").translate(letters).replace("\r\n", "\n").replace("\r", "\n")


def _lines(text: str, separator: str) -> Iterator[Line]:
    number = 0
    try:
        records = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != " ")
        for number, fields in enumerate(records, start=1):
            if number > _LAST_ROW:
                raise ModelError(f"is longer than the limit of {_LAST_ROW:,} lines")
            if "".join(fields).strip():
                require_narrow("", number, len(fields) if "".join(fields[limits.TABLE_COLUMNS :]).strip() else 0)
                _require_closed(number, fields, separator)
                cells = (_cell(number, column, field) for column, field in enumerate(fields, start=1) if field.strip())
                if filled := {cell.column: cell for cell in cells if cell.text}:
                    yield Line(number, filled, len(fields))
    except csv.Error as error:
        raise ModelError(f"row {number + 1}: cannot be split into cells ({error}); is a quote left open?") from None


def _require_closed(number: int, fields: list[str], separator: str) -> None:
    """A quote that is left open swallows the rows after it, which would be lost without a word."""
    for column, field in enumerate(fields, start=1):
        if "\n" in field:
            later = field.split("\n")[1:]
            if any(
                line.count(separator) >= max(len(fields) - 1, 1) and re.search(rf"{re.escape(separator)} ?\d", line)
                for line in later
            ):
                letter = Cell("", number, column).letter
                raise ModelError(f'row {number}, column {letter}: a quote (") is left open, and takes in the next rows')


def _cell(row: int, column: int, field: str) -> Cell:
    text = tidy(field)
    if text[:1] in "='" and (guarded := _GUARDED.fullmatch(text)):
        text = guarded[1] or guarded[2] or ""
    fault = f"holds the spreadsheet's error {text}" if text[:1] in "#E" and _ERROR.fullmatch(text) else ""
    return Cell("", row, column, text, fault=fault)
