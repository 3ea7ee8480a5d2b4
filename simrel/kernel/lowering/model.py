"""Lays out a model's parts, or its diagram, as tables, and keeps the names that go with them."""

import math
from collections import defaultdict
from collections.abc import Collection
from typing import TypeVar

from simrel.errors import CannotAnswer
from simrel.kernel.compiler.layout import fields_of
from simrel.kernel.compiler.machines import Machine, Setup
from simrel.kernel.compiler.marks import Loop
from simrel.kernel.lowering.graph import Graph
from simrel.kernel.lowering.laws import LawTable, Use
from simrel.kernel.lowering.rooms import most_nodes
from simrel.kernel.rules import records as r
from simrel.kernel.rules.records import STREAMS_PER_UNIT
from simrel.kernel.rules.state import ModelTables, State
from simrel.model.arrows import arrows_of, available_states
from simrel.model.base import Model
from simrel.model.diagram import Diagram
from simrel.model.laws import catalogue as laws
from simrel.model.parts import Crew, Group, repairs_that_matter, unit_names
from simrel.model.structure import Structure
from simrel.model.system import System
from simrel.model.timing import TIES
from simrel.runs import stream_key

_ROLES = {r.REBOOT: "reboot", r.SWITCHOVER: "switchover", r.REPAIR: "repair", r.REPLACEMENT: "replacement"}
_ROLES |= {r.MAINTENANCE: "maintenance", r.PROOF_TEST: "proof test", r.LEAD_TIME: "part arrives"}

S = TypeVar("S", bound=State)


