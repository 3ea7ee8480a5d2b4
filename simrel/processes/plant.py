"""A `System`, assembled from its processes."""

from collections.abc import Callable, Collection
from functools import lru_cache

from simrel.model.laws.catalogue import time_of
from simrel.model.parts import Group, Shock, unit_names
from simrel.model.structure import Structure
from simrel.model.system import System
from simrel.processes.clock import Clock, PlainTime
from simrel.processes.crew import RepairCrew
from simrel.processes.fleet import Fleet
from simrel.processes.rounds import calendar_maintenance, proof_tests, shocks
from simrel.processes.run import Run
from simrel.processes.shop import InspectionShop
from simrel.processes.store import PartsStore
from simrel.processes.unit import Surroundings, Unit


class Blueprint:
    """A system and the answers of its expressions, remembered from one replication to the next."""

    def __init__(self, system: System) -> None:
        self.system, self.structure = system, Structure(system)
        constant = all(isinstance(load, float) for load in self.structure.loads.values())
        self.steady = constant and not system.suspend_when_down
        remember = lru_cache(maxsize=max(1000, 200_000 // len(system.groups)))
        self.holds, self.degraded, self.loads = remember(self._holds), remember(self._degraded), remember(self._loads)

    def _named(self, working: tuple[int, ...]) -> dict[str, int]:
        return dict(zip(self.system.groups, working, strict=True))

    def _holds(self, *working: int) -> bool:
        return self.structure.holds(self._named(working))

    def _degraded(self, *working: int) -> bool:
        return self.structure.is_degraded(self._named(working))

    def _loads(self, *working: int) -> tuple[float, ...]:
        counts = self._named(working)
        return tuple(
            self.structure.load(name, counts) if count or self.steady else 0.0 for name, count in counts.items()
        )


class Plant:
    """Starts every process of a system, and sets the ageing speeds after each event."""

    def __init__(self, blueprint: Blueprint, run: Run) -> None:
        self.blueprint, self.run = blueprint, run
        system = self.system = blueprint.system
        self.crews = {name: RepairCrew(run, name, crew) for name, crew in system.crews.items()}
        self.shops = {name: InspectionShop(run, name, shop) for name, shop in system.shops.items()}
        self.stores = {
            name: PartsStore(run, name, store, number=number)
            for number, (name, store) in enumerate(system.stores.items())
        }
        self.working: list[int] = []  # for each group
        self.fleets = {name: self._start_group(name, group) for name, group in system.groups.items()}
        for number, shock in enumerate(system.shocks):
            self._start_shocks(f"shock {number}", shock)
        self.loads: tuple[float, ...] | None = None
        self._watch(self.set_speeds)

    def _start_group(self, name: str, group: Group) -> Fleet[Unit]:
        run, order = self.run, self.run.internals.order
        never_changes_speed = self.blueprint.steady and self.blueprint.structure.loads[name] == 1
        fleet = Fleet[Unit](run, name, group, self.working, PlainTime(run) if never_changes_speed else Clock(run, 0.0))
        order.enrol("group", name)
        surroundings = Surroundings(
            crew=None if group.crew is None else self.crews[group.crew],
            shop=None if group.shop is None else self.shops[group.shop],
            store=None if group.store is None else self.stores[group.store],
            structure_holds=self.holds,
        )
        for unit in unit_names(name, group):
            order.enrol("unit", unit)
            Unit(run, unit, fleet, surroundings)
        if test := group.proof_test:
            run.process(proof_tests(run, fleet, test.every if test.first is None else test.first, test.every))
        if group.preventive and group.preventive.every:
            run.process(calendar_maintenance(run, fleet, group.preventive.every))
        return fleet

    def _start_shocks(self, name: str, shock: Shock) -> None:
        self.run.internals.order.enrol("shock", name)
        if shock.rate:
            fleets, suspended = [self.fleets[group] for group in shock.groups], self.system.suspend_when_down
            self.run.process(shocks(self.run, name, shock, fleets, cause=len(self.fleets), suspended=suspended))

    def _watch(self, after_event: Callable[[], None] | None) -> None:
        self.run.watch(self.holds, None if self.system.degraded is None else self.degraded, after_event)

    def holds(self) -> bool:
        """Whether the structure holds."""
        return self.blueprint.holds(*self.working)

    def degraded(self) -> bool:
        """Whether the system counts as degraded."""
        return self.blueprint.degraded(*self.working)

    def set_speeds(self) -> None:
        """Running units age at their load, and the others at their standby load, unless all are suspended."""
        suspended = self.system.suspend_when_down and not self.run.is_up
        loads = None if suspended else self.blueprint.loads(*self.working)
        if self.blueprint.steady:
            self._watch(after_event=None)  # once is enough
        if loads != self.loads:
            self.loads = loads
            for fleet in self.fleets.values():
                fleet.running_clock.speed = loads[fleet.index] if loads else 0.0
                fleet.standby_clock.speed = fleet.rules.standby_load if loads else 0.0

    def intensity(self, time: float) -> float:
        """The rate at which the system, now up, is going down."""
        total = 0.0
        for fleet in self.fleets.values():
            if self.working[fleet.index] and not self._survives({fleet.index: 1}):
                total += _hazard(fleet.running, time) + _hazard(fleet.standby, time)
            elif disturbing := 1 if fleet.rules.switchover else 1 - fleet.rules.coverage:
                total += _hazard(fleet.running, time) * disturbing
        for shock in self.system.shocks:  # one imagined blow: unbiased, and cheaper than a sum over all outcomes
            binomial = self.run.internals.streams.generator("imagined shock").binomial
            indexes = [self.fleets[name].index for name in shock.groups]
            if not self._survives({index: binomial(self.working[index], shock.probability) for index in indexes}):
                total += shock.rate
        return total

    def _survives(self, losses: dict[int, int]) -> bool:
        return self.blueprint.holds(*(count - losses.get(index, 0) for index, count in enumerate(self.working)))


def _hazard(units: Collection[Unit], time: float) -> float:
    """The summed hazards of units that share a clock, worked out a law at a time."""
    total, speed = 0.0, next(iter(units)).speed if units else 0.0
    for life in dict.fromkeys(time_of(unit.life) for unit in units) if speed else ():
        ages = [unit.age_at(time) for unit in units if time_of(unit.life) is life]
        total += len(ages) / life.mean if life.memoryless else float(life.hazard(ages).sum())
    return speed * total
