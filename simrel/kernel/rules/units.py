"""The rules of a unit's life: it works or stands by, fails, is inspected, gets a part, and is mended."""

from simrel.kernel.compiler.marks import hot_rule, rule
from simrel.kernel.rules.chance import how_many
from simrel.kernel.rules.crews import release, submit
from simrel.kernel.rules.expressions import change_count, structure_holds
from simrel.kernel.rules.places import begin, discard, insert, new_node, put, some_of, take, take_first
from simrel.kernel.rules.records import (
    FAILS,
    FIRES,
    IS_RECALLED,
    IS_WORN,
    NONE,
    OTHER,
    OUTAGE,
    REPAIR,
    SCRAP,
    STRUCK,
    Group,
)
from simrel.kernel.rules.state import State


@hot_rule
def count_working(state: State, g: int, change: int) -> None:
    """Change the number of a group's units that work."""
    change_count(state, g, change)
    state.failed -= change
    state.cause = g


@hot_rule
def admit(state: State, g: int, i: int) -> None:
    """A unit comes into service: it runs if there is room, else it stands by."""
    group = state.groups[g]
    count_working(state, g, 1)
    put(state, i, group.running if state.places[group.running].size < group.active else group.standby)


@hot_rule
def _take_over(state: State, group: Group) -> None:
    while state.places[group.standby].size and state.places[group.running].size < group.active:
        put(state, take_first(state, group.standby), group.running)


@hot_rule
def end_life(state: State, g: int, i: int) -> None:
    """A unit fails, or reaches its age for maintenance."""
    group, node = state.groups[g], state.nodes[i]
    was_running = node.place == group.running
    worn = node.order > state.laws[node.law].order + node.number
    take(state, i)
    count_working(state, g, -1)
    if not worn:
        node.left = 0.0  # its clock may show a little less, if the time was rounded to a tick
        _keep_age(state, group, i, NONE)
    state.log_event(IS_WORN if worn else FAILS, node.number, node.law, node.mode)
    _take_over(state, group)
    if worn:
        state.cause += state.excused
        _order_job(state, i, group.maintenance)
        return
    if was_running and (group.coverage < 1 or group.switchover != NONE) and structure_holds(state):
        outage = group.reboot if how_many(state, node.streams + OTHER, 1, 1 - group.coverage) else group.switchover
        if outage != NONE:
            begin(node, outage)
            put(state, i, OUTAGE)
            state.stirred = 1
            return
    _notice(state, group, i)


@hot_rule
def _keep_age(state: State, group: Group, i: int, mode: int) -> None:
    """Work out the age that a repair would leave. See `stop_modes` for the `mode`."""
    node = state.nodes[i]
    if group.mode_count > 1:
        state.stop_modes(group, i, mode)
    elif group.kijima:
        kept = node.virtual_age if group.kijima == 1 and node.law == group.life else 0.0
        node.virtual_age = kept + group.factor * (node.last_age - node.left - kept)
    else:
        node.virtual_age = 0.0


@hot_rule
def _notice(state: State, group: Group, i: int) -> None:
    """A failed unit is handed on now, or after the next proof test."""
    mode = state.modes[group.first_mode + state.nodes[i].mode]
    if mode.hidden == NONE and group.shop == NONE and group.max_repairs == NONE and mode.repair != NONE:
        _order_job(state, i, mode.repair)
    elif mode.hidden == NONE:
        hand_on(state, group, i)
    else:
        put(state, i, mode.hidden)


@rule
def hand_on(state: State, group: Group, i: int) -> None:
    """A unit that is known to have failed goes to be replaced, inspected, repaired or scrapped."""
    node = state.nodes[i]
    if group.max_repairs != NONE and node.repairs >= group.max_repairs:
        _order_job(state, i, group.replacement)
    elif group.shop != NONE:
        shop = state.shops[group.shop]
        begin(node, group.inspection)
        put(state, i, shop.benches if state.places[shop.benches].size < shop.size else shop.queue)
    elif _repair_of(state, group, i) != NONE:
        _order_job(state, i, _repair_of(state, group, i))
    else:
        node.mode = node.kept = 0
        begin(node, group.life)
        put(state, i, SCRAP)


