"""Alarms, and the clocks on which they run. A clock can change speed or stand still; its alarms keep their age."""

import math
from heapq import heapify, heappop, heappush

import simpy

from simrel.processes.agenda import Agenda


class Alarm(simpy.Event):
    """An event that comes when `left` has run out, on whichever clocks it has been put in the meantime."""

    __slots__ = ("_ok", "_value", "callbacks", "clock", "entry", "env", "left", "mark", "order", "ticket")

    env: Agenda
    mark: float  # what its clock will read when it rings
    ticket: int  # its number on the agenda
    entry: int  # and on its clock

    def __init__(self, env: Agenda, left: float, order: int, value: object = None) -> None:
        self.env, self.callbacks = env, []
        self._ok, self._value = True, value
        self.left, self.order = left, order
        self.clock: Clock | WallClock | None = None

    def pause(self) -> None:
        """Take the alarm off its clock, keeping the time that is left."""
        if self.clock is not None:
            self.clock.remove(self)
            self.clock = None

    def ring(self, value: object) -> None:
        """Ring a paused alarm now."""
        self._value = value
        self.env.schedule(self)


class WallClock:
    """Plain time."""

    def __init__(self, env: Agenda) -> None:
        self.env = env

    def add(self, alarm: Alarm) -> Alarm:
        """Start or resume an alarm."""
        env = self.env
        alarm.clock, alarm.mark = self, env._now + alarm.left
        if env._ticks:
            alarm.mark = max(env._round(alarm.mark), env._now)
        alarm.ticket = env._book(alarm, alarm.mark, alarm.order)
        return alarm

    def remove(self, alarm: Alarm) -> None:
        """Stop an alarm."""
        alarm.left = alarm.mark - self.env._now
        if not alarm.processed:
            self.env._withdraw(alarm.ticket)


class Clock:
    """Time at a speed that may change, such as the ageing of a group's running units.

    Only its next alarm is on the agenda, so a change of speed costs the same however many alarms there are.
    """

    def __init__(self, env: Agenda, speed: float = 0.0) -> None:
        self.env = env
        self.speed = speed
        self._reading, self._since = 0.0, env._now
        self._alarms: list[tuple[float, int, int, Alarm]] = []  # a heap
        self._stopped: set[int] = set()  # entries that are dropped when they come to its top
        self._arrivals = 0
        self._booked: Alarm | None = None
        self._due = math.inf

    def reading(self, time: float) -> float:
        """What the clock shows at a time before its next event."""
        return self._reading + self.speed * (time - self._since)

    def set_speed(self, speed: float) -> None:
        """Change speed. An alarm that is due at this very instant still rings."""
        if speed != self.speed:
            now = self.env._now
            self._reading = self._alarms[0][0] if self._due <= now else self.reading(now)
            self._since, self.speed = now, speed
            self._rebook()

    def add(self, alarm: Alarm) -> Alarm:
        """Start or resume an alarm."""
        env = self.env
        mark = self._reading + self.speed * (env._now - self._since) + alarm.left
        alarm.clock, alarm.mark = self, env._round(mark) if env._ticks else mark
        entry = alarm.entry = self._arrivals = self._arrivals + 1
        heappush(self._alarms, (alarm.mark, alarm.order, entry, alarm))
        if self._alarms[0][2] == entry:
            self._rebook()
        return alarm

    def remove(self, alarm: Alarm) -> None:
        """Stop an alarm. Its owner does so too when it has rung, which lets the next one come up."""
        if alarm.callbacks is None:
            self._reading, self._since = alarm.mark, self.env._now
            self._booked, alarm.left = None, 0.0
        else:
            alarm.left = max(alarm.mark - self.reading(self.env._now), 0.0)
        alarms, stopped = self._alarms, self._stopped
        if alarms[0][2] == alarm.entry:
            heappop(alarms)
            while stopped and alarms[0][2] in stopped:
                stopped.remove(heappop(alarms)[2])
            self._rebook()
        else:
            stopped.add(alarm.entry)
            if 2 * len(stopped) > len(alarms):
                alarms[:] = [entry for entry in alarms if entry[2] not in stopped]
                heapify(alarms)
                stopped.clear()

    def _rebook(self) -> None:
        env = self.env
        if self._booked is not None:
            env._withdraw(self._booked.ticket)
        self._booked, self._due = None, math.inf
        if self._alarms:
            mark, order, _, alarm = self._alarms[0]
            if mark <= self._reading or self.speed:
                due = self._since + (mark - self._reading) * (1.0 / self.speed) if self.speed else env._now
                due = env._round(due) if env._ticks else due
                self._due = due if due > env._now else env._now
                self._booked, alarm.ticket = alarm, env._book(alarm, self._due, order)
