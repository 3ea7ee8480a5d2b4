"""The rules of crews: the queue, the N-policy, vacations and preemption.

A crew is busy while it has a job in hand, or is *stalled*: called to work, but with nobody on duty.
"""

from simrel.kernel.compiler.marks import hot_rule, rule
from simrel.kernel.rules.expressions import set_leaf
from simrel.kernel.rules.places import begin, discard, insert, new_node, put, some_of, take, take_first
from simrel.kernel.rules.records import BUSY, IDLE, NONE, Crew
from simrel.kernel.rules.state import State


@hot_rule
def submit(state: State, c: int, i: int) -> None:
    """A job comes to a crew."""
    crew = state.crews[c]
    state.on_job(c)
    at_work = state.places[crew.in_hand].size
    if at_work >= crew.size and not crew.by_priority:
        put(state, i, crew.queue)
    elif at_work == 0 and crew.eager:
        _begin_work(state, c)
        _start(state, c, i)
    else:
        _consider(state, c, i)


@rule
def _consider(state: State, c: int, i: int) -> None:
    crew = state.crews[c]
    in_hand = state.places[crew.in_hand]
    if 0 < in_hand.size < crew.on_duty:
        _start(state, c, i)
    elif in_hand.size and crew.preempts and _priority(state, i) < _priority(state, in_hand.last):
        _displace(state, c)
        _start(state, c, i)
    else:
        if crew.by_priority:
            _insert_by_priority(state, i, crew.queue)
        else:
            put(state, i, crew.queue)
        is_idle = not is_busy(state, crew) and state.places[crew.away].size == 0
        if is_idle and state.places[crew.queue].size >= crew.start_at:
            _start_busy_period(state, c)


@hot_rule
def is_busy(state: State, crew: Crew) -> bool:
    return state.places[crew.in_hand].size > 0 or (crew.stalled != NONE and state.terms[crew.stalled].value != 0)


@hot_rule
def release(state: State, c: int, i: int) -> None:
    """A job is done, and its repairer takes the next. With none left, the crew leaves."""
    crew = state.crews[c]
    waiting = state.places[crew.queue].size
    if not waiting:
        state.on_workload(c)
    take(state, i)
    if waiting:
        _take_in_hand(state, crew, take_first(state, crew.queue))
    elif state.places[crew.in_hand].size == 0:
        leave(state, c)


@rule
def leave(state: State, c: int) -> None:
    crew = state.crews[c]
    if crew.vacation == NONE:
        state.log_event(IDLE, c, NONE, NONE)
    else:
        put(state, new_node(state, crew.vacation, c, crew.streams), crew.away)


@rule
def end_vacation(state: State, c: int, i: int) -> None:
    crew = state.crews[c]
    take(state, i)
    discard(state, i)
    if state.places[crew.queue].size >= crew.start_at:
        _start_busy_period(state, c)
    elif crew.leaves_again:
        leave(state, c)
    else:
        state.log_event(IDLE, c, NONE, NONE)


@rule
def _start_busy_period(state: State, c: int) -> None:
    crew = state.crews[c]
    _begin_work(state, c)
    for _ in range(min(crew.on_duty, state.places[crew.queue].size)):
        _start(state, c, take_first(state, crew.queue))
    if crew.on_duty == 0:
        stall(state, c, True)


@rule
def stall(state: State, c: int, is_stalled: bool) -> None:
    state.on_workload(c)
    set_leaf(state, state.crews[c].stalled, 1.0 if is_stalled else 0.0)


@rule
def carry_on(state: State, c: int) -> None:
    """The number on duty has changed, or jobs were dropped: a busy crew takes in hand as many as it may."""
    crew = state.crews[c]
    in_hand, queue = state.places[crew.in_hand], state.places[crew.queue]
    if is_busy(state, crew):
        while in_hand.size > crew.on_duty:
            _displace(state, c)
        while in_hand.size < crew.on_duty and queue.size:
            _start(state, c, take_first(state, crew.queue))
        stall(state, c, in_hand.size == 0 and queue.size > 0)
        if in_hand.size + queue.size == 0:
            leave(state, c)


@hot_rule
def _begin_work(state: State, c: int) -> None:
    state.on_busy_period(c)
    state.log_event(BUSY, c, NONE, NONE)


@hot_rule
def _start(state: State, c: int, i: int) -> None:
    state.on_workload(c)
    _take_in_hand(state, state.crews[c], i)


@hot_rule
def _take_in_hand(state: State, crew: Crew, i: int) -> None:
    if crew.ranks:
        _insert_by_priority(state, i, crew.in_hand)
    else:
        put(state, i, crew.in_hand)


@rule
def _displace(state: State, c: int) -> None:
    """The least urgent job in hand goes back, ahead of all that wait with its priority."""
    crew = state.crews[c]
    state.on_workload(c)
    i = some_of(state, state.places[crew.in_hand].last, 1)
    take(state, i)
    if crew.restarts:
        begin(state.nodes[i], state.nodes[i].law)
    before, j = NONE, state.places[crew.queue].first
    while crew.by_priority and j != NONE and _priority(state, j) < _priority(state, i):
        before, j = j, state.nodes[j].after
    insert(state, i, crew.queue, before)


@rule
def _insert_by_priority(state: State, i: int, p: int) -> None:
    """Put a job behind the last that is as urgent. It is sought from both ends, so as not to wade through a backlog."""
    front, back = state.places[p].first, state.places[p].last
    while back != NONE and _priority(state, back) > _priority(state, i):
        back = state.nodes[front if _priority(state, front) > _priority(state, i) else back].before
        front = state.nodes[front].after
    insert(state, i, p, back)


@hot_rule
def _priority(state: State, i: int) -> int:
    return state.laws[state.nodes[i].law].priority
