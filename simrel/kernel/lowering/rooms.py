"""How many nodes a model can have at once. Compiled code checks no index, so these must never be too few."""

from simrel.kernel.rules import records as r
from simrel.kernel.rules.state import ModelTables


def most_nodes(tables: ModelTables) -> int:
    """In all places together."""
    orders = sum(store.stock for store in tables.stores) + sum(g.count for g in tables.groups if _stores(tables, g))
    return tables.unit_count + orders + len(tables.crews) + len(tables.initial_nodes) + _most_arrows(tables)


def rooms_of(tables: ModelTables) -> list[int]:
    """In each place where clocks run."""
    rooms = [0] * len(tables.places)
    rooms[r.ARROWS] = _most_arrows(tables)  # the slow ones too, which share their clock if they have one
    for initial in tables.initial_nodes:
        if initial.place != r.NONE:
            rooms[initial.place] += initial.count
    for group in tables.groups:
        rooms[group.running] += group.active
        rooms[group.standby] += group.count - group.active
        for c in crews_of(tables, group):
            rooms[tables.crews[c].in_hand] += group.count
        if group.reboot != r.NONE or group.switchover != r.NONE:
            rooms[r.OUTAGE] += group.count
        if group.shop != r.NONE:
            rooms[tables.shops[group.shop].benches] += group.count
        for s in _stores(tables, group):
            rooms[tables.stores[s].orders] += group.count
    for rule in tables.rules:
        if rule.running != r.NONE:
            rooms[rule.running] = 1
    for crew in tables.crews:
        rooms[crew.in_hand], rooms[crew.away] = min(rooms[crew.in_hand], crew.size), int(crew.vacation != r.NONE)
    for shop in tables.shops:
        rooms[shop.benches] = min(rooms[shop.benches], shop.size)
    for store in tables.stores:
        rooms[store.orders] += store.stock
    return rooms


def crews_of(tables: ModelTables, group: r.Group) -> set[int]:
    """Those that do a group's jobs."""
    return {law.crew for law in tables.laws[group.first_job : group.end_of_jobs]} - {r.NONE}


def _stores(tables: ModelTables, group: r.Group) -> set[int]:
    return {law.store for law in tables.laws[group.first_job : group.end_of_jobs]} - {r.NONE}


def _most_arrows(tables: ModelTables) -> int:
    return max((vertex.size for vertex in tables.vertices), default=0)