@hot_rule
def _repair_of(state: State, group: Group, i: int) -> int:
    return state.modes[group.first_mode + state.nodes[i].mode].repair


@rule
def end_inspection(state: State, group: Group, i: int) -> None:
    """The shop takes its next unit, and gives its verdict on this one."""
    shop = state.shops[group.shop]
    if state.places[shop.queue].size:
        put(state, take_first(state, shop.queue), shop.benches)
    repairable = how_many(state, state.nodes[i].streams + OTHER, 1, shop.repair_probability)
    _order_job(state, i, _repair_of(state, group, i) if repairable else group.replacement)


@hot_rule
def _order_job(state: State, i: int, job: int) -> None:
    """A job takes a part, if it has a store, and goes to its crew."""
    node, law = state.nodes[i], state.laws[job]
    begin(node, job)
    if law.role != REPAIR:
        node.repairs, node.virtual_age, node.mode, node.kept = 0, 0.0, 0, 0
    if law.store == NONE or _take_part(state, law.store, i):
        submit(state, law.crew, i)


@rule
def _take_part(state: State, s: int, i: int) -> bool:
    store = state.stores[s]
    on_shelf = state.places[store.orders].size < store.stock
    put(state, new_node(state, store.lead_time, s, store.streams), store.orders)
    if not on_shelf:
        put(state, i, store.queue)
    return on_shelf


@rule
def deliver(state: State, s: int, i: int) -> None:
    """A part arrives, and goes to the job that has waited longest for one, if any does."""
    store = state.stores[s]
    state.log_event(FIRES, s, store.lead_time, NONE)
    discard(state, i)
    if state.places[store.queue].size:
        j = take_first(state, store.queue)
        submit(state, state.laws[state.nodes[j].law].crew, j)


@hot_rule
def end_job(state: State, g: int, i: int) -> None:
    """A repair, a replacement or maintenance is done, and the unit comes back into service."""
    group, node = state.groups[g], state.nodes[i]
    job = state.laws[node.law]
    state.costs += job.cost
    release(state, job.crew, i)
    if job.role == REPAIR:
        node.repairs = min(node.repairs + 1, group.repairs_that_matter)
    begin(node, group.life_after_repair if node.repairs else group.life)
    if group.mode_count > 1 and job.role == REPAIR:
        state.restart_modes(group, i)
    admit(state, g, i)


@rule
def take_out(state: State, g: int, probability: float, word: int, mode: int) -> None:
    """Some working units leave service together; then each is handed on in turn, those with fewer repairs first."""
    group = state.groups[g]
    for p in (group.running, group.standby):
        i = state.places[p].first
        while i != NONE:
            after = state.nodes[i].after
            hits = how_many(state, state.nodes[i].streams + OTHER, state.nodes[i].count, probability)
            if hits:
                set_aside(state, g, some_of(state, i, hits), word)
            i = after
    hand_on_struck(state, group, word, mode)


@rule
def hand_on_struck(state: State, group: Group, word: int, mode: int) -> None:
    """Standbys take the places of the units that were set aside, and those go their ways. Any failure is in `mode`."""
    _take_over(state, group)
    while state.places[STRUCK].size:
        i = take_first(state, STRUCK)
        if word == IS_RECALLED:
            _order_job(state, i, group.maintenance)
        else:
            _keep_age(state, group, i, mode)
            _notice(state, group, i)


@rule
def set_aside(state: State, g: int, i: int, word: int) -> None:
    node = state.nodes[i]
    take(state, i)
    count_working(state, g, -node.count)
    state.log_event(word, node.number, node.law, NONE)
    before = state.places[STRUCK].last
    while before != NONE and state.nodes[before].repairs > node.repairs:
        before = state.nodes[before].before
    insert(state, i, STRUCK, before)
