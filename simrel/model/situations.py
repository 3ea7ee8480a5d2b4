"""The errors of a system whose expressions have no fit value in some state.

An engine only notices that something is amiss. It hands its state over, and the key and the cause are found here.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NoReturn

from simrel.errors import CannotAnswer, LimitReached, ModelError, Problem
from simrel.model.expressions.evaluation import CLOSE, evaluate
from simrel.model.expressions.parser import Tree
from simrel.model.fields import WHOLE_SLACK
from simrel.model.rules import add_up, is_immediate, outcomes_of
from simrel.model.state import EARNINGS, IS_UP, LOSS, Expressions, Place, place_of_outcome, with_definitions
from simrel.support import limits

_MOST_NAMES = 10


class Situation:
    """A system's expressions in one state. What the state leaves out is as it is at the start."""

    def __init__(self, expressions: Expressions, state: Mapping[str, float]) -> None:
        self.expressions, self.system = expressions, expressions.system
        self.values = with_definitions({**expressions.start, **state}, expressions.definitions)

    def spell(self, tree: Tree = 0.0) -> str:
        """The state in words. If it has many parts, those that an expression reads come first."""
        read = self.expressions.read_by([tree])
        wanted = read.union(self.system.groups, self.system.variables)
        names = [name for name in self.expressions.start if name in wanted]
        shown = names if len(names) <= _MOST_NAMES else sorted(names, key=lambda name: name not in read)[:_MOST_NAMES]
        return ", ".join(f"{name} = {self.values[name]:.16g}" for name in shown) or "the system starts"

    def _refuse(self, place: Place, cause: str, tree: Tree, mend: str = "") -> NoReturn:
        raise ModelError([Problem(place, f"{cause} when {self.spell(tree)}{mend}")])

    def number(self, place: Place, tree: Tree) -> float:
        """The value of an expression, which must have one."""
        if not math.isfinite(value := evaluate(tree, self.values)):
            self._refuse(place, "is not defined", tree)
        return value

    def size(self, place: Place, tree: Tree) -> float:
        """The value of a speed, a rate or a probability."""
        if (value := self.number(place, tree)) < 0:
            self._refuse(place, f"is negative ({value:g})", tree)
        return value

    def whole(self, place: Place, tree: Tree) -> int:
        """The value of an expression that counts something."""
        if abs((value := self.number(place, tree)) - round(value)) > WHOLE_SLACK:
            self._refuse(place, f"is {value:.12g}", tree, ", but must be a whole number")
        return round(value)

    def check_start(self) -> None:
        """Raise the error of the first expression that has no fit value at time 0, unless a rule fires at once."""
        if self._is_settled():
            self._check_loss(self._check_status())
            self._check_rules()
        if not (demand := self.expressions.demand) > 0:
            found = "not defined" if math.isnan(demand) else f"{demand:g}"
            cause = f"is required, since the capacity with all units working, which would be taken for it, is {found}"
            raise ModelError([Problem(("demand",), cause)])

    def refuse(self, levels: Iterable[str] = ()) -> NoReturn:
        """Raise the error of the first expression that has no fit value, taking them as an engine does."""
        self._is_settled()
        is_up = self._check_status()
        for name, speed in self.expressions.speeds.items():
            self.size(("crews", name, "speed"), speed)
        self._check_rules()
        for measure in levels:
            self._check_level(measure, is_up)
        raise CannotAnswer(f"an expression overflows when {self.spell()}")

    def _is_settled(self) -> bool:
        for name, tree in self.expressions.on_duty.items():
            place, size = ("crews", name, "on_duty"), self.system.crews[name].size
            if not 0 <= (count := self.whole(place, tree)) <= size:
                self._refuse(place, f"is {count}", tree, f", but must be from 0 to the crew's 'size', {size:d}")
        return not any(map(self._is_enabled, self.expressions.immediate_rules))

    def _is_enabled(self, rule: str) -> bool:
        when = self.system.rules[rule].when
        return when is None or self.number(("rules", rule, "when"), self.expressions.tree(when)) != 0

    def _check_status(self) -> bool:
        expressions = self.expressions
        is_up = self.number((expressions.up_key,), expressions.up) != 0
        if is_up and expressions.degraded is not None:
            self.number(("degraded",), expressions.degraded)
        for name, load in expressions.loads.items():
            if self.values[name] and (is_up or not self.system.suspend_when_down):
                self.size(("groups", name, "load"), load)
        return is_up

    def _check_loss(self, is_up: bool) -> None:
        own = self.expressions
        if own.capacity is None or not (is_up or own.up_key == "capacity"):
            return
        if (value := self.number(("capacity",), own.capacity)) < -CLOSE * abs(own.demand):
            self._refuse(
                ("capacity",), f"is negative ({value:g})", own.capacity, ". Write max(0, ...) if that is meant"
            )

    def _check_rules(self) -> None:
        for name, rule in self.system.rules.items():
            if not is_immediate(rule) and self._is_enabled(name) and rule.rate is not None:
                self.size(("rules", name, "rate"), self.expressions.tree(rule.rate))

    def _check_level(self, measure: str, is_up: bool) -> None:
        kind, _, name = measure.partition(":")
        if name == EARNINGS and (prices := self.system.economics):
            if is_up and self.values[IS_UP]:
                self.number(("economics", "revenue"), self.expressions.tree(prices.revenue))
            self.number(("economics", "running_cost"), self.expressions.tree(prices.running_cost))
        elif name == LOSS:
            self._check_loss(is_up)
        elif kind == "gain":
            whole = [name] if name in self.system.groups else self.system.groups
            imagined = Situation(self.expressions, self.values | {each: self.expressions.start[each] for each in whole})
            imagined._check_loss(imagined.number((self.expressions.up_key,), self.expressions.up) != 0)
        else:
            self.number(("define", name), self.expressions.level(measure))

    def refuse_firing(self, name: str) -> NoReturn:
        """Raise the error of a rule that cannot fire here."""
        rule, tree = self.system.rules[name], self.expressions.tree
        outcomes = {place_of_outcome(name, rule, n): outcome for n, outcome in enumerate(outcomes_of(rule))}
        chances = [self.size((*place, "probability"), tree(each.probability)) for place, each in outcomes.items()]
        if not add_up(chances):
            first = next(tree(each.probability) for each in outcomes.values() if isinstance(each.probability, str))
            self._refuse(("rules", name, "outcomes"), f"the probabilities add up to {sum(chances):.10g}, not 1,", first)
        for chance, (place, outcome) in zip(chances, outcomes.items(), strict=True):
            for variable, value in outcome.set.items() if chance else ():
                if abs(self.whole((*place, "set", variable), tree(value))) > limits.VARIABLE:
                    raise LimitReached(
                        f"rules.{name}: takes {variable} past the limit of {limits.VARIABLE:.0e} when "
                        f"{self.spell(tree(value))}. Give it a bound, with 'when' or with min()"
                    )
        self.refuse()

    def refuse_loop(self, rules: Sequence[str], crews: Sequence[str]) -> NoReturn:
        """Raise the error of immediate rules, and of crews' numbers on duty, that never come to rest."""
        keys = [*(f"rules.{name}" for name in rules), *(f"crews.{name}.on_duty" for name in crews)]
        tree = self.expressions.readiness(self.system.rules[rules[0]]) if rules else self.expressions.on_duty[crews[0]]
        mend = "Let each immediate rule make its own 'when' false, or give one a 'rate' or an 'after'"
        raise ModelError(
            f"{', '.join(keys[:_MOST_NAMES])}: a loop that takes no time, still going after {limits.FIRINGS_AT_ONCE:,} "
            f"steps, when {self.spell(tree)}. {mend if rules else 'Do not let on_duty fall as busy() rises'}"
        )
