"""Jobs, and the queue in which they wait for a crew."""

from collections.abc import Callable
from dataclasses import dataclass
from heapq import heapify, heappop, heappush

from simrel.processes.environment import Timer
from simrel.processes.run import Run

#: A job's priority, then its number in order of arrival.
Turn = tuple[int, int]


@dataclass(slots=True, eq=False)
class Job:
    """A piece of work for an actor. Its `timer` runs while a repairman has it in hand."""

    actor: str
    kind: str
    turn: Turn
    timer: Timer
    law: object
    withdrawn: bool = False


class JobQueue(list[tuple[Turn, Job]]):
    """A heap of the jobs that wait for a crew: the lowest priority number first, and then the one that came first.

    Its `watchers` are called when the crew's jobs may have changed.
    """

    __slots__ = ("crew", "is_traced", "run", "watchers")

    def __init__(self, run: Run, crew: str) -> None:
        self.run, self.crew, self.is_traced = run, crew, run.internals.log is not None
        self.watchers: list[Callable[[], object]] = []

    def put(self, job: Job) -> None:
        """Queue a job. One that is put back keeps its turn."""
        heappush(self, (job.turn, job))
        if self.watchers:
            self.tell_watchers()
        if self.is_traced:
            self.run.log(job.actor, "waiting for crew", self.crew)

    def next(self) -> Job:
        """Take the job whose turn it is."""
        _, job = heappop(self)
        if self.watchers:
            self.tell_watchers()
        return job

    def drop(self, timer: object) -> None:
        """Drop the job that has this timer, if it waits here."""
        self[:] = [(turn, job) for turn, job in self if job.timer is not timer]
        heapify(self)
        self.tell_watchers()

    def tell_watchers(self) -> None:
        """A job has come, gone or been taken in hand."""
        for watcher in self.watchers:
            watcher()

    def has_one_before(self, job: Job) -> bool:
        """Whether a waiting job's turn comes before this one's."""
        return bool(self) and self[0][0] < job.turn
