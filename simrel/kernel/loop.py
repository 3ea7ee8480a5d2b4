"""The event loop of the compiled engine. It can pause at any event and go on later, so Ctrl-C is never kept waiting."""

import math

from simrel.kernel.chance import COMMON, restart_streams, uniform
from simrel.kernel.clocks import next_clock, reading_at, set_speed, sound
from simrel.kernel.hazards import hazards
from simrel.kernel.places import note, speed_in
from simrel.kernel.programs import is_up, value_of
from simrel.kernel.records import (
    ARROWS,
    CUT,
    DEGRADED,
    DONE,
    FULL,
    LOOPS,
    NONE,
    PAUSED,
    PENDING_SHOCKS,
    STATUS,
    UP,
    hot_rule,
    rule,
)
from simrel.kernel.rules import count_working, ring, start
from simrel.kernel.world import World
from simrel.runs import Reading

_FIXED_COLUMNS = len(Reading)


@rule
def simulate(w: World) -> int:
    """Run the batch until it is done, or something needs Python's attention."""
    while w.replication < w.replications:
        if w.column == NONE:
            if w.all_events >= w.pause_at:
                return PAUSED
            _begin_replication(w)
        status = DONE
        while w.column < w.columns:
            until = w.times[w.replication * w.columns + w.column]
            status = _advance(w, until)
            if status not in (DONE, CUT):
                return status
            _read(w, w.now if status == CUT or (w.until_failure and w.has_failed) else until)
            w.column += 1
        w.all_events += w.events
        w.replication, w.column = w.replication + 1, NONE
        if status == CUT:
            return CUT
    return w.status


@rule
def _begin_replication(w: World) -> None:
    w.now = w.down_time = w.degraded_time = w.failed_time = 0.0
    w.column = w.events = w.at_once = w.failures = w.has_failed = w.down = w.degraded = 0
    for c in range(w.crew_count):
        crew = w.crews[c]
        crew.since = crew.work = crew.busy_time = 0.0
        crew.periods = 0
    for c in range(w.cause_count):
        w.causes[c].outages, w.causes[c].down_time = 0, 0.0
    restart_streams(w)
    start(w)
    down = int(not is_up(w))
    _change_status(w, down, 0 if down else is_degraded(w))
    _set_speeds(w)
    w.failures = w.causes[w.cause].outages = 0  # being down from the start is no passage from up to down


@rule
def _advance(w: World, until: float) -> int:
    """Run the events up to and including `until`."""
    until, stop = min(until, 1e308), min(w.most_events, w.pause_at - w.all_events)
    while True:
        clock = next_clock(w)
        if clock.due > until or w.status != DONE or (w.until_failure and w.has_failed):
            return w.status
        if w.events >= stop or w.log_size > w.log_room:
            return CUT if w.events >= w.most_events else PAUSED if w.events >= stop else FULL
        elapsed = clock.due - w.now
        w.at_once = 0 if elapsed > 0 else w.at_once + 1
        if w.at_once > w.most_at_once:
            return LOOPS
        w.degraded_time += w.degraded * elapsed
        w.failed_time += w.failed * elapsed
        w.events += 1
        ring(w, sound(w, clock))
        _settle(w)


@hot_rule
def is_degraded(w: World) -> int:
    """Whether the system, which is up, is degraded."""
    if not w.has_degraded:
        return 0
    return w.vertices[w.vertex].degraded if w.is_diagram else int(value_of(w, DEGRADED) != 0)


@hot_rule
def _settle(w: World) -> None:
    down = int(not is_up(w))
    degraded = 0 if down else is_degraded(w)
    if down != w.down or degraded != w.degraded:
        _change_status(w, down, degraded)
        if w.suspends or w.shares_load:
            _set_speeds(w)
    elif w.shares_load:
        _set_speeds(w)


