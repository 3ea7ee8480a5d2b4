"""What Python does for the loops that draw: it lays out their tables, hands them a batch, and runs them."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np

from simrel.kernel.compiler.machines import CompiledMachine, Setup
from simrel.kernel.compiler.marks import Loop
from simrel.kernel.lowering.model import Lowered
from simrel.kernel.lowering.rooms import rooms_of
from simrel.kernel.montecarlo.state import OPERATING, PLAIN, Clock, MonteCarlo
from simrel.kernel.montecarlo.streams import ziggurats
from simrel.kernel.rules.operations import LEAF
from simrel.kernel.rules.records import NONE, PAUSED, TIMED
from simrel.runs import Batch

M = TypeVar("M", bound=MonteCarlo)

_FIRST_STINT, _STINT_SECONDS = 2_000, 0.1


def set_up(lowered: Lowered, kind: type[M], *, timed: tuple[int, ...], ageing: tuple[int, ...] = ()) -> Setup[M]:
    """Places of the `timed` kinds run on plain time, and those of an `ageing` kind on the clock for their speed."""
    setup = lowered.set_up(kind)
    state = setup.state
    state.stream_keys, state.ziggurats, state.clocks = lowered.stream_keys, ziggurats(), [Clock(), Clock()]
    state.places = [replace(place, clock=PLAIN if place.kind in timed else NONE) for place in state.places]
    state.terms = list(state.terms)
    for place, room in zip(state.places, rooms_of(state), strict=True):
        if place.kind in ageing:
            place.clock = _clock_for(state, place.speed)
        elif place.kind == TIMED and place.speed != NONE:
            place.clock = _new_clock(state, place.speed, PLAIN)
        if place.clock != NONE:
            state.clocks[place.clock].leaves += room
    slots = 0
    for clock in state.clocks:
        clock.tree, clock.leaves = slots, 1 << max(clock.leaves - 1, 0).bit_length()
        slots += 2 * clock.leaves
    setup.room |= dict.fromkeys(("streams", "next_variates"), len(state.stream_keys))
    setup.room |= {"event_list": slots, "scratch": 2 * lowered.most_phases + len(state.groups)}
    setup.room["mode_clocks"] = sum(group.count * group.mode_count for group in state.groups if group.mode_count > 1)
    return setup


def _clock_for(state: MonteCarlo, t: int) -> int:
    """The clock whose speed is a term."""
    term = state.terms[t]
    if term.operation == LEAF and term.value == 1:
        return OPERATING
    if term.watcher == NONE:
        state.terms[t] = replace(term, watcher=_new_clock(state, t, OPERATING))
    return state.terms[t].watcher


def _new_clock(state: MonteCarlo, t: int, outer: int) -> int:
    state.clocks.append(Clock(term=t, outer=outer))
    state.clocks[outer].leaves += 1
    return len(state.clocks) - 1


def load_batch(machine: CompiledMachine[M], batch: Batch, readings: np.ndarray) -> None:
    """Tell a machine which replications to run, and where their readings go."""
    record = machine.state.batch
    record.seed = int(batch.seed.generate_state(1, np.uint64)[0]) >> 1
    record.first, record.count, record.width = batch.first, len(batch.times), readings.shape[2]
    record.most_events = int(min(batch.most_events, 2**62))  # a larger number would wrap round
    machine.attach("readings", readings)


def run_batch(lowered: Lowered, machine: CompiledMachine[M], loop: Loop) -> int:
    """Run a loop that pauses only between replications until it stops for another reason, and return that."""
    progress, status, stint = machine.state.batch, PAUSED, stints()
    while status == PAUSED:
        progress.pause_at = progress.all_events + next(stint)
        status = lowered.run(machine, loop)
    return status


def stints() -> Iterator[int]:
    """How many events compiled code is to run each time before it returns to Python, where Ctrl-C is heard.

    They go by how long the last stint took, since an event that changes a thousand loads costs a thousand times more.
    Where a loop pauses has no effect on its results.
    """
    events = _FIRST_STINT
    while True:
        started = time.perf_counter()
        yield events
        seconds = max(time.perf_counter() - started, _STINT_SECONDS / 8)
        events = min(math.ceil(events * _STINT_SECONDS / seconds), 2_000_000)
