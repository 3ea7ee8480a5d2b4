"""Our one extension of SimPy: timers that can be paused, and an event list with a stated order for ties.

A *timed* event, such as a timeout or a failure, lets time pass. A *signal*, such as an interrupt or a granted request,
takes no time. After each timed event come all the signals that follow from it, and then the environment takes stock.

No other module uses SimPy's private names. This one relies on `Environment._queue` being a heap of
(time, priority, id, event), with ids from `_eid`, and on `Event._ok` and `Event._value`. If a new SimPy changes those,
tests/engines/test_simpy_contract.py fails, and only this file has to follow.
"""

import math
from collections.abc import Callable
from heapq import heapify, heappop, heappush
from operator import attrgetter
from typing import Any, Protocol, Self

import simpy
from simpy.events import NORMAL, PENDING, EventPriority, Timeout

from simrel.errors import ModelError
from simrel.model.timing import NEARLY_HALF
from simrel.processes.order import FIRST_TIMED, SETTLED
from simrel.runs import endless_instant


class Environment(simpy.Environment):
    """A SimPy environment that finishes with one timed event before it begins the next.

    With some `ticks` to a unit of time, `rounded` makes times that should coincide do so.
    """

    now = property(attrgetter("_now"), doc="The present time.")  # as in SimPy, but quicker to read

    def __init__(self, ticks: float = 0.0) -> None:
        super().__init__(0.0)
        self.ticks_per_unit = ticks
        self.events_run = -1  # setting up does not count
        self._cancelled: set[int] = set()
        self._timeouts: list[tuple[float, int, simpy.Event]] = []  # a heap, of all that may be to come
        self._occupied = self._halted = False
        self.plain_time = PlainTime(self)

    def _take_stock(self) -> None:
        """Look at the state, once an event has had all its consequences."""

    def schedule(self, event: simpy.Event, priority: EventPriority = NORMAL, delay: float = 0) -> None:
        """As in SimPy, except that a timeout is a timed event of its own, even among simultaneous ones.

        One of length 0 only lets others go first. So it is a signal, unless it has to wait for timeouts that are due.
        """
        if not (delay or isinstance(event, Timeout)) or priority < NORMAL:
            self.schedule_at(self._now + delay, priority, event)
            return
        time, timeouts = self._now + delay, self._timeouts
        while timeouts and timeouts[0][2].processed:
            heappop(timeouts)
        if delay or (timeouts and timeouts[0][0] == time):
            heappush(timeouts, (time, self.schedule_at(time, FIRST_TIMED + priority, event), event))
        else:
            self.schedule_at(time, priority, event)

    def schedule_at(self, time: float, order: int, event: simpy.Event) -> int:
        """Put an event on the event list, and return the id with which to `unschedule` it."""
        entry = next(self._eid)
        heappush(self._queue, (time, order, entry, event))  # type: ignore[misc]
        return entry

    def unschedule(self, entry: int) -> None:
        """Cancel an entry of the event list. It is dropped when it comes to the top, or when many are cancelled."""
        self._cancelled.add(entry)
        if len(self._cancelled) > 100 + len(self._queue) // 2:
            self._queue[:] = [kept for kept in self._queue if kept[2] not in self._cancelled]
            heapify(self._queue)
            self._cancelled.clear()
        self._drop_cancelled()

    def _drop_cancelled(self) -> None:
        queue, cancelled = self._queue, self._cancelled
        while cancelled and queue[0][2] in cancelled:
            cancelled.remove(heappop(queue)[2])

    def rounded(self, time: float) -> float:
        """The nearest tick."""
        ticks = time * self.ticks_per_unit
        return math.floor(ticks + NEARLY_HALF) / self.ticks_per_unit if 0 < ticks < 2**52 else time

    def settled(self) -> simpy.Event:
        """An event that comes once all other processes have reacted to what has just happened."""
        return Timer(self, 0.0, SETTLED).resume()

    def peek(self) -> float:
        """The time of the next event that is not cancelled, or infinity."""
        self._drop_cancelled()
        return super().peek()

    def step(self) -> None:
        """Process the next event, and take stock if no signal is left to follow it."""
        if self._occupied:
            raise _already_running("step")
        if self.events_run < 0:
            self.hold_time(self._finish_event)
        self._occupied = True
        try:
            simpy.Environment.step(self)
            if self._cancelled:  # `_finish_event`, written out: the call would cost every model a fiftieth of its pace
                self._drop_cancelled()
            queue = self._queue
            if not queue or queue[0][1] >= FIRST_TIMED or queue[0][0] > self._now:
                self._take_stock()
                self.events_run += 1
        except BaseException:
            self._drop_cancelled()
            raise
        finally:
            self._occupied = False

    def run(self, until: float | simpy.Event | None = None) -> Any:
        """As in SimPy, taking stock as it starts and stops. It cannot be called from a process, or while setting up."""
        if self._occupied:
            raise _already_running("run")
        self.hold_time(self._finish_event)
        value = super().run(until)
        if until is not None:  # it may have stopped among the consequences of an event
            self.hold_time(self._take_stock)
        return value

    def _finish_event(self) -> None:
        if self._cancelled:
            self._drop_cancelled()
        queue = self._queue
        if not queue or queue[0][1] >= FIRST_TIMED or queue[0][0] > self._now:
            self._take_stock()
            self.events_run += 1

    def hold_time(self, action: Callable[[], Any]) -> Any:
        """Call a function between events, such as the one that starts the processes. It cannot move time on."""
        self._occupied = True
        try:
            return action()
        finally:
            self._occupied = False

    def advance_to(self, until: float, most_events: int, most_at_once: int) -> bool:
        """Run the events up to and including `until`. Return whether that was reached, with no halt and no cap met."""
        if self.events_run < 0:
            self.hold_time(self._finish_event)
        queue, until = self._queue, min(until, 1e308)
        steps, first = 0, self.events_run  # of the present instant
        while queue and (time := queue[0][0]) <= until and not self._halted:
            if self.events_run >= most_events:
                return False
            if time != self._now:
                steps, first = 0, self.events_run
            elif (steps := steps + 1) > 10 * most_at_once or self.events_run - first > most_at_once:
                raise endless_instant(time)
            self.step()
        return not self._halted

    def _halt(self) -> None:
        """Make `advance_to` stop."""
        self._halted = True


