"""The stages of a plant and their trains, from the columns `stage`, `train` and `capacity`."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from simrel.errors import shorten
from simrel.model.files.equipment.columns import is_percent
from simrel.model.files.equipment.rows import Item, name_in, same
from simrel.model.files.equipment.trains import check_names
from simrel.support.sheets.cells import Cell
from simrel.support.sheets.numerals import Quantity
from simrel.support.sheets.table import Table

#: The demand, in the percentages in which capacities are kept.
DEMAND = 100
#: With no % sign, capacities up to the first are fractions, and those up to the second are percentages.
_LARGEST_FRACTION, _LARGEST_BARE, _LARGEST = 2, 200, 1000
_MOST_COMPARED = 20
_NOT_A_SHARE = "a capacity is a share of the demand, such as 50%"


class Train(NamedTuple):
    """Items that give some capacity while they all work."""

    name: str
    capacity: float
    tags: list[str]


class Stage(NamedTuple):
    """Trains whose capacities add up. That of an item with no stage has no name."""

    name: str
    trains: list[Train]


class _Placed(NamedTuple):
    """An item, and where its rows put it."""

    item: Item
    stage: str
    train: str
    capacities: list[tuple[Cell, float]]


def read_stages(table: Table, items: Sequence[Item]) -> list[Stage]:
    """The stages, in the order in which the list first names them."""
    members: dict[tuple[str, str], list[tuple[Item, str]]] = {}
    for item in items:
        stage = _agreed(table, item, "stage")
        members.setdefault((same(stage), "" if stage else item.tag), []).append((item, stage))
    stages = []
    for group in members.values():
        percents = _percentages(table, [item for item, _ in group])
        placed = [_Placed(item, name, _agreed(table, item, "train"), percents[item.tag]) for item, name in group]
        stages.append(_stage(table, placed) if placed[0].stage else _alone(table, placed[0]))
    _remark_on_twins(table, stages, [group[0][0] for group in members.values()])
    return stages


def _agreed(table: Table, item: Item, column: str) -> str:
    """What an item's rows say in a column. One of them is enough."""
    given = [(row, name) for row in item.rows if (name := name_in(table, row, column))]
    for row, name in given[1:]:
        if same(name) != same(given[0][1]):
            earlier = f"row {given[0][0].number} puts {shorten(item.tag)} in {shorten(given[0][1])}"
            table.refuse(row.cell(column), f"is {shorten(name)}, but {earlier}; rows with one tag are one item")
    return given[0][1] if given else ""


def _percentages(table: Table, items: list[Item]) -> dict[str, list[tuple[Cell, float]]]:
    """The capacities that the rows of one stage give, by tag."""
    cells = [(item.tag, row.cell("capacity")) for item in items for row in item.rows]
    given = [(tag, cell, share) for tag, cell in cells if (share := _share(table, cell))]
    bare = [share.value for _, _, share in given if not share.unit and share.value]
    in_percent = bool(bare) and is_percent(table.columns["capacity"].unit)
    as_fractions = max(bare, default=0) <= _LARGEST_FRACTION and not (in_percent and sum(bare) >= DEMAND - 1)
    found: dict[str, list[tuple[Cell, float]]] = {item.tag: [] for item in items}
    for tag, cell, (value, unit) in given:
        percent = float(Decimal(repr(value)) * 100)
        if not (unit or as_fractions or in_percent) and 0 < value <= 1:
            table.refuse(cell, f"could be {value:g}% or {percent:g}%, given the rest of its stage; add the % sign")
        found[tag].append((cell, percent if as_fractions and not unit else value))
    return found


def _share(table: Table, cell: Cell) -> Quantity | None:
    if (share := table.quantity(cell)) is None:
        return None
    heading = table.columns["capacity"]
    is_plain = re.fullmatch(r"(?i)|-|fraction|share|p\.?u\.?|0 ?(?:-|to) ?1|each|per train|of demand", heading.unit)
    if not (share.unit or is_plain or is_percent(heading.unit)):
        table.refuse(heading.cell, f"is in {shorten(heading.unit)}, but {_NOT_A_SHARE}")
    elif (share.unit and not is_percent(share.unit)) or re.search(r"\d", share.unit):
        table.refuse(cell, f"is {shorten(cell.text)}, but {_NOT_A_SHARE}")
    elif not 0 <= share.value <= (_LARGEST if share.unit or is_percent(heading.unit) else _LARGEST_BARE):
        table.refuse(cell, f"is {cell.text}, but {_NOT_A_SHARE}")
    else:
        return share
    return None


