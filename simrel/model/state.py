"""A system's state expressions: what each key says, and which parts of the state it reads.

The *state* is each group's working count, each variable, and the *gauges* `jobs(CREW)`, `busy(CREW)` and
`stock(STORE)`. A definition stays a name here, so that an engine works it out once however often it is named.
"""

from collections.abc import Container, Iterable, Iterator, Mapping
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Literal, Protocol

from simrel.errors import ModelError, Problem
from simrel.model.base import Economics
from simrel.model.expressions.evaluation import evaluate, substitute
from simrel.model.expressions.parser import Call, Tree, gauge, names_in, parse
from simrel.model.parts import Group, Shock, services_of
from simrel.model.production import above_zero, default_up, is_amount, shortfall, unless_negative
from simrel.model.rules import Rule, is_immediate, outcomes_of
from simrel.model.services import Crew, Shop, Store

Place = tuple[str | int, ...]
#: The keys with which a group names those that serve it.
SERVICES = ("crew", "shop", "store")

#: Two names that no model can use: 1 while the system is up, and the revenue less the running cost.
IS_UP, EARNINGS = "(is up)", "(earnings)"
#: Two more: the share of the demand that is not met, and the same but for reboots and switchovers. Without a capacity,
#: all is lost while the system is down and nothing otherwise.
LOSS, SHORTFALL = "(loss)", "(shortfall)"


class SystemKeys(Protocol):
    """The keys of a `System`, for the modules that it is built on."""

    parameters: dict[str, float]
    economics: Economics | None
    up: str
    degraded: str | None
    capacity: str | None
    demand: float | None
    suspend_when_down: bool
    planned_outages: Literal["failure", "downtime"]
    groups: dict[str, Group]
    crews: dict[str, Crew]
    shops: dict[str, Shop]
    stores: dict[str, Store]
    shocks: tuple[Shock, ...]
    variables: dict[str, int]
    define: dict[str, str]
    rules: dict[str, Rule]


def state_expressions(system: SystemKeys) -> Iterator[tuple[Place, str]]:
    """The place and the text of each expression that may read the state."""
    values: list[tuple[Place, object]] = [(("up",), None if follows_capacity(system) else system.up)]
    values += [(("degraded",), system.degraded), (("capacity",), system.capacity)]
    values += [(("groups", name, "load"), group.load) for name, group in system.groups.items()]
    values += [(("define", name), text) for name, text in system.define.items()]
    values += [(("economics", key), price) for key, price in system.economics or ()]
    for name, crew in system.crews.items():
        values += [(("crews", name, "speed"), crew.speed), (("crews", name, "on_duty"), crew.on_duty)]
    for name, rule in system.rules.items():
        values += [(("rules", name, "when"), rule.when), (("rules", name, "rate"), rule.rate)]
        for number, outcome in enumerate(outcomes_of(rule)):
            place = place_of_outcome(name, rule, number)
            values.append(((*place, "probability"), outcome.probability))
            values += [((*place, "set", variable), value) for variable, value in outcome.set.items()]
    return ((place, text) for place, text in values if isinstance(text, str))


def users_of(system: SystemKeys, kind: str) -> dict[str, dict[str, Group]]:
    """The groups that each crew, each shop or each store serves; `kind` is one of `SERVICES`."""
    users: dict[str, dict[str, Group]] = {name: {} for name in getattr(system, f"{kind}s")}
    for name, group in system.groups.items():
        for service in services_of(group, kind):
            users[service][name] = group
    return users


def follows_capacity(system: SystemKeys) -> bool:
    """Whether `up` says no more than that there is some capacity."""
    return system.capacity is not None and system.up == default_up(system.capacity)


def place_of_outcome(name: str, rule: Rule, number: int) -> Place:
    """Where the file has the keys of one of a rule's outcomes."""
    return ("rules", name, "outcomes", number) if rule.outcomes else ("rules", name)


