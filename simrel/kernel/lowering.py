"""From a model to the kernel's tables."""

import math
from collections.abc import Collection
from enum import Enum

import numpy as np

from simrel.errors import CannotAnswer
from simrel.kernel import records as r
from simrel.kernel.chance import JOBS, LIVES, OTHER, STREAMS_PER_UNIT, ziggurats
from simrel.kernel.programs import assemble
from simrel.kernel.world import World
from simrel.model.arrows import arrows_of, available_states
from simrel.model.base import Model
from simrel.model.diagram import Diagram
from simrel.model.expressions.parser import Tree
from simrel.model.laws import catalogue as laws
from simrel.model.laws.distributions import DiscreteTime, GammaTime, WeibullTime
from simrel.model.laws.phase_time import PhaseTime
from simrel.model.parts import Crew, Group, repairs_that_matter, unit_names
from simrel.model.structure import Structure
from simrel.model.system import System
from simrel.model.timing import TIES, Rank
from simrel.runs import stream_key

_MOST_REMEMBERED = 1 << 22
_RANKS = {
    r.LIFE: Rank.UNIT_FAILS,
    r.REBOOT: Rank.OUTAGE_ENDS,
    r.SWITCHOVER: Rank.OUTAGE_ENDS,
    r.INSPECTION: Rank.INSPECTION_ENDS,
    r.LEAD_TIME: Rank.PART_ARRIVES,
    r.VACATION: Rank.VACATION_ENDS,
    r.SHOCK: Rank.SHOCK,
    r.PROOF_TEST: Rank.PROOF_TEST,
    r.RECALL: Rank.CALENDAR_MAINTENANCE,
}


class Use(Enum):
    """What the tables are for. That decides which nodes run on clocks, and which move by phases."""

    SIMULATION = "all on clocks"
    RARE = "lives and shocks by phases"
    CHAIN = "all by phases"


