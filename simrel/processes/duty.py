"""How a crew's jobs go on: at what speed, in which hours, and what becomes of one that is displaced."""

from itertools import count

from simpy.events import ProcessGenerator

from simrel.model.services import Crew, changes_of
from simrel.model.timing import Rank
from simrel.processes.clock import WorkClock
from simrel.processes.environment import Timer
from simrel.processes.run import Run
from simrel.runs import shift_event


class Duty:
    """A crew's jobs run on its `clock`; in plain time, if that is None."""

    def __init__(self, run: Run, crew: str, rules: Crew) -> None:
        self.run, self.crew, self.restarts = run, crew, rules.interrupted == "restart"
        self.speed, self.on_shift = 0.0 if isinstance(rules.speed, str) else rules.speed, True
        self.clock = WorkClock(run, self.speed) if rules.speed != 1 or rules.shift else None
        if rules.shift:
            at_first, changes = changes_of(rules.shift)
            self.set_shift(at_first)
            if changes:
                run.process(self.keep_hours(changes, rules.shift.every))

    def keep_hours(self, changes: list[tuple[float, bool]], every: float) -> ProcessGenerator:
        """Come on shift and go off it, at the same times in each period."""
        order = self.run.internals.order.place_of(Rank.SHIFT_CHANGES, "crew", self.crew)
        for period in count():
            for time, on_shift in changes:
                yield Timer(self.run, max(time + period * every - self.run.now, 0.0), order).resume()
                self.set_shift(on_shift)

    def set_shift(self, on_shift: bool) -> None:
        """Begin or end a shift."""
        self.on_shift = on_shift
        self.run.log(*shift_event(self.crew, is_on=on_shift))
        self.set_speed(self.speed)

    def set_speed(self, speed: float) -> None:
        """Take the speed at which jobs go on during a shift."""
        self.speed = speed
        if self.clock:
            self.clock.speed = speed if self.on_shift else 0.0
