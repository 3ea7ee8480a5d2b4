"""The accounts of one replication, from which its readings are taken."""

from simrel.measures import Outline


class Meter:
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


class CrewBooks:
    """A crew's repairers at work, and its busy periods."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.at_work, self.busy = Meter(), Meter()
        self.periods = 0


class Books:
    """Down time, failures and costs so far."""

    def __init__(self, outline: Outline) -> None:
        self.down, self.degraded, self.failed_units = Meter(), Meter(), Meter()
        self.failures = 0
        self.has_failed = False
        self.costs = 0.0
        self.crews: dict[str, CrewBooks] = {}
        self.cause = 0  # of the latest event: an outage that begins now is charged to it
        causes = range(len(outline.causes) or 1)
        self._outages = [0 for _ in causes]
        self._down_by_cause = [Meter() for _ in causes]
        self._blamed = self._down_by_cause[0]

    def go_down(self, now: float, *, counts: bool) -> None:
        """Begin an outage. Being down from the start does not count as a passage from up to down."""
        self.has_failed = True
        self.failures += counts
        self._outages[self.cause] += counts
        self._blamed = self._down_by_cause[self.cause]
        self._blamed.add(1, now)
        self.down.add(1, now)

    def come_up(self, now: float) -> None:
        """End an outage."""
        self._blamed.add(-1, now)
        self.down.add(-1, now)

    def read(self, time: float, intensity: float, *, causes: bool) -> list[float]:
        """A reading, in the columns of `simrel.runs.Reading`."""
        meters = (self.down, self.degraded, self.failed_units)
        reading = [time, *(meter.area(time) for meter in meters), self.failures, self.costs]
        reading += [*(meter.level for meter in meters), intensity, self.has_failed]
        for crew in self.crews.values():
            reading += [crew.at_work.area(time) / crew.size, crew.busy.area(time), crew.periods]
        if causes:
            for outages, meter in zip(self._outages, self._down_by_cause, strict=True):
                reading += [outages, meter.area(time)]
        return reading
