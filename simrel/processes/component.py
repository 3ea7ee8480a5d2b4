"""A component for processes of your own: it wears out, and you decide what happens then."""

import math
from typing import Any

import simpy

from simrel.errors import ModelError
from simrel.model.laws.catalogue import time_of
from simrel.model.timing import TIES, Rank
from simrel.processes.clock import Alarm, Clock
from simrel.processes.run import Run, as_law


class Component:
    """A unit that starts new, and uses up a life drawn from `life` at its current `speed`."""

    def __init__(self, run: Run, name: str, life: Any, *, speed: float = 1.0) -> None:
        self.name = name
        self.working = True
        self._run, self._new_life = run, as_law(life)
        self._clock = Clock(run)
        self._order = Rank.UNIT_FAILS * TIES + len(run._components)
        self._alarm = self._new_alarm()
        run._components.append(self)
        self.speed = speed
        self.renew()

    @property
    def failure(self) -> simpy.Event:
        """The event of its failure. Renewing a working component postpones this same event."""
        return self._alarm

    @property
    def speed(self) -> float:
        """How fast it ages; 0 stops it. A change keeps its age."""
        return self._clock.speed

    @speed.setter
    def speed(self, speed: float) -> None:
        if not 0 <= speed < math.inf:
            raise ModelError(f"component {self.name!r}: speed must be finite and 0 or more, not {speed}")
        self._clock.set_speed(float(speed))

    def renew(self, life: Any = None) -> None:
        """Make it new and working. `life` replaces its usual law for this one life."""
        run = self._run
        if not self.working:
            self.working, self._alarm = True, self._new_alarm()
            run._books.failed_units.add(-1, run._now)
        self._alarm.pause()
        self._law = self._new_life if life is None else as_law(life)
        self._life = self._alarm.left = run.draw(self._law, f"{self.name} life")
        self._clock.add(self._alarm)
        run.log(self.name, "running")

    def _new_alarm(self) -> Alarm:
        alarm = Alarm(self._run, 0.0, self._order, self)
        alarm.callbacks.append(self._fail)
        return alarm

    def _fail(self, _: simpy.Event) -> None:
        self._alarm.pause()
        self.working = False
        self._run._books.failed_units.add(1, self._run._now)
        self._run.log(self.name, "fails")

    def _hazard(self, time: float) -> float:
        """The rate at which it is failing."""
        life = time_of(self._law)
        if len(life.atoms):
            raise ModelError(f"component {self.name!r}: its life has no hazard, so point_rocof cannot be used")
        age = self._life - (self._alarm.mark - self._clock.reading(time))
        return self.speed * float(life.hazard(max(age, 0.0)))
