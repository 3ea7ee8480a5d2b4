"""Clocks that move by phases, as all do in a chain and as lives do in the rare-event sampler."""

from simrel.kernel.compiler.marks import rule
from simrel.kernel.rules.chance import how_many
from simrel.kernel.rules.places import some_of
from simrel.kernel.rules.records import COMMON, NONE, STANDBY, UNDRAWN, WAITING, Law
from simrel.kernel.rules.state import State


@rule
def phase_rate(state: State, law: Law, phase: int, target: int) -> float:
    """The rate from a phase to another; to itself, minus that of leaving; to `law.phases`, that of ending."""
    return state.numbers[law.table + law.phases + phase * (law.phases + 1) + target]


@rule
def draw_phases(state: State) -> int:
    """Give a first phase to each clock that has just started. Return 1 if one of them is not phase-type, and else 0.

    A unit on cold standby has not started.
    """
    restarted = 0
    for p in range(len(state.places)):
        place = state.places[p]
        if place.kind == WAITING or (place.kind == STANDBY and state.groups[place.owner].standby_load == 0):
            continue
        i = place.first
        while i != NONE:
            node = state.nodes[i]
            law = state.laws[node.law]
            if node.phase == UNDRAWN and (law.phases == 0 or law.first_phase != NONE):
                node.phase = max(law.first_phase, 0)
                restarted |= law.phases == 0
            while node.phase == UNDRAWN:
                _deal(state, law, some_of(state, i, 1) if place.ordered else i)
            i = node.after
    return restarted


@rule
def _deal(state: State, law: Law, i: int) -> None:
    """Share a node's units out among the first phases."""
    for phase in range(law.phases):
        rest = 0.0
        for later in range(phase, law.phases):
            rest += state.numbers[law.table + later]
        count = how_many(state, COMMON, state.nodes[i].count, state.numbers[law.table + phase] / rest)
        if count:
            j = some_of(state, i, count)
            state.nodes[j].phase = phase
            if j == i:
                return
