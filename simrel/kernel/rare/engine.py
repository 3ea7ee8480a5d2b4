"""The rare-event sampler for the long run, as an engine."""

import numpy as np

from simrel.errors import CannotAnswer
from simrel.kernel.compiler.machines import CompiledMachine
from simrel.kernel.lowering.laws import Use
from simrel.kernel.lowering.model import Lowered
from simrel.kernel.montecarlo.setup import load_batch, run_batch, set_up
from simrel.kernel.rare.loop import sample_cycles
from simrel.kernel.rare.obstacles import obstacles
from simrel.kernel.rare.rates import recurrence_rates, slow_arrows
from simrel.kernel.rare.state import Sampler
from simrel.kernel.rules import records as r
from simrel.measures import Outline
from simrel.model.base import Model
from simrel.model.diagram import Diagram
from simrel.model.laws.catalogue import time_of
from simrel.runs import Batch, Runs

_CYCLES = 16
_PILOT_EVENTS = 20_000


class RareEngine:
    """Runs regeneration cycles. Its readings have the columns of `simrel.runs.Cycles`."""

    name = "importance sampling"

    def __init__(self, model: Model, outline: Outline) -> None:
        if obstacle := next(obstacles(model), None):
            raise CannotAnswer(f"--rare cannot be used: {obstacle}")
        slow = slow_arrows(model) if isinstance(model, Diagram) else set()
        self.outline, self.lowered = outline, Lowered(model, Use.RARE, slow)
        self.pace = 30_000_000 // (10 + outline.units)
        self.setup = set_up(self.lowered, Sampler, timed=(r.TIMED,))
        self.setup.room["key"] = self.lowered.node_room + 1
        sampler = self.setup.state
        mending = [law for (_, law), kept in zip(self.lowered.laws, sampler.laws, strict=True) if law and _mends(kept)]
        sampler.bias.short_wait = 0.05 * min((time_of(law).mean for law in mending if time_of(law).mean), default=0.0)
        sampler.recurrence_rates = recurrence_rates(model, sampler.laws)
        sampler.regeneration, sampler.cycles = self._most_visited(), _CYCLES

    def _machine(self, batch: Batch) -> tuple[CompiledMachine[Sampler], np.ndarray]:
        machine, readings = CompiledMachine(self.setup), batch.blank_readings(self.outline)
        load_batch(machine, batch, readings)
        machine.attach("memory", machine.memory)
        machine.grow("snapshot", len(machine.memory))
        return machine, readings

    def _most_visited(self) -> int:
        """The signature of the calm state that a pilot run visits most. Any recurrent one would be valid."""
        machine, _ = self._machine(Batch(np.zeros((1, 1)), np.random.SeedSequence(0), 0, _PILOT_EVENTS))
        machine.grow("visits", _PILOT_EVENTS)
        sampler = machine.state
        sampler.batch.pause_at = 1
        self.lowered.run(machine, sample_cycles)
        visits = machine.table("visits", sampler.visit_count)
        signatures, counts = np.unique(visits[len(visits) // 2 :], return_counts=True)
        if sampler.event_count < _PILOT_EVENTS or counts.max(initial=0) < 3:
            raise CannotAnswer(
                "--rare cannot be used: the system does not keep returning to one state with nothing to mend"
            )
        return int(signatures[counts.argmax()])

    def run(self, batch: Batch) -> Runs:
        """Run the replications one after another, until all are done or one is cut short."""
        machine, readings = self._machine(batch)
        progress, status = machine.state.batch, run_batch(self.lowered, machine, sample_cycles)
        return Runs(readings[: progress.done], progress.all_events, status == r.CUT)


def _mends(law: r.Law) -> bool:
    return law.role in (r.REPAIR, r.REPLACEMENT) or law.place == r.ARROWS
