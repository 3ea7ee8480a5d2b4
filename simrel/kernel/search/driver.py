"""Runs the search, in plain Python or compiled, and makes room for the chain as it grows."""

import math
from typing import Any, NamedTuple

import numpy as np

from simrel.errors import LimitReached, NoExactSolution
from simrel.kernel.compiler.machines import Machine, PlainMachine, Setup, checks_bounds, fastest_machine, is_compiled
from simrel.kernel.compiler.marks import Loop
from simrel.kernel.lowering.laws import Use
from simrel.kernel.lowering.model import Lowered
from simrel.kernel.rules import records as r
from simrel.kernel.rules.keys import MOST_KINDS
from simrel.kernel.search.found import Found
from simrel.kernel.search.growth import refuse_growth
from simrel.kernel.search.loop import explore
from simrel.kernel.search.passing import NeverRests, without_passing
from simrel.kernel.search.policy import MOST_STEPS, PolicySearch, explore_policy
from simrel.kernel.search.state import ON_DATE, Search
from simrel.measures import Outline
from simrel.model.base import Model, laws_in
from simrel.model.laws.catalogue import time_of
from simrel.support import limits

# In the search's units of work, of which plain Python does about a million a second.
_BEFORE_LOADING, _BEFORE_COMPILING, _BETWEEN_PAUSES = 400_000, 4_000_000, 50_000_000
# A state limit allows this many edges, and numbers in keys, for each state.
_EDGES_A_STATE = 32
#: An outcome that has branched by chance so often is broken off at the next immediate rule.
_MOST_CHOICES = 4
_FACTS = ("initial", "failed", "cost_rate", "clock_law", "clock_speed", "cut_rate", "cut_units")
_EDGE_TABLES = ("edge_targets", "edge_rates", "edge_marks")


class Extent(NamedTuple):
    """How far a search goes."""

    until_down: bool = False
    """Whether the states that are down lead nowhere."""
    most_failed: int = r.ABOVE_ALL
    """With this many units out, no more fail."""
    most_timed: int = r.ABOVE_ALL
    """The limit on the states in which any one clock that is not phase-type runs."""


class TooManyStates(LimitReached):
    """The chain passes the limit that the search was given."""


def too_many_states(most: int) -> LimitReached:
    """The refusal of a chain that is too large."""
    return TooManyStates(
        f"the chain passes the limit of {most:,} states (or {_EDGES_A_STATE} transitions for each); "
        "raise the limit with --max-states (max_states=)"
    )


def too_many_timed(place: str, most: int) -> LimitReached:
    """The refusal of a clock that runs in too many states."""
    return LimitReached(
        f"{place} is not phase-type, and runs in more states than the limit of {most:,} for such a clock"
    )


def find_chain(model: Model, max_states: int, outline: Outline | None, extent: Extent, expected: int) -> Found:
    """Search in plain Python while that is quick, and else with compiled code.

    Python is skipped if many states are `expected`, and room is then made for those at once. It is skipped too if
    bounds are checked, because it would accept a negative index.
    """
    lowered = Lowered(model, Use.CHAIN, outline=outline)
    if len(lowered.laws) * len(lowered.places) << lowered.tables.mode_bits + lowered.tables.kept_bits >= MOST_KINDS:
        raise LimitReached("the model has too many groups or rules for a chain")
    setup = set_up(lowered)
    setup.state.until_down, setup.state.most_failed = int(extent.until_down), extent.most_failed
    if not expected and not checks_bounds():
        plain = _Driver(lowered, PlainMachine(setup), max_states, extent)
        if plain.run(_BEFORE_LOADING) or (not is_compiled(plain.loop) and plain.run(_BEFORE_COMPILING)):
            return plain.chain()
    fast = _Driver(lowered, fastest_machine(setup), max_states, extent, expected)
    while not fast.run(_BETWEEN_PAUSES):
        pass
    return fast.chain()


def set_up(lowered: Lowered) -> Setup[Search]:
    """A search that has found nothing yet."""
    kind: type[Search] = PolicySearch if lowered.has_policy else Search
    setup, nodes = lowered.set_up(kind), lowered.node_room
    setup.state.has_draws = int(any(law.first_phase == r.NONE for law in lowered.tables.laws))
    setup.room |= {"choices": 2 * nodes + (nodes - 1) * lowered.most_phases * setup.state.has_draws}
    setup.room["choices"] += len(lowered.tables.modes) + lowered.most_phases
    places = len(lowered.places)
    setup.room |= {"states": 1, "key_starts": 1, "touched": places, "place_codes": places, "tokens": places + 1}
    if isinstance(setup.state, PolicySearch):
        calendars = len(lowered.law_table.calendars)
        setup.state.level_count, setup.state.occasions = len(lowered.outline.levels), ON_DATE + calendars
        setup.room["counts"] += len(lowered.tables.crews)
        setup.room["choices"] += limits.FIRINGS_AT_ONCE + len(lowered.tables.outcomes)
        setup.room |= {"levels": 0, "accruals": 0, "passing": 0}
        if not calendars and all(time_of(law).phases for _, law in laws_in(lowered.model)):
            setup.state.most_choices = _MOST_CHOICES  # passing states are eliminated only from edges that have rates
    return setup