class TimeScale(Protocol):
    """What a timer runs on: plain time, or a `Clock`. `activity` is what the trace says of a component on it."""

    speed: float
    activity: str

    @property
    def now(self) -> float:
        """What it shows."""

    @property
    def overall_speed(self) -> float:
        """How fast it runs in plain time."""

    def reading(self, time: float) -> float:
        """What it shows at a time before the next event."""

    def on_tick(self, reading: float) -> float:
        """A reading that is to come, rounded to a tick."""

    def schedule_at(self, mark: float, order: int, timer: "Timer", /) -> int:
        """Let a timer run out when it shows `mark`. Return the id with which to `unschedule` it."""

    def unschedule(self, entry: int, /) -> None:
        """Cancel an entry."""

    def run_out(self) -> None:
        """Let go of the first timer, which has just run out."""


class PlainTime:
    """The time of the environment itself. Its timers go straight on the event list, as SimPy's timeouts do."""

    now = property(attrgetter("_env._now"), doc="The present time.")
    speed, overall_speed, activity = 1.0, 1.0, "running"

    def __init__(self, env: Environment) -> None:
        self._env, self.schedule_at, self.unschedule = env, env.schedule_at, env.unschedule

    def reading(self, time: float) -> float:
        """The time itself."""
        return time

    def on_tick(self, reading: float) -> float:
        """The nearest tick that is not in the past. The present stays as it is."""
        now = self.now
        return max(self._env.rounded(reading), now) if reading > now else now

    def run_out(self) -> None:
        """SimPy has already taken the timer off the event list."""


class Timer(simpy.Event):
    """A timeout that can be paused, and moved from clock to clock. It is triggered only when its time has run out."""

    # Lives and jobs are both plain timers. With a subclass for either, Python runs the engine a tenth slower.
    __slots__ = (
        "_ok",
        "_outcome",
        "_running",
        "_value",
        "callbacks",
        "can_fail",
        "clock",
        "entry",
        "env",
        "left",
        "mark",
        "order",
    )

    env: Environment
    mark: float  # what its clock will read when it runs out
    entry: int  # its id on its clock

    def __init__(self, env: Environment, length: float, order: int, value: object = None) -> None:
        self.env, self.callbacks, self._value = env, [Timer._end], PENDING  # as SimPy's own events set themselves up
        self.order, self._outcome, self.can_fail = order, value, True
        self._running = False
        self.clock: TimeScale | None = None  # in plain time
        self.left = length  # when it was last paused

    def resume(self, clock: TimeScale | None = None) -> Self:
        """Run for the time that is left, in plain time or on a clock."""
        if self._running:
            self.pause()
        if self._value is PENDING:
            env, self._running = self.env, True
            if clock is None or clock is env.plain_time:  # the usual case, by the shortest way
                self.clock, mark = None, env.now + self.left
                self.mark = env.plain_time.on_tick(mark) if env.ticks_per_unit else mark
                self.entry = env.schedule_at(self.mark, self.order, self)
            else:
                self.clock, mark = clock, clock.now + self.left
                self.mark = clock.on_tick(mark) if env.ticks_per_unit else mark
                self.entry = clock.schedule_at(self.mark, self.order, self)
        return self

    def pause(self) -> None:
        """Stop, and keep the time that is left."""
        if self._running:
            self.left, self._running = self.left_at(self.env.now), False
            (self.clock or self.env).unschedule(self.entry)

    def left_at(self, time: float) -> float:
        """What is left of it at a time before the next event."""
        if not self._running:
            return self.left
        return max(self.mark - (time if self.clock is None else self.clock.reading(time)), 0.0)

    def fail(self, exception: Exception) -> simpy.Event:
        """As in SimPy, but refused for a job, since the exception would reach the repairman too."""
        if not self.can_fail:
            raise ModelError(
                "a job cannot be made to fail: withdraw it from its crew, and interrupt whoever waits for it"
            )
        return super().fail(exception)

    def _end(self) -> None:
        """The first callback: so it is triggered before any process can look."""
        if self._value is not PENDING:  # early, by `succeed` or `fail`
            self.pause()
            return
        self._ok, self._value = True, self._outcome
        self.left, self._running = 0.0, False
        if self.clock is not None:
            self.clock.run_out()


def _already_running(method: str) -> ModelError:
    return ModelError(
        f"run.{method}() cannot be called from the build function, a process or a callback, since simrel moves "
        "time on. Start your processes and return. To step through a model by hand, make a Run() of your own"
    )
