"""Relaxations: the same system with the ties between its units loosened, in the hope that it can be solved.

The units keep their names, and so draw the same lives and repairs as the model's.
"""

from collections import Counter
from collections.abc import Iterator
from copy import deepcopy
from typing import Any, NamedTuple

from simrel.errors import ModelError
from simrel.model.part import document_of
from simrel.model.parts import services_of
from simrel.model.structure import Structure
from simrel.model.system import System

Document = dict[str, Any]

_UNSUSPENDED = "units go on ageing while the system is down"
_UNSHARED = "no group waits for another"
_NO_WAITS = "no unit waits for a crew, a bench or a part"
_INDEPENDENT = "each unit fails and is renewed on its own"
_OF_A_UNIT_ALONE = ("count", "life", "modes", "initial_age", "repair", "repair_cost", "proof_test", "preventive")


class Relaxation(NamedTuple):
    """A system, and how it differs from the one that it stands for."""

    system: System
    changes: str
    lacks_suspension: bool
    crew_sizes: dict[str, int] | None
    """Those of the system that it stands for, if only a wait or suspension can set the two apart."""


def relaxations(system: object) -> Iterator[Relaxation]:
    """Looser and looser ones. One that is no valid model, as when a rule reads a crew that has gone, is left out."""
    if not isinstance(system, System) or not system.groups:
        return
    document, changes = document_of(system), list[str]()
    for change, keys in _steps(system, document):
        if any(document.get(key, {}) != value for key, value in keys.items()):
            document |= keys
            changes.append(change)
            try:
                relaxed = System(**document)
            except ModelError:
                continue
            sizes = None if change == _INDEPENDENT else _crew_sizes(system)
            yield Relaxation(relaxed, _in_words(changes), system.suspend_when_down, sizes)


def _crew_sizes(system: System) -> dict[str, int] | None:
    """None if a crew's work may be other than plain repairs at full speed."""
    if Structure(system).beyond_counts or any(group.preventive for group in system.groups.values()):
        return None
    return {name: int(crew.size) for name, crew in system.crews.items()}


def _steps(system: System, document: Document) -> Iterator[tuple[str, Document]]:
    """Each change in words, and the keys that it replaces. `document` has the earlier changes by then."""
    if system.suspend_when_down:
        yield _UNSUSPENDED, {"suspend_when_down": False}
    if any(g.count > system.crews[crew].size for g in system.groups.values() for crew in services_of(g, "crew")):
        yield _UNSHARED, _unshared(document)
    yield _NO_WAITS, _without_waits(system, document)
    yield _INDEPENDENT, _independent(system, document)


def _in_words(changes: list[str]) -> str:
    """The last change takes in the others, except that to suspension."""
    return ", and ".join(change for change in changes if change in (_UNSUSPENDED, changes[-1]))


def _with_modes(group: Document) -> list[Document]:
    return [group, *group.get("modes", {}).values()]


def _unshared(document: Document) -> Document:
    """Each group has a copy of its crew, its shop and its store to itself."""
    groups = deepcopy(document["groups"])
    tables: Document = {"crews": {}, "shops": {}, "stores": {}}
    for kind in ("crew", "shop", "store"):
        users = Counter(shared for group in groups.values() for shared in {t.get(kind) for t in _with_modes(group)})
        for name, table in ((name, table) for name, group in groups.items() for table in _with_modes(group)):
            if (shared := table.get(kind)) is not None:
                table[kind] = shared if users[shared] == 1 else f"{shared} of {name}"
                tables[f"{kind}s"][table[kind]] = document[f"{kind}s"][shared]
    return {"groups": groups, **tables}


def _without_waits(system: System, document: Document) -> Document:
    """Each unit has its own repairer and its own bench, and needs no part."""
    groups = deepcopy(document["groups"])
    for table in (table for group in groups.values() for table in _with_modes(group)):
        table.pop("crew", None)
        table.pop("store", None)
    units = sum(int(group.count) for group in system.groups.values())
    shops = {name: {**shop, "size": units} for name, shop in document.get("shops", {}).items()}
    return {"groups": groups, "crews": {}, "stores": {}, "shops": shops}


def _independent(system: System, document: Document) -> Document:
    """No shocks, standbys, reboots or inspections; each unit keeps the load that it starts with."""
    structure, groups = Structure(system), {}
    for name, group in document["groups"].items():
        groups[name] = {key: value for key, value in group.items() if key in _OF_A_UNIT_ALONE}
        if "replacement" in group:
            groups[name].setdefault("repair", group["replacement"])
        if "load" in group:
            load = structure.loads[name]
            groups[name]["load"] = group["load"] if isinstance(load, float) else structure.load(name, structure.full)
    return {"groups": groups, "shops": {}} | ({"shocks": []} if system.shocks else {})
