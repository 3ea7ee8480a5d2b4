"""Importance sampling of rare failures, on regeneration cycles.

The system runs undistorted, from one visit of a regeneration state to the next; that gives the cycles' lengths.
It is *calm* while it is up and nothing is being done to mend it. From each calm stretch one excursion is tried on a
copy of the state: a failure is forced, and further failures are made likely until the system is calm again.
The excursion's down time counts with its likelihood ratio. Lives and shocks move by phases here; all else by clocks.
"""

import math

from simrel.kernel.chance import COMMON, exponential, restart_streams, uniform
from simrel.kernel.clocks import sound
from simrel.kernel.forcing import EVENED, forced_wait, pick
from simrel.kernel.hazards import phase_rate
from simrel.kernel.keys import digest, draw_phases, encode
from simrel.kernel.places import speed_in
from simrel.kernel.programs import is_up
from simrel.kernel.records import CUT, DONE, EXPONENTIAL, NONE, PAUSED, WAITING, rule
from simrel.kernel.rules import ring, start
from simrel.kernel.world import World
from simrel.runs import Cycles

LENGTH, DOWN_TIME, FAILURES, TIME_BEFORE_FAILURE, FIRST_FAILURES, LEAD_IN, LEAD_IN_FAILED, HITS = map(int, Cycles)

_SURVIVAL = 0.75
_LONGEST_EXCURSION = 100_000


@rule
def sample_cycles(w: World) -> int:
    """Run the batch. Without a regeneration state yet, list after the key the candidates that are visited."""
    while w.replication < w.replications:
        if w.all_events >= w.pause_at:
            return PAUSED
        restart_streams(w)
        w.now, w.events, w.has_failed = 0.0, 0, 0
        start(w)
        _settle(w)
        status = _replicate(w, w.replication * w.width)
        w.all_events += w.events
        w.replication += 1
        if status != DONE:
            return status
    return DONE


@rule
def _replicate(w: World, row: int) -> int:
    cycles = -1
    while w.events < w.most_events and w.status == DONE:
        calm = _is_calm(w)
        if calm and _clocks_are_fresh(w):
            signature = digest(w, 0, encode(w, 0))
            if w.regeneration == NONE and w.column < w.columns:
                w.keys[w.key_room + w.column] = signature
                w.column += 1
            elif signature == w.regeneration:
                w.readings[row + LEAD_IN_FAILED] += w.has_failed if cycles < 0 else 0
                cycles, w.has_failed = cycles + 1, 0
                if cycles == w.cycles:
                    return DONE
        rate, room = _rate_by_phases(w), w.clocks[0].due - w.now
        wait = min(exponential(w, COMMON) / rate, room)
        if not wait < math.inf:
            break
        if not w.has_failed:
            w.readings[row + (LEAD_IN if cycles < 0 else TIME_BEFORE_FAILURE)] += wait
        if cycles >= 0:
            w.readings[row + LENGTH] += wait
            if calm and rate > 0:
                _try_excursion(w, row, rate, room, wait)
        _move(w, wait, room, rate, 0.0)
    return CUT if w.status == DONE else w.status


@rule
def _try_excursion(w: World, row: int, rate: float, room: float, wait: float) -> None:
    """Follow a copy of the state from a failure forced into this calm stretch."""
    for n in range(w.mutable_size):
        w.shadow[n] = w.mutable[n]
    first_in_cycle, w.has_failed, w.biased = not w.has_failed, 0, 1
    w.zeal, w.span = 1.0, 0.0
    if room < math.inf:
        w.weight = rate * wait
        _move(w, uniform(w, COMMON) * wait, room, rate, EVENED)
    else:  # exactly one such event ends the stretch
        w.weight = 1.0
        _move(w, 0.0, room, rate, EVENED)
    ended = _follow_excursion(w, row, first_in_cycle, rate * w.patience < 0.002)
    if not ended or w.status != DONE:
        w.status = CUT if w.status == DONE else w.status
        return
    events = w.events
    for n in range(w.mutable_size):
        w.mutable[n] = w.shadow[n]
    w.events = events


