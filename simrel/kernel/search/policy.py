"""The search for the states of a model with a policy. Immediate rules leave none, but for those of `passing.py`."""

from dataclasses import dataclass, field
from typing import ClassVar

from simrel.kernel.compiler.marks import hot_rule, loop, rule
from simrel.kernel.rules.agenda import enlist, first_listed, strike_off
from simrel.kernel.rules.expressions import is_up, set_leaf, stop
from simrel.kernel.rules.firing import fire_rule
from simrel.kernel.rules.gains import gain_of, is_sharing, part_of_the_rest
from simrel.kernel.rules.policy import (
    come_to_rest,
    count_job,
    end_policy_clock,
    follow_size,
    follow_terms,
    start_policy,
)
from simrel.kernel.rules.records import AT_A_RATE, DONE, LEVEL, NONE, ON_DUTY, TOO_LONG, UNLISTED, Place
from simrel.kernel.rules.state import POLICY_TABLES
from simrel.kernel.search.loop import add_edge, explore
from simrel.kernel.search.state import BY_RATE, ON_DATE, Search

#: Immediate rules that try again by chance have outcomes without end. Where the search cannot break off, one is dropped
#: when it has taken more than so many steps, and the chance that those steps lead to it is below so much.
_SURE_STEPS, _NEGLIGIBLE = 100, 1e-24
#: The most steps that all the outcomes from one state may take together.
MOST_STEPS = 300_000


