"""The compiled engine: runs a batch of replications through the kernel."""

from collections.abc import Iterator

import numpy as np

from simrel.kernel import records as r
from simrel.kernel.loop import simulate
from simrel.kernel.lowering import Lowered, Use
from simrel.kernel.machine import CompiledMachine
from simrel.measures import Outline
from simrel.model.base import Model
from simrel.model.timing import ticks_per_unit
from simrel.runs import Batch, Entry, Runs, endless_instant, most_events_at_once

#: Compiled code returns to Python this often, in events, so that Ctrl-C is heard.
BREATH = 2_000_000

_ROLES = {r.REBOOT: "reboot", r.SWITCHOVER: "switchover", r.REPAIR: "repair", r.REPLACEMENT: "replacement"}
_ROLES |= {r.MAINTENANCE: "maintenance", r.PROOF_TEST: "proof test", r.LEAD_TIME: "part arrives"}
_LEAVING = {r.FAILS: "fails", r.IS_STRUCK: "struck by shock", r.IS_WORN: "reaches its age", r.IS_RECALLED: "taken out"}


def meaning_of(lowered: Lowered, law: int, place: int) -> tuple[str, str]:
    """What a node with this law is doing in this place, in the words of the trace; and whose place it is."""
    meaning, name = lowered.places[place]
    return (_ROLES[lowered.world.laws[law].role] if meaning in ("outage", "in hand") else meaning), name


def load_batch(machine: CompiledMachine, batch: Batch) -> None:
    """Tell a machine which replications to run."""
    w = machine.world
    w.seed = int(batch.seed.generate_state(1, np.uint64)[0]) >> 1
    w.first, w.replications, w.most_events = batch.first, len(batch.times), batch.most_events


class CompiledEngine:
    """Runs any model of the file format as machine code."""

    name = "compiled"
    pace = 10_000_000

    def __init__(self, model: Model, outline: Outline) -> None:
        self.outline = outline
        self.lowered = Lowered(model, Use.SIMULATION)
        self.lowered.world.ticks = ticks_per_unit(model)
        self.lowered.world.most_at_once = most_events_at_once(outline)

    def run(self, batch: Batch, log: list[Entry] | None = None) -> Runs:
        """Run the replications one after another, until all are done or one is cut short."""
        machine = CompiledMachine(self.lowered)
        w, readings = machine.world, batch.blank_readings(self.outline)
        load_batch(machine, batch)
        machine.attach("times", np.ascontiguousarray(batch.times, float))
        machine.attach("readings", readings)
        _, w.columns, w.width = readings.shape
        w.until_failure, w.wants_intensity, w.wants_causes = batch.until_failure, batch.intensity, batch.causes
        if log is not None:
            w.logging, w.log_room = 1, 50_000
            machine.grow("log", w.log_room + 20 * w.node_room)
        status = r.PAUSED
        while status in (r.PAUSED, r.FULL):
            w.pause_at = w.all_events + w.events + BREATH
            status = machine.call(simulate)
            if log is not None:
                log += self._entries(machine.table("log", w.log_size))
                w.log_size = 0
        if status == r.LOOPS:
            raise endless_instant(w.now)
        return Runs(readings[: w.replication], int(w.all_events), status == r.CUT)

    def _entries(self, lines: np.ndarray) -> Iterator[Entry]:
        for step, time, *facts in lines.tolist():
            actor, event, place = self._words(*facts)
            if actor and event:
                yield Entry(step, time, actor, event, place)

    def _words(self, word: int, number: int, law: int, place: int) -> tuple[str, str, str]:
        lowered = self.lowered
        if word in _LEAVING:
            return lowered.units[number], _LEAVING[word], ""
        if word in (r.IDLE, r.BUSY):
            return (*self.outline.crews, "")[number], "idle" if word == r.IDLE else "busy", ""
        if word == r.STATUS:
            return "system", ("up", "degraded", "down")[number], ""
        if word == r.STATE:
            return "state", lowered.vertices[number], ""
        role = lowered.world.laws[law].role
        if word == r.RINGS:
            store = lowered.places[lowered.world.stores[number].orders][1] if role == r.LEAD_TIME else ""
            return store or lowered.laws[law][0], _ROLES[role], ""
        event, name = meaning_of(lowered, law, place)
        if role == r.VACATION:
            return name, event, ""
        return lowered.units[number] if role <= r.MAINTENANCE else "", event, name
