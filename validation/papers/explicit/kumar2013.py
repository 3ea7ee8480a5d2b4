"""Kumar's ring of three units in series with subsystem A, with an inspection shop and a reboot."""

from collections.abc import Mapping
from functools import partial

from simpy.events import ProcessGenerator

from simrel import Exponential, Shop, Weibull
from simrel.processes import Component, Custom, InspectionShop, RepairCrew, Run, reboot


def embedded_system(*, coupled: float, shape: float = 1, **rates: float) -> Custom:
    """The rates are named as in the built-in model `kumar2013`; `coupled` is that of the copula."""
    lives = {name: Exponential(rate=rate) for name, rate in {**rates, "coupled": coupled}.items()}
    times = {name: Weibull(shape=shape, mean=1 / rates[name]) for name in ("m1", "m2", "psi")}
    verdicts = rates["ld"] + rates["le"]
    shop = Shop(inspection=Exponential(rate=verdicts), repair_probability=rates["ld"] / verdicts)
    return Custom(partial(_System, lives, times, shop), name="Kumar 2013, as explicit processes", point_rocof=True)


class _System:
    def __init__(self, lives: Mapping[str, Exponential], times: Mapping[str, Weibull], shop: Shop, run: Run) -> None:
        self.run, self.times = run, times
        self.crew, self.shop = RepairCrew(run, "repairman"), InspectionShop(run, "shop", shop)
        self.ring = [Component(run, f"B{n + 1}", lives[name]) for n, name in enumerate(("l1", "l2", "l1"))]
        self.shorter_lives = [lives["la"], lives["lb"], lives["la"]]
        self.a_first = Component(run, "A, first failure", lives["lA"])
        self.a_last = Component(run, "A, last failure", lives["lA"])
        self.coupling = Component(run, "coupling of A and B", lives["coupled"])
        self.software = Component(run, "software", lives["lR"])
        self.parts = [*self.ring, self.a_first, self.a_last, self.coupling, self.software]
        self.repaired = False
        run.process(self.maintain())
        run.watch(up=self.is_up, degraded=lambda: not self.coupling.working, after_event=self.set_speeds)

    def ring_holds(self) -> bool:
        """In a ring of three, any two units are neighbours."""
        return sum(unit.working for unit in self.ring) >= 2

    def is_up(self) -> bool:
        return self.ring_holds() and self.a_last.working and self.software.working

    def set_speeds(self) -> None:
        """A and the software fail only from the perfect state. After that, B suffers only through the coupling."""
        ageing = self.run.is_up and self.coupling.working
        perfect = not self.repaired and all(part.working for part in self.parts)
        self.a_first.speed = self.software.speed = 1 if perfect else 0
        self.a_last.speed = self.coupling.speed = 1 if ageing and not self.a_first.working else 0
        for unit in self.ring:
            unit.speed = 1 if ageing and self.a_first.working else 0

    def maintain(self) -> ProcessGenerator:
        """After each failure: a reboot, an inspection, a replacement, or nothing yet."""
        while True:
            yield self.run.any_of([part.failure for part in self.parts if part.working])
            if not self.software.working:
                yield from reboot(self.run, "software", self.times["psi"])
                self.software.renew()
            elif not self.ring_holds() and not self.repaired and (yield from self.shop.inspect("job")):
                yield from self.repair_ring()
            elif not self.is_up() or not self.coupling.working:
                yield from self.replace_all()

    def repair_ring(self) -> ProcessGenerator:
        """A repaired ring has shorter lives."""
        yield self.crew.repair("job", self.times["m1"])
        self.run.log("job", "done")
        self.repaired = True
        for unit, life in zip(self.ring, self.shorter_lives, strict=True):
            unit.renew(life)

    def replace_all(self) -> ProcessGenerator:
        yield self.crew.repair("job", self.times["m2"], kind="replacement")
        self.run.log("job", "done")
        self.repaired = False
        for part in self.parts:
            part.renew()
