"""What happens at time 0, and when a clock rings."""

from simrel.kernel.chance import OTHER, STREAMS_PER_UNIT, how_many
from simrel.kernel.crews import end_vacation, leave, release, submit
from simrel.kernel.places import begin, discard, empty_places, insert, new_node, note, put, some_of, take, take_first
from simrel.kernel.programs import value_of
from simrel.kernel.records import (
    ARROW,
    ARROWS,
    CALENDARS,
    FAILS,
    INSPECTION,
    IS_RECALLED,
    IS_STRUCK,
    IS_WORN,
    LEAD_TIME,
    LIFE,
    MAINTENANCE,
    NONE,
    OUTAGE,
    PENDING_SHOCKS,
    PROOF_TEST,
    REPAIR,
    RINGS,
    SCRAP,
    SHOCK,
    SLOW_ARROWS,
    STATE,
    STRUCK,
    SWITCHOVER,
    UP,
    VACATION,
    Group,
    hot_rule,
    rule,
)
from simrel.kernel.world import World


@rule
def start(w: World) -> None:
    """Every unit is new, and a crew that takes vacations is starting one."""
    empty_places(w)
    for c in range(w.crew_count):
        leave(w, c)
    for s in range(w.starter_count):
        starter = w.starters[s]
        for n in range(starter.count):
            i = new_node(w, starter.law, starter.number + n, starter.streams + n * STREAMS_PER_UNIT)
            if starter.place == NONE:
                _admit(w, w.laws[starter.law].owner, i)
            else:
                put(w, i, starter.place)
    if w.is_diagram:
        _enter(w, 0)


@hot_rule
def ring(w: World, i: int) -> None:
    """The clock of node `i`, which stands for one unit, has run out."""
    law = w.laws[w.nodes[i].law]
    if law.role == LIFE:
        _end_life(w, law.owner, i)
    elif REPAIR <= law.role <= MAINTENANCE:
        _end_job(w, law.owner, i)
    else:
        _ring_other(w, i)


@rule
def _ring_other(w: World, i: int) -> None:
    node = w.nodes[i]
    law = w.laws[node.law]
    role, owner = law.role, law.owner
    if role == VACATION:
        end_vacation(w, owner, i)
    elif role == ARROW:
        _enter(w, owner)
    else:
        take(w, i)
        if role <= SWITCHOVER:
            _hand_on(w, w.groups[owner], i)
        elif role == INSPECTION:
            _end_inspection(w, w.groups[owner], i)
        elif role == LEAD_TIME:
            _deliver(w, owner, i)
        else:
            begin(node, node.law)
            node.repairs += role != SHOCK
            put(w, i, PENDING_SHOCKS if role == SHOCK else CALENDARS)
            if role == SHOCK:
                _shock(w, owner)
            elif role == PROOF_TEST:
                note(w, RINGS, owner, node.law, NONE)
                while w.places[w.groups[owner].hidden].size:
                    _hand_on(w, w.groups[owner], take_first(w, w.groups[owner].hidden))
            else:
                _take_out(w, owner, 1.0, IS_RECALLED)


@hot_rule
def count_working(w: World, g: int, change: int) -> None:
    group = w.groups[g]
    group.working += change
    w.counts += change * group.stride
    w.failed -= change
    w.cause = g


@hot_rule
def _admit(w: World, g: int, i: int) -> None:
    """A unit comes into service: it runs if there is room, else it stands by."""
    group = w.groups[g]
    count_working(w, g, 1)
    put(w, i, group.running if w.places[group.running].size < group.active else group.standby)


@hot_rule
def _take_over(w: World, group: Group) -> None:
    while w.places[group.standby].size and w.places[group.running].size < group.active:
        put(w, take_first(w, group.standby), group.running)


@hot_rule
def _end_life(w: World, g: int, i: int) -> None:
    group, node = w.groups[g], w.nodes[i]
    was_running = node.place == group.running
    worn = node.order > w.laws[node.law].order + node.number
    take(w, i)
    count_working(w, g, -1)
    note(w, IS_WORN if worn else FAILS, node.number, node.law, NONE)
    _take_over(w, group)
    if worn:
        _order_job(w, group, i, group.maintenance)
        return
    _keep_age(w, group, i)
    if was_running and (group.coverage < 1 or group.switchover != NONE) and value_of(w, UP) != 0:
        outage = group.reboot if how_many(w, node.streams + OTHER, 1, 1 - group.coverage) else group.switchover
        if outage != NONE:
            begin(node, outage)
            put(w, i, OUTAGE)
            return
    _notice(w, group, i)


@hot_rule
def _keep_age(w: World, group: Group, i: int) -> None:
    """Work out the virtual age that a repair would leave."""
    if group.kijima:
        node = w.nodes[i]
        kept = node.virtual_age if group.kijima == 1 else 0.0
        node.virtual_age = kept + group.factor * (node.last_age - node.left - kept)


