"""Expressions as a graph that is updated upwards, so that a change costs only what depends on it.

Equal subexpressions are one node. A node is always worked out afresh from the present values of its few arguments,
and never by adding a difference, so its value does not depend on what came before.
"""

import math
from collections.abc import Callable, Hashable, Iterable
from heapq import heappop, heappush
from typing import Any

from simrel.model.expressions.parser import Call, Tree
from simrel.processes.meanings import WIDE, Meaning, meaning_of

#: A call with more parts than this is worked out in stretches, and then in stretches of those.
WIDEST = 16


class Node:
    """A number, a name, or a function of earlier nodes.

    Its `watchers` are called when it takes a new value. Other nodes may be stale then, so they should only take note.
    """

    __slots__ = ("arguments", "is_constant", "is_stale", "meaning", "number", "readers", "value", "waits", "watchers")

    meaning: Meaning
    arguments: list[Any]  # the values of the nodes that it reads
    waits: bool  # whether more than one of those can change, so that it has to wait for them all

    def __init__(self, number: int, value: Any) -> None:
        self.number, self.value, self.is_stale, self.is_constant = number, value, False, False
        self.readers: list[tuple[Node, int]] = []  # each with the place of this node among its arguments
        self.watchers: list[Callable[[], object]] = []


class Graph:
    """Named values, and the expressions that follow from them. All are up to date when none is `stale`."""

    def __init__(self, values: Iterable[tuple[str, float]]) -> None:
        self._nodes: list[Node] = []  # each comes after those that it reads
        self._known: dict[Hashable, Node] = {}
        self.stale: list[int] = []  # a heap of the numbers of the nodes that wait with a new argument
        self.names = {name: self._new(float(value)) for name, value in values}

    def add(self, tree: Tree) -> Node:
        """The node of an expression."""
        if isinstance(tree, str):
            return self.names[tree]
        if not isinstance(tree, Call):
            return self._constant(tree if math.isfinite(tree) else math.nan)
        function, parts = tree.function, [self.add(argument) for argument in tree.arguments]
        if function in WIDE and len(parts) > WIDEST:
            leading, of_stretch, function = WIDE[function]
            parts[leading:] = self._stretches(of_stretch, parts[leading:])
        return self._call(function, parts)

    def name(self, name: str, tree: Tree) -> None:
        """Let later expressions read one by a name. Its node waits, so `set` never recurses down a chain of them."""
        self.names[name] = self.add(tree)
        self.names[name].waits = True

    def set(self, node: Node, value: Any) -> None:
        """Give a name's node a new value. What depends on it alone follows at once, and the rest at an `update`."""
        node.value = value
        for reader, place in node.readers:
            reader.arguments[place] = value
            if not reader.waits:
                if (result := reader.meaning(*reader.arguments)) != reader.value:
                    self.set(reader, result)
            elif not reader.is_stale:
                reader.is_stale = True
                heappush(self.stale, reader.number)
        if node.watchers:
            for watcher in node.watchers:
                watcher()

    def update(self) -> list[Node]:
        """Work out each stale node, once and after those that it reads. Return those nodes."""
        stale, reached = self.stale, []
        while stale:
            node = self._nodes[heappop(stale)]
            node.is_stale = False
            reached.append(node)
            if (result := node.meaning(*node.arguments)) != node.value:
                self.set(node, result)
        return reached

    def _stretches(self, function: str, parts: list[Node]) -> list[Node]:
        while len(parts) > WIDEST:
            parts = [self._call(function, parts[first : first + WIDEST]) for first in range(0, len(parts), WIDEST)]
        return parts

    def _constant(self, number: float) -> Node:
        if number not in self._known:
            self._known[number] = self._new(number)
            self._known[number].is_constant = True
        return self._known[number]

    def _call(self, function: str, parts: list[Node]) -> Node:
        if (key := (function, *parts)) not in self._known:
            meaning, arguments = meaning_of(function), [part.value for part in parts]
            node = self._known[key] = self._new(meaning(*arguments))
            node.meaning, node.arguments = meaning, arguments
            node.waits = sum(not part.is_constant for part in parts) > 1
            for place, part in enumerate(parts):
                part.readers.append((node, place))
        return self._known[key]

    def _new(self, value: Any) -> Node:
        self._nodes.append(Node(len(self._nodes), value))
        return self._nodes[-1]
