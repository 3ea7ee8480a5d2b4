"""Whether a system is up, and whether it is degraded, as its state changes."""

from collections.abc import Mapping
from math import isnan

from simrel.model.expressions.parser import Tree
from simrel.model.situations import Situation
from simrel.model.state import IS_UP
from simrel.model.structure import Structure
from simrel.processes.graph import Graph, Node


class Conditions:
    """A system's `up` and, unless `up_only`, its `degraded`, in a graph whose names are the parts of its state.

    Where the graph finds that an expression has no fit value, the `situation` words the error.
    """

    def __init__(self, structure: Structure, *, up_only: bool = False) -> None:
        self.structure, self.expressions = structure, structure.expressions
        self.graph = Graph([*self.expressions.start.items(), (IS_UP, 1.0)])
        self._up = self.add(self.expressions.up)
        self._degraded = self.add(0.0 if up_only else self.expressions.degraded or 0.0)

    def add(self, tree: Tree) -> Node:
        """The node of an expression, and before it those of any definitions that it is the first to read."""
        for name, definition in self.expressions.needed_by([tree], known=self.graph.names).items():
            self.graph.name(name, definition)
        return self.graph.add(tree)

    def situation(self) -> Situation:
        """The expressions in the present state."""
        names = self.graph.names
        return Situation(self.expressions, {name: names[name].value for name in (*self.expressions.start, IS_UP)})

    def counts(self) -> dict[str, int]:
        """The working units of each group."""
        return {name: int(self.graph.names[name].value) for name in self.structure.full}

    def holds(self) -> bool:
        """Whether the structure holds."""
        if self.graph.stale:
            self.graph.update()
        value: float = self._up.value
        return self.situation().refuse() if isnan(value) else value != 0.0

    def is_degraded(self) -> bool:
        """Whether the system counts as degraded."""
        if self.graph.stale:
            self.graph.update()
        value: float = self._degraded.value
        return self.situation().refuse() if isnan(value) else value != 0.0

    def suppose(self, counts: Mapping[str, int]) -> list[Node]:
        """Take these counts, and return the nodes that they made stale."""
        for name, count in counts.items():
            if (node := self.graph.names[name]).value != count:
                self.graph.set(node, float(count))
        return self.graph.update()