@hot_rule
def _change_status(w: World, down: int, degraded: int) -> None:
    if down > w.down:
        w.failures += 1
        w.causes[w.cause].outages += 1
        w.has_failed, w.blamed, w.down_since = 1, w.cause, w.now
    elif down < w.down:
        w.down_time += w.now - w.down_since
        w.causes[w.blamed].down_time += w.now - w.down_since
    w.down, w.degraded = down, degraded
    note(w, STATUS, 2 * down + degraded, NONE, NONE)


@rule
def _set_speeds(w: World) -> None:
    for c in range(1, w.clock_count):
        clock = w.clocks[c]
        set_speed(w, clock, speed_in(w, w.places[clock.place]))


@rule
def _read(w: World, time: float) -> None:
    """Take a reading, in the columns of `simrel.runs.Reading`."""
    at = (w.replication * w.columns + w.column) * w.width
    elapsed = time - w.now if time < math.inf else 0.0
    outage = w.now + elapsed - w.down_since if w.down else 0.0
    intensity = _intensity(w, time) if w.wants_intensity and not w.down else 0.0
    totals = (time, w.down_time + outage, w.degraded_time + w.degraded * elapsed, w.failed_time + w.failed * elapsed)
    state = (float(w.down), float(w.degraded), float(w.failed), intensity, float(w.has_failed))
    for n, value in enumerate((*totals, float(w.failures), w.costs, *state)):
        w.readings[at + n] = value
    at += _FIXED_COLUMNS
    for c in range(w.crew_count - 1):
        crew = w.crews[c]
        at_work, span = w.places[crew.in_hand].size, w.now + elapsed - crew.since
        w.readings[at] = (crew.work + at_work * span) / crew.size
        w.readings[at + 1] = crew.busy_time + min(at_work, 1) * span
        w.readings[at + 2] = crew.periods
        at += 3
    for c in range(w.cause_count if w.wants_causes else 0):
        w.readings[at + 2 * c] = w.causes[c].outages
        w.readings[at + 2 * c + 1] = w.causes[c].down_time + (outage if c == w.blamed else 0.0)


@rule
def _intensity(w: World, time: float) -> float:
    """The rate at which the system, now up, is going down."""
    total = 0.0
    for g in range(w.group_count):
        group = w.groups[g]
        if group.working:
            count_working(w, g, -1)
            critical = value_of(w, UP) == 0
            count_working(w, g, 1)
            share = 1.0 if critical or group.switchover != NONE else 1 - group.coverage
            total += share * _hazard_in(w, group.running, time) if share else 0.0
            total += _hazard_in(w, group.standby, time) if critical else 0.0
    i = w.places[PENDING_SHOCKS].first
    while i != NONE:
        law = w.laws[w.nodes[i].law]
        total += _imagine_shock(w, law.owner) / law.b
        i = w.nodes[i].after
    i = w.places[ARROWS].first
    while i != NONE:
        law = w.laws[w.nodes[i].law]
        total += 0.0 if w.vertices[law.owner].up else hazards(w, law, time - w.now)[1]
        i = w.nodes[i].after
    return total


@rule
def _hazard_in(w: World, p: int, time: float) -> float:
    total, i = 0.0, w.places[p].first
    while i != NONE:
        node, clock = w.nodes[i], w.clocks[w.places[p].clock]
        if clock.speed:
            age = node.last_age - w.alarms[clock.heap + node.slot].mark + reading_at(clock, time)
            total += clock.speed * hazards(w, w.laws[node.law], max(age, 0.0))[1]
        i = node.after
    return total


@rule
def _imagine_shock(w: World, s: int) -> bool:
    """Whether one imagined blow brings the system down: unbiased, and cheaper than a sum over all outcomes."""
    shock = w.shocks[s]
    for n in range(shock.size):
        g, hits = w.targets_of_shocks[shock.start + n], 0
        for _ in range(w.groups[g].working):
            hits += uniform(w, COMMON) < shock.probability
        count_working(w, g, -hits)
        w.scratch[n] = hits
    fatal = value_of(w, UP) == 0
    for n in range(shock.size):
        count_working(w, w.targets_of_shocks[shock.start + n], int(w.scratch[n]))
    return fatal
