"""Importance sampling of rare failures, on regeneration cycles.

The system runs undistorted, from one visit of a regeneration state to the next; that gives the cycles' lengths.
It is *calm* while it is up and nothing is being done to mend it. From each calm stretch one excursion is tried on a
copy of the state: a failure is forced, and further failures are made likely until the system is calm again.
The excursion's down time counts with its likelihood ratio. Lives and shocks move by phases here; all else by clocks.
"""

import math

from simrel.kernel.compiler.marks import loop, rule
from simrel.kernel.montecarlo.event_list import advance_to, clear_event_list
from simrel.kernel.montecarlo.state import PLAIN
from simrel.kernel.montecarlo.streams import exponential, restart_streams, uniform
from simrel.kernel.montecarlo.tournament import first_of
from simrel.kernel.rare.forcing import EVENED, forced_wait, pick
from simrel.kernel.rare.state import Sampler
from simrel.kernel.rules.expressions import is_up
from simrel.kernel.rules.keys import encode, hash_of
from simrel.kernel.rules.phases import draw_phases, phase_rate
from simrel.kernel.rules.places import speed_in
from simrel.kernel.rules.records import COMMON, CUT, DONE, EXPONENTIAL, NONE, PAUSED, WAITING
from simrel.kernel.rules.transitions import fire, start
from simrel.runs import Cycles

LENGTH, DOWN_TIME, FAILURES, TIME_BEFORE_FAILURE, FIRST_FAILURES, LEAD_IN, LEAD_IN_FAILED, HITS = map(int, Cycles)

_SURVIVAL = 0.75
_LONGEST_EXCURSION = 100_000


@loop("the rare-event sampler")
def sample_cycles(sampler: Sampler) -> int:
    """Run the batch. Without a regeneration state yet, list the candidates in `visits`."""
    batch = sampler.batch
    while batch.done < batch.count:
        if batch.all_events >= batch.pause_at:
            return PAUSED
        restart_streams(sampler)
        clear_event_list(sampler)
        sampler.event_count = sampler.has_failed = 0
        start(sampler)
        _settle(sampler)
        status = _replicate(sampler, batch.done * batch.width)
        batch.all_events += sampler.event_count
        batch.done += 1
        if status != DONE:
            return status
    return DONE


@rule
def _replicate(sampler: Sampler, row: int) -> int:
    cycles = -1
    while sampler.event_count < sampler.batch.most_events and sampler.status == DONE:
        calm = _is_calm(sampler)
        if calm and _clocks_are_fresh(sampler):
            signature = hash_of(sampler.key, 0, encode(sampler, sampler.key, 0))
            if sampler.regeneration == NONE and sampler.visit_count < len(sampler.visits):
                sampler.visits[sampler.visit_count] = signature
                sampler.visit_count += 1
            elif signature == sampler.regeneration:
                sampler.readings[row + LEAD_IN_FAILED] += sampler.has_failed if cycles < 0 else 0
                cycles, sampler.has_failed = cycles + 1, 0
                if cycles == sampler.cycles:
                    return DONE
        rate, room = _rate_by_phases(sampler), _time_to_spare(sampler)
        wait = min(exponential(sampler, COMMON) / rate, room)
        if not wait < math.inf:
            break
        if not sampler.has_failed:
            sampler.readings[row + (LEAD_IN if cycles < 0 else TIME_BEFORE_FAILURE)] += wait
        if cycles >= 0:
            sampler.readings[row + LENGTH] += wait
            if calm and rate > 0:
                _try_excursion(sampler, row, rate, room, wait)
        _move(sampler, wait, room, rate, 0.0)
    return CUT if sampler.status == DONE else sampler.status


@rule
def _try_excursion(sampler: Sampler, row: int, rate: float, room: float, wait: float) -> None:
    """Follow a copy of the state from a failure forced into this calm stretch."""
    _copy(sampler.memory, sampler.snapshot)
    bias = sampler.bias
    first_in_cycle, sampler.has_failed, bias.active = not sampler.has_failed, 0, 1
    bias.strength, bias.shortest_clock = 1.0, 0.0
    if room < math.inf:
        bias.weight = rate * wait
        _move(sampler, uniform(sampler, COMMON) * wait, room, rate, EVENED)
    else:  # exactly one such event ends the stretch
        bias.weight = 1.0
        _move(sampler, 0.0, room, rate, EVENED)
    ended = _follow_excursion(sampler, row, first_in_cycle, rate * bias.short_wait < 0.002)
    if not ended or sampler.status != DONE:
        sampler.status = CUT if sampler.status == DONE else sampler.status
        return
    events = sampler.event_count
    _copy(sampler.snapshot, sampler.memory)
    sampler.event_count = events


