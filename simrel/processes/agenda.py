"""A SimPy environment whose events can be withdrawn, and fall in a stated order when they coincide.

This is the only module that reaches into SimPy's queue.
"""

import math
from heapq import heapify, heappop, heappush

import simpy

from simrel.model.timing import TIES
from simrel.runs import endless_instant

#: After SimPy's own signals (0 and 1), and before every timed event (TIES and above).
_SETTLED = 2


class Agenda(simpy.Environment):
    """Runs one timed event, then all that follows from it at once, then `_settle`; and so on."""

    def __init__(self, ticks: float, most_at_once: int) -> None:
        super().__init__(0.0)
        self._ticks = ticks
        self._most_at_once = most_at_once
        self._withdrawn: set[int] = set()
        self._events = -1  # setting up is not an event
        self._halted = False

    def _settle(self) -> None:
        """Take stock, once an event has had all its consequences."""

    def settled(self) -> simpy.Event:
        """An event that comes once all other processes have reacted to what has just happened."""
        event = self.event()
        event._ok, event._value = True, None
        self._book(event, self._now, _SETTLED)
        return event

    def _round(self, time: float) -> float:
        ticks = time * self._ticks
        return math.floor(ticks + 0.5) / self._ticks if 0 < ticks < 2**52 else time

    def _book(self, event: simpy.Event, time: float, order: int) -> int:
        """Put an event on the agenda, and return the ticket with which to withdraw it."""
        ticket = next(self._eid)
        heappush(self._queue, (time, order, ticket, event))  # type: ignore[misc]
        return ticket

    def _withdraw(self, ticket: int) -> None:
        self._withdrawn.add(ticket)
        if len(self._withdrawn) > 100 + len(self._queue) // 2:
            self._queue[:] = [entry for entry in self._queue if entry[2] not in self._withdrawn]
            heapify(self._queue)
            self._withdrawn.clear()

    def _advance(self, until: float, most_events: int) -> bool:
        """Run the events up to and including `until`. Return whether that was reached without a halt."""
        queue, withdrawn = self._queue, self._withdrawn
        unsettled, at_once, most_at_once, until = self._events < 0, 0, self._most_at_once, min(until, 1e308)
        while True:
            signals, now = 0, self._now
            while queue and queue[0][0] == now and queue[0][1] < TIES:
                if (signals := signals + 1) > 10 * most_at_once:
                    raise endless_instant(now)
                self.step()
            if unsettled:
                self._settle()
                self._events += 1
            while withdrawn and queue[0][2] in withdrawn:
                withdrawn.remove(heappop(queue)[2])
            if self._halted or not queue or (time := queue[0][0]) > until:
                return not self._halted
            if self._events >= most_events:
                return False
            if time != now:
                at_once = 0
            elif (at_once := at_once + 1) > most_at_once:
                raise endless_instant(time)
            self.step()
            unsettled = True