@hot_rule
def _notice(w: World, group: Group, i: int) -> None:
    """A failed unit is handed on now, or after the next proof test."""
    if group.hidden == NONE and group.shop == NONE and group.max_repairs == NONE and group.repair != NONE:
        _order_job(w, group, i, group.repair)
    elif group.hidden == NONE:
        _hand_on(w, group, i)
    else:
        put(w, i, group.hidden)


@rule
def _hand_on(w: World, group: Group, i: int) -> None:
    node = w.nodes[i]
    if group.max_repairs != NONE and node.repairs >= group.max_repairs:
        _order_job(w, group, i, group.replacement)
    elif group.shop != NONE:
        shop = w.shops[group.shop]
        begin(node, group.inspection)
        put(w, i, shop.benches if w.places[shop.benches].size < shop.size else shop.queue)
    elif group.repair != NONE:
        _order_job(w, group, i, group.repair)
    else:
        begin(node, group.life)
        put(w, i, SCRAP)


@rule
def _end_inspection(w: World, group: Group, i: int) -> None:
    shop = w.shops[group.shop]
    if w.places[shop.queue].size:
        put(w, take_first(w, shop.queue), shop.benches)
    repairable = how_many(w, w.nodes[i].streams + OTHER, 1, shop.repair_probability)
    _order_job(w, group, i, group.repair if repairable else group.replacement)


@hot_rule
def _order_job(w: World, group: Group, i: int, job: int) -> None:
    """A job takes a part, if its group has a store, and goes to the crew."""
    node = w.nodes[i]
    begin(node, job)
    if job != group.repair:
        node.repairs, node.virtual_age = 0, 0.0
    if group.store == NONE or _take_part(w, group.store, i):
        submit(w, group.crew, i)


@rule
def _take_part(w: World, s: int, i: int) -> bool:
    store = w.stores[s]
    on_shelf = w.places[store.orders].size < store.stock
    put(w, new_node(w, store.lead_time, s, store.streams), store.orders)
    if not on_shelf:
        put(w, i, store.queue)
    return on_shelf


@rule
def _deliver(w: World, s: int, i: int) -> None:
    store = w.stores[s]
    note(w, RINGS, s, store.lead_time, NONE)
    discard(w, i)
    if w.places[store.queue].size:
        j = take_first(w, store.queue)
        submit(w, w.groups[w.laws[w.nodes[j].law].owner].crew, j)


@hot_rule
def _end_job(w: World, g: int, i: int) -> None:
    group, node = w.groups[g], w.nodes[i]
    w.costs += w.laws[node.law].cost
    release(w, group.crew, i)
    if node.law == group.repair:
        node.repairs = min(node.repairs + 1, group.repairs_that_matter)
    begin(node, group.life_after_repair if node.repairs else group.life)
    _admit(w, g, i)


@rule
def _shock(w: World, s: int) -> None:
    shock = w.shocks[s]
    if not (w.down and w.suspends):
        for n in range(shock.start, shock.start + shock.size):
            _take_out(w, w.targets_of_shocks[n], shock.probability, IS_STRUCK)
        w.cause = w.group_count


@rule
def _take_out(w: World, g: int, probability: float, word: int) -> None:
    """Some working units leave service together; then each is handed on in turn, those with fewer repairs first."""
    group = w.groups[g]
    for p in (group.running, group.standby):
        i = w.places[p].first
        while i != NONE:
            after = w.nodes[i].after
            hits = how_many(w, w.nodes[i].streams + OTHER, w.nodes[i].count, probability)
            if hits:
                _set_aside(w, g, some_of(w, i, hits), word)
            i = after
    _take_over(w, group)
    while w.places[STRUCK].size:
        i = take_first(w, STRUCK)
        if word == IS_RECALLED:
            _order_job(w, group, i, group.maintenance)
        else:
            _keep_age(w, group, i)
            _notice(w, group, i)


@rule
def _set_aside(w: World, g: int, i: int, word: int) -> None:
    node = w.nodes[i]
    take(w, i)
    count_working(w, g, -node.count)
    note(w, word, node.number, node.law, NONE)
    before = w.places[STRUCK].last
    while before != NONE and w.nodes[before].repairs > node.repairs:
        before = w.nodes[before].before
    insert(w, i, STRUCK, before)


@rule
def _enter(w: World, v: int) -> None:
    """Enter a state of a diagram: all clocks start afresh."""
    for p in (ARROWS, SLOW_ARROWS):
        while w.places[p].size:
            discard(w, take_first(w, p))
    w.vertex = v
    vertex = w.vertices[v]
    note(w, STATE, v, NONE, NONE)
    for n in range(vertex.size):
        put(w, new_node(w, vertex.start + n, n, vertex.streams + n), w.laws[vertex.start + n].place)
