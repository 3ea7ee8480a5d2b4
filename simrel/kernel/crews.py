"""The rules of crews: the queue, the N-policy, vacations and preemption. A crew is busy while it has a job in hand."""

from simrel.kernel.places import discard, insert, new_node, note, put, some_of, take, take_first
from simrel.kernel.records import BUSY, IDLE, NONE, Crew, hot_rule, rule
from simrel.kernel.world import World


@hot_rule
def submit(w: World, c: int, i: int) -> None:
    """A job comes to a crew."""
    crew = w.crews[c]
    at_work = w.places[crew.in_hand].size
    if at_work >= crew.size and not crew.by_priority:
        put(w, i, crew.queue)
    else:
        _consider(w, c, i)


@rule
def _consider(w: World, c: int, i: int) -> None:
    crew = w.crews[c]
    in_hand = w.places[crew.in_hand]
    if 0 < in_hand.size < crew.size:
        _start(w, crew, i)
    elif in_hand.size and crew.preempts and _priority(w, i) < _priority(w, in_hand.last):
        _displace(w, crew)
        _start(w, crew, i)
    else:
        insert(w, i, crew.queue, _last_as_urgent(w, crew.queue, i) if crew.by_priority else w.places[crew.queue].last)
        if in_hand.size == 0 and w.places[crew.away].size == 0 and w.places[crew.queue].size >= crew.start_at:
            _start_busy_period(w, c)


@hot_rule
def release(w: World, c: int, i: int) -> None:
    """A job is done, and its repairer takes the next. With none left, the crew leaves."""
    crew = w.crews[c]
    tally(w, crew)
    take(w, i)
    if w.places[crew.queue].size:
        _start(w, crew, take_first(w, crew.queue))
    elif w.places[crew.in_hand].size == 0:
        leave(w, c)


@rule
def leave(w: World, c: int) -> None:
    crew = w.crews[c]
    if crew.vacation == NONE:
        note(w, IDLE, c, NONE, NONE)
    else:
        put(w, new_node(w, crew.vacation, c, crew.streams), crew.away)


@rule
def end_vacation(w: World, c: int, i: int) -> None:
    crew = w.crews[c]
    take(w, i)
    discard(w, i)
    if w.places[crew.queue].size >= crew.start_at:
        _start_busy_period(w, c)
    elif crew.leaves_again:
        leave(w, c)
    else:
        note(w, IDLE, c, NONE, NONE)


@rule
def _start_busy_period(w: World, c: int) -> None:
    crew = w.crews[c]
    crew.periods += 1
    note(w, BUSY, c, NONE, NONE)
    for _ in range(min(crew.size, w.places[crew.queue].size)):
        _start(w, crew, take_first(w, crew.queue))


@hot_rule
def _start(w: World, crew: Crew, i: int) -> None:
    tally(w, crew)
    insert(w, i, crew.in_hand, _last_as_urgent(w, crew.in_hand, i) if crew.preempts else w.places[crew.in_hand].last)


@rule
def _displace(w: World, crew: Crew) -> None:
    """The least urgent job in hand goes back, ahead of all that wait with its priority."""
    tally(w, crew)
    i = some_of(w, w.places[crew.in_hand].last, 1)
    take(w, i)
    before, j = NONE, w.places[crew.queue].first
    while j != NONE and _priority(w, j) < _priority(w, i):
        before, j = j, w.nodes[j].after
    insert(w, i, crew.queue, before)


@rule
def _last_as_urgent(w: World, p: int, i: int) -> int:
    j = w.places[p].last
    while j != NONE and _priority(w, j) > _priority(w, i):
        j = w.nodes[j].before
    return j


@hot_rule
def _priority(w: World, i: int) -> int:
    return w.groups[w.laws[w.nodes[i].law].owner].priority


@hot_rule
def tally(w: World, crew: Crew) -> None:
    """Bring a crew's accounts up to now, before its number of jobs in hand changes."""
    at_work, elapsed = w.places[crew.in_hand].size, w.now - crew.since
    crew.work += at_work * elapsed
    crew.busy_time += min(at_work, 1) * elapsed
    crew.since = w.now
