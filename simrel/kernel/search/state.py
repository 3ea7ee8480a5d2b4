"""The state of the search: the chain that has been found so far, and the outcome of chance that is being followed."""

import math
from dataclasses import dataclass, field
from typing import Annotated

from simrel.kernel.compiler.marks import hot_rule, rule
from simrel.kernel.rules.phases import keep_phases, restore_phases
from simrel.kernel.rules.records import ABOVE_ALL, DONE, NONE, TOO_LONG, Group, Place
from simrel.kernel.rules.state import State
from simrel.kernel.rules.transitions import start

# What an edge of a chain does to the one clock that is not phase-type; or else, that it is taken on a date.
KEEPS, RESTARTS, ENDS, DATE = range(4)
# The occasions on which an edge is taken: at a rate, as that clock ends, or on a date of the first calendar, and so on.
BY_RATE, AT_END, ON_DATE = range(3)


@dataclass(slots=True)
class ChainState:
    """A state of the chain."""

    edges: int = 0
    initial: float = 0.0
    up: int = 0
    degraded: int = 0
    failed: int = 0
    cost_rate: float = 0.0
    clock_law: int = NONE  # the clock that is not phase-type, if one has started
    clock_speed: float = 0.0
    fleeting: int = 0  # whether a time of 0 is running. The rates of its edges are then probabilities
    cut_rate: float = 0.0  # of the failures that the limit on failed units leaves out
    cut_units: float = 0.0  # the same, with each counted for its number of units


@dataclass(slots=True)
class Choice:
    """A point at which chance has several options."""

    taken: int = 0
    options: int = 0


@dataclass(slots=True)
class Search(State):
    """Adds the chain's states and edges. An event is run once for each outcome, which is a list of `choices`."""

    has_draws: int = 0  # whether some clock has no fixed first phase
    until_down: int = 0  # whether states that are down lead nowhere
    most_failed: int = ABOVE_ALL  # with this many units out, no more fail
    occasion: int = BY_RATE  # of this outcome
    weight: float = 1.0  # the rate or the probability of this outcome
    restarted: int = 0  # whether this outcome starts a clock that is not phase-type
    choice: int = 0  # the number of choices that this run of the event has made
    choice_count: int = 0
    expanded: int = NONE
    state_count: int = 0
    edge_count: int = 0
    keys_wanted: int = 0
    blank_slots: int = 0  # whether the hash table is new, and must be filled again
    second_clock: int = NONE  # the law at which the search stopped with TWO_CLOCKS
    work: int = 0
    pause_at: int = 0  # the work at which the loop returns to Python
    visited_code: int = 0  # the sum of the visited state's `place_codes`
    touched_count: int = 0
    touched: list[int] = field(default_factory=list)  # the places that this outcome has changed, in rising order
    tokens: list[int] = field(default_factory=list)  # where each place's start in the visited state's key; then its end
    place_codes: list[int] = field(default_factory=list)  # the hash of each place's tokens in that key
    choices: list[Choice] = field(default_factory=list)
    states: list[ChainState] = field(default_factory=list)  # one more than there is room for, to end the last
    key_starts: list[int] = field(default_factory=list)  # for each state; the next tells where its key ends
    keys: list[int] = field(default_factory=list)
    codes: list[Annotated[int, "int32"]] = field(default_factory=list)  # the hash of each state's key
    slots: list[Annotated[int, "int32"]] = field(default_factory=list)
    at_work: list[Annotated[int, "int32"]] = field(default_factory=list)
    edge_targets: list[Annotated[int, "int32"]] = field(default_factory=list)
    edge_rates: list[float] = field(default_factory=list)
    edge_marks: list[Annotated[int, "int16"]] = field(default_factory=list)  # 4 * its cause or calendar + its effect

    @hot_rule
    def on_enter(self, i: int, p: int) -> None:
        self.touch(p)

    @hot_rule
    def on_leave(self, i: int, place: Place) -> None:
        self.touch(self.nodes[i].place)

    @hot_rule
    def stop_modes(self, group: Group, i: int, mode: int) -> None:
        keep_phases(self, group, i, mode)

    @hot_rule
    def restart_modes(self, group: Group, i: int) -> None:
        restore_phases(self, group, i)

    @hot_rule
    def begin(self) -> None:
        """Make the state that of time 0."""
        start(self)

    @hot_rule
    def settle(self) -> bool:
        """Follow an outcome to its end. Return whether it is to be kept."""
        return True

    @hot_rule
    def on_visit(self) -> None:
        """All places have been given the nodes of the state that is to be expanded."""

    @hot_rule
    def on_undo(self) -> None:
        """The touched places have been given those nodes again."""

    @hot_rule
    def on_arrival(self, s: int) -> None:
        """An outcome has led to state `s`."""

    @hot_rule
    def is_passing(self, s: int) -> bool:
        """Whether immediate rules have yet to fire in a state."""
        return False

    @hot_rule
    def pass_on(self, s: int) -> bool:
        """Record the edges of such a state. Return False if the tables are full."""
        return True

    @hot_rule
    def on_outcome(self, s: int) -> None:
        """An outcome from state `s` is complete."""

    @hot_rule
    def expand_policy(self, s: int) -> bool:
        """Record what a policy adds to a state's facts and edges. Return False if the tables are full."""
        return True

    @rule
    def touch(self, p: int) -> None:
        """Note that the nodes of a place have changed."""
        at = self.touched_count
        while at > 0 and self.touched[at - 1] > p:
            at -= 1
        if at == 0 or self.touched[at - 1] != p:
            for n in range(self.touched_count, at, -1):
                self.touched[n] = self.touched[n - 1]
            self.touched[at] = p
            self.touched_count += 1

    @rule
    def count_hits(self, stream: int, count: int, probability: float) -> int:
        hits = self.choose(count + 1)
        ways = math.lgamma(count + 1.0) - math.lgamma(hits + 1.0) - math.lgamma(count - hits + 1.0)
        self.weight *= math.exp(ways + hits * math.log(probability) + (count - hits) * math.log1p(-probability))
        return hits

    @rule
    def choose(self, options: int) -> int:
        """The option that this outcome takes here: the first, if its choices have not come this far."""
        if self.choice == len(self.choices):  # only rules that follow one another at once can come this far
            self.status = TOO_LONG
            return 0
        choice = self.choices[self.choice]
        if self.choice == self.choice_count:
            choice.taken, choice.options = 0, options
            self.choice_count += 1
        self.choice += 1
        return choice.taken

    @rule
    def next_outcome(self) -> bool:
        """Turn the choices on, as an odometer turns. Return False once every outcome has had its turn."""
        while self.choice_count > 0 and self.status == DONE:
            choice = self.choices[self.choice_count - 1]
            choice.taken += 1
            if choice.taken < choice.options:
                return True
            self.choice_count -= 1
        return False


Search.CONSTANTS = {(Search, "variable_count"): 0}  # any variable brings a policy, and so another kind of search
