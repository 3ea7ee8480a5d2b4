"""Tiwari's controller, series block and weighted block, renewed as a whole."""

from functools import partial

from simpy.events import ProcessGenerator

from simrel import Exponential, Weibull
from simrel.processes import Component, Custom, RepairCrew, Run


def weighted_system(
    *, lA: float, lB: float, l1: float, l2: float, phi: float, joint: float, pairs: int = 3, shape: float = 1
) -> Custom:
    """The failure rates of the controller, the series block, an ordinary and a key unit; then the repair rates of one
    facility and of two together. There are `pairs` ordinary units, and as many key units."""
    lives = [Exponential(rate=rate) for rate in (lA, lB, l1, l2)]
    repairs = [Weibull(shape=shape, mean=1 / rate) for rate in (phi, joint)]
    return Custom(partial(_System, lives, repairs, pairs), name="Tiwari, as explicit processes", point_rocof=True)


class _System:
    def __init__(self, lives: list[Exponential], repairs: list[Weibull], pairs: int, run: Run) -> None:
        self.run, self.crew = run, RepairCrew(run, "facility")
        self.one_facility, self.two_facilities = repairs
        self.controller, self.block = Component(run, "controller", lives[0]), Component(run, "series block", lives[1])
        self.ordinary = [Component(run, f"ordinary {n + 1}", lives[2]) for n in range(pairs)]
        self.key = [Component(run, f"key {n + 1}", lives[3]) for n in range(pairs)]
        self.parts = [self.controller, self.block, *self.ordinary, *self.key]
        run.process(self.maintain())
        run.watch(up=self.is_up, degraded=lambda: self.lost_weight() == 3, after_event=self.set_speeds)

    def lost_weight(self) -> int:
        return _failed(self.ordinary) + 2 * _failed(self.key)

    def is_up(self) -> bool:
        return self.controller.working and self.block.working and self.lost_weight() < 4

    def set_speeds(self) -> None:
        """Nothing ages while the system is down, and the controller only in the perfect state."""
        for part in self.parts[1:]:
            part.speed = 1 if self.run.is_up else 0
        self.controller.speed = 0 if _failed(self.parts) else 1

    def maintain(self) -> ProcessGenerator:
        """Renew everything once the system is down, or three units have failed. A further failure restarts the job."""
        while True:
            next_failure = self.run.any_of([part.failure for part in self.parts if part.working])
            if self.is_up() and _failed(self.parts) < 3:
                yield next_failure
                continue
            job = self.crew.repair("renewal", self.two_facilities if _failed(self.key) >= 2 else self.one_facility)
            yield job | next_failure
            self.crew.withdraw(job)
            if job.processed:
                self.run.log("renewal", "done")
                for part in self.parts:
                    part.renew()


def _failed(parts: list[Component]) -> int:
    return sum(not part.working for part in parts)
