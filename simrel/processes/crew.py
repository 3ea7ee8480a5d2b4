"""A crew of repairmen."""

from collections.abc import Callable
from itertools import count
from typing import Any

import simpy
from simpy.events import ProcessGenerator

from simrel.errors import ModelError
from simrel.model.part import require_values
from simrel.model.services import Crew
from simrel.processes.duty import Duty
from simrel.processes.environment import Timer
from simrel.processes.jobs import Job, JobQueue
from simrel.processes.repairman import Repairman
from simrel.processes.run import Run
from simrel.processes.statistics import CrewStatistics
from simrel.processes.vacation import Vacations

_ONE_REPAIRER = Crew()


class RepairCrew:
    """Repairmen who follow the rules of a `Crew`: its size, discipline, N-policy, vacations and duty."""

    _reads_the_state = False

    def __init__(self, run: Run, name: str, crew: Crew = _ONE_REPAIRER) -> None:
        require_values(crew)
        if not self._reads_the_state and (isinstance(crew.speed, str) or isinstance(crew.on_duty, str)):
            raise ModelError(f"crew {name!r}: outside a System, its speed and on_duty must be numbers")
        crews = run.internals.statistics.crews
        if name in crews or run.events_run >= 0:
            raise ModelError(f"crew {name!r}: make each crew once, in the build function, with a name of its own")
        run.internals.order.enrol("crew", name)
        self.name = name
        self._run, self._start_at, self._discipline = run, crew.start_at, crew.discipline
        self._duty, self._on_duty = Duty(run, name, crew), crew.on_duty if isinstance(crew.on_duty, int) else crew.size
        self._statistics = crews[name] = CrewStatistics(crew.size)
        self._jobs, self._vacations = JobQueue(run, name), Vacations(run, name, crew)
        self._arrivals, self._place, self._draw = count(), run.internals.order.place, run.internals.streams.draw
        self._repairmen: list[Repairman] = []  # each is hired when he is first needed
        self._resting: list[simpy.Event] = []
        self._cleared = run.event()
        if waiting := run.internals.statistics.levels.get(f"queue:{name}"):
            self._jobs.watchers.append(lambda: waiting.set(len(self._jobs), run.now))
        run.process(self._lead())

    def repair(self, actor: str, law: Any, *, priority: int = 0, kind: str = "repair") -> simpy.Event:
        """Ask for a job whose length follows `law`. The event is triggered when it is done."""
        run, turn = self._run, (0 if self._discipline == "fifo" else priority, next(self._arrivals))
        timer = Timer(run, self._draw(law, f"{actor} {kind}"), self._place("job", actor))
        timer.can_fail = False
        self._statistics.jobs += 1
        self._jobs.put(Job(actor, kind, turn, timer, law))
        if not self._statistics.busy.level:
            self._vacations.ring()
        elif self._statistics.at_work.level < self._on_duty:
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
            self._finish_if_clear()

    def _lead(self) -> ProcessGenerator:
        """Stay away until enough jobs wait, then work until none is left."""
        while True:
            yield from self._vacations.until(lambda: len(self._jobs) >= self._start_at)
            self._run.log(self.name, "busy")
            self._statistics.periods += 1
            self._statistics.busy.add(1, self._run.now)
            self._cleared = simpy.Event(self._run)
            self._call_enough()
            yield self._cleared

    def _call_enough(self) -> None:
        for _ in range(min(len(self._jobs), self._on_duty - self._statistics.at_work.level)):
            self._call()

    def _call(self) -> None:
        """Set one more repairman to work."""
        self._statistics.at_work.add(1, self._run.now)
        if self._resting:
            self._resting.pop().succeed()
        else:
            self._repairmen.append(Repairman(self._run, self._jobs, self._duty, self._rest))

    def _rest(self) -> simpy.Event:
        """Let a repairman rest, and return the event of his being called back."""
        self._statistics.at_work.add(-1, self._run.now)
        if self._jobs.watchers:
            self._jobs.tell_watchers()
        self._finish_if_clear()
        self._resting.append(simpy.Event(self._run))
        return self._resting[-1]

    def _finish_if_clear(self) -> None:
        """A busy period ends when no job is in hand or waits."""
        statistics = self._statistics
        if not statistics.at_work.level and not self._jobs and statistics.busy.level:
            statistics.busy.add(-1, self._run.now)
            self._cleared.succeed()

    def _preempt(self, _: simpy.Event) -> None:
        """Interrupt the least urgent job in hand, if a more urgent one waits."""
        in_hand = {repairman.job: repairman for repairman in self._repairmen if repairman.job}
        last = max(in_hand, key=lambda job: job.turn, default=None)
        if last is not None and self._jobs.has_one_before(last):
            in_hand[last].interrupt()


class SystemCrew(RepairCrew):
    """A crew of a `System`, whose expressions can read its jobs, and set its speed and its number on duty."""

    _reads_the_state = True

    def report_to(self, watcher: Callable[[int, int], object]) -> None:
        """Have a function told the numbers of jobs that wait and that are in hand, whenever they may have changed."""
        self._jobs.watchers.append(lambda: watcher(len(self._jobs), self._statistics.at_work.level))

    def set_speed(self, speed: float) -> None:
        """How fast its jobs go on, while it is on shift."""
        self._duty.set_speed(speed)

    def staff(self, on_duty: int) -> bool:
        """Dismiss the repairmen who have the least urgent jobs, or call more. Return whether the number is new."""
        if on_duty == self._on_duty:
            return False
        self._on_duty = on_duty
        in_hand = {repairman.job.turn: repairman for repairman in self._repairmen if repairman.job}
        for turn in sorted(in_hand)[on_duty:]:
            in_hand[turn].dismiss()
        if self._statistics.busy.level:
            self._call_enough()
        return True
