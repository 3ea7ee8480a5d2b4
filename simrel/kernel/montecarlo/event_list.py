"""The event list. Each event is due at a reading of its clock, so a change of speed moves none.

Jobs and all else that nothing slows down run on *plain time*. Lives run on *operating time*, which stands still while
the system is suspended. Lives that go at a speed other than 1 share a clock with all others of that speed, and its
first event stands in for it among those of operating time. The jobs of a crew whose speed is not 1 do the same on plain
time. So the next event is always the first of one of two clocks.
"""

import math

from simrel.kernel.compiler.marks import hot_rule, rule
from simrel.kernel.montecarlo.state import OPERATING, PLAIN, Clock, MonteCarlo
from simrel.kernel.montecarlo.tournament import add, clear, first_of, remove, replace
from simrel.kernel.rules.expressions import fault, update
from simrel.kernel.rules.records import ABOVE_ALL, LIFE, NONE, UNDRAWN, UNLISTED, Node, Place
from simrel.model.timing import NEARLY_HALF, TIES, Rank

#: Reaching the age for maintenance comes this much later than failing, among simultaneous events.
_WORN_OFFSET = int(Rank.AGE_REACHED - Rank.UNIT_FAILS) * TIES
#: An event's order is that of its node, followed by this many bits for the node itself.
_NODE_BITS = 32


@rule
def clear_event_list(state: MonteCarlo) -> None:
    """Go back to time 0, with no event scheduled."""
    state.now, state.operated, state.first_stale = 0.0, 0.0, NONE
    for c in range(len(state.clocks)):
        clock = state.clocks[c]
        clear(state, clock)
        if c > OPERATING:
            clock.reading, clock.since, clock.speed, clock.next_stale = 0.0, 0.0, 0.0, UNLISTED
            clock.slot = add(state, state.clocks[clock.outer], math.inf, 0)
            doubt_speed(state, c)


@hot_rule
def to_tick(state: MonteCarlo, time: float) -> float:
    """A time as the event list holds it."""
    if state.ticks > 0 and 0 < time * state.ticks < 2.0**52:
        return math.floor(time * state.ticks + NEARLY_HALF) / state.ticks
    return time


@hot_rule
def reading_of(state: MonteCarlo, c: int) -> float:
    """What a clock shows now."""
    if c <= OPERATING:
        return state.now if c == PLAIN else state.operated
    clock = state.clocks[c]
    return clock.reading + clock.speed * (_outer_reading(state, clock) - clock.since)


@hot_rule
def _outer_reading(state: MonteCarlo, clock: Clock) -> float:
    return state.now if clock.outer == PLAIN else state.operated


@hot_rule
def schedule(state: MonteCarlo, i: int, place: Place) -> None:
    """Start or resume the stage of a node that has entered a place, if a clock runs there."""
    c, node = place.clock, state.nodes[i]
    if c == NONE:
        return
    if node.phase == UNDRAWN:
        _start_stage(state, node)
    mark = to_tick(state, reading_of(state, c) + node.left)
    node.slot = add(state, state.clocks[c], mark, node.order << _NODE_BITS | i)
    if c > OPERATING:
        _stand_in(state, state.clocks[c])
        if not state.terms[state.clocks[c].term].value >= 0:
            doubt_speed(state, c)


@hot_rule
def _start_stage(state: MonteCarlo, node: Node) -> None:
    law = state.laws[node.law]
    node.phase, node.order = 0, law.order + node.number
    if law.role == LIFE and state.groups[law.owner].mode_count > 1:
        limit = state.time_modes(node, state.groups[law.owner])
        node.left = max(node.last_age - node.virtual_age, 0.0)
    else:
        node.left = state.draw_time(node, law)
        if law.role != LIFE:
            return
        limit, node.last_age = state.groups[law.owner].age_limit, node.virtual_age + node.left
    if node.last_age > limit:
        node.last_age, node.left = limit, max(limit - node.virtual_age, 0.0)
        node.order += _WORN_OFFSET


@hot_rule
def cancel(state: MonteCarlo, i: int, place: Place) -> None:
    """Withdraw the event of a node that has left a place, keeping the time that is left."""
    c, node = place.clock, state.nodes[i]
    if c == NONE:
        return
    node.left = max(state.event_list[node.slot].mark - reading_of(state, c), 0.0)
    remove(state, state.clocks[c], node.slot)
    node.slot = NONE
    if c > OPERATING:
        _stand_in(state, state.clocks[c])


@rule
def _stand_in(state: MonteCarlo, clock: Clock) -> None:
    """Enter a clock's first event among those of its outer clock. At speed 0 a life that is due ends, but no job."""
    first, now = first_of(state, clock), _outer_reading(state, clock)
    if clock.speed == 0:
        due = now if first.mark <= clock.reading and clock.outer == OPERATING else math.inf
    else:
        due = max(to_tick(state, clock.since + (first.mark - clock.reading) * clock.slowness), now)
    replace(state, state.clocks[clock.outer], clock.slot, due, first.order)


@hot_rule
def doubt_speed(state: MonteCarlo, c: int) -> None:
    """List a clock as one whose speed may be stale."""
    clock = state.clocks[c]
    if clock.next_stale == UNLISTED:
        clock.next_stale, state.first_stale, state.stirred = state.first_stale, c, 1


@hot_rule
def keep_speeds(state: MonteCarlo) -> None:
    """After an event, give each clock the speed that its term now has. While all stand still, that can wait."""
    if (state.pending_count or state.first_stale != NONE) and not (state.down and state.suspends):
        _set_speeds(state)


@rule
def _set_speeds(state: MonteCarlo) -> None:
    update(state, ABOVE_ALL - 1)
    while state.first_stale != NONE:
        c = state.first_stale
        clock = state.clocks[c]
        state.first_stale, clock.next_stale = clock.next_stale, UNLISTED
        speed = state.terms[clock.term].value
        if not speed >= 0:  # which matters only if some unit is to age at it
            speed = fault(state) if clock.size else 0.0
        change_speed(state, c, speed)


@hot_rule
def change_speed(state: MonteCarlo, c: int, speed: float) -> None:
    clock = state.clocks[c]
    if speed != clock.speed:
        now = _outer_reading(state, clock)
        is_due = state.event_list[clock.slot].mark <= now  # then it stays due
        clock.reading = first_of(state, clock).mark if is_due else reading_of(state, c)
        clock.since, clock.speed, clock.slowness = now, speed, 1 / speed
        _stand_in(state, clock)


@hot_rule
def next_event(state: MonteCarlo) -> tuple[float, int]:
    """When the next event is due, and whether on PLAIN or on OPERATING time."""
    job, life = first_of(state, state.clocks[PLAIN]), first_of(state, state.clocks[OPERATING])
    wait = life.mark - state.operated
    due = state.now if wait <= 0 else math.inf if state.down & state.suspends else to_tick(state, state.now + wait)
    if due > job.mark or (due >= job.mark and life.order >= job.order):
        return job.mark, PLAIN
    return due, OPERATING


@hot_rule
def advance_to(state: MonteCarlo, due: float, c: int) -> int:
    """Move time on to the next event, and return its node."""
    first = first_of(state, state.clocks[c])
    if c == OPERATING:
        state.operated = first.mark
    elif not state.down & state.suspends:
        state.operated = to_tick(state, state.operated + (due - state.now))
    state.now = due
    return first.order & ((1 << _NODE_BITS) - 1)
