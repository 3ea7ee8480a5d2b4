"""A crew of repairmen and its queue of jobs."""

from heapq import heapify, heappush
from itertools import count
from typing import Any

import simpy
from simpy.events import ProcessGenerator

from simrel.errors import ModelError
from simrel.model.part import require_values
from simrel.model.parts import Crew
from simrel.model.timing import TIES, Rank
from simrel.processes.books import CrewBooks
from simrel.processes.repairman import Job, Repairman
from simrel.processes.run import Run
from simrel.processes.vacation import Vacations

_ONE_REPAIRER = Crew()
_JOB_ORDER = Rank.JOB_ENDS * TIES


class RepairCrew:
    """Repairmen who follow the rules of a `Crew`: its size, discipline, N-policy and vacations."""

    def __init__(self, run: Run, name: str, crew: Crew = _ONE_REPAIRER) -> None:
        require_values(crew)
        if name in run._books.crews or run._events >= 0:
            raise ModelError(f"crew {name!r}: make each crew once, in the build function, with a name of its own")
        self.name = name
        self._run, self._size, self._start_at, self._discipline = run, crew.size, crew.start_at, crew.discipline
        self._vacations = Vacations(run, name, crew, number=len(run._books.crews))
        self._books = run._books.crews[name] = CrewBooks(crew.size)
        self._queue: list[tuple[tuple[int, int], Job]] = []
        self._arrivals = count()
        self._in_hand: dict[Job, Repairman] = {}
        self._resting: list[simpy.Event] = []
        self._cleared = run.event()
        run.process(self._lead())

    def repair(self, actor: str, law: Any, *, priority: int = 0, kind: str = "repair") -> simpy.Event:
        """Ask for a job whose length follows `law`. The event comes when it is done."""
        return self._submit(actor, kind, self._run.draw(law, f"{actor} {kind}"), priority, 0)

    def withdraw(self, job: simpy.Event) -> None:
        """Drop a job, waiting or in hand. Nothing happens if it is done."""
        if isinstance(job, Job) and not job.processed:
            job.withdrawn = True
            self._queue[:] = [entry for entry in self._queue if entry[1] is not job]
            heapify(self._queue)
            if job in self._in_hand:
                self._take_away(job)

    def _lead(self) -> ProcessGenerator:
        """Stay away until enough jobs wait, then work until none is left."""
        while True:
            yield from self._vacations.until(lambda: len(self._queue) >= self._start_at)
            self._run.log(self.name, "busy")
            self._books.periods += 1
            self._books.busy.add(1, self._run._now)
            self._cleared = simpy.Event(self._run)
            for _ in range(min(len(self._queue), self._size)):
                self._call()
            yield self._cleared

    def _submit(self, actor: str, kind: str, length: float, priority: int, number: int) -> Job:
        turn = (0 if self._discipline == "fifo" else priority, next(self._arrivals))
        job = Job(self._run, length, _JOB_ORDER + number, actor, kind, turn)
        heappush(self._queue, (turn, job))
        self._run.log(actor, "waiting for crew", self.name)
        if not self._books.busy.level:
            self._vacations.ring()
        elif self._books.at_work.level < self._size:
            self._call()
        elif self._discipline == "preemptive":
            self._run.settled().callbacks.append(self._displace)
        return job

    def _displace(self, _: simpy.Event) -> None:
        """Take the least urgent job away from its repairman, if a more urgent one waits."""
        last = max(self._in_hand, key=lambda job: job.turn, default=None)
        if last is not None and self._queue and self._queue[0][0] < last.turn:
            self._take_away(last)

    def _take_away(self, job: Job) -> None:
        job.pause()
        self._in_hand.pop(job).process.interrupt()

    def _call(self) -> None:
        """Set one more repairman to work."""
        self._books.at_work.add(1, self._run._now)
        if self._resting:
            self._resting.pop().succeed()
        else:
            Repairman(self)

    def _rest(self) -> simpy.Event:
        """Let a repairman rest; with the last one, the busy period ends."""
        self._books.at_work.add(-1, self._run._now)
        if not self._books.at_work.level:
            self._books.busy.add(-1, self._run._now)
            self._cleared.succeed()
        self._resting.append(simpy.Event(self._run))
        return self._resting[-1]