def _alone(table: Table, placed: _Placed) -> Stage:
    if placed.train or any(percent != DEMAND for _, percent in placed.capacities):
        has = "a train" if placed.train else "a capacity other than 100%"
        mend = "fill in each item's stage and train, also where cells were once merged"
        table.refuse(placed.item.rows[0].cell("stage"), f"the item has {has} but no stage; {mend}")
    return Stage("", [Train("", DEMAND, [placed.item.tag])])


def _stage(table: Table, placed: list[_Placed]) -> Stage:
    name, trains = placed[0].stage, _trains(table, placed)
    named = [members[0] for members in trains if members[0].train]
    cells = [
        next(row.cell("train") for row in each.item.rows if row.cell("train").text == each.train) for each in named
    ]
    check_names(table, name, cells)
    stage = Stage(name, [_train(table, members, len(trains)) for members in trains])
    total, cell = sum(train.capacity for train in stage.trains), placed[0].item.rows[0].cell("capacity")
    if not total:
        table.refuse(cell, f"the stage {shorten(name)} has no capacity, so the plant could give nothing")
    elif total < DEMAND - 1e-6:
        short = f"the stage {shorten(name)} gives only {total:.6g}% with every train working"
        table.remark(cell, f"{short}, so the plant never meets its demand. Check its trains and their capacities.")
    return stage


def _trains(table: Table, placed: list[_Placed]) -> list[list[_Placed]]:
    """The items of a stage, train by train."""
    trains: dict[str, list[_Placed]] = {}
    for member in placed:
        trains.setdefault(same(member.train), []).append(member)
    loose, stage = trains.pop("", []), shorten(placed[0].stage)
    if not loose or len(placed) == 1:
        return list(trains.values()) or [loose]
    first = loose[0].item.rows[0]
    percents = [member.capacities[0][1] if member.capacities else DEMAND for member in loose]
    if not trains and max(percents) < DEMAND:
        table.remark(first, f"the stage {stage} names no trains, so each of its items is taken for a train of its own.")
        return [[member] for member in loose]
    if not trains and not any(member.capacities for member in loose):
        table.remark(first, f"the stage {stage} names no trains, so it is taken to need all its items.")
        return [loose]
    for member in loose:
        table.refuse(
            member.item.rows[0].cell("train"),
            f"no train is given, and the stage {stage} has other items. Items that need each other share a train; an "
            "item that the whole plant needs can have no stage",
        )
    return list(trains.values()) or [loose[:1]]


def _train(table: Table, members: list[_Placed], trains: int) -> Train:
    name, given = members[0].train, [capacity for member in members for capacity in member.capacities]
    rows = [row for member in members for row in member.item.rows]
    if trains > 1 and all(row.cell("capacity").blank for row in rows):
        cause = f"the stage {shorten(members[0].stage)} has {trains} trains, so each needs a capacity, such as 50%"
        table.refuse(rows[0].cell("capacity"), cause)
    for cell, percent in given[1:]:
        if abs(percent - given[0][1]) > 1e-9:
            earlier = f"row {given[0][0].row} gives the same train {given[0][1]:.12g}%"
            table.refuse(cell, f"is {percent:.12g}%, but {earlier}; a train has one capacity")
    return Train(name, given[0][1] if given else DEMAND, [member.item.tag for member in members])


def _remark_on_twins(table: Table, stages: list[Stage], firsts: list[Item]) -> None:
    """A misspelt stage parts a train from its fellows, and so puts them in series."""
    named = [(same(stage.name), stage, item) for stage, item in zip(stages, firsts, strict=True) if stage.name]
    lone = [(own, stage, item) for own, stage, item in named if len(stage.trains) == 1 and stage.trains[0].name]
    for own, stage, item in lone[:_MOST_COMPARED]:
        for name, other, _ in named:
            if _one_slip_apart(own, name) and same(stage.trains[0].name) not in (same(t.name) for t in other.trains):
                twins = f"{shorten(stage.name)} and {shorten(other.name)} are read as two stages"
                return table.remark(item.rows[0].cell("stage"), f"{twins}; spell them alike if they are one.")
    return None


def _one_slip_apart(one: str, other: str) -> bool:
    """Whether a letter is added, changed or moved. At an end, as in "HP gas" and "Area B", a change is meant."""
    if one == other or abs(len(one) - len(other)) > 1 or not (start := _shared(one, other)):
        return False
    end = _shared(one[start:][::-1], other[start:][::-1])
    left, right = one[start : len(one) - end], other[start : len(other) - end]
    is_slip = len(left + right) == 1 or (len(left) == len(right) == 1 and end > 0) or left == right[::-1]
    return is_slip and (left + right).isalpha()


def _shared(one: str, other: str) -> int:
    """How many letters two texts start with in common."""
    return next(
        (place for place, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), min(len(one), len(other))
    )