class Lowered:
    """A model's `tables`, and the names that their numbers stand for."""

    def __init__(self, model: Model, use: Use, slow_arrows: Collection[tuple[str, int]] = ()) -> None:
        self.model, self.tables = model, ModelTables()
        self._laws = LawTable(self.tables, use)
        self.laws = self._laws.sources
        self.places: list[tuple[str, str]] = []  # what it means to be there, and whose place it is
        self.units: list[str] = []
        self.vertices: list[str] = []
        self.stream_keys: list[int] = []
        self._streams("common")
        self._common_places()
        if isinstance(model, System):
            self._system(model)
        else:
            assert isinstance(model, Diagram)
            self._diagram(model, slow_arrows)
        self._crew("", Crew(), set(), size=TIES)
        self.tables.unit_count = len(self.units)
        self.node_room = most_nodes(self.tables) + 1
        self.most_phases = max([1, *(law.phases for law in self.tables.laws)])

    def set_up(self, kind: type[S]) -> Setup[S]:
        """A loop's state for this model, with the room that the rules need."""
        state = kind(**{name: getattr(self.tables, name) for name in fields_of(ModelTables)})
        return Setup(state, {"nodes": self.node_room})

    def run(self, machine: Machine[S], loop: Loop) -> int:
        """Run a loop and return why it stopped, unless it met an expression with no value."""
        if (status := machine.call(loop)) == r.BAD_EXPRESSION:
            self._raise_fault(machine.table("groups")["at_fault"].tolist())
        return status

    def role_of(self, law: int) -> str:
        """What a law times, in the words of the trace."""
        return _ROLES[self.tables.laws[law].role]

    def meaning_of(self, law: int, place: int) -> tuple[str, str]:
        """What a node with this law is doing in this place, in the words of the trace; and whose place it is."""
        meaning, name = self.places[place]
        return (self.role_of(law) if meaning in ("outage", "in hand") else meaning), name

    def _raise_fault(self, working: list[int]) -> None:
        """Raise the error of the expression that was not defined at these working counts."""
        assert isinstance(self.model, System)
        structure, counts = Structure(self.model), dict(zip(self.model.groups, working, strict=True))
        if structure.holds(counts):
            structure.is_degraded(counts)
        for name in (name for name, count in counts.items() if count):
            structure.load(name, counts)
        raise CannotAnswer(f"an expression overflows when the working counts are {counts}")

    def _streams(self, *names: str) -> int:
        self.stream_keys += map(stream_key, names)
        return len(self.stream_keys) - len(names)

    def _place(self, meaning: str, name: str, kind: int, *, owner: int = 0, ordered: bool = False) -> int:
        self.tables.places.append(r.Place(kind=kind, owner=owner, ordered=int(ordered or kind == r.WAITING)))
        self.places.append((meaning, name))
        return len(self.places) - 1

    def _common_places(self) -> None:
        self._place("outage", "", r.TIMED)
        self.tables.places[self._place("never repaired", "", r.WAITING)].ordered = 0
        for kind in (r.WAITING, r.WAITING, r.SHOCKS, r.TIMED, r.TIMED, r.SHOCKS):  # EMPTY to SLOW_ARROWS
            self._place("", "", kind)

    def _system(self, system: System) -> None:
        tables = self.tables
        tables.suspends, tables.has_degraded = int(system.suspend_when_down), int(system.degraded is not None)
        priorities: dict[str | None, set[int]] = defaultdict(set)
        for group in system.groups.values():
            priorities[group.crew].add(group.priority)
        for name, crew in system.crews.items():
            self._crew(name, crew, priorities[name], size=crew.size)
        for name, shop in system.shops.items():
            places = self._place("waiting for inspection", name, r.WAITING), self._place("inspection", name, r.TIMED)
            tables.shops.append(r.Shop(shop.size, shop.repair_probability, *places))
        for name, store in system.stores.items():
            lead_time = self._laws.add(store.lead_time, f"stores.{name}.lead_time", r.LEAD_TIME, len(tables.stores))
            places = self._place("waiting for part", name, r.WAITING), self._place("on order", name, r.TIMED)
            tables.stores.append(r.Store(store.stock, lead_time, self._streams(f"{name} lead time"), *places))
        crews, shops, stores = _numbered(system.crews), _numbered(system.shops), _numbered(system.stores)
        for name, group in system.groups.items():
            record = self._group(system, name, group)
            record.crew = crews.get(group.crew, len(crews))
            record.shop, record.store = shops.get(group.shop, r.NONE), stores.get(group.store, r.NONE)
            tables.groups.append(record)
        self._expressions(Structure(system))
        self._shocks(system)

    def _crew(self, name: str, crew: Crew, priorities: set[int], size: int) -> None:
        tables = self.tables
        by_priority = crew.discipline != "fifo" and len(priorities) > 1
        preempts = by_priority and crew.discipline == "preemptive"
        record = r.Crew(size, crew.start_at, int(by_priority), int(preempts))
        record.vacation = self._laws.add(crew.vacation, f"crews.{name}.vacation", r.VACATION, len(tables.crews))
        record.leaves_again, record.streams = int(crew.vacation_policy == "multiple"), self._streams(f"{name} vacation")
        record.queue = self._place("waiting for crew", name, r.WAITING)
        record.in_hand = self._place("in hand", name, r.TIMED, ordered=preempts)
        record.away = self._place("vacation", name, r.TIMED)
        tables.crews.append(record)

    def _group(self, system: System, name: str, group: Group) -> r.Group:
        tables, g = self.tables, len(self.tables.groups)
        record = r.Group(count=group.count, active=group.active or group.count, priority=group.priority)
        record.standby_load, record.coverage = group.standby_load, group.coverage
        record.age_limit = (group.preventive and group.preventive.age) or math.inf
        if group.restoration:
            record.kijima, record.factor = group.restoration.kijima, group.restoration.factor
        record.max_repairs = r.NONE if group.max_repairs is None else group.max_repairs
        record.repairs_that_matter = repairs_that_matter(group)
        record.running = self._place("running", "", r.RUNNING, owner=g)
        stands_by = record.active < group.count
        record.standby = self._place("standby", "", r.STANDBY, owner=g, ordered=True) if stands_by else r.EMPTY
        self._group_laws(system, name, group, record)
        units = unit_names(name, group)
        streams = self._streams(*(f"{name} {n} {use}" for n in range(group.count) for use in range(STREAMS_PER_UNIT)))
        tables.initial_nodes.append(r.InitialNode(record.life, r.NONE, group.count, len(self.units), streams))
        self.units += units
        if test := group.proof_test:
            record.hidden = self._place("hidden failure", "", r.WAITING)
            self._calendar(name, r.PROOF_TEST, test.every if test.first is None else test.first, test.every)
        if group.preventive and group.preventive.every:
            self._calendar(name, r.RECALL, group.preventive.every, group.preventive.every)
        return record

    def _group_laws(self, system: System, name: str, group: Group, record: r.Group) -> None:
        g = len(self.tables.groups)

        def law(key: str, role: int, cost: float = 0.0) -> int:
            return self._laws.add(getattr(group, key), f"groups.{name}.{key}", role, g, cost)

        record.life = law("life", r.LIFE)
        record.life_after_repair = law("life_after_repair", r.LIFE) if group.life_after_repair else record.life
        record.reboot, record.switchover = law("reboot", r.REBOOT), law("switchover", r.SWITCHOVER)
        record.repair = law("repair", r.REPAIR, group.repair_cost)
        record.replacement = law("replacement", r.REPLACEMENT, group.replacement_cost)
        if group.shop is not None:
            inspection = system.shops[group.shop].inspection
            record.inspection = self._laws.add(inspection, f"shops.{group.shop}.inspection", r.INSPECTION, g)
        if plan := group.preventive:
            record.maintenance = self._laws.add(
                plan.duration, f"groups.{name}.preventive.duration", r.MAINTENANCE, g, plan.cost
            )

    def _calendar(self, name: str, role: int, first: float, every: float) -> None:
        g = len(self.tables.groups)
        law = self._laws.append(r.Law(form=r.CALENDAR, a=first, b=every), None, name, role, g)
        self.tables.initial_nodes.append(r.InitialNode(law, r.CALENDARS, number=g))

    def _shocks(self, system: System) -> None:
        tables, groups = self.tables, _numbered(system.groups)
        for s, shock in enumerate(system.shocks):
            tables.shocks.append(r.Shock(shock.probability, len(tables.targets_of_shocks), len(shock.groups)))
            tables.targets_of_shocks += [groups[name] for name in shock.groups]
            if shock.rate:
                law = self._laws.add(laws.Exponential(rate=float(shock.rate)), f"shocks[{s + 1}]", r.SHOCK, s)
                tables.initial_nodes.append(
                    r.InitialNode(law, r.PENDING_SHOCKS, number=s, streams=self._streams(f"shock {s}"))
                )

    def _expressions(self, structure: Structure) -> None:
        tables, graph = self.tables, Graph(self.tables, structure.full)
        tables.up_term = graph.add_watched(structure.up)
        tables.degraded_term = r.NONE if structure.degraded is None else graph.add_watched(structure.degraded)
        graph.raise_floor()
        for group, load in zip(tables.groups, structure.loads.values(), strict=True):
            tables.places[group.running].speed = graph.add_watched(load)
            if group.standby != r.EMPTY:
                tables.places[group.standby].speed = graph.add(group.standby_load)
        graph.finish()

    def _diagram(self, diagram: Diagram, slow_arrows: Collection[tuple[str, int]]) -> None:
        tables, arrows, available = self.tables, arrows_of(diagram), available_states(diagram)
        tables.has_degraded = int(bool(diagram.degraded))
        self.vertices = list(arrows)
        numbers = {state: number for number, state in enumerate(arrows)}
        for state, leaving in arrows.items():
            places = [f"the transition from {state} to {target}" for _, target in leaving]
            records = [self._laws.timing(law, place) for (law, _), place in zip(leaving, places, strict=True)]
            streams = self._streams(*(f"{state} {n}" for n in range(len(leaving))))
            facts = int(state in available), int(state in diagram.degraded)
            tables.vertices.append(r.Vertex(*facts, len(tables.laws), len(leaving), streams))
            for n, (record, (law, target)) in enumerate(zip(records, leaving, strict=True)):
                record.place = r.SLOW_ARROWS if (state, n) in slow_arrows else r.ARROWS
                self._laws.append(record, law, places[n], r.ARROW, numbers[target])


def _numbered(names: Collection[str]) -> dict[str | None, int]:
    return {name: number for number, name in enumerate(names)}
