"""A rough picture of how a system moves, in which a state is only the working counts and the variables.

Units fail and come back after their mean times, and rules fire as they are written. Vacations, shops and
maintenance are left out: the roster's forecast has those. No engine and no solver uses any of this.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from simrel.model.expressions.evaluation import evaluate
from simrel.model.expressions.parser import Tree, gauge, size_of
from simrel.model.laws.catalogue import Law, time_of
from simrel.model.mixtures import as_one_mode
from simrel.model.parts import Shock, modes_of
from simrel.model.rules import Outcome, is_immediate, outcomes_of
from simrel.model.services import share_on_shift
from simrel.model.state import IS_UP, Expressions, with_definitions
from simrel.model.system import System

State = tuple[float, ...]
Values = dict[str, float]

#: Immediate rules are followed for this many firings, over all their outcomes.
_MOST_FIRINGS = 50


class Move(NamedTuple):
    """A unit of a group fails (`change` -1) or comes back (1), a shock strikes (-1), or a timed rule fires (0)."""

    name: str
    change: int
    rate: float
    law: Law | None = None
    """That of its time, if the time is not exponential and runs alone at full speed."""
    shock: Shock | None = None


class Arrival(NamedTuple):
    """Where a move may end, and the rules that fired on the way."""

    state: State
    chance: float
    fired: tuple[str, ...]


class Moves:
    """`work` is about how many nodes of expressions have been worked out so far."""

    def __init__(self, system: System) -> None:
        self.system, self.expressions, self.work = system, Expressions(system), 0
        self.names = [*system.groups, *system.variables]
        self.modes = {name: as_one_mode(group) for name, group in system.groups.items()}
        self.readiness = {name: self.expressions.readiness(rule) for name, rule in system.rules.items()}
        self.timed = [name for name, rule in system.rules.items() if not is_immediate(rule)]
        self._view_size = len(self.names) + sum(map(size_of, self.expressions.definitions.values()))
        self._sizes: dict[int, int] = {}

    def value(self, tree: Tree, values: Values) -> float:
        """That of an expression; 0 where it has none."""
        if id(tree) not in self._sizes:
            self._sizes[id(tree)] = size_of(tree)
        self.work += self._sizes[id(tree)]
        return value if math.isfinite(value := evaluate(tree, values)) else 0.0

    def view(self, state: State, *, is_up: bool = True) -> Values:
        """All that expressions can read in a state."""
        system, values = self.system, dict(zip(self.names, state, strict=True))
        self.work += self._view_size
        out = Counter[tuple[str, str | None]]()
        for name, group in system.groups.items():
            if failed := int(group.count - values[name]):
                out.update({("crew", self.modes[name].crew): failed, ("store", self.modes[name].store): failed})
        for name, crew in system.crews.items():
            jobs = values[gauge("jobs", name)] = out["crew", name]
            values[gauge("busy", name)] = min(jobs, crew.size)
        values |= {gauge("stock", name): max(s.stock - out["store", name], 0) for name, s in system.stores.items()}
        values[IS_UP] = float(is_up)
        if on_duty := self.expressions.on_duty:
            known = with_definitions(values, self.expressions.definitions)
            for name, tree in on_duty.items():
                values[gauge("busy", name)] = min(values[gauge("busy", name)], self.value(tree, known))
        return with_definitions(values, self.expressions.definitions)

    def start(self) -> State:
        """The likeliest state at time 0."""
        state = tuple(float(self.expressions.start[name]) for name in self.names)
        return max(self._at_rest([Arrival(state, 1.0, ())]), key=lambda each: each.chance, default=(state,))[0]

    def possible(self, values: Values, *, is_up: bool) -> Iterator[Move]:
        """The moves from a state."""
        for name in self.timed:
            if (pace := self.value(self.readiness[name], values)) > 0:
                law = self.system.rules[name].after
                yield _timed(name, 0, law, 1.0) if law else Move(name, 0, pace)
        if wears := is_up or not self.system.suspend_when_down:
            yield from (Move(f"a shock to {s.groups[0]}", -1, float(s.rate), shock=s) for s in self.system.shocks)
        for name, group in self.system.groups.items():
            mode = self.modes[name]
            if values[name] and wears:
                running = min(values[name], group.active or group.count)
                load = self.value(self.expressions.loads[name], values)
                yield Move(
                    name, -1, (running * load + (values[name] - running) * group.standby_load) / _mean(mode.life)
                )
            if values[name] < group.count and (law := mode.repair or group.replacement):
                move = _timed(name, 1, law, self._attention(mode.crew, group.count - values[name], values))
                hidden = max(each.proof_test.every / 2 if each.proof_test else 0.0 for each in modes_of(group))
                yield Move(name, 1, move.rate / (1 + move.rate * hidden)) if hidden else move

    def _attention(self, crew: str | None, failed: float, values: Values) -> float:
        """How many of a group's failed units are being mended at full speed, in effect."""
        if crew is None:
            return failed
        speed = self.value(self.expressions.speeds.get(crew, 1.0), values)
        served = values[gauge("busy", crew)] / values[gauge("jobs", crew)]
        return failed * served * speed * share_on_shift(self.system.crews[crew])

    def arrivals(self, state: State, move: Move) -> list[Arrival]:
        """Where a move leads, once no immediate rule holds."""
        if not move.change:
            return self._at_rest(self._fire(Arrival(state, 1.0, ()), move.name, self.view(state)))
        self.work += len(state)
        values = dict(zip(self.names, state, strict=True))
        if shock := move.shock:
            values |= {name: float(math.floor(values[name] * (1 - shock.probability))) for name in shock.groups}
        else:
            values[move.name] += move.change
        return self._at_rest([Arrival(tuple(values.values()), 1.0, ())])

    def _at_rest(self, arrivals: Iterable[Arrival]) -> list[Arrival]:
        pending, found, immediate = list(arrivals), [], self.expressions.immediate_rules
        for firings, arrival in enumerate(pending):
            values = self.view(arrival.state) if immediate else {}
            holding = (name for name in immediate if self.value(self.readiness[name], values))
            if firings < _MOST_FIRINGS and (rule := next(holding, None)) is not None:
                pending += self._fire(arrival, rule, values)
            else:
                found.append(arrival)
        return found

    def _fire(self, before: Arrival, rule: str, values: Values) -> Iterator[Arrival]:
        for outcome in outcomes_of(self.system.rules[rule]):
            if (chance := self.value(self.expressions.tree(outcome.probability), values)) > 0:
                yield Arrival(self._after(outcome, values), before.chance * chance, (*before.fired, rule))

    def _after(self, outcome: Outcome, values: Values) -> State:
        new: Values = {name: round(self.value(self.expressions.tree(to), values)) for name, to in outcome.set.items()}
        if outcome.fail:
            new[outcome.fail] = max(values[outcome.fail] - 1, 0)
        new |= {name: self.system.groups[name].count for name in outcome.renew}
        return tuple(float(new.get(name, values[name])) for name in self.names)


def _timed(name: str, change: int, law: Law, speed: float) -> Move:
    return Move(name, change, speed / _mean(law), law if speed == 1 and not time_of(law).memoryless else None)


def _mean(law: Law) -> float:
    """Neither 0 nor infinite."""
    time = time_of(law)
    return max(time.mean if math.isfinite(time.mean) else time.typical, 1e-30)