class Lowered:
    """A model's `world`, and the names that its numbers stand for."""

    def __init__(self, model: Model, use: Use, slow_arrows: Collection[tuple[str, int]] = ()) -> None:
        self.model, self.use = model, use
        self.world = World(clocks=[r.Clock()], ziggurats=ziggurats())
        self.laws: list[tuple[str, laws.Law | None]] = []  # each law's place in the model, and the law
        self.places: list[tuple[str, str]] = []  # what it means to be there, and whose place it is
        self.units: list[str] = []
        self.vertices: list[str] = []
        self.memo_size = 0
        self._streams("common")
        self._common_places()
        if isinstance(model, System):
            self._system(model)
        else:
            assert isinstance(model, Diagram)
            self._diagram(model, slow_arrows)
        self._crew("", Crew(), [], size=TIES)
        self._make_room()

    def raise_fault(self, working: list[int]) -> None:
        """Raise the error of the expression that was not defined at these working counts."""
        assert isinstance(self.model, System)
        structure, counts = Structure(self.model), dict(zip(self.model.groups, working, strict=True))
        if structure.holds(counts):
            structure.is_degraded(counts)
        for name in (name for name, count in counts.items() if count):
            structure.load(name, counts)
        raise CannotAnswer(f"an expression overflows when the working counts are {counts}")

    def _streams(self, *names: str) -> int:
        self.world.stream_keys += map(stream_key, names)
        return len(self.world.stream_keys) - len(names)

    def _place(self, meaning: str, name: str, kind: int, *, owner: int = 0, ordered: bool = False) -> int:
        w = self.world
        place = r.Place(kind=kind, owner=owner, ordered=int(ordered or kind == r.WAITING))
        if self.use is Use.SIMULATION and kind <= r.STANDBY:
            place.clock = len(w.clocks)
            w.clocks.append(r.Clock(place=len(w.places)))
        elif (self.use is Use.SIMULATION and kind == r.SHOCKS) or (self.use is not Use.CHAIN and kind == r.TIMED):
            place.clock = 0
        w.places.append(place)
        self.places.append((meaning, name))
        return len(w.places) - 1

    def _common_places(self) -> None:
        self._place("outage", "", r.TIMED)
        self.world.places[self._place("never repaired", "", r.WAITING)].ordered = 0
        for kind in (r.WAITING, r.WAITING, r.SHOCKS, r.TIMED, r.TIMED, r.SHOCKS):  # EMPTY to SLOW_ARROWS
            self._place("", "", kind)

    def _law(self, law: laws.Law | None, place: str, role: int, owner: int, cost: float = 0.0) -> int:
        if law is None:
            return r.NONE
        record = self._timing(law, place)
        record.stream = 0 if role > r.MAINTENANCE else LIVES if role == r.LIFE else JOBS if role >= r.REPAIR else OTHER
        record.cost = float(cost)
        return self._add_law(record, law, place, role, owner)

    def _add_law(self, record: r.Law, law: laws.Law | None, place: str, role: int, owner: int) -> int:
        record.role, record.owner, record.order = role, owner, _RANKS.get(role, Rank.JOB_ENDS) * TIES
        self.world.laws.append(record)
        self.laws.append((place, law))
        return len(self.laws) - 1

    def _numbers(self, *arrays: np.ndarray) -> int:
        start = len(self.world.numbers)
        for array in arrays:
            self.world.numbers += array.ravel().tolist()
        return start

    def _timing(self, law: laws.Law, place: str) -> r.Law:
        """A law's numbers: its phases where they are needed, and its form unless the tables are for a chain."""
        record, time = r.Law(), laws.time_of(law)
        if (self.use is not Use.SIMULATION or isinstance(time, PhaseTime)) and (phases := time.phases):
            starts = np.flatnonzero(phases.initial)
            record.phases, record.first_phase = len(phases.initial), int(starts[0]) if len(starts) == 1 else r.NONE
            record.table = self._numbers(phases.initial, np.column_stack([phases.matrix, phases.exits]))
        if self.use is Use.CHAIN:
            return record
        if isinstance(law, laws.ScipyLaw):
            raise CannotAnswer(
                f"{place}: the compiled engine cannot run a scipy law; use a named law or engine='simpy'"
            )
        if isinstance(time, WeibullTime | GammaTime):
            form = r.EXPONENTIAL if time.shape == 1 else r.WEIBULL if isinstance(time, WeibullTime) else r.GAMMA
            record.form, record.a, record.b = form, time.shape, time.scale
        elif isinstance(time, DiscreteTime):
            record.form, record.start, record.size = r.DISCRETE, self._numbers(time.values), len(time.values)
        elif isinstance(time, PhaseTime):
            record.form, record.a, record.start = r.PHASES, time.step, self._numbers(*time.doublings[::-1])
        elif isinstance(law, laws.Lognormal):
            record.form, (record.a, record.b) = r.LOGNORMAL, law._logarithm
        elif isinstance(law, laws.Uniform):
            record.form, record.a, record.b = r.UNIFORM, law.low, law.high
        elif isinstance(law, laws.GumbelPair):
            record.form, record.a, record.b = r.COUPLED, law.theta, float(law.until == "both")
            record.start = self._law(law.first, place, r.ARROW, 0)
            self._law(law.second, place, r.ARROW, 0)
        return record

    def _system(self, system: System) -> None:
        w, structure = self.world, Structure(system)
        w.suspends, w.has_degraded = int(system.suspend_when_down), int(system.degraded is not None)
        for name, crew in system.crews.items():
            self._crew(name, crew, [group for group in system.groups.values() if group.crew == name], size=crew.size)
        for name, shop in system.shops.items():
            places = self._place("waiting for inspection", name, r.WAITING), self._place("inspection", name, r.TIMED)
            w.shops.append(r.Shop(shop.size, shop.repair_probability, *places))
        for name, store in system.stores.items():
            lead_time = self._law(store.lead_time, f"stores.{name}.lead_time", r.LEAD_TIME, len(w.stores))
            places = self._place("waiting for part", name, r.WAITING), self._place("on order", name, r.TIMED)
            w.stores.append(r.Store(store.stock, lead_time, self._streams(f"{name} lead time"), *places))
        programs: list[Tree] = [structure.up, 0.0 if structure.degraded is None else structure.degraded]
        for name, group in system.groups.items():
            w.groups.append(self._group(system, name, group))
            if isinstance(load := structure.loads[name], float) and 0 <= load < math.inf:
                w.groups[-1].load = load
            else:
                w.groups[-1].load_program, w.shares_load = len(programs), 1
                programs.append(load)
        self._programs(programs, {name: index for index, name in enumerate(system.groups)})
        self._shocks(system)

    def _crew(self, name: str, crew: Crew, groups: list[Group], size: int) -> None:
        w = self.world
        by_priority = crew.discipline != "fifo" and len({group.priority for group in groups}) > 1
        preempts = by_priority and crew.discipline == "preemptive"
        record = r.Crew(size, crew.start_at, int(by_priority), int(preempts))
        record.vacation = self._law(crew.vacation, f"crews.{name}.vacation", r.VACATION, len(w.crews))
        record.leaves_again, record.streams = int(crew.vacation_policy == "multiple"), self._streams(f"{name} vacation")
        record.queue = self._place("waiting for crew", name, r.WAITING)
        record.in_hand = self._place("in hand", name, r.TIMED, ordered=preempts)
        record.away = self._place("vacation", name, r.TIMED)
        w.crews.append(record)

    def _group(self, system: System, name: str, group: Group) -> r.Group:
        w, g = self.world, len(self.world.groups)
        record = r.Group(count=group.count, active=group.active or group.count, priority=group.priority)
        record.standby_load, record.coverage = group.standby_load, group.coverage
        record.age_limit = (group.preventive and group.preventive.age) or math.inf
        if group.restoration:
            record.kijima, record.factor = group.restoration.kijima, group.restoration.factor
        record.max_repairs = r.NONE if group.max_repairs is None else group.max_repairs
        record.repairs_that_matter = repairs_that_matter(group)
        record.crew = [*system.crews, None].index(group.crew)
        record.shop = r.NONE if group.shop is None else list(system.shops).index(group.shop)
        record.store = r.NONE if group.store is None else list(system.stores).index(group.store)
        record.running = self._place("running", "", r.RUNNING, owner=g)
        stands_by = record.active < group.count
        record.standby = self._place("standby", "", r.STANDBY, owner=g, ordered=True) if stands_by else r.EMPTY
        self._group_laws(system, name, group, record)
        units = unit_names(name, group)
        streams = self._streams(*(f"{name} {n} {use}" for n in range(group.count) for use in range(STREAMS_PER_UNIT)))
        w.starters.append(r.Starter(record.life, r.NONE, group.count, len(self.units), streams))
        self.units += units
        if test := group.proof_test:
            record.hidden = self._place("hidden failure", "", r.WAITING)
            self._calendar(name, r.PROOF_TEST, test.every if test.first is None else test.first, test.every)
        if group.preventive and group.preventive.every:
            self._calendar(name, r.RECALL, group.preventive.every, group.preventive.every)
        return record

    def _group_laws(self, system: System, name: str, group: Group, record: r.Group) -> None:
        g = len(self.world.groups)

        def law(key: str, role: int, cost: float = 0.0) -> int:
            return self._law(getattr(group, key), f"groups.{name}.{key}", role, g, cost)

        record.life = law("life", r.LIFE)
        record.life_after_repair = law("life_after_repair", r.LIFE) if group.life_after_repair else record.life
        record.reboot, record.switchover = law("reboot", r.REBOOT), law("switchover", r.SWITCHOVER)
        record.repair = law("repair", r.REPAIR, group.repair_cost)
        record.replacement = law("replacement", r.REPLACEMENT, group.replacement_cost)
        if group.shop is not None:
            inspection = system.shops[group.shop].inspection
            record.inspection = self._law(inspection, f"shops.{group.shop}.inspection", r.INSPECTION, g)
        if plan := group.preventive:
            record.maintenance = self._law(
                plan.duration, f"groups.{name}.preventive.duration", r.MAINTENANCE, g, plan.cost
            )

    def _calendar(self, name: str, role: int, first: float, every: float) -> None:
        g = len(self.world.groups)
        law = self._add_law(r.Law(form=r.CALENDAR, a=first, b=every), None, name, role, g)
        self.world.starters.append(r.Starter(law, r.CALENDARS, number=g))

    def _shocks(self, system: System) -> None:
        w = self.world
        for s, shock in enumerate(system.shocks):
            w.shocks.append(r.Shock(shock.probability, len(w.targets_of_shocks), len(shock.groups)))
            w.targets_of_shocks += map(list(system.groups).index, shock.groups)
            if shock.rate:
                law = self._law(laws.Exponential(rate=float(shock.rate)), f"shocks[{s + 1}]", r.SHOCK, s)
                w.starters.append(r.Starter(law, r.PENDING_SHOCKS, number=s, streams=self._streams(f"shock {s}")))

    def _programs(self, programs: list[Tree], groups: dict[str, int]) -> None:
        w = self.world
        for program in programs:
            w.programs.append(len(w.code))
            w.code += assemble(program, groups)
        w.programs.append(len(w.code))
        w.program_count = len(programs)
        combinations = math.prod(group.count + 1 for group in w.groups)
        if combinations * len(programs) <= _MOST_REMEMBERED:
            w.remembers, self.memo_size, stride = 1, combinations * len(programs), 1
            for group in w.groups:
                group.stride, stride = stride, stride * (group.count + 1)

    def _diagram(self, diagram: Diagram, slow_arrows: Collection[tuple[str, int]]) -> None:
        w, arrows, available = self.world, arrows_of(diagram), available_states(diagram)
        w.is_diagram, w.has_degraded = 1, int(bool(diagram.degraded))
        self.vertices = list(arrows)
        numbers = {state: number for number, state in enumerate(arrows)}
        for state, leaving in arrows.items():
            places = [f"the transition from {state} to {target}" for _, target in leaving]
            records = [self._timing(law, place) for (law, _), place in zip(leaving, places, strict=True)]
            streams = self._streams(*(f"{state} {n}" for n in range(len(leaving))))
            facts = int(state in available), int(state in diagram.degraded)
            w.vertices.append(r.Vertex(*facts, len(w.laws), len(leaving), streams))
            for n, (record, (law, target)) in enumerate(zip(records, leaving, strict=True)):
                record.place = r.SLOW_ARROWS if (state, n) in slow_arrows else r.ARROWS
                self._add_law(record, law, places[n], r.ARROW, numbers[target])

    def _make_room(self) -> None:
        w = self.world
        w.group_count, w.crew_count = len(w.groups), len(w.crews)
        w.place_count, w.clock_count = len(w.places), len(w.clocks)
        w.starter_count, w.stream_count, w.unit_count = len(w.starters), len(w.stream_keys), len(self.units)
        w.cause_count = w.group_count + bool(w.shocks)
        w.has_draws = int(any(law.first_phase == r.NONE for law in w.laws))
        w.causes = [r.Cause() for _ in range(w.group_count + 1)]
        orders = sum(store.stock for store in w.stores) + sum(g.count for g in w.groups if g.store != r.NONE)
        nodes = w.unit_count + orders + w.crew_count + w.starter_count + max((v.size for v in w.vertices), default=0)
        heap = w.node_room = nodes + 1
        for clock in w.clocks[1:]:
            clock.heap, heap = heap, heap + w.groups[w.places[clock.place].owner].count + 1
        phases = max([1, *(law.phases for law in w.laws)])
        #: The lengths of the tables that start out blank.
        self.room = {
            "nodes": w.node_room,
            "alarms": 0 if self.use is Use.CHAIN else heap,
            **dict.fromkeys(("streams", "spares"), 0 if self.use is Use.CHAIN else w.stream_count),
            "scratch": 2 * phases + w.group_count,
            "stack": len(w.code) + 3,
        }
        if self.use is Use.CHAIN:
            self.room["choices"] = 2 * nodes + 2 + (nodes * phases if w.has_draws else 0)
