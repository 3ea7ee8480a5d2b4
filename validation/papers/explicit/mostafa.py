"""Mostafa's two units in cold standby, with a repairman for each of two repair phases."""

from collections.abc import Generator
from functools import partial
from typing import Any

import simpy
from simpy.events import ProcessGenerator

from simrel import Exponential, Weibull
from simrel.processes import Component, Custom, RepairCrew, Run


def cold_standby(*, l1: float, l2: float, m1: float, m2: float, shape: float = 1) -> Custom:
    """λ1 is the failure rate, λ2 that of moving on to phase II, and μ1 and μ2 are the two repair rates."""
    laws = (
        Exponential(rate=l1),
        Exponential(rate=l2),
        Weibull(shape=shape, mean=1 / m1),
        Weibull(shape=shape, mean=1 / m2),
    )
    return Custom(partial(_Pair, *laws), name="Mostafa, as explicit processes", point_rocof=True)


class _Pair:
    def __init__(self, life: Exponential, moving_on: Exponential, first: Weibull, second: Weibull, run: Run) -> None:
        self.run, self.moving_on = run, moving_on
        self.phase_one, self.phase_two = (RepairCrew(run, "phase I"), first), (RepairCrew(run, "phase II"), second)
        self.units = [Component(run, name, life, speed=0) for name in ("unit 1", "unit 2")]
        self.duty = simpy.Resource(run, capacity=1)
        self.running: Component | None = None
        self.in_phase_one: Component | None = None
        self.news = run.event()
        for unit in self.units:
            run.process(self.live(unit))
        run.watch(up=lambda: any(unit.working for unit in self.units), after_event=self.set_speeds)

    def set_speeds(self) -> None:
        """The standby is cold; and, by the paper's rule, nothing fails while a unit is in phase I."""
        for unit in self.units:
            unit.speed = 1 if unit is self.running and self.in_phase_one is None else 0

    def live(self, unit: Component) -> ProcessGenerator:
        """Stand by, run, fail, and go through one or both phases of repair."""
        while True:
            with self.duty.request() as turn:
                if not turn.triggered:
                    self.run.log(unit.name, "standby")
                yield turn
                self.running = unit
                self.run.log(unit.name, "running")
                yield unit.failure
            self.announce()
            self.in_phase_one = unit
            mended = yield from self.mend(unit, *self.phase_one)
            self.in_phase_one = None
            if not mended:
                yield from self.mend(unit, *self.phase_two)
            unit.renew()
            self.running = None if self.running is unit else self.running
            self.announce()

    def mend(self, unit: Component, crew: RepairCrew, law: Weibull) -> Generator[simpy.Event, Any, bool]:
        """Return whether the repair ended, rather than moved on. It can move on only while the other unit works.

        As in the paper's diagram, a repair starts afresh whenever the other unit fails or returns.
        """
        while True:
            job = crew.repair(unit.name, law)
            may_move_on = unit is self.in_phase_one and any(other.working for other in self.units)
            moves_on = self.run.wait(self.moving_on) if may_move_on else self.run.event()
            yield job | moves_on | self.news
            crew.withdraw(job)
            if job.processed or moves_on.processed:
                return job.processed

    def announce(self) -> None:
        """Tell the other unit's repairman that something has changed."""
        self.news.succeed()
        self.news = self.run.event()
