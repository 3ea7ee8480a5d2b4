"""A `System`, assembled from its processes."""

from functools import lru_cache

from simrel.model.structure import Structure
from simrel.model.system import System
from simrel.processes.crew import RepairCrew
from simrel.processes.fleet import Fleet
from simrel.processes.rounds import calendar_maintenance, proof_tests, shocks
from simrel.processes.run import Run
from simrel.processes.shop import InspectionShop
from simrel.processes.store import PartsStore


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
        self.working = [0] * len(system.groups)
        self.fleets: dict[str, Fleet] = {}
        self.loads: tuple[float, ...] | None = None
        self._start_groups()
        for number, shock in enumerate(system.shocks):
            if shock.rate:
                fleets = [self.fleets[name] for name in shock.groups]
                run.process(shocks(run, shock, fleets, number, len(self.fleets), suspended=system.suspend_when_down))
        run.watch(self.holds, None if system.degraded is None else self.degraded, self.set_speeds)
        run._intensity = self.intensity

    def _start_groups(self) -> None:
        units = 0
        for name, group in self.system.groups.items():
            fleet = self.fleets[name] = Fleet(self, name, group, first_number=units)
            units += group.count
            if test := group.proof_test:
                self.run.process(proof_tests(fleet, test.every if test.first is None else test.first, test.every))
            if group.preventive and group.preventive.every:
                self.run.process(calendar_maintenance(fleet, group.preventive.every))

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
            self.run._after_event = None  # once is enough
        if loads != self.loads:
            self.loads = loads
            for fleet in self.fleets.values():
                fleet.running_clock.set_speed(loads[fleet.index] if loads else 0.0)
                fleet.standby_clock.set_speed(fleet.rules.standby_load if loads else 0.0)

    def intensity(self, time: float) -> float:
        """The rate at which the system, now up, is going down."""
        total = 0.0
        for fleet in self.fleets.values():
            if self.working[fleet.index] and not self._survives({fleet.index: 1}):
                total += fleet.hazard(time, running=True) + fleet.hazard(time, running=False)
            elif fleet.has_outages:
                total += fleet.hazard(time, running=True) * (1 if fleet.rules.switchover else 1 - fleet.rules.coverage)
        for shock in self.system.shocks:  # one imagined blow: unbiased, and cheaper than a sum over all outcomes
            binomial = self.run._dice.generator("imagined shock").binomial
            indexes = [self.fleets[name].index for name in shock.groups]
            if not self._survives({index: binomial(self.working[index], shock.probability) for index in indexes}):
                total += shock.rate
        return total

    def _survives(self, losses: dict[int, int]) -> bool:
        return self.blueprint.holds(*(count - losses.get(index, 0) for index, count in enumerate(self.working)))
