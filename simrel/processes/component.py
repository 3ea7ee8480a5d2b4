"""A component: it wears out, and a process decides what happens then."""

import math
from operator import attrgetter
from typing import Any

import simpy

from simrel.errors import ModelError
from simrel.model.laws.catalogue import Law, time_of
from simrel.processes.clock import Clock
from simrel.processes.environment import Timer, TimeScale
from simrel.processes.run import Run
from simrel.processes.streams import as_law

#: How a component leaves service by itself, in the words of the trace.
FAILS, REACHES_ITS_AGE = "fails", "reaches its age"


class Component:
    """A unit that uses up a life drawn from `life`, at its current `speed`.

    It ages on a clock of its own, or on a `clock` that it shares with others. It stops working when it fails, or when
    it reaches its `age_limit`. It starts new, unless it is not `working`: then it waits to be renewed.
    """

    failure = property(attrgetter("_failure"), doc="The event of its failure. Renewing it before that postpones it.")
    #: The event of its reaching the `age_limit` without a failure.
    age_reached: Timer
    #: What the trace says of its next failure.
    _failing_mode = ""

    def __init__(
        self,
        run: Run,
        name: str,
        life: Any,
        *,
        speed: float = 1.0,
        clock: TimeScale | None = None,
        age_limit: float = math.inf,
        working: bool = True,
    ) -> None:
        self.name, self.working = name, bool(working)
        if not age_limit > 0:
            raise ModelError(f"component {name!r}: age_limit must be above 0, not {age_limit}")
        if clock is not None and speed != 1:
            raise ModelError(f"component {name!r}: it ages at the speed of its clock, so give the speed to the clock")
        self._run, self._failed_units = run, run.internals.statistics.failed_units
        self._is_traced = run.internals.log is not None
        self._follow(life)
        self._usual_law = self._law
        self._clock, self._age_limit = clock or Clock(run), age_limit
        self._last_age = 0.0  # at which its timer runs out
        order, number = run.internals.order, len(run.internals.components)
        self._timer = self._failure = self._new_timer(order.place("failure", name, number))
        self.age_reached = self._new_timer(order.place("age limit", name, number))
        run.internals.components.append(self)
        if clock is None:
            self.speed = speed
        if working:
            self.renew()
        else:
            self._failed_units.add(1, run.now)

    @property
    def speed(self) -> float:
        """How fast its clock runs; 0 stops it. A change keeps its age."""
        return self._clock.speed

    @speed.setter
    def speed(self, speed: float) -> None:
        if not 0 <= speed < math.inf:
            raise ModelError(f"component {self.name!r}: speed must be finite and 0 or more, not {speed}")
        self._clock.speed = speed

    def age_at(self, time: float) -> float:
        """Its age now, or at another time before the next event. Out of service, it keeps the age that it had."""
        return max(self._last_age - self._timer.left_at(time), 0.0) if self._last_age < math.inf else 0.0

    def renew(self, life: Any = None, *, age: float = 0.0, clock: TimeScale | None = None) -> None:
        """Make it work, as new or as a survivor to `age`. `life` replaces its usual law for this one life."""
        if age and not 0 < age <= self._age_limit:
            raise ModelError(f"component {self.name!r}: age must be from 0 to its age_limit, not {age}")
        if (law := self._usual_law if life is None else life) is not self._law:
            self._follow(law)
        self._wear(age, self._draw_survivor(age) if age else self._draw_life(), self._age_limit, clock)

    def _wear(self, age: float, fails_at: float, limit: float, clock: TimeScale | None) -> None:
        """Work from one age until that at which it fails, or until a limit if that comes first."""
        if self.working:
            self._timer.pause()
        else:
            self.working = True
            self._failed_units.add(-1, self._run.now)
        if self._failure.triggered:
            self._failure = self._new_timer(self._failure.order)
        if self._age_limit < math.inf and self.age_reached.triggered:
            self.age_reached = self._new_timer(self.age_reached.order)
        if fails_at <= limit:
            self._timer, self._last_age = self._failure, fails_at
        else:
            self._timer, self._last_age = self.age_reached, limit
        self._timer.left = self._last_age - age if self._last_age > age else 0.0
        self._move_to(clock or self._clock)

    def move_to(self, clock: TimeScale) -> None:
        """Age on another clock from now on, as a standby does when it takes over."""
        self._clock = clock
        if self.working:
            self._timer.resume(clock)
            if self._is_traced:
                self._run.log(self.name, clock.activity)

    def take_out(self, reason: str = "taken out") -> None:
        """Stop it working, and write the reason in the trace. This does not trigger its `failure`."""
        if self.working:
            self._timer.pause()
            self.working = False
            self._failed_units.add(1, self._run.now)
            if self._is_traced:
                self._run.log(self.name, reason, self._failing_mode if reason == FAILS else "")

    # Users' subclasses may be older than these two methods, and have their own under the same names.
    _move_to, _take_out = move_to, take_out

    def hazard_at(self, time: float) -> float:
        """The rate at which it is failing now, or at another time before the next event."""
        life = time_of(self._law)
        if len(life.atoms):
            raise ModelError(f"component {self.name!r}: its life has no hazard, so point_rocof cannot be used")
        return self._clock.overall_speed * float(life.hazard(self.age_at(time))) if self.working else 0.0

    def _follow(self, life: Any) -> None:
        self._law: Law = as_law(life)
        self._draw_life = self._run.internals.streams.stream(self._law, f"{self.name} life")

    def _draw_survivor(self, age: float) -> float:
        generator = self._run.internals.streams.generator(f"{self.name} life")
        return age + time_of(self._law).sample_rest(generator, age)

    def _new_timer(self, order: int) -> Timer:
        timer = Timer(self._run, 0.0, order, self)
        timer.callbacks.append(self._stop)
        return timer

    def _stop(self, event: simpy.Event) -> None:
        if event is self._failure:
            self._take_out(FAILS)
        elif event is self.age_reached:
            self._take_out(REACHES_ITS_AGE)
