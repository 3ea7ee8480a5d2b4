"""Clocks: each keeps a heap of alarms, and knows when the first is due. A change of speed touches no alarm."""

import math

from simrel.kernel.draws import start_clock
from simrel.kernel.records import UNDRAWN, Clock, hot_rule, rule
from simrel.kernel.world import World


@hot_rule
def reading_at(clock: Clock, time: float) -> float:
    return clock.reading + clock.speed * (time - clock.since)


@hot_rule
def _to_tick(w: World, time: float) -> float:
    if w.ticks and 0 < time * w.ticks < 2.0**52:
        return math.floor(time * w.ticks + 0.5) / w.ticks
    return time


@hot_rule
def add_alarm(w: World, clock: Clock, i: int) -> None:
    """Start or resume a node's clock."""
    node = w.nodes[i]
    if node.phase == UNDRAWN:
        start_clock(w, node)
    clock.size += 1
    if _rise(w, clock, clock.size - 1, _to_tick(w, reading_at(clock, w.now) + node.left), node.order, i) == 0:
        _set_due(w, clock)


@hot_rule
def remove_alarm(w: World, clock: Clock, i: int) -> None:
    """Stop a node's clock, keeping the time that is left."""
    node, heap = w.nodes[i], clock.heap
    slot = node.slot
    node.left = max(w.alarms[heap + slot].mark - reading_at(clock, w.now), 0.0)
    clock.size -= 1
    if slot < clock.size:
        hole = slot
        while 2 * hole + 1 < clock.size:  # sink the hole to the bottom, then let the last alarm rise from there
            child = 2 * hole + 1
            left, right = w.alarms[heap + child], w.alarms[heap + child + 1]
            child += _precedes(right.mark, right.order, left.mark, left.order) & (child + 1 < clock.size)
            moved = w.alarms[heap + child]
            _seat(w, clock, hole, moved.mark, moved.order, moved.node)
            hole = child
        last = w.alarms[heap + clock.size]
        _rise(w, clock, hole, last.mark, last.order, last.node)
    if slot == 0:
        _set_due(w, clock)


@hot_rule
def _precedes(time: float, order: int, other_time: float, other_order: int) -> bool:
    return (time < other_time) | ((time == other_time) & (order < other_order))


@hot_rule
def _rise(w: World, clock: Clock, slot: int, mark: float, order: int, i: int) -> int:
    while slot > 0:
        parent = w.alarms[clock.heap + ((slot - 1) >> 1)]
        if not _precedes(mark, order, parent.mark, parent.order):
            break
        _seat(w, clock, slot, parent.mark, parent.order, parent.node)
        slot = (slot - 1) >> 1
    _seat(w, clock, slot, mark, order, i)
    return slot


@hot_rule
def _seat(w: World, clock: Clock, slot: int, mark: float, order: int, i: int) -> None:
    alarm = w.alarms[clock.heap + slot]
    alarm.mark, alarm.order, alarm.node = mark, order, i
    w.nodes[i].slot = slot


@hot_rule
def _set_due(w: World, clock: Clock) -> None:
    first = w.alarms[clock.heap]
    clock.order = first.order
    if clock.size == 0:
        clock.due = math.inf
    elif clock.speed == 0:
        clock.due = w.now if first.mark <= clock.reading else math.inf
    else:
        clock.due = max(_to_tick(w, clock.since + (first.mark - clock.reading) * clock.slowness), w.now)


@rule
def set_speed(w: World, clock: Clock, speed: float) -> None:
    """Change speed. An alarm that is due at this very instant still rings."""
    if speed != clock.speed:
        clock.reading = w.alarms[clock.heap].mark if clock.due <= w.now else reading_at(clock, w.now)
        clock.since, clock.speed, clock.slowness = w.now, speed, 1 / speed
        _set_due(w, clock)


@hot_rule
def next_clock(w: World) -> Clock:
    """The clock that rings first."""
    best, due, order = 0, w.clocks[0].due, w.clocks[0].order
    for c in range(1, w.clock_count):
        clock = w.clocks[c]
        if _precedes(clock.due, clock.order, due, order):
            best, due, order = c, clock.due, clock.order
    return w.clocks[best]


@hot_rule
def sound(w: World, clock: Clock) -> int:
    """Move time on to a clock's first alarm, and return that node."""
    first = w.alarms[clock.heap]
    w.now = clock.since = clock.due
    clock.reading = first.mark
    return first.node
