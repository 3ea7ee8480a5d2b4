"""The event list: each clock keeps a heap of events, and knows when the first is due. A change of speed moves none."""

import math

from simrel.kernel.compiler.marks import hot_rule, rule
from simrel.kernel.montecarlo.state import Clock, MonteCarlo
from simrel.kernel.rules.records import LIFE, NONE, UNDRAWN, Node, Place
from simrel.model.timing import TIES, Rank

#: Reaching the age for maintenance comes this much later than failing, among simultaneous events.
_WORN_OFFSET = int(Rank.AGE_REACHED - Rank.UNIT_FAILS) * TIES


@rule
def clear_event_list(state: MonteCarlo) -> None:
    """Go back to time 0, with no event scheduled."""
    state.now = 0.0
    for c in range(len(state.clocks)):
        clock = state.clocks[c]
        clock.size, clock.due, clock.reading, clock.since, clock.speed = 0, math.inf, 0.0, 0.0, 0.0 if c else 1.0


@hot_rule
def reading_at(clock: Clock, time: float) -> float:
    return clock.reading + clock.speed * (time - clock.since)


@hot_rule
def _to_tick(state: MonteCarlo, time: float) -> float:
    if state.ticks and 0 < time * state.ticks < 2.0**52:
        return math.floor(time * state.ticks + 0.5) / state.ticks
    return time


@hot_rule
def schedule(state: MonteCarlo, i: int, place: Place) -> None:
    """Start or resume the stage of a node that has entered a place, if a clock runs there."""
    if place.clock == NONE:
        return
    node, clock = state.nodes[i], state.clocks[place.clock]
    if node.phase == UNDRAWN:
        _start_stage(state, node)
    clock.size += 1
    if (
        _rise(state, clock, clock.size - 1, _to_tick(state, reading_at(clock, state.now) + node.left), node.order, i)
        == 0
    ):
        _set_due(state, clock)


@hot_rule
def _start_stage(state: MonteCarlo, node: Node) -> None:
    law = state.laws[node.law]
    node.phase, node.order = 0, law.order + node.number
    node.left = state.draw_time(node, law)
    if law.role == LIFE:
        limit = state.groups[law.owner].age_limit
        node.last_age = node.virtual_age + node.left
        if node.last_age > limit:
            node.last_age, node.left = limit, limit - node.virtual_age
            node.order += _WORN_OFFSET


@hot_rule
def cancel(state: MonteCarlo, i: int, place: Place) -> None:
    """Withdraw the event of a node that has left a place, keeping the time that is left."""
    if place.clock == NONE:
        return
    node, clock = state.nodes[i], state.clocks[place.clock]
    heap, slot = clock.heap, node.slot
    node.left = max(state.event_list[heap + slot].mark - reading_at(clock, state.now), 0.0)
    clock.size -= 1
    if slot < clock.size:
        hole = slot
        while 2 * hole + 1 < clock.size:  # sink the hole to the bottom, then let the last event rise from there
            child = 2 * hole + 1
            left, right = state.event_list[heap + child], state.event_list[heap + child + 1]
            child += _precedes(right.mark, right.order, left.mark, left.order) & (child + 1 < clock.size)
            moved = state.event_list[heap + child]
            _seat(state, clock, hole, moved.mark, moved.order, moved.node)
            hole = child
        last = state.event_list[heap + clock.size]
        _rise(state, clock, hole, last.mark, last.order, last.node)
    if slot == 0:
        _set_due(state, clock)


@hot_rule
def _precedes(time: float, order: int, other_time: float, other_order: int) -> bool:
    return (time < other_time) | ((time == other_time) & (order < other_order))


@hot_rule
def _rise(state: MonteCarlo, clock: Clock, slot: int, mark: float, order: int, i: int) -> int:
    while slot > 0:
        parent = state.event_list[clock.heap + ((slot - 1) >> 1)]
        if not _precedes(mark, order, parent.mark, parent.order):
            break
        _seat(state, clock, slot, parent.mark, parent.order, parent.node)
        slot = (slot - 1) >> 1
    _seat(state, clock, slot, mark, order, i)
    return slot


@hot_rule
def _seat(state: MonteCarlo, clock: Clock, slot: int, mark: float, order: int, i: int) -> None:
    event = state.event_list[clock.heap + slot]
    event.mark, event.order, event.node = mark, order, i
    state.nodes[i].slot = slot


@hot_rule
def _set_due(state: MonteCarlo, clock: Clock) -> None:
    first = state.event_list[clock.heap]
    clock.order = first.order
    if clock.size == 0:
        clock.due = math.inf
    elif clock.speed == 0:
        clock.due = state.now if first.mark <= clock.reading else math.inf
    else:
        clock.due = max(_to_tick(state, clock.since + (first.mark - clock.reading) * clock.slowness), state.now)


@rule
def set_speed(state: MonteCarlo, clock: Clock, speed: float) -> None:
    """Change speed. An event that is due at this very instant still happens."""
    if speed != clock.speed:
        clock.reading = state.event_list[clock.heap].mark if clock.due <= state.now else reading_at(clock, state.now)
        clock.since, clock.speed, clock.slowness = state.now, speed, 1 / speed
        _set_due(state, clock)


@hot_rule
def next_clock(state: MonteCarlo) -> Clock:
    """The clock whose event comes first."""
    best, due, order = 0, state.clocks[0].due, state.clocks[0].order
    for c in range(1, len(state.clocks)):
        clock = state.clocks[c]
        if _precedes(clock.due, clock.order, due, order):
            best, due, order = c, clock.due, clock.order
    return state.clocks[best]


@hot_rule
def advance_to(state: MonteCarlo, clock: Clock) -> int:
    """Move time on to a clock's first event, and return that node."""
    first = state.event_list[clock.heap]
    state.now = clock.since = clock.due
    clock.reading = first.mark
    return first.node
