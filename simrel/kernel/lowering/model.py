"""Lays out a model's parts, or its diagram, as tables, and keeps the names that go with them."""

from collections import defaultdict
from collections.abc import Collection
from typing import NoReturn, TypeVar

from simrel.kernel.compiler.layout import fields_of
from simrel.kernel.compiler.machines import Machine, Setup
from simrel.kernel.compiler.marks import Loop
from simrel.kernel.lowering.groups import Groups
from simrel.kernel.lowering.laws import Use
from simrel.kernel.lowering.layout import Layout, numbered
from simrel.kernel.lowering.policy import Policy
from simrel.kernel.lowering.rooms import most_nodes
from simrel.kernel.lowering.terms import Terms
from simrel.kernel.rules import records as r
from simrel.kernel.rules.state import ModelTables, State
from simrel.measures import Outline, outline_of
from simrel.model.arrows import arrows_of, available_states
from simrel.model.base import Model
from simrel.model.diagram import Diagram
from simrel.model.laws import catalogue as laws
from simrel.model.parts import mode_struck, modes_of, places_in_line
from simrel.model.services import Crew
from simrel.model.system import System
from simrel.model.timing import TIES

_ROLES = {r.REBOOT: "reboot", r.SWITCHOVER: "switchover", r.REPAIR: "repair", r.REPLACEMENT: "replacement"}
_ROLES |= {r.MAINTENANCE: "maintenance", r.PROOF_TEST: "proof test", r.LEAD_TIME: "part arrives"}

S = TypeVar("S", bound=State)


