"""What a crew does while it is not repairing."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import simpy
from simpy.events import ProcessGenerator

from simrel.model.parts import Crew
from simrel.model.timing import Rank

if TYPE_CHECKING:
    from simrel.processes.run import Run


class Vacations:
    """The time between a crew's busy periods: away on vacation, or idle in the workshop."""

    def __init__(self, run: "Run", name: str, crew: Crew, number: int) -> None:
        self.run, self.name, self.number = run, name, number
        self.length = crew.vacation and run._dice.stream(crew.vacation, f"{name} vacation")
        self.again = crew.vacation_policy == "multiple"
        self.doorbell: simpy.Event | None = None

    def until(self, needed: Callable[[], bool]) -> ProcessGenerator:
        """Stay off work until needed. Away from the workshop, nobody hears the doorbell."""
        while self.length:
            self.run.log(self.name, "vacation")
            yield self.run._after(self.length(), Rank.VACATION_ENDS, self.number)
            if needed() or not self.again:
                break
        if not needed():
            self.run.log(self.name, "idle")
        while not needed():
            self.doorbell = simpy.Event(self.run)
            yield self.doorbell

    def ring(self) -> None:
        """Tell an idle crew that a job has come."""
        if self.doorbell is not None:
            self.doorbell.succeed()
            self.doorbell = None
