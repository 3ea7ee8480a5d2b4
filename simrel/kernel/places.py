"""Moving nodes between places. Each place is a doubly linked list; entering one starts or resumes the node's clock."""

import math

from simrel.kernel.clocks import add_alarm, remove_alarm
from simrel.kernel.programs import value_of
from simrel.kernel.records import ENTERS, NONE, RUNNING, STANDBY, TIMED, UNDRAWN, WAITING, Node, Place, hot_rule, rule
from simrel.kernel.world import World


@rule
def empty_places(w: World) -> None:
    w.used_nodes, w.free_node, w.counts, w.failed, w.costs = 0, NONE, 0, w.unit_count, 0.0
    for p in range(w.place_count):
        place = w.places[p]
        place.first, place.last, place.size = NONE, NONE, 0
    for g in range(w.group_count):
        w.groups[g].working = 0
    for c in range(w.clock_count):
        clock = w.clocks[c]
        clock.size, clock.due, clock.reading, clock.since, clock.speed = 0, math.inf, 0.0, 0.0, 0.0 if c else 1.0


@rule
def new_node(w: World, law: int, number: int, streams: int) -> int:
    i = w.free_node
    if i == NONE:
        i = w.used_nodes
        w.used_nodes += 1
    else:
        w.free_node = w.nodes[i].after
    node = w.nodes[i]
    node.law, node.phase, node.count, node.repairs = law, UNDRAWN, 1, 0
    node.number, node.streams, node.order, node.virtual_age = number, streams, 0, 0.0
    return i


@rule
def discard(w: World, i: int) -> None:
    """Give up a node that is in no place."""
    w.nodes[i].after = w.free_node
    w.free_node = i


@hot_rule
def begin(node: Node, law: int) -> None:
    """Give a node a new stage. Its clock starts when it first enters a place where clocks run."""
    node.law, node.phase = law, UNDRAWN


@hot_rule
def link(w: World, i: int, p: int, before: int) -> None:
    node, place = w.nodes[i], w.places[p]
    after = place.first if before == NONE else w.nodes[before].after
    node.place, node.before, node.after = p, before, after
    if before == NONE:
        place.first = i
    else:
        w.nodes[before].after = i
    if after == NONE:
        place.last = i
    else:
        w.nodes[after].before = i
    place.size += node.count


@hot_rule
def insert(w: World, i: int, p: int, before: int) -> None:
    """Put a node in a place, behind the node `before`, or at the front if that is NONE."""
    link(w, i, p, before)
    if w.places[p].clock != NONE:
        add_alarm(w, w.clocks[w.places[p].clock], i)
    note(w, ENTERS, w.nodes[i].number, w.nodes[i].law, p)


@hot_rule
def put(w: World, i: int, p: int) -> None:
    """Put a node at the back of a place."""
    insert(w, i, p, w.places[p].last)


@hot_rule
def take(w: World, i: int) -> None:
    """Take a node out of its place."""
    node = w.nodes[i]
    place = w.places[node.place]
    if node.before == NONE:
        place.first = node.after
    else:
        w.nodes[node.before].after = node.after
    if node.after == NONE:
        place.last = node.before
    else:
        w.nodes[node.after].before = node.before
    place.size -= node.count
    if place.clock != NONE:
        remove_alarm(w, w.clocks[place.clock], i)


@hot_rule
def some_of(w: World, i: int, count: int) -> int:
    """A node for the first `count` of the units that node `i` stands for."""
    return i if w.nodes[i].count == count else _split(w, i, count)


@rule
def _split(w: World, i: int, count: int) -> int:
    whole = w.nodes[i]
    j = new_node(w, whole.law, whole.number, whole.streams)
    part = w.nodes[j]
    part.count, part.phase, part.repairs = count, whole.phase, whole.repairs
    whole.count -= count
    w.places[whole.place].size -= count
    link(w, j, whole.place, whole.before)
    return j


@hot_rule
def take_first(w: World, p: int) -> int:
    """Take out the one unit that has been in a place the longest."""
    i = some_of(w, w.places[p].first, 1)
    take(w, i)
    return i


@rule
def speed_in(w: World, place: Place) -> float:
    """How fast clocks run in a place, once `w.down` is up to date."""
    if place.kind >= TIMED:
        return 0.0 if place.kind == WAITING else 1.0
    if w.down and w.suspends:
        return 0.0
    if place.kind == RUNNING:
        group = w.groups[place.owner]
        if group.load_program == NONE:
            return group.load
        return value_of(w, group.load_program) if group.working else 0.0
    return w.groups[place.owner].standby_load if place.kind == STANDBY else 1.0


@hot_rule
def note(w: World, word: int, number: int, law: int, place: int) -> None:
    """Write a line of the log, if one is kept."""
    if w.logging:
        line = w.log[w.log_size]
        line.step, line.time, line.word = w.events, w.now, word
        line.number, line.law, line.place = number, law, place
        w.log_size += 1
