"""A repairman."""

from collections.abc import Callable

import simpy
from simpy.events import ProcessGenerator

from simrel.processes.duty import Duty
from simrel.processes.jobs import Job, JobQueue
from simrel.processes.run import Run


class Repairman:
    """One member of a crew. `rest` gives the event of his being called back to work."""

    def __init__(self, run: Run, queue: JobQueue, duty: Duty, rest: Callable[[], simpy.Event]) -> None:
        self.run, self.queue, self.duty, self.rest = run, queue, duty, rest
        self.job: Job | None = None
        self.interrupted = self.dismissed = False
        self.process = run.process(self.work())

    def work(self) -> ProcessGenerator:
        """Take jobs until none waits or he goes off duty, then rest until called."""
        while True:
            while self.queue and not self.dismissed:
                yield from self.repair(self.queue.next())
            self.dismissed = False
            yield self.rest()

    def repair(self, job: Job) -> ProcessGenerator:
        """Do a job. If interrupted, put it back to be resumed or restarted, unless nobody wants it any more."""
        self.job, self.interrupted = job, False
        self.run.log(job.actor, job.kind, self.queue.crew)
        try:
            yield job.timer.resume(self.duty.clock)
        except simpy.Interrupt:
            job.timer.pause()
            if self.duty.restarts:
                job.timer.left = self.run.draw(job.law, f"{job.actor} {job.kind}")
            if not job.withdrawn:
                self.queue.put(job)
        self.job = None

    def dismiss(self) -> None:
        """Send him off duty, in the middle of his job."""
        self.dismissed = True
        self.interrupt()

    def interrupt(self) -> None:
        """Take his job away from him, unless that is already under way."""
        if not self.interrupted:
            self.interrupted = True
            self.process.interrupt()