def stops_the_system(group: Group) -> bool:
    """Whether a failure in a group can cause a reboot or a switchover."""
    return group.coverage < 1 or group.switchover is not None


def has_varying_prices(economics: Economics | None) -> bool:
    """Whether the revenue or the running cost depends on the state."""
    return any(isinstance(price, str) for _, price in economics or ())


class Expressions:
    """A system's state expressions as trees, with the parameters put in."""

    def __init__(self, system: SystemKeys) -> None:
        self.system = system
        self._trees: dict[str, Tree] = {}
        #: Each comes after those that it names.
        self.definitions = {name: self.tree(system.define[name]) for name in _in_order(system.define)}
        if prices := system.economics:
            revenue = Call("if", (IS_UP, self.tree(prices.revenue), 0.0))
            self.definitions[EARNINGS] = Call("sum", (revenue, Call("negate", (self.tree(prices.running_cost),))))
        self.capacity = None if system.capacity is None else self.tree(system.capacity)
        #: The key that says when the system is up.
        self.up_key = "capacity" if follows_capacity(system) else "up"
        self.up = self.tree(system.up) if self.up_key == "up" else above_zero(self.capacity or 0.0, self._amounts)
        self.definitions[SHORTFALL] = self._shortfall()
        stops = any(map(stops_the_system, system.groups.values()))
        self.definitions[LOSS] = Call("max", (SHORTFALL, Call("not", (IS_UP,)))) if stops else SHORTFALL
        self._turns = {name: turn for turn, name in enumerate(self.definitions)}
        self.degraded = None if system.degraded is None else self.tree(system.degraded)
        self.loads = {name: self.tree(group.load) for name, group in system.groups.items()}

    def tree(self, value: float | str) -> Tree:
        """A key's value."""
        if not isinstance(value, str):
            return float(value)
        if value not in self._trees:
            self._trees[value] = substitute(parse(value), self.system.parameters)
        return self._trees[value]

    @cached_property
    def _amounts(self) -> set[str]:
        """The names of which it is certain that they are never negative."""
        found = self.start.keys() - self.system.variables.keys()
        for name, tree in self.definitions.items():
            found.update([name] * is_amount(tree, found))
        return found

    @cached_property
    def demand(self) -> float:
        """The output that is wanted. Unless it is given, that is the capacity in the state at the start."""
        if self.capacity is None or self.system.demand is not None:
            return float(self.system.demand or 1.0)
        return evaluate(self.capacity, with_definitions(self.start, self.definitions))

    def _shortfall(self) -> Tree:
        if (capacity := self.capacity) is None:
            return Call("not", (self.up,))
        lost = shortfall(capacity, self.demand)
        lost = lost if is_amount(capacity, self._amounts) else unless_negative(capacity, self.demand, lost)
        return lost if self.up_key == "capacity" else Call("if", (self.up, lost, 1.0))

    @cached_property
    def start(self) -> dict[str, float]:
        """The state at time 0, before any rule has fired."""
        system = self.system
        state: dict[str, float] = {name: int(group.count) for name, group in system.groups.items()}
        state |= {name: int(value) for name, value in system.variables.items()}
        state |= {gauge(function, crew): 0 for crew in system.crews for function in ("jobs", "busy")}
        return state | {gauge("stock", name): int(store.stock) for name, store in system.stores.items()}

    @cached_property
    def on_duty(self) -> dict[str, Tree]:
        """For each crew that says so, how many of its repairers may work."""
        return {name: self.tree(crew.on_duty) for name, crew in self.system.crews.items() if crew.on_duty is not None}

    @cached_property
    def speeds(self) -> dict[str, Tree]:
        """The speed of each crew for which it is not 1. One that varies needs a value only while jobs are in hand."""
        speeds = {name: self.tree(crew.speed) for name, crew in self.system.crews.items() if crew.speed != 1}
        return {
            name: speed if isinstance(speed, float) else Call("if", (gauge("busy", name), speed, 0.0))
            for name, speed in speeds.items()
        }

    def readiness(self, rule: Rule) -> Tree:
        """0 while a rule cannot fire; else its rate, or 1 if it has none."""
        pace = self.tree(1.0 if rule.rate is None else rule.rate)
        return pace if rule.when is None else Call("if", (self.tree(rule.when), pace, 0.0))

    def level(self, measure: str) -> Tree:
        """What a level such as `mean:NAME` or `queue:CREW` is the mean of. That of another model's run is 0 here."""
        kind, _, name = measure.partition(":")
        if kind == "gain":
            return self._gain(name) if name in self.system.groups else self._shortfall_with(self.system.groups, name)
        if kind == "queue":
            return Call("sum", (gauge("jobs", name), Call("negate", (gauge("busy", name),))))
        return name if kind == "mean" else 0.0

    def _gain(self, name: str) -> Tree:
        """By how much the loss would fall if all of a group's units were working, and any reboot of theirs over."""
        gain = Call("max", (Call("sum", (LOSS, Call("negate", (self._shortfall_with([name], name),)))), 0.0))
        if stops_the_system(self.system.groups[name]):
            return Call("if", (Call("<", (name, float(self.start[name]))), gain, 0.0))
        return gain if self.definitions[LOSS] == SHORTFALL else Call("if", (Call(">", (LOSS, SHORTFALL)), 0.0, gain))

    def _shortfall_with(self, working: Iterable[str], title: str) -> Tree:
        """The shortfall if some groups were whole. The definitions that this changes get copies, under a title."""
        changed: dict[str, Tree] = {name: float(self.start[name]) for name in working}
        for name, tree in self.needed_by([SHORTFALL]).items():
            if not names_in(tree).isdisjoint(changed):
                changed[name] = substitute(tree, changed)
                if isinstance(changed[name], Call):
                    copy = f"({name} with {title})"
                    self._turns.setdefault(copy, len(self._turns))
                    self.definitions[copy], changed[name] = changed[name], copy
        return changed.get(SHORTFALL, SHORTFALL)

    def named_by(self, trees: Iterable[Tree], known: Container[str] = ()) -> set[str]:
        """The parts of the state and the definitions that expressions read, through any definitions not `known`."""
        found = set().union(*map(names_in, {id(tree): tree for tree in trees}.values()))
        pending = list(found)
        for name in pending:
            fresh = names_in(0.0 if name in known else self.definitions.get(name, 0.0)) - found
            found |= fresh
            pending += fresh
        return found

    def needed_by(self, trees: Iterable[Tree], known: Container[str] = ()) -> dict[str, Tree]:
        """The definitions that some expressions read and that are not `known`, each after those that it names."""
        named = self.named_by(trees, known)
        needed = (name for name in named if name in self._turns and name not in known)
        return {name: self.definitions[name] for name in sorted(needed, key=self._turns.__getitem__)}

    def read_by(self, trees: Iterable[Tree]) -> set[str]:
        """The parts of the state that some expressions read."""
        return {name for name in self.named_by(trees) if name not in self.definitions}

    @cached_property
    def immediate_rules(self) -> dict[str, Rule]:
        """In the order of the file."""
        return {name: rule for name, rule in self.system.rules.items() if is_immediate(rule)}


def with_definitions(state: Mapping[str, float], definitions: Mapping[str, Tree]) -> dict[str, float]:
    """A state, and the values of some definitions in it."""
    values = {IS_UP: 1.0, **state}
    for name, tree in definitions.items():
        values[name] = evaluate(tree, values)
    return values


def _in_order(define: Mapping[str, str]) -> list[str]:
    needs = {name: sorted(names_in(parse(text)) & define.keys()) for name, text in define.items()}
    try:
        return list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        circle = error.args[1][::-1]
        path = " -> ".join(circle if len(circle) <= 10 else [*circle[:8], "...", circle[-1]])
        raise ModelError([Problem(("define", circle[0]), f"these definitions form a circle: {path}")]) from None
