"""What `simrel new` writes."""

import json
import os
from pathlib import Path
from typing import NamedTuple

from simrel.errors import ModelError, unknown
from simrel.model.files.documents import example_files, examples, from_list, is_list
from simrel.model.files.equipment.writing import TEMPLATE, WRITTEN, copy_of, toml_of
from simrel.support import limits
from simrel.support.sheets.reading import ENDINGS
from simrel.support.textfiles import read_bytes


class StartingFile(NamedTuple):
    """A file that is yet to be written, and the warnings about the list that it comes from."""

    path: Path
    content: bytes
    warnings: tuple[str, ...] = ()


def starting_file(name: str, target: Path | None) -> StartingFile:
    """A copy of a built-in model; the model file of a list; or, for the name of no file yet, a list to fill in."""
    if source := example_files().get(name):
        target = target or Path(f"{name}.toml")
        if source.suffix == ".toml":
            return StartingFile(target, source.read_bytes())
        return _list(source, target) if _is_table(target) else _model_file(source, source.read_bytes(), target)
    source = Path(name)
    if _is_table(source) and not (target or os.path.lexists(source)):
        return _list(TEMPLATE, source)
    if _is_table(source) or os.path.isfile(source):
        content = read_bytes(source, limits.TABLE_BYTES)
        if is_list(source, content):
            return _model_file(source, content, target or source.with_suffix(".toml"))
        raise ModelError("is not an equipment list, so there is nothing to turn into a model file", name)
    raise ModelError(
        f"{unknown('example', name, examples())}. To name the copy: simrel new NAME FILE. "
        "For an equipment list to fill in: simrel new plant.xlsx"
    )


def _is_table(path: Path) -> bool:
    return path.suffix.lower() in ENDINGS


def _list(source: Path, target: Path) -> StartingFile:
    if (ending := target.suffix.lower()) not in WRITTEN:
        raise ModelError(f"a list can be written as {', '.join(WRITTEN)}", str(target))
    return StartingFile(target, copy_of(source, ending))


def _model_file(source: Path, content: bytes, target: Path) -> StartingFile:
    if _is_table(target):
        raise ModelError("a list is turned into a model file, so end the name in .toml or .json", str(target))
    model, document = from_list(content, str(source))
    if target.suffix.lower() == ".json":
        text = json.dumps(document, indent=2, ensure_ascii=False) + "\n"
    else:
        text = toml_of(document, [f"Made from the equipment list {source.name}.", *model.warnings()])
    return StartingFile(target, text.encode(errors="replace"), model.warnings())
