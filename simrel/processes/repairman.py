"""A repairman."""

from collections.abc import Callable

import simpy
from simpy.events import ProcessGenerator

from simrel.processes.jobs import Job, JobQueue
from simrel.processes.run import Run


class Repairman:
    """One member of a crew. `rest` gives the event of his being called back to work."""

    def __init__(self, run: Run, queue: JobQueue, rest: Callable[[], simpy.Event]) -> None:
        self.run, self.queue, self.rest = run, queue, rest
        self.job: Job | None = None
        self.interrupted = False
        self.process = run.process(self.work())

    def work(self) -> ProcessGenerator:
        """Take jobs until none waits, then rest until called."""
        while True:
            while self.queue:
                yield from self.repair(self.queue.next())
            yield self.rest()

    def repair(self, job: Job) -> ProcessGenerator:
        """Do a job. If interrupted, put it back as far as it got, unless nobody wants it any more."""
        self.job, self.interrupted = job, False
        self.run.log(job.actor, job.kind, self.queue.crew)
        try:
            yield job.timer.resume()
        except simpy.Interrupt:
            job.timer.pause()
            if not job.withdrawn:
                self.queue.put(job)
        self.job = None

    def interrupt(self) -> None:
        """Take his job away from him, unless that is already under way."""
        if not self.interrupted:
            self.interrupted = True
            self.process.interrupt()
