"""A clock that can change speed or stand still. The timers that run on it keep their age."""

import math
from heapq import heapify, heappop, heappush

from simrel.errors import ModelError
from simrel.processes.environment import Environment, Timer, TimeScale


class Clock:
    """Time at a `speed` that may change, on which any number of components age together.

    It keeps an event list of its own, and only the first of its timers is on the list of the time that it runs
    `within`. So a change of speed costs the same however many there are, and a clock that stops also stops every
    clock within it. `activity` is what the trace says of a component that joins it.
    """

    _runs_out_when_stopped = True

    def __init__(
        self, run: Environment, speed: float = 1.0, *, activity: str = "running", within: TimeScale | None = None
    ) -> None:
        self.activity = activity
        self._env, self._outer = run, within or run.plain_time
        self._speed, self._reading = 0.0, 0.0
        self._since = self._outer.now  # this and `_due` are readings of the outer time
        self._timers: list[tuple[float, int, int, Timer]] = []  # a heap
        self._paused: set[int] = set()  # entries that are dropped when they come to its top
        self._arrivals = 0
        self._scheduled: int | None = None  # the first timer's id on the outer list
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
            now = self._outer.now
            is_due = self._due <= (self._outer.on_tick(now) if self._env.ticks_per_unit else now)
            self._reading = self._timers[0][0] if is_due else self._reading + self._speed * (now - self._since)
            self._since, self._speed = now, float(speed)
            self._schedule_first()

    @property
    def overall_speed(self) -> float:
        """Its speed, times those of the clocks that it runs within."""
        return self._speed * self._outer.overall_speed

    @property
    def now(self) -> float:
        """What it shows."""
        return self._reading + self._speed * (self._outer.now - self._since)

    def reading(self, time: float) -> float:
        """What it shows at a time before the next event."""
        return self._reading + self._speed * (self._outer.reading(time) - self._since)

    def on_tick(self, reading: float) -> float:
        """The nearest tick."""
        return self._env.rounded(reading)

    def schedule_at(self, mark: float, order: int, timer: Timer) -> int:
        """Let a timer run out when the clock shows `mark`. Return the id with which to `unschedule` it."""
        entry = self._arrivals = self._arrivals + 1
        heappush(self._timers, (mark, order, entry, timer))
        if self._timers[0][2] == entry:
            self._schedule_first()
        return entry

    def unschedule(self, entry: int) -> None:
        """Cancel an entry. It is dropped when it comes to the top, or when many are cancelled."""
        timers, paused = self._timers, self._paused
        if timers[0][2] == entry:
            self._drop_first()
            return
        paused.add(entry)
        if 2 * len(paused) > len(timers):
            timers[:] = [kept for kept in timers if kept[2] not in paused]
            heapify(timers)
            paused.clear()

    def run_out(self) -> None:
        """Its first timer has run out. That time may have been rounded to a tick, which must not shift the others."""
        self._outer.run_out()
        self._scheduled = None
        self._drop_first()

    def _drop_first(self) -> None:
        timers, paused = self._timers, self._paused
        heappop(timers)
        while paused and timers[0][2] in paused:
            paused.remove(heappop(timers)[2])
        self._schedule_first()

    def _schedule_first(self) -> None:
        outer = self._outer
        if self._scheduled is not None:
            outer.unschedule(self._scheduled)
        self._scheduled, self._due = None, math.inf
        if self._timers:
            mark, order, _, timer = self._timers[0]
            if self._speed or (mark <= self._reading and self._runs_out_when_stopped):
                now = outer.now
                due = self._since + (mark - self._reading) * (1.0 / self._speed) if self._speed else now
                due = due if due > now else now
                self._due = outer.on_tick(due) if self._env.ticks_per_unit else due
                self._scheduled = outer.schedule_at(self._due, order, timer)


class WorkClock(Clock):
    """The time in which a crew's jobs go on. While it stands still no job ends, not even one with nothing left."""

    _runs_out_when_stopped = False
