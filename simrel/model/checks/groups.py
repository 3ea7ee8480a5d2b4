"""Groups that are left out, left unrepaired or given the wrong times, and planned stops priced as failures."""

from collections import defaultdict
from collections.abc import Iterator

from simrel.model.checks.terms import BUDGET, Losses, terms_of
from simrel.model.checks.wording import listing
from simrel.model.expressions.evaluation import evaluate
from simrel.model.expressions.parser import GAUGES, gauge, names_in
from simrel.model.expressions.writing import quoted
from simrel.model.laws.catalogue import Law, never_ends
from simrel.model.parts import Group, is_mended, modes_of, services_of
from simrel.model.state import SERVICES, SystemKeys, state_expressions, users_of
from simrel.model.structure import Structure

#: A repair that lasts this many lives is taken for a slip.
_MANY_LIVES = 100


def forgotten(structure: Structure) -> Iterator[str]:
    """Groups that nothing reads, and that compete for nothing with a group that matters."""
    groups = structure.system.groups
    expressions = structure.expressions
    texts = (text for place, text in state_expressions(structure.system) if place[0] != "groups")
    read = expressions.read_by(map(expressions.tree, texts))
    read.update(*(expressions.read_by([load]) - {name} for name, load in expressions.loads.items() if load != 1))
    felt = {name for name, group in groups.items() if name in read or _is_felt(group, read)}
    mattering = _with_rivals(structure.system, felt)
    if (names := [name for name in groups if name not in mattering]) and expressions.capacity is not None:
        yield (
            f"{listing(names, 'groups.{}')}: not named in 'capacity', and tied to nothing that is, so failures there "
            "lose no production. Add to 'capacity', or remove the group."
        )
    elif names:
        example = listing([quoted(names[0])])
        yield (
            f"{listing(names, 'groups.{}')}: not named in 'up', and tied to nothing that is, so failures there never "
            f"bring the system down. Add to 'up', as in \"... and {example} >= 1\", or remove the group."
        )


def _is_felt(group: Group, read: set[str]) -> bool:
    """Whether a group causes outages or costs of its own, or moves a gauge that is `read`."""
    if any(gauge(function, name) in read for function, kind in GAUGES.items() for name in services_of(group, kind)):
        return True
    parts = (group, *(group.modes or {}).values())
    priced = any({"repair_cost", "replacement_cost"} & part.model_fields_set for part in parts)
    return bool(group.reboot or group.switchover or priced or (group.preventive and group.preventive.cost))


def _with_rivals(system: SystemKeys, names: set[str]) -> set[str]:
    """Some groups, and all that share a crew, a shop or a store with them, at any remove."""
    users = {kind: users_of(system, kind) for kind in SERVICES}
    found = list(names)
    for name in found:
        for kind in SERVICES:
            for service in services_of(system.groups[name], kind):
                found += users[kind].pop(service, ())
    return set(found)


def never_repaired(structure: Structure) -> Iterator[str]:
    """Groups in `up` that fail for good, in a system where others are mended."""
    groups, in_up = structure.system.groups, names_in(structure.up) | names_in(structure.capacity or 0.0)
    key = "up" if structure.system.capacity is None else "capacity"
    mended = {name for name, group in groups.items() if is_mended(group)}
    wearing_out = {
        name
        for name, group in groups.items()
        if not (structure.never_wears(name) or all(mode.repair or never_ends(mode.life) for mode in modes_of(group)))
    }
    lost = (in_up & (wearing_out | structure.struck)) - mended - structure.renewed_by_rules
    if lost and (mended or any(mode.repair for group in groups.values() for mode in modes_of(group))):
        yield (
            f"{listing((name for name in groups if name in lost), 'groups.{}')}: in {key!r} but never repaired, "
            "though other groups are, so the long run is that of a system that has lost these units for good. "
            "Add a 'repair' law."
        )


def swapped_times(structure: Structure) -> Iterator[str]:
    """Groups whose repair takes so many lives that a rate was probably written for a mean."""
    names = []
    for name, group in structure.system.groups.items():
        speed = evaluate(structure.loads[name], structure.full) * (group.active or group.count) / group.count
        times = [(_stated_time(mode.life), _stated_time(mode.repair)) for mode in modes_of(group)]
        if any(life and repair and repair * speed > _MANY_LIVES * life for life, repair in times):
            names.append(name)
    if names:
        yield (
            f"{listing(names, 'groups.{}')}: a repair lasts more than {_MANY_LIVES} times as long as a life. Check "
            "that 'rate' is not written for 'mean' or the other way round, and that 'life' and 'repair' use one unit."
        )


def _stated_time(law: Law | None) -> float | None:
    """About how long a law lasts, if one of its keys says so. Working out thousands of means would be slow."""
    keys = dict(law or {})
    if keys.get("rate"):
        return float(keys.get("stages", 1) / keys["rate"])
    return keys.get("mean") or keys.get("value") or (keys.get("scale") or 0) * keys.get("shape", 0)


def planned_failures(structure: Structure) -> Iterator[str]:
    """A `failure_cost` that a planned stop incurs by itself, with every other unit working."""
    prices = structure.system.economics
    charged = prices and prices.failure_cost and structure.faithful and not structure.excuses_planned_outages
    if charged and structure.starts_up and (names := _stopping(structure)):
        yield (
            "economics.failure_cost: is charged for each planned stop too, since the 'preventive' maintenance of "
            f"{listing(names)} brings the system down. To charge it for failures only, set "
            'planned_outages = "downtime" under [system].'
        )


def unnamed_modes(structure: Structure) -> Iterator[str]:
    """Shocks that do not say in which mode they fail a unit that has several."""
    for number, shock in enumerate(structure.system.shocks, 1):
        groups = {name: modes_of(structure.system.groups[name]) for name in shock.groups}
        if shock.mode is None and (several := [name for name, modes in groups.items() if len(modes) > 1]):
            yield (
                f"shocks[{number}]: names no 'mode', so it fails the units of {listing(several)} in their first mode. "
                f'Add mode = "{groups[several[0]][0].name}", or the name of another.'
            )


def _stopping(structure: Structure) -> list[str]:
    """The groups whose planned stops make a term of `up` false."""
    found, spent, stops = set[str](), 0, _planned_stops(structure.system)
    for term in terms_of(structure.up):
        for losses in {id(stops[name]): stops[name] for name in term.groups if name in stops}.values():
            if (spent := spent + term.size) <= BUDGET and term.fails(structure.full, losses):
                found.update(name for name in term.groups if name in losses)
    return [name for name in stops if name in found]


def _planned_stops(system: SystemKeys) -> dict[str, Losses]:
    """What goes out at each group's planned stop: by age one unit, by the calendar all that have its period."""
    stops: dict[str, Losses] = {}
    by_period: dict[float, dict[str, int]] = defaultdict(dict)
    for name, group in system.groups.items():
        if (plan := group.preventive) and plan.every:
            by_period[plan.every][name] = group.count
            stops[name] = by_period[plan.every]
        elif plan:
            stops[name] = {name: 1}
    return stops


CHECKS = (forgotten, never_repaired, swapped_times, planned_failures, unnamed_modes)