class Lowered(Layout):
    """A model's `tables`, and the names that their numbers stand for. `outline` says what is to be watched."""

    def __init__(
        self, model: Model, use: Use, slow_arrows: Collection[tuple[str, int]] = (), outline: Outline | None = None
    ) -> None:
        super().__init__(use)
        self.model, self.outline = model, outline or outline_of(model)
        self._terms: Terms | None = None
        self.units: list[str] = []
        self.vertices: list[str] = []
        self.add_streams("common")
        self._common_places()
        if isinstance(model, System):
            self._system(model)
        else:
            assert isinstance(model, Diagram)
            self._diagram(model, slow_arrows)
        self._crew("", Crew(), set(), size=TIES)
        self.tables.unit_count = len(self.units)
        self.leaves: list[str] = self._terms.leaves if self._terms else []
        self.variables: list[str] = self._terms.variables if self._terms else []
        self.has_policy = bool(self.tables.watches or self.tables.initial_values)
        if self._terms and self.has_policy:
            self.tables.gauges = [self._terms.gauges.get(p, r.NONE) for p in range(len(self.places))]
        self.node_room = most_nodes(self.tables) + 1
        self.most_phases = max([1, *(law.phases for law in self.tables.laws)])

    def set_up(self, kind: type[S]) -> Setup[S]:
        """A loop's state for this model, with the room that the rules need."""
        state = kind(**{name: getattr(self.tables, name) for name in fields_of(ModelTables)})
        room = {"nodes": self.node_room, "at_fault": len(self.leaves), "agenda": len(state.watches)}
        return Setup(state, room | {"counts": len(self.outline.counts)})

    def run(self, machine: Machine[S], loop: Loop) -> int:
        """Run a loop and return why it stopped, unless that was for a mistake in the model."""
        if (status := machine.call(loop)) in (r.BAD_EXPRESSION, r.NEVER_RESTS):
            self._refuse(machine, status)
        return status

    def role_of(self, law: int) -> str:
        """What a law times, in the words of the trace."""
        return _ROLES[self.tables.laws[law].role]

    def mode_of(self, law: int, mode: int) -> str:
        """The name of one of the modes of the group that has a law; empty if it has none."""
        return self._modes[self.tables.laws[law].owner][mode]

    def meaning_of(self, law: int, place: int) -> tuple[str, str]:
        """What a node with this law is doing in this place, in the words of the trace; and whose place it is."""
        meaning, name = self.places[place]
        return (self.role_of(law) if meaning in ("outage", "in hand") else meaning), name

    def _refuse(self, machine: Machine[S], status: int) -> NoReturn:
        """Raise the error of the state at which a loop had to stop."""
        assert self._terms is not None
        situation, outline = self._terms.situation(machine.table("at_fault").tolist()), self.outline
        if status == r.NEVER_RESTS:
            looping = (watches := machine.table("watches"))[watches["in_loop"] != 0]
            rules, crews = (looping["owner"][looping["kind"] == kind] for kind in (r.IMMEDIATE, r.ON_DUTY))
            situation.refuse_loop([outline.rules[n] for n in rules], [outline.crews[c] for c in crews])
        if machine.state.culprit != r.NONE:
            situation.refuse_firing(outline.rules[machine.state.culprit])
        situation.refuse(outline.levels)

    def _common_places(self) -> None:
        self.add_place("outage", "", r.TIMED)
        self.tables.places[self.add_place("never repaired", "", r.WAITING)].ordered = 0
        for kind in (r.WAITING, r.WAITING, r.SHOCKS, r.TIMED, r.TIMED, r.SHOCKS):  # EMPTY to SLOW_ARROWS
            self.add_place("", "", kind)

    def _system(self, system: System) -> None:
        tables = self.tables
        tables.suspends, tables.has_degraded = int(system.suspend_when_down), int(system.degraded is not None)
        tables.excused = len(self.outline.causes) * (
            system.planned_outages == "downtime" and self.law_table.use is Use.SIMULATION
        )
        priorities: dict[str | None, set[int]] = defaultdict(set)
        for group in system.groups.values():
            for served_by, priority in places_in_line(group):
                priorities[served_by].add(priority)
        for name, crew in system.crews.items():
            self._crew(name, crew, priorities[name], size=crew.size)
        for name, shop in system.shops.items():
            places = (
                self.add_place("waiting for inspection", name, r.WAITING),
                self.add_place("inspection", name, r.TIMED),
            )
            tables.shops.append(r.Shop(shop.size, shop.repair_probability, *places))
        for name, store in system.stores.items():
            lead_time = self.law_table.add(store.lead_time, f"stores.{name}.lead_time", r.LEAD_TIME, len(tables.stores))
            places = self.add_place("waiting for part", name, r.WAITING), self.add_place("on order", name, r.TIMED)
            tables.stores.append(r.Store(store.stock, lead_time, self.add_streams(f"{name} lead time"), *places))
        self.units = Groups(self, system).units
        self._modes = [[mode.name for mode in modes_of(group)] for group in system.groups.values()]
        self._shocks(system)
        self._terms = Policy(self, system, self.outline).terms

    def _crew(self, name: str, crew: Crew, priorities: set[int], size: int) -> None:
        tables = self.tables
        by_priority = crew.discipline != "fifo" and len(priorities) > 1
        preempts = by_priority and crew.discipline == "preemptive"
        displaces = preempts or crew.on_duty is not None
        record = r.Crew(size, crew.start_at, int(by_priority), int(preempts), on_duty=size)
        record.eager = int(crew.vacation is None and crew.start_at == 1 and crew.on_duty is None)
        record.ranks, record.restarts = int(by_priority and displaces), int(crew.interrupted == "restart")
        record.vacation = self.law_table.add(crew.vacation, f"crews.{name}.vacation", r.VACATION, len(tables.crews))
        record.leaves_again, record.streams = (
            int(crew.vacation_policy == "multiple"),
            self.add_streams(f"{name} vacation"),
        )
        record.queue = self.add_place("waiting for crew", name, r.WAITING)
        record.in_hand = self.add_place("in hand", name, r.TIMED, ordered=displaces)
        record.away = self.add_place("vacation", name, r.TIMED)
        tables.crews.append(record)

    def _shocks(self, system: System) -> None:
        tables, groups = self.tables, numbered(system.groups)
        for s, shock in enumerate(system.shocks):
            tables.shocks.append(r.Shock(shock.probability, len(tables.targets), len(shock.groups)))
            tables.targets += [groups[name] for name in shock.groups]
            tables.targets += [mode_struck(system.groups[name], shock) for name in shock.groups]
            if shock.rate:
                law = self.law_table.add(laws.Exponential(rate=float(shock.rate)), f"shocks[{s + 1}]", r.SHOCK, s)
                tables.initial_nodes.append(
                    r.InitialNode(law, r.PENDING_SHOCKS, number=s, streams=self.add_streams(f"shock {s}"))
                )

    def _diagram(self, diagram: Diagram, slow_arrows: Collection[tuple[str, int]]) -> None:
        tables, arrows, available = self.tables, arrows_of(diagram), available_states(diagram)
        tables.has_degraded = int(bool(diagram.degraded))
        self.vertices = list(arrows)
        numbers = {state: number for number, state in enumerate(arrows)}
        for state, leaving in arrows.items():
            places = [f"the transition from {state} to {target}" for _, target in leaving]
            records = [self.law_table.timing(law, place) for (law, _), place in zip(leaving, places, strict=True)]
            streams = self.add_streams(*(f"{state} {n}" for n in range(len(leaving))))
            facts = int(state in available), int(state in diagram.degraded)
            tables.vertices.append(r.Vertex(*facts, len(tables.laws), len(leaving), streams))
            for n, (record, (law, target)) in enumerate(zip(records, leaving, strict=True)):
                record.place = r.SLOW_ARROWS if (state, n) in slow_arrows else r.ARROWS
                self.law_table.append(record, law, places[n], r.ARROW, numbers[target])
