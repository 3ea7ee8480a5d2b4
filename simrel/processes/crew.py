"""A crew of repairmen."""

from itertools import count
from typing import Any

import simpy
from simpy.events import ProcessGenerator

from simrel.errors import ModelError
from simrel.model.part import require_values
from simrel.model.parts import Crew
from simrel.processes.environment import Timer
from simrel.processes.jobs import Job, JobQueue
from simrel.processes.repairman import Repairman
from simrel.processes.run import Run
from simrel.processes.statistics import CrewStatistics
from simrel.processes.vacation import Vacations

_ONE_REPAIRER = Crew()


class RepairCrew:
    """Repairmen who follow the rules of a `Crew`: its size, discipline, N-policy and vacations."""

    def __init__(self, run: Run, name: str, crew: Crew = _ONE_REPAIRER) -> None:
        require_values(crew)
        crews = run.internals.statistics.crews
        if name in crews or run.events_run >= 0:
            raise ModelError(f"crew {name!r}: make each crew once, in the build function, with a name of its own")
        run.internals.order.enrol("crew", name)
        self.name = name
        self._run, self._size, self._start_at, self._discipline = run, crew.size, crew.start_at, crew.discipline
        self._statistics = crews[name] = CrewStatistics(crew.size)
        self._jobs, self._vacations = JobQueue(run, name), Vacations(run, name, crew)
        self._arrivals, self._place, self._draw = count(), run.internals.order.place, run.internals.streams.draw
        self._repairmen: list[Repairman] = []  # each is hired when he is first needed
        self._resting: list[simpy.Event] = []
        self._cleared = run.event()
        run.process(self._lead())

    def repair(self, actor: str, law: Any, *, priority: int = 0, kind: str = "repair") -> simpy.Event:
        """Ask for a job whose length follows `law`. The event is triggered when it is done."""
        run, turn = self._run, (0 if self._discipline == "fifo" else priority, next(self._arrivals))
        timer = Timer(run, self._draw(law, f"{actor} {kind}"), self._place("job", actor))
        timer.can_fail = False
        self._jobs.put(Job(actor, kind, turn, timer))
        if not self._statistics.busy.level:
            self._vacations.ring()
        elif self._statistics.at_work.level < self._size:
            self._call()
        elif self._discipline == "preemptive":
            run.settled().callbacks.append(self._preempt)
        return timer

    def withdraw(self, job: simpy.Event) -> None:
        """Drop a job of this crew, waiting or in hand, so that it is never triggered. Nothing happens if it is done."""
        if isinstance(job, Timer) and not job.triggered:
            self._jobs.drop(job)
            for repairman in self._repairmen:
                if repairman.job and repairman.job.timer is job:
                    repairman.job.withdrawn = True
                    repairman.interrupt()

    def _lead(self) -> ProcessGenerator:
        """Stay away until enough jobs wait, then work until none is left."""
        while True:
            yield from self._vacations.until(lambda: len(self._jobs) >= self._start_at)
            self._run.log(self.name, "busy")
            self._statistics.periods += 1
            self._statistics.busy.add(1, self._run.now)
            self._cleared = simpy.Event(self._run)
            for _ in range(min(len(self._jobs), self._size)):
                self._call()
            yield self._cleared

    def _call(self) -> None:
        """Set one more repairman to work."""
        self._statistics.at_work.add(1, self._run.now)
        if self._resting:
            self._resting.pop().succeed()
        else:
            self._repairmen.append(Repairman(self._run, self._jobs, self._rest))

    def _rest(self) -> simpy.Event:
        """Let a repairman rest; with the last one, the busy period ends."""
        self._statistics.at_work.add(-1, self._run.now)
        if not self._statistics.at_work.level:
            self._statistics.busy.add(-1, self._run.now)
            self._cleared.succeed()
        self._resting.append(simpy.Event(self._run))
        return self._resting[-1]

    def _preempt(self, _: simpy.Event) -> None:
        """Interrupt the least urgent job in hand, if a more urgent one waits."""
        in_hand = {repairman.job: repairman for repairman in self._repairmen if repairman.job}
        last = max(in_hand, key=lambda job: job.turn, default=None)
        if last is not None and self._jobs.has_one_before(last):
            in_hand[last].interrupt()
