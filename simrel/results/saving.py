"""Saving results: as JSON, which loads again, and as CSV for spreadsheets."""

from __future__ import annotations

import csv
import io
import json
import math
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simrel.errors import ModelError
from simrel.model.base import Model
from simrel.model.files.documents import FORMAT, to_document
from simrel.results.record import Record
from simrel.support.textfiles import write_whole
from simrel.support.version import __version__

if TYPE_CHECKING:
    import pandas as pd

#: The fields of a result that are saved as they are.
FACTS = (
    "name",
    "time_unit",
    "method",
    "seed",
    "events",
    "confidence",
    "seconds",
    "notes",
    "keys",
    "details",
    "version",
)


def plain(value: Any) -> Any:
    """A value as valid JSON holds it: NaN is null, and an infinity is the text "Infinity" or "-Infinity"."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    return value


def model_document(model: Model | None) -> dict[str, Any] | None:
    """A model's file, if it can have one."""
    try:
        return None if model is None else to_document(model)
    except ModelError:
        return None


def result_document(result: Record) -> dict[str, Any]:
    """The object that `--json` prints and `save` writes."""
    facts = {name: getattr(result, name) for name in FACTS if getattr(result, name) is not None}
    return {
        "format": FORMAT,
        "results": result.table.to_dict("records"),
        **facts,
        "model": model_document(result.model),
    }


def table_document(table: pd.DataFrame, model: Model) -> dict[str, Any]:
    """The same for a plain table, such as a trace."""
    facts = {"name": model.name, **table.attrs, "version": __version__, "model": model_document(model)}
    return {"format": FORMAT, "results": table.to_dict("records"), **facts}


def as_json(document: Mapping[str, Any]) -> str:
    """A document as text."""
    return json.dumps(plain(document), indent=1, allow_nan=False)


def save_document(document: Mapping[str, Any], path: str | PathLike[str]) -> None:
    """Write a document with "results" as JSON, or as CSV with its provenance in further columns."""
    if require_table_path(path) == ".json":
        write_whole(path, as_json(document) + "\n")
        return
    facts = {name: document.get(name) for name in ("name", "time_unit", "method", "seed", "confidence", "version")}
    once = {"notes": " ".join(document.get("notes", ())), "model": json.dumps(plain(document.get("model")))}
    records = document["results"]
    writer = csv.writer(page := io.StringIO())
    own = list(records[0]) if records else []
    writer.writerow(map(_cell, [*own, *(f"run {name}" if name in own else name for name in facts | once)]))
    for number, record in enumerate(records):
        writer.writerow(
            map(_cell, [*record.values(), *facts.values(), *(None if number else x for x in once.values())])
        )
    write_whole(path, page.getvalue().encode("utf-8-sig", errors="replace"))


def require_table_path(path: str | PathLike[str]) -> str:
    """The ending of a file for results."""
    if (ending := Path(path).suffix.lower()) not in (".json", ".csv"):
        raise ModelError("results are saved as .json or .csv", str(path))
    return ending


def _cell(value: Any) -> Any:
    """Text that a spreadsheet would take for a formula gets an apostrophe before it."""
    if isinstance(value, str):
        return (
            f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r")) else value
        )
    return "" if plain(value) is None else value


def save_result(result: Record, path: str | PathLike[str]) -> None:
    """Write a result."""
    save_document(result_document(result), path)
