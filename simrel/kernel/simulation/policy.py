"""The state of a simulation of a model with a policy: rules' clocks, crews' speeds, levels and counts."""

from dataclasses import dataclass
from typing import ClassVar

from simrel.kernel.compiler.marks import hot_rule, rule
from simrel.kernel.montecarlo.event_list import cancel, change_speed, doubt_speed, schedule
from simrel.kernel.montecarlo.streams import exponential
from simrel.kernel.rules.agenda import enlist
from simrel.kernel.rules.crews import is_busy
from simrel.kernel.rules.expressions import stop
from simrel.kernel.rules.places import put, take_first
from simrel.kernel.rules.policy import (
    come_to_rest,
    count_job,
    end_policy_clock,
    follow_size,
    follow_terms,
    start_policy,
)
from simrel.kernel.rules.records import AT_A_RATE, ENTERS, NONE, SPEED, TOO_LONG, UNDRAWN, UNLISTED, Node, Place, Rule
from simrel.kernel.rules.state import POLICY_TABLES
from simrel.kernel.simulation.levels import LevelSimulation, changes_of, follow_gains, read_level
from simrel.kernel.simulation.state import Simulation


@dataclass(slots=True)
class PolicySimulation(LevelSimulation):
    """Adds the rules' clocks and the crews' speeds, and keeps the levels up to date."""

    CHANGING: ClassVar[tuple[str, ...]] = (*Simulation.CHANGING, *POLICY_TABLES)
    CONSTANTS: ClassVar[dict[tuple[type, str], int]] = {(Node, "count"): 1}

    @rule
    def begin(self) -> None:
        """Firings at time 0 only set the scene, and are neither counted nor charged."""
        for r in range(len(self.rules)):
            self.rules[r].rate = 0.0
        start_policy(self)
        come_to_rest(self)
        self.costs = 0.0
        for n in range(len(self.counts)):
            self.counts[n] = 0
        for n in range(len(self.levels)):
            level = self.levels[n]
            level.value, level.area, level.since, level.changes = 0.0, 0.0, 0.0, 0

    @hot_rule
    def before_status(self) -> None:
        come_to_rest(self)

    @hot_rule
    def after_status(self) -> None:
        follow_terms(self, not self.down)
        if self.shortfall_term != NONE:
            follow_gains(self)
        self.cause, self.stirred = self.other_cause, 1

    @rule
    def on_enter(self, i: int, p: int) -> None:
        schedule(self, i, self.places[p])
        follow_size(self, p)
        self.log_event(ENTERS, self.nodes[i].number, self.nodes[i].law, p)

    @rule
    def on_leave(self, i: int, place: Place) -> None:
        cancel(self, i, place)
        follow_size(self, self.nodes[i].place)

    @hot_rule
    def on_change(self, watcher: int) -> None:
        if watcher <= UNLISTED:
            enlist(self, UNLISTED - watcher)
        else:
            doubt_speed(self, watcher)

    @hot_rule
    def on_job(self, c: int) -> None:
        count_job(self, c)

    @hot_rule
    def on_policy_event(self, i: int) -> None:
        end_policy_clock(self, i)

    @hot_rule
    def on_reading(self, w: int, value: float) -> None:
        watch = self.watches[w]
        if watch.kind == AT_A_RATE:
            self.change_rate(self.rules[watch.owner], value)
        elif watch.kind == SPEED:
            change_speed(self, self.places[self.crews[watch.owner].in_hand].clock, value)
        else:
            read_level(self, watch.owner, value)

    @rule
    def change_rate(self, timed: Rule, rate: float) -> None:
        """A rule fires when its rate has used up a hazard, which is drawn once for each firing."""
        if rate != timed.rate:
            i = take_first(self, timed.running if timed.rate else timed.paused)
            node = self.nodes[i]
            if node.phase == UNDRAWN:
                node.phase, node.order = 0, self.laws[node.law].order + node.number
                timed.hazard = exponential(self, node.streams)
            else:
                timed.hazard = max(timed.hazard - timed.rate * (self.now - timed.since), 0.0)
            timed.rate, timed.since, node.left = rate, self.now, timed.hazard / rate
            put(self, i, timed.running if rate else timed.paused)

    @hot_rule
    def busy(self, c: int) -> int:
        return int(is_busy(self, self.crews[c]))

    @hot_rule
    def log_event(self, word: int, number: int, law: int, place: int) -> None:
        if self.log_room and self.log_size < len(self.log):
            self.write_line(word, number, law, place)
        elif self.log_room:
            stop(self, TOO_LONG)

    @rule
    def read_policy(self, time: float, at: int) -> int:
        for n in range(len(self.levels)):
            level = self.levels[n]
            self.readings[at] = level.value
            self.readings[at + 1] = level.area + level.value * (time - level.since)
            self.readings[at + 2] = changes_of(level)
            at += 3
        for n in range(len(self.counts)):
            self.readings[at + n] = self.counts[n]
        return at + len(self.counts)