@dataclass(slots=True)
class PolicySearch(Search):
    """Adds what each state shows and accrues. `counts` ends with one for each crew's busy periods."""

    CHANGING: ClassVar[tuple[str, ...]] = (*Search.CHANGING, *POLICY_TABLES)

    level_count: int = 0
    occasions: int = ON_DATE  # how many there are
    first_weight: float = 0.0  # of this outcome, before any immediate rule
    steps: int = 0  # in all the outcomes from this state so far
    most_choices: int = NONE  # after which an outcome is broken off at the next immediate rule; NONE for never
    broken_off: int = 0
    in_a_loop: int = 0  # whether it is known that the rules never come to rest, and only the error is wanted
    passing: list[int] = field(default_factory=list)  # for each state, whether an outcome was broken off there
    levels: list[float] = field(default_factory=list)  # for each state
    accruals: list[float] = field(default_factory=list)  # the costs and `counts`, for each state and occasion

    @hot_rule
    def begin(self) -> None:
        start_policy(self)

    @rule
    def settle(self) -> bool:
        self.first_weight, self.broken_off = self.weight, 0
        come_to_rest(self)
        if self.status != DONE or self.weight == 0:
            return False
        if not self.broken_off:
            follow_terms(self, is_up(self))
        return self.status == DONE

    @rule
    def breaks_off(self, steps: int) -> bool:
        self.broken_off = int(steps > 0 and NONE < self.most_choices <= self.choice and not self.in_a_loop)
        return self.broken_off != 0

    @hot_rule
    def on_arrival(self, s: int) -> None:
        self.passing[s] = self.broken_off

    @hot_rule
    def is_passing(self, s: int) -> bool:
        return self.passing[s] != 0

    @rule
    def pass_on(self, s: int) -> bool:
        self.clear_accruals(s)
        self.states[s].cost_rate, self.choice_count = 0.0, 0
        while True:
            self.choice, self.weight, self.restarted, self.occasion = 0, 1.0, 0, BY_RATE
            for w in range(len(self.watches)):
                enlist(self, w)
            if not add_edge(self, s):
                return False
            if not self.next_outcome():
                return True

    @rule
    def goes_on(self, steps: int) -> bool:
        if self.in_a_loop:  # any path will do
            self.choice, self.choice_count, self.weight = 0, 0, 1.0
            return True
        self.steps, self.work = self.steps + min(steps, 1), self.work + 10
        if self.steps > MOST_STEPS:
            stop(self, TOO_LONG)
        if steps > _SURE_STEPS and self.weight < _NEGLIGIBLE * self.first_weight:
            self.weight = 0.0
        return self.weight > 0 and self.status == DONE

    @rule
    def on_visit(self) -> None:
        self.steps = 0
        for p in range(len(self.places)):
            follow_size(self, p)

    @rule
    def on_undo(self) -> None:
        """What the state's watches call for has been done, but for the numbers on duty; or `pass_on` will do it."""
        for n in range(self.touched_count):
            follow_size(self, self.touched[n])
        for v in range(self.variable_count):
            set_leaf(self, len(self.groups) + v, self.keys[self.tokens[0] - self.variable_count + v])
        if self.is_up_term != NONE and not self.passing[self.expanded]:
            set_leaf(self, self.is_up_term, 1.0 if is_up(self) else 0.0)
        while first_listed(self) != NONE:
            watch = self.watches[self.agenda[0]]
            strike_off(self)
            if watch.kind == ON_DUTY:
                self.crews[watch.owner].on_duty = round(self.terms[watch.term].value)
        for n in range(len(self.counts)):
            self.counts[n] = 0

    @rule
    def on_outcome(self, s: int) -> None:
        at = (self.occasions * s + self.occasion) * (1 + len(self.counts))
        self.accruals[at] += self.weight * self.costs
        for n in range(len(self.counts)):
            self.accruals[at + 1 + n] += self.weight * self.counts[n]

    @rule
    def clear_accruals(self, s: int) -> None:
        width = self.occasions * (1 + len(self.counts))
        for at in range(s * width, (s + 1) * width):
            self.accruals[at] = 0.0

    @rule
    def expand_policy(self, s: int) -> bool:
        self.clear_accruals(s)
        lasts = not self.states[s].fleeting
        for w in range(len(self.watches)):
            watch = self.watches[w]
            value = self.terms[watch.term].value
            if watch.kind == LEVEL:
                self.levels[s * self.level_count + watch.owner] = value
            elif watch.kind == AT_A_RATE and lasts and value > 0 and not self.follow_rule(s, watch.owner, value):
                return False
        if self.shortfall_term != NONE:
            self.write_gains(s * self.level_count, lasts)
        return True

    @rule
    def write_gains(self, at: int, lasts: bool) -> None:
        """The loss stands `at` a place among the levels, and the groups' gains follow it."""
        loss, sharing = self.levels[at] if lasts else 0.0, 0
        regained = 0.0 if self.others_level == NONE else self.levels[at + self.others_level]
        for g in range(len(self.groups)):
            self.levels[at + 1 + g] = gain_of(self, g, loss)
            regained, sharing = regained + self.levels[at + 1 + g], sharing + is_sharing(self, g)
        for g in range(len(self.groups)):
            self.levels[at + 1 + g] += part_of_the_rest(loss, regained, sharing) * is_sharing(self, g)

    @rule
    def follow_rule(self, s: int, r: int, rate: float) -> bool:
        """Add an edge for each outcome of a rule that fires at a rate. Such a rule needs no node here."""
        self.choice_count = 0
        while True:
            self.choice, self.weight, self.restarted, self.occasion = 0, rate, 0, BY_RATE
            fire_rule(self, r)
            if not add_edge(self, s):
                return False
            if not self.next_outcome():
                return True

    @hot_rule
    def on_enter(self, i: int, p: int) -> None:
        self.touch(p)
        follow_size(self, p)

    @hot_rule
    def on_leave(self, i: int, place: Place) -> None:
        self.touch(self.nodes[i].place)
        follow_size(self, self.nodes[i].place)

    @hot_rule
    def on_change(self, watcher: int) -> None:
        enlist(self, UNLISTED - watcher)

    @hot_rule
    def on_job(self, c: int) -> None:
        count_job(self, c)

    @hot_rule
    def on_busy_period(self, c: int) -> None:
        self.counts[len(self.counts) - len(self.crews) + c] += 1

    @hot_rule
    def on_policy_event(self, i: int) -> None:
        end_policy_clock(self, i)


@loop("the search for states with rules")
def explore_policy(search: PolicySearch) -> int:
    """The same loop, compiled with the methods of a state that has a policy."""
    return explore(search)
