"""Whether a system is up, and whether it is degraded, as its counts of working units change."""

from collections.abc import Mapping
from math import isnan

from simrel.model.structure import Structure
from simrel.processes.graph import Graph, Node


class Conditions:
    """A system's `up` and, unless `up_only`, its `degraded`, in a graph whose names are the counts.

    Where the graph finds one not defined, the `Structure` is asked, and words the error.
    """

    def __init__(self, structure: Structure, *, up_only: bool = False) -> None:
        self.structure, self.graph = structure, Graph(structure.full.items())
        self._up = self.graph.add(structure.up)
        self._degraded = self.graph.add(0.0 if up_only or structure.degraded is None else structure.degraded)

    def counts(self) -> dict[str, int]:
        """The working units of each group."""
        return {name: int(self.graph.names[name].value) for name in self.structure.full}

    def holds(self) -> bool:
        """Whether the structure holds."""
        if self.graph.stale:
            self.graph.update()
        value: float = self._up.value
        return self.structure.holds(self.counts()) if isnan(value) else value != 0.0

    def is_degraded(self) -> bool:
        """Whether the system counts as degraded."""
        if self.graph.stale:
            self.graph.update()
        value: float = self._degraded.value
        return self.structure.is_degraded(self.counts()) if isnan(value) else value != 0.0

    def suppose(self, counts: Mapping[str, int]) -> list[Node]:
        """Take these counts, and return the nodes that they made stale."""
        for name, count in counts.items():
            if (node := self.graph.names[name]).value != count:
                self.graph.set(node, float(count))
        return self.graph.update()
