"""Finding a model's states, by running the kernel's rules on merged, identical units."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from analytic.solvers import Numbers, Sparse
from analytic.solvers.limits import reachable
from simrel.errors import LimitReached, NoExactSolution
from simrel.kernel import records as r
from simrel.kernel.engine import meaning_of
from simrel.kernel.keys import MOST_KINDS, unpack
from simrel.kernel.lowering import Lowered, Use
from simrel.kernel.machine import Machine, PlainMachine, fastest_machine
from simrel.kernel.search import search
from simrel.model.base import Model
from simrel.model.laws.catalogue import time_of
from simrel.model.parts import Group
from simrel.model.structure import Structure
from simrel.model.system import System
from simrel.support import stopwatch
from simrel.support.arrays import Bools, Ints

# In the kernel's units of work, of which plain Python does about a million a second.
_BEFORE_LOADING, _BEFORE_COMPILING, _BREATH = 400_000, 4_000_000, 50_000_000
_SURELY_LARGE = 30_000
# A state limit allows this many edges, and numbers in keys, for each state.
_EDGES_A_STATE = 32


class Occupants(NamedTuple):
    """Some identical units, or other things with a clock, in one state."""

    count: int  # type: ignore[assignment]
    owner: str
    doing: str
    place: str
    phase: int | None
    repairs: int


@dataclass(frozen=True)
class StateSpace:
    """The states of a model, and the edges between them.

    An edge's `rate` is a probability if its mark says that the clock which is not phase-type `ENDS`.
    """

    lowered: Lowered
    initial: Numbers
    up: Bools
    degraded: Bools
    failed: Ints
    cost_rate: Numbers
    at_work: Ints
    clock_law: Ints
    clock_speed: Numbers
    edge_starts: Ints
    edge_targets: Ints
    edge_rates: Numbers
    edge_marks: Ints
    key_starts: Ints
    keys: Ints

    def __len__(self) -> int:
        return len(self.up)

    def edges(self, chosen: Bools | None = None) -> Sparse:
        """Some of the edges, as a matrix."""
        rates = self.edge_rates.copy() if chosen is None else self.edge_rates * chosen
        indexes = self.edge_targets.copy(), self.edge_starts.astype(np.int32 if len(rates) < 2**31 else np.int64)
        matrix = sparse.csr_array((rates, *indexes), shape=(len(self), len(self)))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix

    @cached_property
    def rates(self) -> Sparse:
        """All edges."""
        return self.edges()

    def vertex(self, state: int) -> str:
        """The state of the diagram that a state belongs to."""
        return self.lowered.vertices[self.keys[self.key_starts[state]]]

    def occupants(self, state: int) -> list[Occupants]:
        """Who is doing what in a state."""
        w, found = self.lowered.world, []
        for token in self.keys[self.key_starts[state] + 1 : self.key_starts[state + 1]].tolist():
            law, place, repairs, phase, count = unpack(token, w.place_count)
            doing, where = meaning_of(self.lowered, law, place)
            untouched = phase == w.laws[law].first_phase and w.places[place].kind == r.WAITING
            started = w.laws[law].phases > 1 and phase >= 0 and not untouched
            if w.laws[law].role <= r.MAINTENANCE and isinstance(system := self.lowered.model, System):
                owner = list(system.groups)[w.laws[law].owner]
                doing += " to replace it" * (w.laws[law].role == r.REPLACEMENT and doing.startswith("waiting"))
            else:
                owner = where or self.lowered.laws[law][0]
            found.append(Occupants(count, owner, doing, where, phase + 1 if started else None, repairs))
        return found


def timed_policy(model: Model) -> str:
    """The first part of a model that depends on the calendar or on an age, and so has no place in a chain."""
    for name, group in model.groups.items() if isinstance(model, System) else ():
        if group.proof_test or group.preventive:
            return f"groups.{name}.{'proof_test' if group.proof_test else 'preventive'} happens at fixed times or ages"
        if group.restoration and group.restoration.factor and not time_of(group.life).memoryless:
            return f"groups.{name}.restoration makes each life depend on a virtual age"
    return ""


def fewest_states(model: Model) -> int:
    """A lower bound on the number of states, found without a search."""
    if not isinstance(model, System):
        return 1
    structure = Structure(model)
    ageing = {
        name: count
        for name, count in structure.full.items()
        if isinstance(load := structure.loads[name], float) and load > 0
    }
    if not model.suspend_when_down or structure.holds(structure.full):  # the running units can be in any phases
        spreads = math.prod(_phase_spreads(model.groups[name]) for name in ageing)
    else:
        spreads = 1
    return max(spreads, _count_spreads(structure, ageing))


def _phase_spreads(group: Group) -> int:
    phases = time_of(group.life).phases
    if phases is None:
        return 1
    reached = int(reachable(sparse.csr_array(1.0 * (phases.matrix > 0)), phases.initial > 0).sum())
    return math.comb((group.active or group.count) + reached - 1, reached - 1)


def _count_spreads(structure: Structure, ageing: dict[str, int]) -> int:
    if not structure.system.suspend_when_down:
        return math.prod(count + 1 for count in ageing.values())
    working = dict(structure.full)
    for name in list(ageing)[:200] if structure.coherent else ():  # any counts above some that hold are reached
        for count in (0, ageing[name] // 2):
            if structure.holds({**working, name: count}):
                working[name] = count
                break
    return math.prod(structure.full[name] - count + 1 for name, count in working.items())


def too_many_states(most: int) -> LimitReached:
    """The refusal of a chain that is too large."""
    return LimitReached(
        f"the chain passes the limit of {most:,} states (or {_EDGES_A_STATE} transitions for each). "
        "Simulate the model instead, or raise the limit with --max-states (max_states=)"
    )


def find_states(model: Model, max_states: int) -> StateSpace:
    """Search in plain Python while that is quick, and else with compiled code."""
    if obstacle := timed_policy(model):
        raise NoExactSolution(obstacle)
    if (fewest := fewest_states(model)) > max_states:
        raise too_many_states(max_states)
    lowered = Lowered(model, Use.CHAIN)
    if len(lowered.laws) * len(lowered.places) >= MOST_KINDS:
        raise LimitReached("the model has too many groups for a chain; simulate it instead")
    if fewest < _SURELY_LARGE:
        plain = _Search(PlainMachine(lowered), max_states)
        if plain.run(_BEFORE_LOADING) or (not _is_compiled() and plain.run(_BEFORE_COMPILING)):
            return plain.states()
    fast = _Search(fastest_machine(lowered), max_states)
    while not fast.run(_BREATH):
        pass
    return fast.states()


def _is_compiled() -> bool:
    with stopwatch.aside():
        from simrel.kernel.native import is_cached

        return is_cached(search)


class _Search:
    """Runs the kernel's search, and makes room for it as it goes."""

    def __init__(self, machine: Machine, max_states: int) -> None:
        self.machine, self.max_states = machine, max_states
        machine.world.enumerating = 1
        self._make_room()

    def run(self, work: int) -> bool:
        """Search for a while. Return whether all states are found."""
        w = self.machine.world
        w.pause_at = w.work + work
        while (status := self.machine.call(search)) == r.FULL:
            self._make_room()
        if w.state_count > self.max_states:
            raise too_many_states(self.max_states)
        if status == r.TWO_CLOCKS:
            places = dict.fromkeys(self.machine.lowered.laws[law][0] for law in self._general_laws())
            raise NoExactSolution(f"two clocks that are not phase-type can run at once: {' and '.join(places)}")
        return status == r.DONE

    def _general_laws(self) -> list[int]:
        w = self.machine.world
        first = int(self.machine.table("states", w.expanded)["clock_law"][-1])
        return [int(w.cause)] if first == r.NONE else [first, int(w.cause)]

    def _make_room(self) -> None:
        machine, w = self.machine, self.machine.world
        most_edges = _EDGES_A_STATE * max(self.max_states, 1000)
        if w.state_count > self.max_states or max(w.edge_count, w.key_room // 4) > most_edges:
            raise too_many_states(self.max_states)
        if w.state_count == w.state_room:
            w.state_room = max(2 * w.state_room, 256)
            machine.grow("states", w.state_room + 1)
            machine.grow("at_work", w.state_room * w.crew_count)
            machine.grow("slots", 4 * w.state_room, keep=False)
            w.blank_slots = 1
        elif w.keys_wanted >= w.key_room:
            w.key_room = max(2 * w.key_room, 4096)
            machine.grow("keys", w.key_room)
        else:
            w.edge_room = max(2 * w.edge_room, 1024)
            for table in ("edge_targets", "edge_rates", "edge_marks"):
                machine.grow(table, w.edge_room)

    def states(self) -> StateSpace:
        """What was found."""
        machine, w = self.machine, self.machine.world
        count, crews = int(w.state_count), int(w.crew_count) - 1
        ends = machine.table("states", count + 1)
        facts = {
            name: ends[name][:count].copy() for name in ("initial", "failed", "cost_rate", "clock_law", "clock_speed")
        }
        edges = {name: machine.table(name, w.edge_count) for name in ("edge_targets", "edge_rates", "edge_marks")}
        return StateSpace(
            machine.lowered,
            up=ends["up"][:count] != 0,
            degraded=ends["degraded"][:count] != 0,
            at_work=machine.table("at_work", count * crews).reshape(count, crews),
            edge_starts=ends["edges"].copy(),
            key_starts=ends["key"].copy(),
            keys=machine.table("keys", ends["key"][-1]),
            **facts,
            **edges,
        )
