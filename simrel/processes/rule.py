"""The rules of a model file as processes: each waits for its time, and then fires."""

from collections.abc import Mapping
from typing import NoReturn

from simpy.events import ProcessGenerator

from simrel.model.fields import WHOLE_SLACK
from simrel.model.laws.catalogue import Exponential
from simrel.model.rules import add_up
from simrel.model.timing import TIES, Rank
from simrel.processes.environment import Timer
from simrel.processes.fleet import Fleet
from simrel.processes.rounds import renew, take_out
from simrel.processes.rulebook import Clause, Effect, Rulebook
from simrel.processes.run import Run
from simrel.processes.unit import FAILED, Unit
from simrel.runs import value_event
from simrel.support import limits

_HAZARD = Exponential(rate=1.0)


def is_whole(value: float) -> bool:
    """Whether a value is fit for a variable."""
    return abs(value) <= limits.VARIABLE and abs(value - round(value)) <= WHOLE_SLACK


class Firing:
    """What a rule does. An immediate rule is no more than this."""

    def __init__(self, run: Run, rulebook: Rulebook, clause: Clause, fleets: Mapping[str, Fleet[Unit]]) -> None:
        self.run, self.rulebook, self.clause, self.fleets = run, rulebook, clause, fleets
        self.name, self.graph, self.statistics = clause.name, rulebook.conditions.graph, run.internals.statistics

    def fire(self) -> ProcessGenerator:
        """Take one of the outcomes: set its variables, fail a unit, and renew groups."""
        cause = self.statistics.cause if self.clause.cause is None else self.clause.cause
        effect = self.choose()
        self.run.log(self.name, "fires")
        if self.run.events_run >= 0:  # firings at time 0 only set the scene
            self.statistics.firings[self.name] += 1
            self.run.charge(self.clause.rule.cost)
        self.assign({variable: node.value for variable, node in effect.values.items()})
        if effect.fail:
            yield from self.strike(self.fleets[effect.fail])
        if effect.renew:
            yield from renew(self.run, [self.fleets[group] for group in effect.renew])
        self.statistics.cause = cause

    def choose(self) -> Effect:
        """One of the outcomes, by their probabilities."""
        effects = self.clause.effects
        if not self.clause.rule.outcomes:
            return effects[0]
        chances = [effect.probability.value for effect in effects]
        if not (all(chance >= 0 for chance in chances) and add_up(chances)):
            self.refuse()
        luck = self.uniform() * sum(chances)
        for chance, effect in zip(chances, effects, strict=True):
            if (luck := luck - chance) < 0:
                return effect
        return effects[chances.index(max(chances))]  # by rounding

    def assign(self, values: Mapping[str, float]) -> None:
        """Give variables the values that were worked out before any was set."""
        if not all(map(is_whole, values.values())):
            self.refuse()
        for variable, value in values.items():
            if (whole := round(value)) != (node := self.graph.names[variable]).value:
                self.graph.set(node, float(whole))
                self.run.log(variable, value_event(whole))

    def strike(self, fleet: Fleet[Unit]) -> ProcessGenerator:
        """Fail one of a group's running units, if it has any."""
        if running := list(fleet.running):
            victim = running[int(self.uniform() * len(running))]
            yield from take_out(self.run, fleet, [victim], "struck by rule", FAILED)
            yield self.run.settled()  # its job may yet displace another

    def uniform(self) -> float:
        """A draw from [0, 1)."""
        return self.run.internals.streams.stream(None, f"rule {self.name} choice")()

    def refuse(self) -> NoReturn:
        """Raise the error that names the key with no fit value."""
        self.rulebook.conditions.situation().refuse_firing(self.name)


class TimedRule(Firing):
    """A rule that fires `after` a time, or at a `rate`. Its timer runs only while its `when` holds.

    A rule with a rate draws a hazard instead of a time, and uses that up at its rate. `turn` is its place among the
    rulebook's `later`.
    """

    def start(self, turn: int) -> None:
        """Start its process."""
        self.turn, self.order = turn, Rank.RULE_FIRES * TIES + self.clause.number
        self.run.process(self.live())

    def live(self) -> ProcessGenerator:
        """Wait until the time has run out, fire, and start again."""
        while True:
            self.timer, self.pace, self.since = Timer(self.run, 0.0, self.order), 0.0, 0.0
            self.left: float | None = None
            self.rulebook.later.add(self.turn)
            yield self.timer
            yield from self.fire()

    def follow(self, pace: float) -> None:
        """Go on at a new pace: the rule's rate, or 1 for a rule with `after`; or 0 if it cannot fire."""
        if pace == self.pace:
            return
        rule, now = self.clause.rule, self.run.now
        self.timer.pause()
        if self.pace and rule.after:
            self.left = self.timer.left if rule.interrupted == "resume" else None
        elif self.pace and self.left is not None:
            self.left = max(self.left - self.pace * (now - self.since), 0.0)
        self.pace, self.since = pace, now
        if pace:
            if self.left is None:
                self.left = self.run.draw(rule.after or _HAZARD, f"rule {self.name}")
            self.timer.left = self.left / pace
            self.timer.resume()
