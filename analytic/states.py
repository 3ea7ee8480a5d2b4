"""A model's states: whether it has a chain, how large that must be, and the chain that the kernel finds."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from analytic.solvers import Sparse
from analytic.solvers.limits import reachable
from simrel.errors import NoExactSolution
from simrel.kernel.search.driver import find_chain, too_many_states
from simrel.kernel.search.found import Found
from simrel.measures import Outline
from simrel.model.base import Model
from simrel.model.laws.catalogue import time_of
from simrel.model.parts import Group
from simrel.model.structure import Structure
from simrel.model.system import System
from simrel.model.timing import moves_units_at_once
from simrel.support.arrays import Bools

#: A chain that surely has this many states is searched with compiled code from the start.
_SURELY_LARGE = 30_000


@dataclass(frozen=True)
class StateSpace(Found):
    """The states of a model, with the edges between them as matrices."""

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


def timed_policy(model: Model) -> str:
    """The first part of a model that depends on the calendar or on an age, and so has no place in a chain."""
    for name, group in model.groups.items() if isinstance(model, System) else ():
        if group.proof_test or group.preventive:
            return f"groups.{name}.{'proof_test' if group.proof_test else 'preventive'} happens at fixed times or ages"
        if group.restoration and group.restoration.factor and not time_of(group.life).memoryless:
            return f"groups.{name}.restoration makes each life depend on a virtual age"
    crews = model.crews.items() if isinstance(model, System) else ()
    return next((f"crews.{name}.shift changes at fixed times" for name, crew in crews if crew.shift), "")


def fewest_states(model: Model) -> int:
    """A lower bound on the number of states, found without a search."""
    if not isinstance(model, System):
        return 1
    if not (structure := Structure(model)).faithful or moves_units_at_once(model):
        return 1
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
    if phases is None or len(phases.initial) == 1:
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


def find_states(model: Model, max_states: int, outline: Outline | None = None) -> StateSpace:
    """The chain of a model, with what an `outline` watches, unless it has none or one that is too large."""
    if obstacle := timed_policy(model):
        raise NoExactSolution(obstacle)
    if (fewest := fewest_states(model)) > max_states:
        raise too_many_states(max_states)
    expected = fewest if fewest >= _SURELY_LARGE else 0
    return StateSpace(**vars(find_chain(model, max_states, expected=expected, outline=outline)))
