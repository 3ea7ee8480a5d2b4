"""The state of a simulation, and how it answers the rules."""

from dataclasses import dataclass, field

from simrel.kernel.compiler.marks import hot_rule
from simrel.kernel.montecarlo.event_list import cancel, doubt_speed, schedule
from simrel.kernel.montecarlo.state import MonteCarlo
from simrel.kernel.montecarlo.streams import uniform
from simrel.kernel.montecarlo.variates import variate
from simrel.kernel.rules.records import ENTERS, NONE, Group, Law, Node, Place
from simrel.kernel.rules.transitions import start
from simrel.kernel.simulation.modes import renew_mode, schedule_modes, stop_clocks


@dataclass(slots=True)
class Statistics:
    """The totals of a replication so far. A spell down or degraded is added when it ends."""

    down_time: float = 0.0
    degraded_time: float = 0.0
    failed_time: float = 0.0
    failures: int = 0
    down_since: float = 0.0
    degraded_since: float = 0.0
    blamed: int = 0  # the cause of the last outage


@dataclass(slots=True)
class CrewStatistics:
    """A crew's totals up to the time `since`."""

    since: float = 0.0
    work: float = 0.0
    busy_time: float = 0.0
    periods: int = 0


@dataclass(slots=True)
class CauseStatistics:
    """The outages that one cause began."""

    outages: int = 0
    down_time: float = 0.0


@dataclass(slots=True)
class Request:
    """What a batch is to read."""

    columns: int = 0  # the number of times for each replication
    until_failure: int = 0
    intensity: int = 0
    causes: int = 0  # how many


@dataclass(slots=True)
class Line:
    """A line of the log."""

    step: int = 0
    time: float = 0.0
    word: int = 0
    number: int = 0
    law: int = 0
    place: int = 0


@dataclass(slots=True)
class Simulation(MonteCarlo):
    """Adds the statistics, the times at which they are read, and the log."""

    degraded: int = 0
    before_instant: int = 0  # the number of events before this instant
    most_at_once: int = 0
    column: int = NONE  # of the next reading; NONE between replications
    log_size: int = 0
    log_room: int = 0  # the size at which the log is handed over; 0 if none is kept
    request: Request = field(default_factory=Request)
    statistics: Statistics = field(default_factory=Statistics)
    crew_statistics: list[CrewStatistics] = field(default_factory=list)
    cause_statistics: list[CauseStatistics] = field(default_factory=list)
    times: list[float] = field(default_factory=list)
    log: list[Line] = field(default_factory=list)

    @hot_rule
    def count_hits(self, stream: int, count: int, probability: float) -> int:
        return int(uniform(self, stream) < probability)

    @hot_rule
    def draw_time(self, node: Node, law: Law) -> float:
        return variate(self, node, law)

    @hot_rule
    def time_modes(self, node: Node, group: Group) -> float:
        return schedule_modes(self, node, group)

    @hot_rule
    def stop_modes(self, group: Group, i: int, mode: int) -> None:
        stop_clocks(self.nodes[i], mode)

    @hot_rule
    def restart_modes(self, group: Group, i: int) -> None:
        renew_mode(self, self.nodes[i], group)

    @hot_rule
    def on_enter(self, i: int, p: int) -> None:
        schedule(self, i, self.places[p])
        self.log_event(ENTERS, self.nodes[i].number, self.nodes[i].law, p)

    @hot_rule
    def on_leave(self, i: int, place: Place) -> None:
        cancel(self, i, place)

    @hot_rule
    def on_change(self, watcher: int) -> None:
        doubt_speed(self, watcher)

    @hot_rule
    def on_workload(self, c: int) -> None:
        totals = self.crew_statistics[c]
        at_work, elapsed = self.places[self.crews[c].in_hand].size, self.now - totals.since
        totals.work += at_work * elapsed
        totals.busy_time += self.busy(c) * elapsed
        totals.since = self.now

    @hot_rule
    def busy(self, c: int) -> int:
        """1 while crew `c` is in a busy period, and else 0."""
        return min(self.places[self.crews[c].in_hand].size, 1)

    @hot_rule
    def on_busy_period(self, c: int) -> None:
        self.crew_statistics[c].periods += 1

    @hot_rule
    def log_event(self, word: int, number: int, law: int, place: int) -> None:
        if self.log_room:
            self.write_line(word, number, law, place)

    @hot_rule
    def write_line(self, word: int, number: int, law: int, place: int) -> None:
        line = self.log[self.log_size]
        line.step, line.time, line.word = self.event_count, self.now, word
        line.number, line.law, line.place = number, law, place
        self.log_size += 1

    @hot_rule
    def begin(self) -> None:
        """Make the state that of time 0."""
        start(self)

    @hot_rule
    def before_status(self) -> None:
        """An event has happened, and the system's status is about to be taken."""

    @hot_rule
    def after_status(self) -> None:
        """The system's status has been taken."""

    @hot_rule
    def read_policy(self, time: float, at: int) -> int:
        """Write the levels and the counts in the readings, from `at` on. Return where they end."""
        return at
