"""Jobs, and the queue in which they wait for a crew."""

from heapq import heapify, heappop, heappush

from simrel.processes.environment import Timer
from simrel.processes.run import Run


class Job(Timer):
    """A piece of work for an actor. It runs while a repairman has it in hand, and is triggered when it is done."""

    __slots__ = ("actor", "kind", "turn", "withdrawn")

    def __init__(self, run: Run, actor: str, kind: str, length: float, turn: tuple[int, int]) -> None:
        Timer.__init__(self, run, length, run.replication.order.place("job", actor))
        self.actor, self.kind, self.withdrawn = actor, kind, False
        self.turn = turn  # its priority, then its number in order of arrival


class JobQueue:
    """The jobs that wait for a crew: the lowest priority number first, and then the one that came first."""

    def __init__(self, run: Run, crew: str) -> None:
        self.run, self.crew = run, crew
        self._waiting: list[tuple[tuple[int, int], Job]] = []  # a heap

    def __len__(self) -> int:
        return len(self._waiting)

    def put(self, job: Job) -> None:
        """Queue a job. One that is put back keeps its turn."""
        heappush(self._waiting, (job.turn, job))
        self.run.log(job.actor, "waiting for crew", self.crew)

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
