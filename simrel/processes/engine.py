"""The SimPy engine: runs a batch of replications and takes their readings."""

from collections.abc import Callable
from functools import partial

from simrel.measures import Outline
from simrel.model.base import Model
from simrel.model.diagram import Diagram
from simrel.model.system import System
from simrel.model.timing import ticks_per_unit
from simrel.processes.custom import Custom, assemble
from simrel.processes.dice import Dice
from simrel.processes.plant import Blueprint, Plant
from simrel.processes.run import Run
from simrel.processes.walker import Chart, Walker
from simrel.runs import Batch, Entry, Runs


class SimpyEngine:
    """Runs any model as SimPy processes."""

    name = "simpy"
    pace = 100_000

    def __init__(self, model: Model | Custom, outline: Outline) -> None:
        self.model, self.outline = model, outline
        self.ticks = 0.0 if isinstance(model, Custom) else ticks_per_unit(model)

    def _builder(self) -> Callable[[Run], object]:
        if isinstance(self.model, System):
            return partial(Plant, Blueprint(self.model))
        if isinstance(self.model, Diagram):
            return partial(Walker, Chart(self.model))
        assert isinstance(self.model, Custom)
        return partial(assemble, self.model)

    def run(self, batch: Batch, log: list[Entry] | None = None) -> Runs:
        """Run the replications one after another, until all are done or one is cut short."""
        build, dice = self._builder(), Dice(batch.seed, batch.first, paired=batch.paired)
        readings = batch.blank_readings(self.outline)
        events = 0
        for replication, times in enumerate(batch.times):
            dice.begin(batch.first + replication)
            run = Run(self.outline, dice, self.ticks, log)
            run._until_failure = batch.until_failure
            build(run)
            for column, time in enumerate(times.tolist()):
                reached = run._advance(time, batch.most_events)
                intensity = run._intensity(time) if batch.intensity and reached and run.is_up else 0.0
                readings[replication, column] = run._books.read(
                    time if reached else run.now, intensity, causes=batch.causes
                )
            events += run._events
            if not reached and not run._halted:
                return Runs(readings[: replication + 1], events, True)
        return Runs(readings, events, False)
