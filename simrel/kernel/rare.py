"""Importance sampling of rare failures, on regeneration cycles.

The system runs undistorted, from one visit of a regeneration state to the next; that gives the cycles' lengths.
It is *calm* while it is up and nothing is being done to mend it. From each calm stretch one excursion is tried on a
copy of the state: a failure is forced, and further failures are made likely until the system is calm again.
The excursion's down time counts with its likelihood ratio. Lives and shocks move by phases here; all else by clocks.
"""

import math

from simrel.kernel.chance import COMMON, exponential, restart_streams, uniform
from simrel.kernel.clocks import sound
from simrel.kernel.hazards import phase_rate
from simrel.kernel.keys import digest, draw_phases, encode
from simrel.kernel.places import speed_in
from simrel.kernel.programs import is_up
from simrel.kernel.records import CUT, DONE, EXPONENTIAL, LIFE, NONE, PAUSED, WAITING, Node, rule
from simrel.kernel.rules import ring, start
from simrel.kernel.world import World
from simrel.runs import Cycles

LENGTH, DOWN_TIME, FAILURES, TIME_BEFORE_FAILURE, FIRST_FAILURES, LEAD_IN, LEAD_IN_FAILED, HITS = map(int, Cycles)

#: The most likely that a failure is made before the next clock rings, while the system is up and while it is down.
_PRESSURE, _PRESSURE_WHEN_DOWN = 0.85, 0.2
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
        _move(w, wait, room, rate)
    return CUT if w.status == DONE else w.status


@rule
def _try_excursion(w: World, row: int, rate: float, room: float, wait: float) -> None:
    """Follow a copy of the state from a failure forced into this calm stretch."""
    for n in range(w.mutable_size):
        w.shadow[n] = w.mutable[n]
    first_in_cycle, w.has_failed, w.biased = not w.has_failed, 0, 1
    if room < math.inf:
        w.weight = rate * wait
        _move(w, uniform(w, COMMON) * wait, room, rate)
    else:  # exactly one such event ends the stretch
        w.weight = 1.0
        _move(w, 0.0, room, rate)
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
    first_weight, was_down = 0.0, 0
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
        wait = _forced_wait(w, rate, room)
        if not wait < math.inf:
            break
        w.readings[row + DOWN_TIME] += w.weight * was_down * wait
        _move(w, wait, room, rate)
    return False


@rule
def _forced_wait(w: World, rate: float, room: float) -> float:
    """The time to the next event, with a failure before the next clock made likely, and early."""
    if not (w.biased and 0 < rate * room < 0.5):
        return min(exponential(w, COMMON) / rate, room)
    natural = -math.expm1(-rate * room)
    pressure = _PRESSURE_WHEN_DOWN if w.down else _PRESSURE
    chance = max(natural, min(pressure * room / (room + w.patience), 1 - natural))
    if uniform(w, COMMON) >= chance:
        w.weight *= (1 - natural) / (1 - chance)
        return room
    share = uniform(w, COMMON) if uniform(w, COMMON) < 0.5 else 1 - uniform(w, COMMON) ** 0.25
    w.weight *= rate * room * math.exp(-rate * room * share) / (chance * (0.5 + 2 * (1 - share) ** 3))
    return min(share, 1 - 1e-15) * room


@rule
def _move(w: World, wait: float, room: float, rate: float) -> None:
    """Let the next clock ring if the wait reaches it, and else let one unit move to another phase."""
    w.urn_draws, w.urn_hits, w.urn_odds = 0, 0, 1.0
    w.events += 1
    clock = w.clocks[0]
    if wait >= room and clock.size:
        i = sound(w, clock)
    else:
        w.now += wait
        if clock.size == 0:  # no clock runs, so start time again and keep its precision
            w.now = clock.since = clock.reading = 0.0
        i, phase = _pick(w, rate)
        if i != NONE and phase < w.laws[w.nodes[i].law].phases:
            w.nodes[i].phase, i = phase, NONE
    if i != NONE:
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
def _pick(w: World, rate: float) -> tuple[int, int]:
    """A node and its next phase. While biased, a mixture of the true chances and the evened-out `_favour`."""
    favours = 0.0
    for i in range(w.used_nodes if w.biased else 0):
        node = w.nodes[i]
        for phase in range(w.laws[node.law].phases + 1 if node.speed else 0):
            favours += _favour(w, node) if phase_rate(w, w.laws[node.law], node.phase, phase) > 0 else 0.0
    mass, chosen, target, ratio = uniform(w, COMMON), NONE, NONE, 1.0
    for i in range(w.used_nodes):
        node = w.nodes[i]
        for phase in range(w.laws[node.law].phases + 1 if node.speed else 0):
            true = node.speed * phase_rate(w, w.laws[node.law], node.phase, phase) / rate
            if true > 0 and mass > 0:
                chance = 0.3 * true + 0.7 * _favour(w, node) / favours if w.biased else true
                mass, chosen, target, ratio = mass - chance, i, phase, true / chance
    w.weight *= ratio
    return chosen, target


@rule
def _favour(w: World, node: Node) -> float:
    """Each group, shock or arrow gets an even share whatever its rate; a group that has lost units gets more."""
    law = w.laws[node.law]
    if law.role != LIFE:
        return 1.0
    group = w.groups[law.owner]
    return (1 + w.group_count * (group.working < group.count)) / w.places[node.place].size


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
