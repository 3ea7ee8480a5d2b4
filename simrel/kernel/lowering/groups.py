"""Lays out a system's groups: their places, their laws, their failure modes and their calendars."""

import math

from simrel.kernel.lowering.laws import Use
from simrel.kernel.lowering.layout import Layout, numbered
from simrel.kernel.rules import records as r
from simrel.kernel.rules.records import STREAMS_PER_UNIT
from simrel.model.laws.catalogue import Law
from simrel.model.lives import first_life, new_life, starts_worn
from simrel.model.parts import FailureMode, Group, modes_of, proof_tests_of, repairs_that_matter, unit_names
from simrel.model.system import System


class Groups:
    """Fills in the groups' tables, once the crews, shops and stores are there. `units` are the units' names."""

    def __init__(self, layout: Layout, system: System) -> None:
        self.layout, self.tables, self.system = layout, layout.tables, system
        self._crews, self._shops, self._stores = numbered(system.crews), numbered(system.shops), numbered(system.stores)
        self.units: list[str] = []
        self._is_chain, self._clocks = layout.law_table.use is Use.CHAIN, 0
        for name, group in system.groups.items():
            self.tables.groups.append(self._group(name, group))

    def _group(self, name: str, group: Group) -> r.Group:
        layout, tables, g = self.layout, self.tables, len(self.tables.groups)
        record = r.Group(count=group.count, active=group.active or group.count, initial_age=group.initial_age)
        record.standby_load, record.coverage = group.standby_load, group.coverage
        record.age_limit = (group.preventive and group.preventive.age) or math.inf
        if group.restoration:
            record.kijima, record.factor = group.restoration.kijima, group.restoration.factor
        record.max_repairs = r.NONE if group.max_repairs is None else group.max_repairs
        record.repairs_that_matter, record.shop = repairs_that_matter(group), self._shops.get(group.shop, r.NONE)
        record.running = layout.add_place("running", "", r.RUNNING, owner=g)
        stands_by = record.active < group.count
        record.standby = layout.add_place("standby", "", r.STANDBY, owner=g, ordered=True) if stands_by else r.EMPTY
        self._lives(name, group, record)
        self._stages(name, group, record)
        streams = layout.add_streams(
            *(f"{name} {n} {use}" for n in range(group.count) for use in range(STREAMS_PER_UNIT))
        )
        record.initial = len(tables.initial_nodes)
        tables.initial_nodes.append(r.InitialNode(record.life, r.NONE, group.count, len(self.units), streams))
        self.units += unit_names(name, group)
        self._calendars(name, group, record)
        return record

    def _law(self, law: Law | None, place: str, role: int, cost: float = 0.0) -> int:
        return self.layout.law_table.add(law, place, role, len(self.tables.groups), cost)

    def _lives(self, name: str, group: Group, record: r.Group) -> None:
        """A chain follows a unit's whole life as one law. A simulation draws each mode's, and needs only its role."""
        tables, modes, place = self.tables, modes_of(group), f"groups.{name}.life"
        record.first_mode, record.mode_count = len(tables.modes), len(modes)
        tables.modes += [r.Mode(self._law(mode.life, _place_of(name, mode, "life"), r.LIFE)) for mode in modes]
        record.life = record.first_life = tables.modes[-1].life
        if len(modes) > 1:
            record.life = record.first_life = self._law(
                new_life(group) if self._is_chain else modes[0].life, place, r.LIFE
            )
            self._make_room_for_modes(record)
        if starts_worn(group) or (group.initial_age and record.kijima and not self._is_chain):
            record.first_life = self._law(first_life(group) if self._is_chain else modes[0].life, place, r.LIFE)
        after = self._law(group.life_after_repair, f"groups.{name}.life_after_repair", r.LIFE)
        record.life_after_repair = record.life if after == r.NONE else after

    def _make_room_for_modes(self, record: r.Group) -> None:
        tables, stride = self.tables, 1
        for mode in reversed(tables.modes[record.first_mode :]):
            mode.stride, stride = stride, stride * tables.laws[mode.life].phases * self._is_chain
        tables.mode_bits = max(tables.mode_bits, (record.mode_count - 1).bit_length())
        tables.kept_bits = max(tables.kept_bits, stride.bit_length())
        record.first_clock = self._clocks - len(self.units) * record.mode_count
        self._clocks += record.count * record.mode_count

    def _stages(self, name: str, group: Group, record: r.Group) -> None:
        """All that a unit can go through on its way back."""
        record.reboot = self._law(group.reboot, f"groups.{name}.reboot", r.REBOOT)
        record.switchover = self._law(group.switchover, f"groups.{name}.switchover", r.SWITCHOVER)
        record.first_job = len(self.tables.laws)
        for mode, kept in zip(modes_of(group), self.tables.modes[record.first_mode :], strict=True):
            kept.repair = self._job(mode.repair, _place_of(name, mode, "repair"), r.REPAIR, mode.repair_cost, mode)
        place = f"groups.{name}.replacement"
        record.replacement = self._job(group.replacement, place, r.REPLACEMENT, group.replacement_cost, group)
        if plan := group.preventive:
            place = f"groups.{name}.preventive.duration"
            record.maintenance = self._job(plan.duration, place, r.MAINTENANCE, plan.cost, group)
        record.end_of_jobs = len(self.tables.laws)
        if group.shop is not None:
            inspection = self.system.shops[group.shop].inspection
            record.inspection = self._law(inspection, f"shops.{group.shop}.inspection", r.INSPECTION)

    def _job(self, law: Law | None, place: str, role: int, cost: float, keys: Group | FailureMode) -> int:
        if (number := self._law(law, place, role, cost)) != r.NONE:
            job = self.tables.laws[number]
            job.crew, job.priority = self._crews.get(keys.crew, len(self._crews)), keys.priority
            job.store = self._stores.get(keys.store, r.NONE)
        return number

    def _calendars(self, name: str, group: Group, record: r.Group) -> None:
        for test, actor in proof_tests_of(name, group).items():
            hidden = self.layout.add_place("hidden failure", "", r.WAITING)
            self._calendar(actor, r.PROOF_TEST, test.every if test.first is None else test.first, test.every, hidden)
            for mode, kept in zip(modes_of(group), self.tables.modes[record.first_mode :], strict=True):
                kept.hidden = hidden if mode.proof_test == test else kept.hidden
        if group.preventive and group.preventive.every:
            self._calendar(name, r.RECALL, group.preventive.every, group.preventive.every)

    def _calendar(self, actor: str, role: int, first: float, every: float, hidden: int = r.NONE) -> None:
        record, nodes = r.Law(form=r.CALENDAR, a=first, b=every, place=hidden), self.tables.initial_nodes
        law = self.layout.law_table.append(record, None, actor, role, len(self.tables.groups))
        nodes.append(r.InitialNode(law, r.CALENDARS, number=len(nodes)))


def _place_of(name: str, mode: FailureMode, key: str) -> str:
    return f"groups.{name}.modes.{mode.name}.{key}" if mode.name else f"groups.{name}.{key}"
