"""A rule's `renew`: all units of some groups are new at once, wherever they are."""

from simrel.kernel.compiler.marks import rule
from simrel.kernel.rules.crews import carry_on, stall
from simrel.kernel.rules.places import discard, put, some_of, take, take_first
from simrel.kernel.rules.records import IS_RENEWED, NONE, OUTAGE, SCRAP, Group, Law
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
        bring_in(state, s, False)


@rule
def _withdraw(state: State, g: int) -> None:
    group = state.groups[g]
    count_working(state, g, -group.working)
    for p in (group.running, group.standby, OUTAGE, SCRAP):
        _drop(state, g, p)
    for m in range(group.first_mode, group.first_mode + group.mode_count):
        _drop(state, g, state.modes[m].hidden)
    if group.shop != NONE:
        _drop(state, g, state.shops[group.shop].queue)
        _drop(state, g, state.shops[group.shop].benches)
    for job in range(group.first_job, group.end_of_jobs):
        if state.laws[job].crew != NONE:
            _drop_jobs(state, g, state.laws[job])


@rule
def _drop_jobs(state: State, g: int, job: Law) -> None:
    """Take a group's units away from the crew and the store of one kind of job."""
    crew = state.crews[job.crew]
    state.on_workload(job.crew)
    if _drop(state, g, crew.in_hand) and crew.stalled != NONE:
        stall(state, job.crew, True)  # so it stays busy, until it has looked for other jobs
    _drop(state, g, crew.queue)
    if job.store != NONE:
        store = state.stores[job.store]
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
    for job in range(group.first_job, group.end_of_jobs):
        c = state.laws[job].crew
        if c != NONE and state.crews[c].stalled != NONE:
            carry_on(state, c)
    if group.shop != NONE:
        shop = state.shops[group.shop]
        while state.places[shop.queue].size and state.places[shop.benches].size < shop.size:
            put(state, take_first(state, shop.queue), shop.benches)
