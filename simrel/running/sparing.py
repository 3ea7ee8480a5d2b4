"""An engine that runs, on the same random numbers as a system, those in which one of its groups never fails."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from simrel.measures import LOST, Outline, Row, outline_of
from simrel.model.sparing import about_sparing, never_failing
from simrel.model.system import System
from simrel.runs import Batch, Engine, Runs, level_columns

_Maker = Callable[[Any, Outline], Engine]


def with_spared(model: object, outline: Outline, make: _Maker) -> Engine:
    """The engine that `make` gives; with others beside it, if the outline has any level `improvement:GROUP`."""
    groups = [row.subject for row in map(Row, outline.levels) if row.kind == "improvement"]
    return SparingEngine(model, outline, make, groups) if groups and isinstance(model, System) else make(model, outline)


class SparingEngine:
    """The loss of each further run goes into the columns of its level `improvement:GROUP`."""

    def __init__(self, system: System, outline: Outline, make: _Maker, groups: list[str]) -> None:
        self.outline, self.own = outline, make(system, outline)
        self.name, self.pace = self.own.name, self.own.pace
        self.others: dict[str, tuple[Engine, range]] = {}
        for group in groups:
            spared = never_failing(system, group)
            watched = outline_of(spared).watching([Row(LOST)])
            self.others[group] = make(spared, watched), level_columns(watched, LOST)

    def run(self, batch: Batch) -> Runs:
        """Run the replications one after another, until all are done or one is cut short."""
        if not batch.spared:
            return self.own.run(batch)
        readings, events, cut = self.own.run(batch := replace(batch, paired=True))
        for group, (engine, columns) in self.others.items():
            with about_sparing(group):
                if cut or (runs := engine.run(replace(batch, causes=False))).cut:
                    return Runs(readings, events, True)
            readings[..., level_columns(self.outline, f"improvement:{group}")] = runs.readings[..., columns]
            events += runs.events
        return Runs(readings, events, cut)
