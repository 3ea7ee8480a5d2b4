"""What a crew does while it is not repairing."""

from collections.abc import Callable

import simpy
from simpy.events import ProcessGenerator

from simrel.model.services import Crew
from simrel.processes.run import Run


class Vacations:
    """The time between a crew's busy periods: away on vacation, or idle in the workshop."""

    def __init__(self, run: Run, crew: str, rules: Crew) -> None:
        self.run, self.crew = run, crew
        self.length, self.again = rules.vacation, rules.vacation_policy == "multiple"
        self.doorbell: simpy.Event | None = None

    def until(self, needed: Callable[[], bool]) -> ProcessGenerator:
        """Stay off work until needed. Away from the workshop, nobody hears the doorbell."""
        if self.length:
            yield self.leave()
            while self.again and not needed():
                yield self.leave()
        if not needed():
            self.run.log(self.crew, "idle")
        while not needed():
            self.doorbell = self.run.event()
            yield self.doorbell

    def leave(self) -> simpy.Event:
        """Take one vacation."""
        self.run.log(self.crew, "vacation")
        return self.run.wait(self.length, "vacation", actor=self.crew)

    def ring(self) -> None:
        """Tell an idle crew that a job has come."""
        if self.doorbell is not None:
            self.doorbell.succeed()
            self.doorbell = None
