"""A rule's `renew`: all units of some groups are new at once, wherever they are."""

from simrel.kernel.compiler.marks import rule
from simrel.kernel.rules.crews import carry_on, stall
from simrel.kernel.rules.places import discard, put, some_of, take, take_first
from simrel.kernel.rules.records import IS_RENEWED, NONE, OUTAGE, SCRAP, Group
from simrel.kernel.rules.state import State
from simrel.kernel.rules.transitions import bring_in
from simrel.kernel.rules.units import count_working


@rule
def renew(state: State, start: int, end: int) -> None:
    """Renew some of the `targets`. All their units leave before a crew or a shop takes on any other."""
    for n in range(start, end):
        _withdraw(state, state.targets[n])
    for n in range(start, end):
        _serve_others(state, state.groups[state.targets[n]])
    for n in range(start, end):
        s = state.groups[state.targets[n]].initial
        initial = state.initial_nodes[s]
        for unit in range(initial.number, initial.number + initial.count):
            state.log_event(IS_RENEWED, unit, initial.law, NONE)
        bring_in(state, s)


@rule
def _withdraw(state: State, g: int) -> None:
    group = state.groups[g]
    crew = state.crews[group.crew]
    count_working(state, g, -group.working)
    state.on_workload(group.crew)
    if _drop(state, g, crew.in_hand) and crew.stalled != NONE:
        stall(state, group.crew, True)  # so it stays busy, until it has looked for other jobs
    for p in (group.running, group.standby, group.hidden, crew.queue, OUTAGE, SCRAP):
        _drop(state, g, p)
    if group.shop != NONE:
        _drop(state, g, state.shops[group.shop].queue)
        _drop(state, g, state.shops[group.shop].benches)
    if group.store != NONE:
        store = state.stores[group.store]
        for _ in range(_drop(state, g, store.queue)):  # each job that had no part yet cancels the newest order
            i = some_of(state, state.places[store.orders].last, 1)
            take(state, i)
            discard(state, i)


@rule
def _drop(state: State, g: int, p: int) -> int:
    """Discard those of a group's units that are in a place, and return how many they were."""
    i, dropped = NONE if p == NONE else state.places[p].first, 0
    while i != NONE:
        node = state.nodes[i]
        after = node.after
        if state.laws[node.law].owner == g:
            dropped += node.count
            take(state, i)
            discard(state, i)
        i = after
    return dropped


@rule
def _serve_others(state: State, group: Group) -> None:
    if state.crews[group.crew].stalled != NONE:
        carry_on(state, group.crew)
    if group.shop != NONE:
        shop = state.shops[group.shop]
        while state.places[shop.queue].size and state.places[shop.benches].size < shop.size:
            put(state, take_first(state, shop.queue), shop.benches)
