"""A repairman, and the jobs that he does."""

from heapq import heappop, heappush
from typing import TYPE_CHECKING

import simpy
from simpy.events import ProcessGenerator

from simrel.processes.agenda import Agenda
from simrel.processes.clock import Alarm

if TYPE_CHECKING:
    from simrel.processes.crew import RepairCrew


class Job(Alarm):
    """A piece of work. As an event, it comes when the work is done."""

    __slots__ = ("actor", "kind", "turn", "withdrawn")

    def __init__(self, env: Agenda, length: float, order: int, actor: str, kind: str, turn: tuple[int, int]) -> None:
        self.env, self.callbacks = env, []  # as SimPy's own events do, it spares the call to its parent
        self._ok, self._value = True, None
        self.left, self.order = length, order
        self.actor, self.kind = actor, kind
        self.turn = turn  # its priority, then its number in order of arrival
        self.clock, self.withdrawn = None, False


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
