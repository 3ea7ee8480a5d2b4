"""The tables of the model that an equipment list stands for."""

from collections.abc import Collection, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

from simrel.errors import ModelError, shorten
from simrel.model.expressions.names import read_name
from simrel.model.expressions.writing import quoted
from simrel.model.files.equipment.columns import COLUMNS, NEEDS, check_unread
from simrel.model.files.equipment.rows import Failure, Item, name_in, read_items, same
from simrel.model.files.equipment.stages import DEMAND, Stage, Train, read_stages
from simrel.model.files.equipment.values import Value
from simrel.model.units import HOURS, UNITS
from simrel.support import limits
from simrel.support.sheets.cells import tidy
from simrel.support.sheets.reading import table_in
from simrel.support.sheets.table import Table

#: The sheet that is read, if several hold a list.
SHEET = "Equipment"
_MOST_REMARKS = 20
_UNIT_NAMES = {HOURS[unit]: unit for unit in UNITS}
_RATE_NAMES = {Fraction(10**9): "FIT", Fraction(10**6): "per 1e6 hours"}


def read_list(content: bytes, source: str) -> tuple[dict[str, Any], list[str]]:
    """The tables of a model file, but for `format`; and remarks on how the list was read."""
    table = table_in(content, source, COLUMNS, NEEDS, SHEET, limits.LIST_ROWS)
    check_unread(table)
    items = read_items(table)
    stages, crews = read_stages(table, items), _crews(table, items)
    for item in items:
        _check_modes(table, item)
    _remark_on_repairs(table, [failure for item in items for failure in item.failures])
    table.check()
    if not items:
        raise ModelError("has no items under its headings", source)
    definitions = _Definitions([item.tag for item in items])
    document = {
        "name": _title(table) or tidy(Path(source).stem),
        "time_unit": "hours",
        "system": {"capacity": definitions.plant(stages), "demand": DEMAND, "suspend_when_down": False},
        "define": definitions.named,
        "groups": {item.tag: _group(item, crews) for item in items},
        "crews": {name: {"size": size} for name, size in crews.values()},
    }
    remarks = [f"{remark.removesuffix('.')}." for remark in table.remarks]
    if len(remarks) > _MOST_REMARKS:
        remarks[_MOST_REMARKS:] = [f"there are {len(remarks) - _MOST_REMARKS:,} more such remarks about the list."]
    return {key: value for key, value in document.items() if value}, remarks


def _title(table: Table) -> str:
    """The first row, if it is a text on its own above the headings."""
    cells = list(table.above[0].cells.values()) if table.above else []
    return cells[0].text.strip("#`*=-_ ")[:200] if len(cells) == 1 and not cells[0].fault else ""


def _crews(table: Table, items: Sequence[Item]) -> dict[str, tuple[str, int]]:
    """The name and the size of each crew. Any one of its rows may give the size."""
    names: dict[str, str] = {}
    sizes: dict[str, tuple[int, int]] = {}
    strays = []
    for row in (row for item in items for row in item.rows):
        crew, size = name_in(table, row, "crew"), table.number(cell := row.cell("crew size"))
        names.setdefault(same(crew), crew)
        if size is None:
            continue
        if not crew:
            strays += [cell] * (size != 0 and not cell.merged)
        elif size != int(size) or not 1 <= size <= limits.UNITS:
            table.refuse(cell, f"must be a whole number from 1 to {limits.UNITS:,}, not {cell.text}")
        elif (first := sizes.setdefault(same(crew), (int(size), row.number)))[0] != size:
            earlier = f"row {first[1]} gives the crew {shorten(crew)} a size of {first[0]}"
            table.refuse(cell, f"is {cell.text}, but {earlier}; the size is how many repairs it can do at once")
    if strays:
        table.remark(strays[0], "a size has no effect in a row that names no crew, where a repair never waits.")
    used = {same(failure.crew) for item in items for failure in item.failures} - {""}
    return {crew: (name, sizes.get(crew, (1, 0))[0]) for crew, name in names.items() if crew in used}


def _check_modes(table: Table, item: Item) -> None:
    seen: dict[tuple[object, ...], int] = {}
    tag, crews = shorten(item.tag), [failure.crew for failure in item.failures]
    said_once = crews[0] and not any(crews[1:])  # perhaps for the whole item
    for number, failure in enumerate(item.failures):
        row, means = failure.row, [value and value.mean for value in (failure.life, failure.repair)]
        if number == limits.MODES:
            table.refuse(row.cell("tag"), f"{tag} has more than the limit of {limits.MODES} modes")
        first = seen.setdefault((same(failure.mode), row.cell("description").text, *means), row.number)
        if first != row.number and failure.mode:
            table.refuse(row, f"repeats row {first}; delete it, or give its mode another name")
        elif first != row.number:
            table.remark(row, f"repeats row {first}, and counts as a further mode of {tag}. Delete it if it is a copy.")
        if said_once and not (failure.crew or row.cell("crew").text):
            table.remark(
                row.cell("crew"), f"is empty, so this repair of {tag} never waits. Write none if that is meant."
            )


