"""A process that walks a state diagram."""

from simpy.events import ProcessGenerator

from simrel.model.arrows import arrows_of, available_states
from simrel.model.diagram import Diagram
from simrel.model.laws.catalogue import time_of
from simrel.processes.run import Run


class Chart:
    """A diagram, arranged for walking."""

    def __init__(self, diagram: Diagram) -> None:
        self.initial = diagram.initial
        self.arrows = arrows_of(diagram)
        self.available, self.degraded = available_states(diagram), set(diagram.degraded)


class Walker:
    """Moves from state to state."""

    def __init__(self, chart: Chart, run: Run) -> None:
        self.chart, self.run = chart, run
        self.state, self.since = chart.initial, 0.0
        run.watch(lambda: self.state in chart.available, lambda: self.state in chart.degraded)
        run.process(self.walk())

    def walk(self) -> ProcessGenerator:
        """On entering a state, start a clock for each arrow; follow the first that rings."""
        run = self.run
        run.log("state", self.state)
        while arrows := self.chart.arrows[self.state]:
            clocks = [run.draw(law, f"{self.state} {number}") for number, (law, _) in enumerate(arrows)]
            yield run.timer(min(clocks))
            self.state, self.since = arrows[clocks.index(min(clocks))][1], run.now
            run.log("state", self.state)

    def intensity(self, time: float) -> float:
        """The summed hazards of the arrows that lead down."""
        falls = (law for law, target in self.chart.arrows[self.state] if target not in self.chart.available)
        return sum(float(time_of(law).hazard(time - self.since)) for law in falls)
