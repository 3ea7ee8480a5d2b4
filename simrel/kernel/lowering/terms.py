"""A system's expressions as terms, and the parts of the state at the foot of their graph."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

from simrel.kernel.lowering.graph import Graph
from simrel.kernel.lowering.rooms import crews_of
from simrel.kernel.rules import records as r
from simrel.kernel.rules.state import ModelTables
from simrel.model.expressions.evaluation import evaluate
from simrel.model.expressions.parser import Call, Tree, gauge, names_in
from simrel.model.parts import services_of
from simrel.model.services import changes_of
from simrel.model.situations import Situation
from simrel.model.state import IS_UP, SHORTFALL
from simrel.model.structure import Structure


class Terms:
    """Lays out `up`, `degraded` and the loads, and makes ready for some `others`. Nothing is kept that none reads.

    The leaves are the working counts; the variables that rules set, and whether crews are stalled or on shift, which
    together go into a state's key; and then what follows from the places and the status.
    """

    def __init__(self, tables: ModelTables, structure: Structure, others: Sequence[Tree], *, imagines: bool) -> None:
        self.tables, self.structure = tables, structure
        self.expressions, self.system = structure.expressions, structure.system
        conditions = [self.expressions.up, self.expressions.degraded or 0.0]
        self._read = self.expressions.read_by([*conditions, *self.expressions.loads.values(), *others])
        self.variables = [name for name in self.system.variables if name not in structure.constants]
        self._derived = {name: tree for name, tree in self._formulas() if name in self._read}
        self._read.update(*map(names_in, self._derived.values()))
        self._lay_out_leaves()
        for name, tree in self._derived.items():
            self.graph.names[name] = self.graph.add(tree)
        self._define(conditions)
        tables.up_term = self.graph.add_watched(self.expressions.up)
        tables.degraded_term = r.NONE if self.system.degraded is None else self.graph.add_watched(conditions[1])
        self.graph.raise_floor()
        if imagines:  # the shortfall is asked for again and again, and must not bring the rest with it
            self._define([SHORTFALL])
            tables.shortfall_term = self.graph.names[SHORTFALL]
            self.graph.raise_floor()
        self._define([*self.expressions.loads.values(), *others])
        for group, load in zip(tables.groups, self.expressions.loads.values(), strict=True):
            tables.places[group.running].speed = self.graph.add_watched(load)
            if group.standby != r.EMPTY:
                tables.places[group.standby].speed = self.graph.add(group.standby_load)

    def situation(self, values: Iterable[float]) -> Situation:
        """The system's expressions where the leaves have some values."""
        state = dict(zip(self.leaves, values, strict=True))
        return Situation(self.expressions, state | {name: evaluate(t, state) for name, t in self._derived.items()})

    def _formulas(self) -> Iterable[tuple[str, Tree]]:
        """The parts of the state that are no leaves."""
        yield from (
            (name, float(value)) for name, value in self.system.variables.items() if name in self.structure.constants
        )
        for name in self.system.crews:
            yield gauge("jobs", name), Call("sum", (gauge("busy", name), gauge("waiting", name)))
        for name, store in self.system.stores.items():
            left = Call("sum", (float(store.stock), Call("negate", (gauge("ordered", name),))))
            yield gauge("stock", name), Call("max", (left, 0.0))

    def _lay_out_leaves(self) -> None:
        tables, system = self.tables, self.system
        crews = dict(zip(system.crews, tables.crews, strict=False))
        disturbed = {c for name in self.structure.renewed_by_rules for c in services_of(system.groups[name], "crew")}
        stalling = [name for name in crews if name in disturbed or name in self.expressions.on_duty]
        followed = {name: each for name, each in self._followed_places() if name in self._read}
        shifts = {gauge("on shift", name): changes_of(c.shift)[0] for name, c in system.crews.items() if c.shift}
        sizes: dict[str, float] = {**self.structure.full, **dict.fromkeys(self.variables, math.inf)}
        sizes |= dict.fromkeys([*(gauge("stalled", name) for name in stalling), *shifts], 1)
        tables.variable_count = len(sizes) - len(system.groups)
        sizes |= {name: most for name, (_, most) in followed.items()}
        sizes |= dict.fromkeys({IS_UP} & self._read, 1)
        self.graph, self.leaves = Graph(tables, sizes), list(sizes)
        names, start = self.graph.names, {**system.variables, **shifts}
        tables.is_up_term = names.get(IS_UP, r.NONE)
        tables.initial_values = [float(start.get(name, 0)) for name in self.leaves[len(system.groups) :]]
        for name in stalling:
            crews[name].stalled = names[gauge("stalled", name)]
        self.gauges = {place: names[name] for name, (place, _) in followed.items()}

    def _followed_places(self) -> Iterable[tuple[str, tuple[int, int]]]:
        """The leaves that can show the size of a place; each with its place, and the most that can be there."""
        served = Counter[int]()
        for group in self.tables.groups:
            served.update(dict.fromkeys(crews_of(self.tables, group), group.count))
        for c, (name, crew) in enumerate(zip(self.system.crews, self.tables.crews, strict=False)):
            yield gauge("busy", name), (crew.in_hand, min(served[c], crew.size))
            yield gauge("waiting", name), (crew.queue, served[c])
        units = sum(group.count for group in self.tables.groups)
        for name, store in zip(self.system.stores, self.tables.stores, strict=True):
            yield gauge("ordered", name), (store.orders, store.stock + units)

    def _define(self, trees: Sequence[Tree]) -> None:
        for name, tree in self.expressions.needed_by(trees, known=self.graph.names).items():
            self.graph.names[name] = self.graph.add(tree)
