"""A clock that can change speed or stand still. The timers that run on it keep their age."""

import math
from heapq import heapify, heappop, heappush

from simrel.errors import ModelError
from simrel.processes.environment import Environment, Timer


class Clock:
    """Time at a `speed` that may change, on which any number of components age together.

    Only its next timer is on the event list, so a change of speed costs the same however many there are.
    `activity` is what the trace says of a component that joins it.
    """

    #: Whether it always shows the present time, so that timers need not run on it.
    is_plain_time = False

    def __init__(self, run: Environment, speed: float = 1.0, *, activity: str = "running") -> None:
        self.activity = activity
        self._env = run
        self._speed, self._reading, self._since = 0.0, 0.0, run.now
        self._timers: list[tuple[float, int, int, Timer]] = []  # a heap
        self._paused: set[int] = set()  # entries that are dropped when they come to its top
        self._arrivals = 0
        self._scheduled: int | None = None  # the next timer's id on the event list
        self._due = math.inf
        self.speed = speed

    @property
    def speed(self) -> float:
        """How fast it runs; 0 stops it. A timer that is due at the very instant of a change still runs out."""
        return self._speed

    @speed.setter
    def speed(self, speed: float) -> None:
        if speed != self._speed:
            if not 0 <= speed < math.inf:
                raise ModelError(f"speed must be finite and 0 or more, not {speed}")
            now = self._env.now
            self._reading = self._timers[0][0] if self._due <= now else self.reading(now)
            self._since, self._speed = now, float(speed)
            self._schedule_next()

    def reading(self, time: float) -> float:
        """What the clock shows at a time before the next event."""
        return self._reading + self._speed * (time - self._since)

    def add(self, timer: Timer) -> None:
        """Take on a timer that starts."""
        env = self._env
        mark = self.reading(env.now) + timer.left
        timer.mark = env.rounded(mark) if env.ticks_per_unit else mark
        timer.entry = self._arrivals = self._arrivals + 1
        heappush(self._timers, (timer.mark, timer.order, timer.entry, timer))
        if self._timers[0][3] is timer:
            self._schedule_next()

    def remove(self, timer: Timer, *, run_out: bool) -> None:
        """Let go of a timer that pauses, or has just run out."""
        if run_out:
            self._reading, self._since, self._scheduled = timer.mark, self._env.now, None
        timers, paused = self._timers, self._paused
        if timers[0][2] == timer.entry:
            heappop(timers)
            while paused and timers[0][2] in paused:
                paused.remove(heappop(timers)[2])
            self._schedule_next()
        else:
            paused.add(timer.entry)
            if 2 * len(paused) > len(timers):
                timers[:] = [kept for kept in timers if kept[2] not in paused]
                heapify(timers)
                paused.clear()

    def _schedule_next(self) -> None:
        env = self._env
        if self._scheduled is not None:
            env.unschedule(self._scheduled)
        self._scheduled, self._due = None, math.inf
        if self._timers:
            mark, order, _, timer = self._timers[0]
            if self._speed or mark <= self._reading:
                now = env.now
                due = self._since + (mark - self._reading) * (1.0 / self._speed) if self._speed else now
                due = env.rounded(due) if env.ticks_per_unit else due
                self._due = due if due > now else now
                self._scheduled = env.schedule_at(self._due, order, timer)


class PlainTime(Clock):
    """For units whose speed is always 1. Their failures go straight on the event list, as SimPy's timeouts do."""

    is_plain_time = True
