"""The rate at which a system that is up is going down. Its mean at a time is the ROCOF."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import partial

from simrel.model.laws.catalogue import time_of
from simrel.processes.conditions import Conditions
from simrel.processes.fleet import Fleet
from simrel.processes.graph import Node
from simrel.processes.run import Run
from simrel.processes.unit import Unit


class Intensity:
    """Imagines failures, in a graph of its own so that no load follows them.

    A group is *critical* if the structure would not survive the loss of one of its units. Imagining that loss reaches
    only a few nodes, and the answer stands until one of those has a new argument. So only then is it asked again.
    """

    def __init__(self, actual: Conditions) -> None:
        self.actual, self.imagined = actual.graph.names, Conditions(actual.structure, up_only=True)
        self.system, self.counts = actual.structure.system, self.imagined.counts()
        self.moved, self.in_doubt = set(self.counts), set(self.counts)  # since the rate was last asked for
        for name in self.counts:
            self.actual[name].watchers.append(partial(self.moved.add, name))
        self.critical: set[str] = set()
        self.asked_by: defaultdict[Node, set[str]] = defaultdict(set)
        #: The groups whose failures can cost a reboot or a switchover, and the chance that they do.
        self.disturbing = {
            name: chance
            for name, group in self.system.groups.items()
            if (chance := 1 if group.switchover else 1 - group.coverage)
        }

    def at(self, time: float, run: Run, fleets: Mapping[str, Fleet[Unit]]) -> float:
        """The rate at a time before the next event."""
        if self.moved:
            self._catch_up()
        total = 0.0
        for fleet in sorted((fleets[name] for name in self.critical.union(self.disturbing)), key=lambda f: f.index):
            if fleet.name in self.critical:
                total += _hazard(fleet.running, time) + _hazard(fleet.standby, time)
            else:
                total += _hazard(fleet.running, time) * self.disturbing[fleet.name]
        for shock in self.system.shocks:  # one imagined blow: unbiased, and cheaper than a sum over all outcomes
            binomial = run.internals.streams.generator("imagined shock").binomial
            struck = binomial([self.counts[name] for name in shock.groups], shock.probability).tolist()
            survives, _ = self._imagine(dict(zip(shock.groups, struck, strict=True)))
            total += 0.0 if survives else shock.rate
        return total

    def _catch_up(self) -> None:
        """Take the present counts, and find again which groups are critical where that may have changed."""
        counts = {name: int(self.actual[name].value) for name in self.moved}
        self.moved.clear()
        self.in_doubt.update(name for name, count in counts.items() if count != self.counts[name])
        self.counts.update(counts)
        for node in self.imagined.suppose(counts):
            self.in_doubt.update(self.asked_by.pop(node, ()))
        for name in sorted(self.in_doubt):
            survives, reached = self._imagine({name: 1}) if self.counts[name] else (True, [])
            (self.critical.discard if survives else self.critical.add)(name)
            for node in reached:
                self.asked_by[node].add(name)
        self.in_doubt.clear()

    def _imagine(self, losses: Mapping[str, int]) -> tuple[bool, list[Node]]:
        """Whether the structure would survive some losses, and the nodes that they would reach."""
        reached = self.imagined.suppose({name: self.counts[name] - lost for name, lost in losses.items()})
        survives = self.imagined.holds()
        self.imagined.suppose({name: self.counts[name] for name in losses})
        return survives, reached


def _hazard(units: Collection[Unit], time: float) -> float:
    """The summed hazards of units that share a clock, worked out a law at a time."""
    total, speed = 0.0, next(iter(units)).speed if units else 0.0
    clocks = [(time_of(law), age) for unit in (units if speed else ()) for law, age in unit.clocks_at(time)]
    for life in dict.fromkeys(life for life, _ in clocks):
        ages = [age for own, age in clocks if own is life]
        total += len(ages) / life.mean if life.memoryless else float(life.hazard(ages).sum())
    return speed * total
