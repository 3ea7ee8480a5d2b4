"""Names of trains that suggest something other than one more train in parallel."""

import re
from collections.abc import Sequence

from simrel.errors import shorten
from simrel.model.files.equipment.rows import same
from simrel.support.sheets.cells import Cell
from simrel.support.sheets.table import Table

_PREFIX = re.compile(r"(?i)^(?:(train|line|string|stream|unit)s?|trn?\b)?[ ._-]*(?:no\b\.?|#)? ?0*(?=\w)")
_SUFFIX = re.compile(r"(?i)[ _-]+train$")
_JOINS = re.compile(r"(?i)[/\\&+,;-]|\b(?:and|to)\b")
_COMMON = re.compile(r"(?i)\b(?:common|shared|both|all)\b")
_PERHAPS_COMMON = re.compile(r"(?i)\b(?:comm?|cmn|aux|auxiliar(?:y|ies)|utilit(?:y|ies)|general|joint|bop)\b")
_IN_PARALLEL = re.compile(r"(?i)spare|stand[ -]?by|by[ -]?pass|swing|back[ -]?up|reserve")
#: Among more trains than this, AB is likelier to be the one after AA.
_FEW = 8
_MEND = (
    "Give common equipment no stage, train or capacity, or else a stage of its own. "
    "If it is a train in parallel with the others, give it another name"
)


def check_names(table: Table, stage: str, trains: Sequence[Cell]) -> None:
    """Refuse common equipment as a train, and one train under two names. `trains` has a cell that names each."""
    cores: dict[str, Cell] = {}
    for cell in trains:
        first = cores.setdefault(_core(cell.text), cell)
        if first is not cell and len({_kind(cell.text), _kind(first.text)} - {""}) < 2:
            twins = f"{shorten(cell.text)} and {shorten(first.text)} of row {first.row} would be two trains in parallel"
            table.refuse(cell, f"{twins}; spell them alike if they are one, or else give one another name")
    for cell in (cell for cell in trains if not _IN_PARALLEL.search(cell.text)):
        cause = f"{shorten(cell.text)} looks like equipment that the trains of {shorten(stage)} share"
        core, parts = _core(cell.text), {_core(part.strip()) for part in _JOINS.split(cell.text) if part.strip()}
        run_together = len(trains) <= _FEW and core.isalpha() and len(set(core)) > 1 and set(core) <= cores.keys()
        if _stands_out(_COMMON, cell, trains) or (len(parts) > 1 and parts <= cores.keys()):
            table.refuse(cell, f"{cause}, but as a train it could stand in for them. {_MEND}")
        elif run_together or _stands_out(_PERHAPS_COMMON, cell, trains):
            table.remark(cell, f"{cause}, but is read as a train that can stand in for them. {_MEND}")


def _stands_out(words: re.Pattern[str], cell: Cell, trains: Sequence[Cell]) -> bool:
    """Whether a train's name has some words that another's lacks."""
    return bool(words.search(cell.text)) and not all(words.search(train.text) for train in trains)


def _core(name: str) -> str:
    """What tells a train from the others: the A of "Train A", and the 1 of "No. 01"."""
    return same(_SUFFIX.sub("", _PREFIX.sub("", name)))


def _kind(name: str) -> str:
    """The word before that, if any. "Line 1" and "Unit 1" may well be two."""
    match = _PREFIX.match(name)
    return (match[1] or "").casefold() if match else ""
