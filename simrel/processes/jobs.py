"""Jobs, and the queue in which they wait for a crew."""

from heapq import heapify, heappop, heappush
from typing import NoReturn

from simrel.errors import ModelError
from simrel.processes.environment import Timer
from simrel.processes.run import Run


class Job(Timer):
    """A piece of work for an actor. It runs while a repairman has it in hand, and is triggered when it is done."""

    __slots__ = ("actor", "crew", "kind", "turn", "withdrawn")

    def __init__(self, run: Run, crew: str, actor: str, kind: str, length: float, turn: tuple[int, int]) -> None:
        Timer.__init__(self, run, length, run.internals.order.place("job", actor))
        self.crew, self.actor, self.kind, self.withdrawn = crew, actor, kind, False
        self.turn = turn  # its priority, then its number in order of arrival

    def fail(self, exception: Exception) -> NoReturn:
        """Refused, since the exception would reach the repairman too."""
        raise ModelError("a job cannot be made to fail: withdraw it from its crew, and interrupt whoever waits for it")


class JobQueue:
    """The jobs that wait for a crew: the lowest priority number first, and then the one that came first."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self._waiting: list[tuple[tuple[int, int], Job]] = []  # a heap

    def __len__(self) -> int:
        return len(self._waiting)

    def put(self, job: Job) -> None:
        """Queue a job. One that is put back keeps its turn."""
        heappush(self._waiting, (job.turn, job))
        self.run.log(job.actor, "waiting for crew", job.crew)

    def next(self) -> Job:
        """Take the job whose turn it is."""
        return heappop(self._waiting)[1]

    def remove(self, job: Job) -> None:
        """Drop a job, if it waits here."""
        self._waiting = [entry for entry in self._waiting if entry[1] is not job]
        heapify(self._waiting)

    def has_one_before(self, job: Job) -> bool:
        """Whether a waiting job's turn comes before this one's."""
        return bool(self._waiting) and self._waiting[0][0] < job.turn
