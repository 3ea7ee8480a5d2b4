"""Files to start from: a list to fill in, and the model file of a list."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from simrel.model.files.equipment.plant import SHEET
from simrel.model.files.syntax import toml_line
from simrel.support.sheets.cells import tidy

TEMPLATE = Path(__file__).with_name("template.csv")
_SEPARATORS = {".csv": ",", ".tsv": "\t"}
#: The kinds of file in which a list can be written.
WRITTEN = (*_SEPARATORS, ".xlsx")
_NUMBER = re.compile(r"([0-9]+(?:\.[0-9]+)?)(%?)")
_COMMENTS = {
    "capacity": "The plant gives what its weakest stage does. A tag is 1 while its item works, and 0 while it is out.",
    "demand": "Capacities are percentages of the demand.",
    "suspend_when_down": "Items go on ageing while the plant is down.",
    "define": "A stage gives the sum of its working trains' capacities.",
}


def copy_of(source: Path, ending: str) -> bytes:
    """One of simrel's own lists, as a file with one of the `WRITTEN` endings."""
    rows = list(csv.reader(source.read_text(encoding="utf-8").splitlines()))
    if ending == ".xlsx":
        return _workbook(rows)
    csv.writer(text := io.StringIO(), delimiter=_SEPARATORS[ending]).writerows(rows)
    return text.getvalue().encode()


def _workbook(rows: Sequence[Sequence[str]]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Font

    book = Workbook()
    sheet = book.active
    sheet.title = SHEET
    top = next(number for number, row in enumerate(rows, start=1) if all(row))
    for number, row in enumerate(rows, start=1):
        for column, text in enumerate(row, start=1):
            _put(cell := sheet.cell(number, column), text)
            cell.font = Font(name="Calibri", size=11, bold=number in (1, top))
            cell.alignment = Alignment(horizontal="left")
    for cell, *others in zip(sheet[top], *(row for row in rows if any(row[1:])), strict=True):
        sheet.column_dimensions[cell.column_letter].width = max(map(len, others)) + 4
    sheet.freeze_panes = f"A{top + 1}"
    book.save(file := io.BytesIO())
    return file.getvalue()


def _put(cell: Any, text: str) -> None:
    if number := _NUMBER.fullmatch(text):
        cell.value = float(number[1]) / (100 if number[2] else 1)
        cell.number_format = "0%" if number[2] else "General"
    elif text:
        cell.value = text
        cell.data_type = "s"  # or a text that starts with = would be a formula


def toml_of(document: Mapping[str, Any], comments: Sequence[str]) -> str:
    """The model file of a list, laid out as one would write it: each law on a line."""
    lines = [f"# {tidy(comment)}" for comment in comments]
    return "\n".join([*lines, *_table((), document)]) + "\n"


def _table(path: tuple[str, ...], table: Mapping[str, Any]) -> Iterator[str]:
    inner = {key: value for key, value in table.items() if isinstance(value, dict) and not _is_law(path, key)}
    if path and len(inner) < len(table):
        yield ""
        yield from [f"# {_COMMENTS['define']}"] * (path == ("define",))
        yield f"[{'.'.join(toml_line(key, 0).removesuffix(' = 0') for key in path)}]"
    for key, value in table.items():
        if key not in inner:
            yield from [f"# {_COMMENTS[key]}"] if path == ("system",) else []
            yield toml_line(key, value)
    for key, value in inner.items():
        yield from _table((*path, key), value)


def _is_law(path: tuple[str, ...], key: str) -> bool:
    """The keys of a group or of a mode stand at even depths; a tag or a mode may well be called "life"."""
    return key in ("life", "repair") and len(path) in (2, 4)
