"""Moving nodes between places. Each place is a doubly linked list, and the loop is told of each move."""

from simrel.kernel.compiler.marks import hot_rule, rule
from simrel.kernel.rules.expressions import change_count, fault, value_of
from simrel.kernel.rules.records import NONE, SHOCKS, TIMED, UNDRAWN, WAITING, Node, Place
from simrel.kernel.rules.state import State


@rule
def empty_places(state: State) -> None:
    state.used_nodes, state.free_node, state.failed, state.costs = 0, NONE, state.unit_count, 0.0
    for p in range(len(state.places)):
        place = state.places[p]
        place.first, place.last, place.size = NONE, NONE, 0
    for g in range(len(state.groups)):
        change_count(state, g, -state.groups[g].working)


@rule
def new_node(state: State, law: int, number: int, streams: int) -> int:
    i = state.free_node
    if i == NONE:
        i = state.used_nodes
        state.used_nodes += 1
    else:
        state.free_node = state.nodes[i].after
    node = state.nodes[i]
    node.law, node.phase, node.count, node.repairs, node.mode, node.kept = law, UNDRAWN, 1, 0, 0, 0
    node.number, node.streams, node.order, node.slot, node.virtual_age = number, streams, 0, NONE, 0.0
    return i


@rule
def discard(state: State, i: int) -> None:
    """Give up a node that is in no place."""
    state.nodes[i].after = state.free_node
    state.free_node = i


@hot_rule
def begin(node: Node, law: int) -> None:
    """Give a node a new stage. Its clock starts when it first enters a place where clocks run."""
    node.law, node.phase = law, UNDRAWN


@hot_rule
def link(state: State, i: int, p: int, before: int) -> None:
    place = state.places[p]
    _link_between(state, i, p, before, place.first if before == NONE else state.nodes[before].after)


@hot_rule
def _link_between(state: State, i: int, p: int, before: int, after: int) -> None:
    node, place = state.nodes[i], state.places[p]
    _join(state, place, before, i, i)
    _join(state, place, i, after, i)
    node.place, node.before, node.after = p, before, after
    place.size += node.count


@hot_rule
def _join(state: State, place: Place, before: int, after: int, spare: int) -> None:
    """Make two nodes neighbours. What would be written to NONE goes to a spare node, which saves a branch."""
    first, last = place.first, place.last
    place.first = after if before == NONE else first
    place.last = before if after == NONE else last
    state.nodes[spare if before == NONE else before].after = after
    state.nodes[spare if after == NONE else after].before = before


@hot_rule
def insert(state: State, i: int, p: int, before: int) -> None:
    """Put a node in a place, behind the node `before`, or at the front if that is NONE."""
    link(state, i, p, before)
    state.on_enter(i, p)


@hot_rule
def put(state: State, i: int, p: int) -> None:
    """Put a node at the back of a place."""
    _link_between(state, i, p, state.places[p].last, NONE)
    state.on_enter(i, p)


@hot_rule
def take(state: State, i: int) -> None:
    """Take a node out of its place."""
    node = state.nodes[i]
    place = state.places[node.place]
    _join(state, place, node.before, node.after, i)
    place.size -= node.count
    state.on_leave(i, place)


@hot_rule
def some_of(state: State, i: int, count: int) -> int:
    """A node for the first `count` of the units that node `i` stands for."""
    return i if state.nodes[i].count == count else _split(state, i, count)


@rule
def _split(state: State, i: int, count: int) -> int:
    whole = state.nodes[i]
    j = new_node(state, whole.law, whole.number, whole.streams)
    part = state.nodes[j]
    part.count, part.phase, part.repairs, part.mode, part.kept = (
        count,
        whole.phase,
        whole.repairs,
        whole.mode,
        whole.kept,
    )
    whole.count -= count
    state.places[whole.place].size -= count
    link(state, j, whole.place, whole.before)
    return j


@hot_rule
def take_first(state: State, p: int) -> int:
    """Take out the one unit that has been in a place the longest."""
    i = some_of(state, state.places[p].first, 1)
    take(state, i)
    return i


@rule
def speed_in(state: State, place: Place) -> float:
    """How fast clocks run in a place that is not empty, once `state.down` is up to date."""
    if place.kind >= TIMED:
        if place.speed == NONE:
            return 0.0 if place.kind == WAITING else 1.0
    elif state.down and state.suspends:
        return 0.0
    speed = 1.0 if place.kind == SHOCKS else value_of(state, place.speed)
    return speed if speed >= 0 else fault(state)
