"""The model file: loading, saving, and the built-in examples."""

import json
import os
import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from simrel.errors import ModelError, Problem, shorten, unknown
from simrel.model.base import Model, changed, laws_in
from simrel.model.diagram import Diagram
from simrel.model.files.equipment.plant import read_list
from simrel.model.files.syntax import read_tables
from simrel.model.laws.catalogue import holds_scipy
from simrel.model.part import document_of
from simrel.model.remarks import attach
from simrel.model.system import System
from simrel.support import limits
from simrel.support.sheets.reading import ENDINGS, is_workbook
from simrel.support.textfiles import decode, read_bytes, text_in, write_whole

FORMAT = 1
EXAMPLES = Path(__file__).parents[2] / "builtin"
_MODEL_FILE = re.compile(r"""\A\s*\{|^[ \t]*+(?:["']?format["']?[ \t]*=|\[(?:system|diagram)\])""", re.MULTILINE)
_HEADINGS = re.compile(r"^(?=[^=#\n]*\btag\b)[^=#\n]*\bmttr", re.IGNORECASE | re.MULTILINE)

#: For each kind of model: its class, and the keys that stand in its own table of the file.
SECTIONS: dict[str, tuple[type[System | Diagram], tuple[str, ...]]] = {
    "system": (System, ("up", "degraded", "capacity", "demand", "suspend_when_down", "planned_outages")),
    "diagram": (Diagram, ("initial", "up", "degraded", "transitions")),
}


def examples() -> list[str]:
    """The names of the built-in models, which `load` takes in place of a path."""
    return sorted(example_files())


def example_files() -> dict[str, Path]:
    """The file of each built-in model."""
    return {path.stem: path for path in EXAMPLES.iterdir() if path.suffix in (".toml", ".csv")}


def load(source: str | PathLike[str], /, **parameters: float | str) -> System | Diagram:
    """Read a model file, an equipment list, or a built-in example by name, with some parameters changed."""
    path = locate(source)
    content = read_bytes(path, limits.TABLE_BYTES if path.suffix.lower() in ENDINGS else limits.FILE_BYTES)
    try:
        if is_list(path, content):
            return from_list(content, str(path), parameters)[0]
        return from_document(read_tables(text_in(content, str(path))), parameters)
    except ModelError as error:
        raise ModelError(error.problems, str(source)) from None


def from_list(
    content: bytes, source: str, parameters: Mapping[str, Any] | None = None
) -> tuple[System | Diagram, dict[str, Any]]:
    """The model of an equipment list, with the remarks on the list among its warnings; and the tables of its file."""
    tables, remarks = read_list(content, source)
    document = {"format": FORMAT, **tables}
    attach(model := from_document(document, parameters), remarks)
    return model, document


def is_list(path: Path, content: bytes) -> bool:
    """Whether a file is an equipment list. What it holds counts for more than its ending."""
    if is_workbook(content):
        return True
    if len(content) > limits.FILE_BYTES:  # too large for a model file
        return True
    text = decode(content) or content.decode("latin-1")
    if _MODEL_FILE.search(text):
        return False
    return path.suffix.lower() in (*ENDINGS, ".txt") or bool(_HEADINGS.search(text[:20_000]))


def locate(source: str | PathLike[str]) -> Path:
    """The file that a path or the name of an example stands for."""
    name = os.fspath(source)
    if name in examples() and not os.path.isfile(name):
        return example_files()[name]
    if name.isidentifier() and not os.path.exists(name):
        raise ModelError(f"no such file, and {unknown('example', name, examples())}", name)
    return Path(name)


def from_document(document: Mapping[str, Any], parameters: Mapping[str, Any] | None = None) -> System | Diagram:
    """The model that a file's tables describe."""
    problems = _format_problems(document.get("format"))
    section = _section_of(document, problems)
    kind, inner = SECTIONS[section]
    outer = [key for key in kind.model_fields if key not in inner]
    given = {key: value for key, value in document.items() if key in outer}
    given |= {key: value for key, value in document[section].items() if key in inner}
    problems += _strays(document, (), ["format", section, *outer], inner, f"under [{section}]")
    problems += _strays(document[section], (section,), inner, ["format", *outer], "above the first [table]")
    try:
        if parameters and isinstance(given.setdefault("parameters", {}), dict):
            given["parameters"] = changed(given["parameters"], parameters)
        model = kind(**given)
    except ModelError as error:
        for place, cause in error.problems:
            problems.append(Problem((section, *place) if place[:1] and place[0] in inner else place, cause))
    if problems:
        raise ModelError(problems)
    return model


def _format_problems(version: object) -> list[Problem]:
    if version is None:
        return [Problem(("format",), f"is required; start the file with: format = {FORMAT}")]
    if isinstance(version, bool) or version not in (FORMAT, str(FORMAT)):
        raise ModelError(
            [Problem(("format",), f"this version of simrel reads format {FORMAT}, not {shorten(version)}")]
        )
    return []


def _section_of(document: Mapping[str, Any], problems: list[Problem]) -> str:
    found = [section for section in SECTIONS if section in document]
    if len(found) == 1 and isinstance(document[found[0]], dict):
        return found[0]
    keys = ["format", *SECTIONS, *System.model_fields]
    strays = [Problem((key,), unknown("key", key, keys)) for key in list(document)[:50] if key not in keys]
    raise ModelError([*problems, *strays, Problem((), "a model has either a [system] or a [diagram] table")])


def _strays(table: Mapping[str, Any], place: tuple[str, ...], keys: Any, others: Any, home: str) -> list[Problem]:
    return [
        Problem((*place, key), f"belongs {home}" if key in others else unknown("key", key, keys))
        for key in table
        if key not in keys and key != "$schema"
    ]


def to_document(model: Model) -> dict[str, Any]:
    """The tables of a model's file."""
    for place, law in laws_in(model):
        if holds_scipy(law):
            raise ModelError(f"{place}: a scipy distribution cannot be written to a model file; use a named law")
    section = "system" if isinstance(model, System) else "diagram"
    given = document_of(model)
    inner = {key: given.pop(key) for key in SECTIONS[section][1] if key in given}
    common = {key: given.pop(key) for key in Model.model_fields if key in given}
    return {"format": FORMAT, **common, section: inner, **given}


def save(model: Model, path: str | PathLike[str]) -> None:
    """Write a model file."""
    import tomli_w

    document = to_document(model)
    as_json = Path(path).suffix.lower() == ".json"
    write_whole(path, json.dumps(document, indent=2, ensure_ascii=False) + "\n" if as_json else tomli_w.dumps(document))
