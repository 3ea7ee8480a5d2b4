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
        crew = self.crew
        while True:
            while crew._queue:
                yield from self.do(heappop(crew._queue)[1])
            yield crew._rest()

    def do(self, job: Job) -> ProcessGenerator:
        """Work on a job until it is done or taken away. A displaced job goes back to the queue as far as it got."""
        crew, run = self.crew, self.run
        crew._in_hand[job] = self
        run.log(job.actor, job.kind, crew.name)
        try:
            yield run._wall.add(job)
        except simpy.Interrupt:
            if not job.withdrawn:
                heappush(crew._queue, (job.turn, job))
                run.log(job.actor, "waiting for crew", crew.name)
        else:
            del crew._in_hand[job]