def _remark_on_repairs(table: Table, failures: list[Failure]) -> None:
    pairs = [(failure.life, failure.repair) for failure in failures if failure.life and failure.repair]
    doubts = {
        "the repair takes longer than the life{}. Check the units: with none, times are in hours and rates are per "
        "hour.": [life.cell for life, repair in pairs if repair.mean > life.mean],
        "the repair takes no time{}, so the failure loses no production.": [
            repair.cell for life, repair in pairs if life.amount and not repair.amount
        ],
    }
    for doubt, cells in doubts.items():
        if cells:
            table.remark(cells[0], doubt.format(f", here and in {len(cells) - 1} more rows" * (len(cells) > 1)))


def _group(item: Item, crews: dict[str, tuple[str, int]]) -> dict[str, Any]:
    labels = [cell.text for row in item.rows if not ((cell := row.cell("description")).blank or cell.fault)]
    group: dict[str, Any] = {"label": labels[0]} if labels else {}
    modes: dict[str, dict[str, Any]] = {}
    for number, failure in enumerate(item.failures, start=1):
        assert failure.life and failure.repair
        mode: dict[str, Any] = {"life": _life(failure.life, failure.shape), "repair": _repair(failure.repair)}
        if crew := failure.crew:
            mode["crew"] = crews[same(crew)][0]
        modes[_unused(failure.mode or f"mode {number}", modes)] = mode
    return group | ({"modes": modes} if len(modes) > 1 or item.failures[0].mode else mode)


def _life(life: Value, shape: float | None) -> dict[str, Any]:
    if shape and shape != 1 and life.amount:
        return {"law": "weibull", "shape": _plain(shape), "mean": _plain(life.mean) if life.is_rate else _written(life)}
    return {"law": "exponential", "rate" if life.is_rate else "mean": _written(life)}


def _repair(repair: Value) -> dict[str, Any]:
    return {"law": "exponential", "mean": _written(repair)} if repair.amount else {"law": "fixed", "value": 0}


def _written(value: Value) -> float | str:
    """A value as a model file takes it, in the list's own unit where that has a name."""
    amount, unit = _plain(value.amount), _UNIT_NAMES.get(value.hours)
    if value.is_rate and value.hours in _RATE_NAMES:
        return f"{amount} {_RATE_NAMES[value.hours]}"
    if unit is None or value.hours == 1 or not amount:
        return _plain(value.amount / value.hours if value.is_rate else value.mean)
    return f"{amount} / {unit.removesuffix('s')}" if value.is_rate else f"{amount} {unit}"


def _plain(number: float) -> float:
    """To the 15 digits that a spreadsheet keeps, so that a workbook and its CSV give one model."""
    number = float(f"{number:.15g}")
    return int(number) if number.is_integer() and number < 1e15 else number


def _unused(name: str, taken: Collection[str]) -> str:
    return next(each for n in range(1, len(taken) + 2) if (each := f"{name} ({n})" if n > 1 else name) not in taken)


class _Definitions:
    """Writes the capacity. Each named stage becomes a definition, and so does a part of a very long expression."""

    def __init__(self, tags: Collection[str]) -> None:
        self.named: dict[str, str] = {}
        self._taken = set(tags)

    def plant(self, stages: Sequence[Stage]) -> str:
        """What the weakest stage gives."""
        return self._call("min", [self._stage(stage) for stage in stages])

    def _stage(self, stage: Stage) -> str:
        total = self._call("+", [self._train(train) for train in stage.trains])
        if not stage.name:
            return total
        return self._define(stage.name if self._is_free(stage.name) else f"{stage.name} stage", total)

    def _train(self, train: Train) -> str:
        return f"{_plain(train.capacity)} * {self._call('series', [quoted(tag) for tag in train.tags])}"

    def _call(self, function: str, terms: list[str]) -> str:
        if len(terms) == 1:
            return terms[0]
        text = " + ".join(terms) if function == "+" else f"{function}({', '.join(terms)})"
        if len(text) < limits.EXPRESSION_CHARACTERS - 100:
            return text
        halves = terms[: len(terms) // 2], terms[len(terms) // 2 :]
        return self._call(function, [self._define("part", self._call(function, half)) for half in halves])

    def _define(self, name: str, text: str) -> str:
        name = _unused(name if self._is_free(name) or name == "part" else "stage", self._taken)
        self._taken.add(name)
        self.named[name] = text
        return quoted(name)

    def _is_free(self, name: str) -> bool:
        try:
            return read_name(name) not in self._taken
        except ModelError:
            return False