@rule
def _follow_excursion(w: World, row: int, first_in_cycle: bool, seldom: bool) -> bool:
    """Add up what happens, each with the weight at its time. Return whether the excursion came to an end.

    It goes on after an outage, since a short one may come before the long one that matters; but biased only if units
    `seldom` fail within a repair. Once it weighs much less than at its first outage, it plays Russian roulette.
    """
    first_weight, was_down, w.lightest = 0.0, 0, w.weight
    for _ in range(_LONGEST_EXCURSION):
        if w.down > was_down:
            w.readings[row + FAILURES] += w.weight
            if first_weight == 0:
                first_weight = max(w.weight, 1e-300)
                w.readings[row + FIRST_FAILURES] += w.weight * first_in_cycle
                w.readings[row + HITS] += 1
        if _is_calm(w) or w.status != DONE:
            return True
        if w.weight < 0.1 * first_weight:
            if uniform(w, COMMON) > _SURVIVAL:
                return True
            w.weight /= _SURVIVAL
        rate, room, was_down = _rate_by_phases(w), w.clocks[0].due - w.now, w.down
        w.biased = int(seldom or first_weight == 0)
        wait, evened = forced_wait(w, rate, room)
        if not wait < math.inf:
            break
        w.readings[row + DOWN_TIME] += w.weight * was_down * wait
        _move(w, wait, room, rate, evened)
    return False


@rule
def _move(w: World, wait: float, room: float, rate: float, evened: float) -> None:
    """Let the next clock ring if the wait reaches it, and else let one unit move to another phase."""
    w.events += 1
    clock = w.clocks[0]
    if wait >= room and clock.size:
        i = sound(w, clock)
    else:
        w.now += wait
        if clock.size == 0:  # no clock runs, so start time again and keep its precision
            w.now = clock.since = clock.reading = 0.0
        i, phase = pick(w, rate, evened)
        if i != NONE and phase < w.laws[w.nodes[i].law].phases:
            w.nodes[i].phase, i = phase, NONE
    if i != NONE:
        w.urn_draws, w.urn_hits, w.urn_odds = 0, 0, w.zeal
        ring(w, i)
    _settle(w)


@rule
def _settle(w: World) -> None:
    draw_phases(w)
    w.down = int(not is_up(w))
    w.has_failed |= w.down


@rule
def _rate_by_phases(w: World) -> float:
    """The rate of moves from phase to phase. Leaves each node's speed in it."""
    total = 0.0
    for i in range(w.used_nodes):
        w.nodes[i].speed = 0.0
    for p in range(w.place_count):
        place = w.places[p]
        if place.size and place.clock == NONE and place.kind != WAITING:
            speed, i = speed_in(w, place), place.first
            while i != NONE and speed > 0:
                node = w.nodes[i]
                node.speed = speed
                total -= speed * phase_rate(w, w.laws[node.law], node.phase, node.phase)
                i = node.after
    return total


@rule
def _is_calm(w: World) -> bool:
    if w.down or w.vertex:
        return False
    vacations = 0
    for c in range(w.crew_count):
        crew = w.crews[c]
        vacations += w.places[crew.away].size if w.places[crew.queue].size < crew.start_at else 0
    return w.clocks[0].size == vacations


@rule
def _clocks_are_fresh(w: World) -> bool:
    """Whether the future of a calm system depends on its key alone: each vacation is exponential or just begun."""
    clock = w.clocks[0]
    for slot in range(clock.size):
        alarm = w.alarms[clock.heap + slot]
        node = w.nodes[alarm.node]
        if w.laws[node.law].form != EXPONENTIAL and alarm.mark != clock.reading + (w.now - clock.since) + node.left:
            return False
    return True