@rule
def _copy(source: list[int], target: list[int]) -> None:
    for n in range(len(source)):
        target[n] = source[n]


@rule
def _follow_excursion(sampler: Sampler, row: int, first_in_cycle: bool, seldom: bool) -> bool:
    """Add up what happens, each with the weight at its time. Return whether the excursion came to an end.

    It goes on after an outage, since a short one may come before the long one that matters; but biased only if units
    `seldom` fail within a repair. Once it weighs much less than at its first outage, it plays Russian roulette.
    """
    bias = sampler.bias
    first_weight, was_down, bias.least_weight = 0.0, 0, bias.weight
    for _ in range(_LONGEST_EXCURSION):
        if sampler.down > was_down:
            sampler.readings[row + FAILURES] += bias.weight
            if first_weight == 0:
                first_weight = max(bias.weight, 1e-300)
                sampler.readings[row + FIRST_FAILURES] += bias.weight * first_in_cycle
                sampler.readings[row + HITS] += 1
        if _is_calm(sampler) or sampler.status != DONE:
            return True
        if bias.weight < 0.1 * first_weight:
            if uniform(sampler, COMMON) > _SURVIVAL:
                return True
            bias.weight /= _SURVIVAL
        rate, room, was_down = _rate_by_phases(sampler), _time_to_spare(sampler), sampler.down
        bias.active = int(seldom or first_weight == 0)
        wait, evened = forced_wait(sampler, rate, room)
        if not wait < math.inf:
            break
        sampler.readings[row + DOWN_TIME] += bias.weight * was_down * wait
        _move(sampler, wait, room, rate, evened)
    return False


@rule
def _move(sampler: Sampler, wait: float, room: float, rate: float, evened: float) -> None:
    """Run the next scheduled event if the wait reaches it, and else let one unit move to another phase."""
    bias = sampler.bias
    sampler.event_count += 1
    clock = sampler.clocks[PLAIN]
    if wait >= room and clock.size:
        i = advance_to(sampler, max(first_of(sampler, clock).mark, sampler.now), PLAIN)
    else:
        sampler.now += wait
        if clock.size == 0:  # no clock runs, so start time again and keep its precision
            sampler.now = 0.0
        i, phase = pick(sampler, rate, evened)
        if i != NONE and phase < sampler.laws[sampler.nodes[i].law].phases:
            sampler.nodes[i].phase, i = phase, NONE
    if i != NONE:
        bias.urn_draws, bias.urn_hits, bias.urn_odds = 0, 0, bias.strength
        fire(sampler, i)
    _settle(sampler)


@rule
def _time_to_spare(sampler: Sampler) -> float:
    """Until the next scheduled event."""
    return first_of(sampler, sampler.clocks[PLAIN]).mark - sampler.now


@rule
def _settle(sampler: Sampler) -> None:
    draw_phases(sampler)
    sampler.down = int(not is_up(sampler))
    sampler.has_failed |= sampler.down


@rule
def _rate_by_phases(sampler: Sampler) -> float:
    """The rate of moves from phase to phase. Leaves each node's speed in it."""
    total = 0.0
    for i in range(sampler.used_nodes):
        sampler.nodes[i].speed = 0.0
    for p in range(len(sampler.places)):
        place = sampler.places[p]
        if place.size and place.clock == NONE and place.kind != WAITING:
            speed, i = speed_in(sampler, place), place.first
            while i != NONE and speed > 0:
                node = sampler.nodes[i]
                node.speed = speed
                total -= speed * phase_rate(sampler, sampler.laws[node.law], node.phase, node.phase)
                i = node.after
    return total


@rule
def _is_calm(sampler: Sampler) -> bool:
    if sampler.down or sampler.vertex:
        return False
    vacations = 0
    for c in range(len(sampler.crews)):
        crew = sampler.crews[c]
        vacations += sampler.places[crew.away].size if sampler.places[crew.queue].size < crew.start_at else 0
    return sampler.clocks[PLAIN].size == vacations


@rule
def _clocks_are_fresh(sampler: Sampler) -> bool:
    """Whether the future of a calm system depends on its key alone: each vacation is exponential or just begun."""
    for c in range(len(sampler.crews)):
        i = sampler.places[sampler.crews[c].away].first
        if i != NONE:
            node = sampler.nodes[i]
            just_begun = sampler.event_list[node.slot].mark == sampler.now + node.left
            if sampler.laws[node.law].form != EXPONENTIAL and not just_begun:
                return False
    return True
