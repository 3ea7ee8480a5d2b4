"""The compiled engine: runs a batch of replications through the event loop."""

import numpy as np

from simrel.errors import LimitReached
from simrel.kernel.compiler.machines import CompiledMachine
from simrel.kernel.lowering.laws import Use
from simrel.kernel.lowering.model import Lowered
from simrel.kernel.montecarlo.setup import load_batch, set_up, stints
from simrel.kernel.rules import records as r
from simrel.kernel.simulation.log import entries_of, opening_entries
from simrel.kernel.simulation.loop import simulate, simulate_policy
from simrel.kernel.simulation.policy import PolicySimulation
from simrel.kernel.simulation.state import Simulation
from simrel.measures import Outline
from simrel.model.base import Model
from simrel.model.timing import ticks_per_unit
from simrel.runs import Batch, Entry, Runs, endless_instant, most_events_at_once

_LOG_ROOM = 50_000
#: One event may log this many lines for each node, after the log has reached its room; and so many more for rules.
_LINES_A_NODE, _LINES_FOR_RULES = 20, 200_000


class CompiledEngine:
    """Runs any model of the file format as machine code."""

    name = "compiled"
    pace = 10_000_000

    def __init__(self, model: Model, outline: Outline) -> None:
        self.outline, self.lowered = outline, Lowered(model, Use.SIMULATION, outline=outline)
        kind: type[Simulation] = PolicySimulation if self.lowered.has_policy else Simulation
        self.setup = set_up(self.lowered, kind, timed=(r.SHOCKS, r.TIMED), ageing=(r.RUNNING, r.STANDBY))
        sim = self.setup.state
        sim.ticks, sim.most_at_once = ticks_per_unit(model), most_events_at_once(outline)
        self.setup.room |= {"crew_statistics": len(sim.crews), "cause_statistics": len(outline.causes) + 1}
        if self.lowered.has_policy:
            self.setup.room["levels"] = len(outline.levels)

    def run(self, batch: Batch, log: list[Entry] | None = None) -> Runs:
        """Run the replications one after another, until all are done or one is cut short."""
        readings = batch.blank_readings(self.outline)
        machine = self._machine(batch, readings, logging=log is not None)
        sim, progress, status = machine.state, machine.state.batch, r.PAUSED
        stint = stints()
        if log is not None:
            log += opening_entries(self.lowered.model)
        while status in (r.PAUSED, r.FULL):
            progress.pause_at = progress.all_events + sim.event_count + next(stint)
            status = self.lowered.run(machine, simulate_policy if self.lowered.has_policy else simulate)
            if log is not None:
                log += entries_of(self.lowered, self.outline, machine.table("log", sim.log_size))
                sim.log_size = 0
        if status == r.LOOPS:
            raise endless_instant(sim.now)
        if status == r.TOO_LONG:
            raise LimitReached(f"the event at time {sim.now:g} has too many consequences for a trace")
        return Runs(readings[: progress.done], progress.all_events, status == r.CUT)

    def _machine(self, batch: Batch, readings: np.ndarray, *, logging: bool) -> CompiledMachine[Simulation]:
        machine = CompiledMachine(self.setup)
        load_batch(machine, batch, readings)
        machine.attach("times", np.ascontiguousarray(batch.times, float))
        request = machine.state.request
        request.columns, request.until_failure = readings.shape[1], batch.until_failure
        request.intensity, request.causes = batch.intensity, len(self.outline.causes) * batch.causes
        if logging:
            machine.state.log_room = _LOG_ROOM
            for_rules = _LINES_FOR_RULES * self.lowered.has_policy
            machine.grow("log", _LOG_ROOM + _LINES_A_NODE * self.lowered.node_room + for_rules)
        return machine
