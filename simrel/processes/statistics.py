"""The statistics of one replication, from which its readings are taken."""

from collections import defaultdict

from simrel.measures import Outline, Row


class TimeWeighted:
    """A level that changes in steps, and its integral over time."""

    __slots__ = ("_area", "_since", "level")

    def __init__(self) -> None:
        self.level = 0
        self._area = self._since = 0.0

    def add(self, change: int, now: float) -> None:
        """Change the level."""
        self._area += self.level * (now - self._since)
        self._since = now
        self.level += change

    def area(self, time: float) -> float:
        """The integral up to a time before the next change."""
        return self._area + self.level * (time - self._since) if self.level else self._area


class Level:
    """A value that is measured, its integral over time, and how often it has changed."""

    def __init__(self) -> None:
        self.value = self._area = self._since = self._before = 0.0
        self._changes = 0

    def set(self, value: float, now: float) -> None:
        """Give it a value. One that lasts for no time is no change, and nor is that of time 0."""
        if value != self.value and now > self._since:
            _, self._area, self._changes = self.read(now)
            self._before, self._since = self.value, now
        self.value = value

    def read(self, time: float) -> tuple[float, float, int]:
        """Its columns of a reading."""
        area = self._area + (self.value and self.value * (time - self._since))
        return self.value, area, self._changes + (self._since > 0 and self.value != self._before)


class CrewStatistics:
    """A crew's repairers at work, its busy periods, and the jobs that have come to it."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.at_work, self.busy = TimeWeighted(), TimeWeighted()
        self.periods = self.jobs = 0


class Planned(int):
    """The number of a group, as the cause of an outage that is no failure."""


class Statistics:
    """Down time, failures and costs so far."""

    def __init__(self, outline: Outline) -> None:
        self.down, self.degraded, self.failed_units = TimeWeighted(), TimeWeighted(), TimeWeighted()
        self.failures = 0
        self.has_failed = False
        self.costs = 0.0
        self.crews: dict[str, CrewStatistics] = {}
        self.levels = {name: Level() for name in outline.levels}
        self.firings: defaultdict[str, int] = defaultdict(int)
        self._counts = [Row(name) for name in outline.counts]
        self.cause = 0  # of the latest event: an outage that begins now is charged to it
        causes = range(len(outline.causes) or 1)
        self._outages = [0 for _ in causes]
        self._down_by_cause = [TimeWeighted() for _ in causes]
        self._blamed = self._down_by_cause[0]

    def record_status(self, status: str, now: float, *, from_the_start: bool) -> None:
        """The system is now "up", "degraded" or "down". Being down from the start is no passage from up to down."""
        down, degraded = status == "down", status == "degraded"
        if down and not self.down.level:
            self._blamed = self._down_by_cause[self.cause]
            if not isinstance(self.cause, Planned):
                self.has_failed = True
                self.failures += not from_the_start
                self._outages[self.cause] += not from_the_start
        if change := down - self.down.level:
            self._blamed.add(change, now)
            self.down.add(change, now)
        if change := degraded - self.degraded.level:
            self.degraded.add(change, now)

    def read(self, time: float, intensity: float, *, causes: bool) -> list[float]:
        """A reading, in the columns of `simrel.runs.Reading`."""
        weighted = (self.down, self.degraded, self.failed_units)
        reading = [time, *(each.area(time) for each in weighted), self.failures, self.costs]
        reading += [*(each.level for each in weighted), intensity, self.has_failed]
        for crew in self.crews.values():
            reading += [crew.at_work.area(time) / crew.size, crew.busy.area(time), crew.periods]
        for level in self.levels.values():
            reading += level.read(time)
        for count in self._counts:
            reading.append(self.crews[count.subject].jobs if count.kind == "jobs" else self.firings[count.subject])
        if causes:
            for outages, down in zip(self._outages, self._down_by_cause, strict=True):
                reading += [outages, down.area(time)]
        return reading
