"""A `System`, assembled from its processes."""

from functools import cached_property

from simrel.measures import Outline
from simrel.model.parts import Group, Shock, unit_names
from simrel.model.structure import Structure
from simrel.model.system import System
from simrel.processes.ageing import Ageing, Speeds
from simrel.processes.conditions import Conditions
from simrel.processes.crew import SystemCrew
from simrel.processes.fleet import Fleet
from simrel.processes.intensity import Intensity
from simrel.processes.modes import UnitWithModes
from simrel.processes.policy import Policy
from simrel.processes.rounds import calendar_maintenance, proof_tests, shocks
from simrel.processes.routine import Routine
from simrel.processes.rulebook import Rulebook
from simrel.processes.run import Run
from simrel.processes.shop import InspectionShop
from simrel.processes.store import SystemStore
from simrel.processes.unit import Surroundings, Unit


class Blueprint:
    """A system and the graph of its expressions, which serve one replication after another."""

    def __init__(self, system: System, outline: Outline) -> None:
        self.system, self.conditions = system, Conditions(Structure(system))
        self.speeds = Speeds(self.conditions)
        self.routines = {name: Routine(name, group, system.planned_outages) for name, group in system.groups.items()}
        self.rulebook = Rulebook(system, self.conditions, outline)

    @cached_property
    def intensity(self) -> Intensity:
        """It is made when first needed, so that other runs do not pay for it."""
        return Intensity(self.conditions)


class Plant:
    """Starts every process of a system."""

    def __init__(self, blueprint: Blueprint, run: Run) -> None:
        self.blueprint, self.run = blueprint, run
        system = self.system = blueprint.system
        self.crews = {name: SystemCrew(run, name, crew) for name, crew in system.crews.items()}
        self.shops = {name: InspectionShop(run, name, shop) for name, shop in system.shops.items()}
        self.stores = {
            name: SystemStore(run, name, store, number=number)
            for number, (name, store) in enumerate(system.stores.items())
        }
        self.ageing = Ageing(run, blueprint.speeds)
        self.fleets = {
            name: self._start_group(name, index, group) for index, (name, group) in enumerate(system.groups.items())
        }
        for number, shock in enumerate(system.shocks):
            self._start_shocks(f"shock {number}", shock)
        after_event = self.ageing.set_speeds if system.suspend_when_down or blueprint.speeds.varying else None
        if blueprint.rulebook.is_needed:
            self.policy = Policy(run, blueprint.rulebook, self.crews, self.stores, self.fleets)
            after_event = self._follow_the_state
        conditions = blueprint.conditions
        run.watch(conditions.holds, None if system.degraded is None else conditions.is_degraded, after_event)

    def _follow_the_state(self) -> None:
        self.ageing.set_speeds()
        self.policy.follow_the_state()

    def _start_group(self, name: str, index: int, group: Group) -> Fleet[Unit]:
        run, order, conditions = self.run, self.run.internals.order, self.blueprint.conditions
        rules, clocks = self.blueprint.routines[name], self.ageing.clocks_of(name)
        fleet: Fleet[Unit] = Fleet(run, name, index, rules, conditions.graph, clocks)
        order.enrol("group", name)
        shop = None if group.shop is None else self.shops[group.shop]
        surroundings = Surroundings(self.crews, shop, self.stores, conditions.holds)
        kind = UnitWithModes if len(rules.faults) > 1 else Unit
        for unit in unit_names(name, group):
            order.enrol("unit", unit)
            fleet.units.append(kind(run, unit, fleet, surroundings))
        for test, actor in rules.tests.items():
            if actor != name:
                order.enrol("group", actor)
            run.process(proof_tests(run, fleet, actor, test.every if test.first is None else test.first, test.every))
        if group.preventive and group.preventive.every:
            run.process(calendar_maintenance(run, fleet, group.preventive.every))
        return fleet

    def _start_shocks(self, name: str, shock: Shock) -> None:
        self.run.internals.order.enrol("shock", name)
        if shock.rate:
            fleets, suspended = [self.fleets[group] for group in shock.groups], self.system.suspend_when_down
            self.run.process(shocks(self.run, name, shock, fleets, cause=len(self.fleets), suspended=suspended))

    def intensity(self, time: float) -> float:
        """The rate at which the system, now up, is going down."""
        return self.blueprint.intensity.at(time, self.run, self.fleets)
