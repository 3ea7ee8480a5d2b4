"""What Python does for both loops before they run: it lays out their tables, and hands them a batch."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from simrel.kernel.compiler.machines import CompiledMachine, Setup
from simrel.kernel.lowering.model import Lowered
from simrel.kernel.montecarlo.state import Clock, MonteCarlo
from simrel.kernel.montecarlo.streams import ziggurats
from simrel.kernel.rules.records import NONE
from simrel.runs import Batch

M = TypeVar("M", bound=MonteCarlo)

#: Compiled code returns to Python this often, so that Ctrl-C is heard.
EVENTS_BETWEEN_PAUSES = 2_000_000


def set_up(lowered: Lowered, kind: type[M], *, timed: tuple[int, ...], ageing: tuple[int, ...] = ()) -> Setup[M]:
    """Places of the `timed` kinds run on plain time, and each place of an `ageing` kind gets a clock of its own."""
    setup = lowered.set_up(kind)
    state, heap = setup.state, lowered.node_room
    state.stream_keys, state.ziggurats, state.clocks = lowered.stream_keys, ziggurats(), [Clock()]
    state.places = [replace(place, clock=0 if place.kind in timed else NONE) for place in state.places]
    for p, place in enumerate(state.places):
        if place.kind in ageing:
            place.clock = len(state.clocks)
            state.clocks.append(Clock(heap=heap, place=p))
            heap += state.groups[place.owner].count + 1
    setup.room |= dict.fromkeys(("streams", "next_variates"), len(state.stream_keys))
    setup.room |= {"event_list": heap, "scratch": 2 * lowered.most_phases + len(state.groups)}
    return setup


def load_batch(machine: CompiledMachine[M], batch: Batch, readings: np.ndarray) -> None:
    """Tell a machine which replications to run, and where their readings go."""
    record = machine.state.batch
    record.seed = int(batch.seed.generate_state(1, np.uint64)[0]) >> 1
    record.first, record.count, record.width = batch.first, len(batch.times), readings.shape[2]
    record.most_events = int(min(batch.most_events, 2**62))  # a larger number would wrap round
    machine.attach("readings", readings)