class _Driver:
    def __init__(
        self, lowered: Lowered, machine: Machine[Search], max_states: int, extent: Extent, expected: int = 0
    ) -> None:
        self.lowered, self.machine, self.max_states, self.most_timed = lowered, machine, max_states, extent.most_timed
        self.loop: Loop = explore_policy if lowered.has_policy else explore
        per_state = min(len(lowered.tables.groups) + 2, _EDGES_A_STATE)
        self._grow_states(max(expected + 1, 256))
        machine.grow("keys", max(expected * per_state, 4096))
        self._grow_edges(max(expected * per_state, 1024))

    def run(self, work: int) -> bool:
        """Search for a while. Return whether all states are found."""
        search = self.machine.state
        search.pause_at = search.work + work
        while (status := self.lowered.run(self.machine, self.loop)) == r.FULL:
            self._make_room()
        if search.state_count > self.max_states:
            self._refuse_growth()
            raise too_many_states(self.max_states)
        if status == r.TOO_LONG:
            raise LimitReached(
                f"the immediate rules that follow the events of one state branch into more than {MOST_STEPS:,} steps, "
                "which can be solved only if all laws are phase-type"
            )
        if status == r.TWO_CLOCKS and self.lowered.tables.laws[search.second_clock].form == r.INSTANT:
            place = self.lowered.laws[search.second_clock][0]
            raise NoExactSolution(
                f"{place} takes no time, and can end for unlike units at once, in an order that matters"
            )
        if status == r.TWO_CLOCKS:
            places = dict.fromkeys(self.lowered.laws[law][0] for law in self._general_laws())
            raise NoExactSolution(f"two clocks that are not phase-type can run at once: {' and '.join(places)}")
        return status == r.DONE

    def _general_laws(self) -> list[int]:
        search = self.machine.state
        first, second = int(self.machine.table("states", search.expanded)["clock_law"][-1]), search.second_clock
        return [second] if first == r.NONE else [first, second]

    def _make_room(self) -> None:
        machine, search = self.machine, self.machine.state
        key_room, most_edges = machine.length("keys"), _EDGES_A_STATE * max(self.max_states, 1000)
        self._refuse_growth()
        self._refuse_wide_clock()
        if search.state_count > self.max_states or max(search.edge_count, key_room // 4) > most_edges:
            raise too_many_states(self.max_states)
        if search.state_count == machine.length("states") - 1:
            self._grow_states(2 * search.state_count)
        elif search.keys_wanted >= key_room:
            machine.grow("keys", 2 * key_room)
        else:
            self._grow_edges(2 * machine.length("edge_rates"))

    def _refuse_growth(self) -> None:
        if self.lowered.variables and (count := self.machine.state.state_count):
            starts = self.machine.table("key_starts", count + 1)
            refuse_growth(self.lowered, starts[:-1], self.machine.table("keys", starts[-1]), self.max_states)

    def _refuse_wide_clock(self) -> None:
        if self.machine.state.expanded > self.most_timed:
            laws = self.machine.table("states", self.machine.state.expanded)["clock_law"]
            if (counts := np.bincount(laws[laws != r.NONE], minlength=1)).max() > self.most_timed:
                raise too_many_timed(self.lowered.laws[counts.argmax()][0], self.most_timed)

    def _policy_shapes(self, states: int) -> dict[str, tuple[int, ...]]:
        """Those of the tables that only a model with a policy has."""
        shapes: dict[str, tuple[int, ...]] = {
            "levels": (states, len(self.lowered.outline.levels)),
            "passing": (states,),
            "accruals": (states, ON_DATE + len(self.lowered.law_table.calendars), 1 + self.machine.length("counts")),
        }
        return shapes if self.lowered.has_policy else {}

    def _grow_states(self, room: int) -> None:
        machine = self.machine
        for name, shape in self._policy_shapes(room).items():
            machine.grow(name, math.prod(shape))
        machine.grow("states", room + 1)
        machine.grow("key_starts", room + 1)
        machine.grow("codes", room)
        machine.grow("at_work", room * (machine.length("crews") - 1))
        machine.grow("slots", 1 << (3 * room // 2).bit_length(), keep=False)
        machine.state.blank_slots = 1

    def _grow_edges(self, room: int) -> None:
        for table in _EDGE_TABLES:
            self.machine.grow(table, room)

    def chain(self) -> Found:
        """The states at rest. If the rules can fail to come to rest, they are followed until that error is raised."""
        try:
            return without_passing(self._found())
        except NeverRests as trap:
            search: Any = self.machine.state
            search.in_a_loop, search.expanded = 1, trap.state
            self.run(_BETWEEN_PAUSES)
            raise

    def _found(self) -> Found:
        machine, search = self.machine, self.machine.state
        count, crews = search.state_count, machine.length("crews") - 1
        ends, key_starts = machine.table("states", count + 1), machine.table("key_starts", count + 1)
        facts = {name: ends[name][:count].copy() for name in _FACTS}
        facts |= {name: ends[name][:count] != 0 for name in ("up", "degraded", "fleeting")}
        return Found(
            self.lowered,
            at_work=machine.table("at_work", count * crews).reshape(count, crews),
            edge_starts=ends["edges"].copy(),
            key_starts=key_starts,
            keys=machine.table("keys", key_starts[-1]),
            **facts,
            **{n: machine.table(n, math.prod(shape)).reshape(shape) for n, shape in self._policy_shapes(count).items()},
            **{name: machine.table(name, search.edge_count) for name in _EDGE_TABLES},
        )
