"""The SimPy engine: runs a batch of replications and takes their readings."""

from collections.abc import Callable
from functools import partial

from simrel.measures import Outline
from simrel.model.base import Model
from simrel.model.diagram import Diagram
from simrel.model.system import System
from simrel.model.timing import ticks_per_unit
from simrel.processes.custom import Custom, assemble
from simrel.processes.plant import Blueprint, Plant
from simrel.processes.replication import Replication
from simrel.processes.run import Run
from simrel.processes.streams import RandomStreams
from simrel.processes.walker import Chart, Walker
from simrel.runs import Batch, Entry, Runs, most_events_at_once

#: The rate at which a system that is up is going down, at a time before its next event.
Intensity = Callable[[float], float]


class SimpyEngine:
    """Runs any model as SimPy processes."""

    name = "simpy"
    pace = 100_000

    def __init__(self, model: Model | Custom, outline: Outline) -> None:
        self.model, self.outline = model, outline
        self.ticks = 0.0 if isinstance(model, Custom) else ticks_per_unit(model)

    def _builder(self) -> Callable[[Run], Intensity]:
        """What starts the processes of one replication."""
        if isinstance(self.model, System):
            blueprint = Blueprint(self.model, self.outline)
            return lambda run: Plant(blueprint, run).intensity
        if isinstance(self.model, Diagram):
            chart = Chart(self.model)
            return lambda run: Walker(chart, run).intensity
        assert isinstance(self.model, Custom)
        return partial(assemble, self.model)

    def run(self, batch: Batch, log: list[Entry] | None = None) -> Runs:
        """Run the replications one after another, until all are done or one is cut short."""
        build, streams = self._builder(), RandomStreams(batch.seed, batch.first, paired=batch.paired)
        readings, most_at_once = batch.blank_readings(self.outline), most_events_at_once(self.outline)
        events = 0
        for row, times in enumerate(batch.times):
            streams.begin(batch.first + row)
            run = Run(replication=Replication(self.outline, streams, self.ticks, log, batch.until_failure))
            intensity, statistics = run.hold_time(partial(build, run)), run.internals.statistics
            for column, time in enumerate(times.tolist()):
                reached = run.advance_to(time, batch.most_events, most_at_once)
                rate = intensity(time) if batch.intensity and reached and run.is_up else 0.0
                readings[row, column] = statistics.read(time if reached else run.now, rate, causes=batch.causes)
            events += run.events_run
            if not reached and not (batch.until_failure and statistics.has_failed):
                return Runs(readings[: row + 1], events, True)
        return Runs(readings, events, False)
