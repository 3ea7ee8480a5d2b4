"""A repairman, and the jobs that he does."""

from heapq import heappop, heappush
from typing import TYPE_CHECKING

import simpy
from simpy.events import ProcessGenerator

from simrel.processes.clock import Alarm

if TYPE_CHECKING:
    from simrel.processes.crew import RepairCrew


class Job(Alarm):
    """A piece of work. As an event, it comes when the work is done."""

    __slots__ = ("actor", "kind", "turn")

    actor: str
    kind: str
    turn: tuple[int, int]  # its priority, then its number in order of arrival
    withdrawn = False


class Repairman:
    """One member of a crew."""

    def __init__(self, crew: "RepairCrew") -> None:
        self.crew, self.run = crew, crew._run
        self.process = self.run.process(self.work())

    def work(self) -> ProcessGenerator:
        """Take jobs until none waits, then rest until called."""
        crew, run = self.crew, self.run
        while True:
            while crew._queue:
                _, job = heappop(crew._queue)
                crew._in_hand[job] = self
                run.log(job.actor, job.kind, crew.name)
                try:
                    yield run._wall.add(job)
                    del crew._in_hand[job]
                except simpy.Interrupt:
                    self.put_down(job)
            yield crew._rest()

    def put_down(self, job: Job) -> None:
        """A job that is taken away goes back to the queue as far as it got, unless it is withdrawn."""
        if not job.withdrawn:
            heappush(self.crew._queue, (job.turn, job))
            self.run.log(job.actor, "waiting for crew", self.crew.name)
