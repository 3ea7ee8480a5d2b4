"""Clocks that move by phases, as all do in a chain and as lives do in the rare-event sampler."""

from simrel.kernel.compiler.marks import rule
from simrel.kernel.rules.chance import happens, how_many
from simrel.kernel.rules.places import some_of
from simrel.kernel.rules.records import COMMON, NONE, STANDBY, UNDRAWN, WAITING, Group, Law, Mode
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


@rule
def keep_phases(state: State, group: Group, i: int, mode: int) -> None:
    """Note the mode in which a unit has failed, and the phases of its other modes. With NONE, chance picks the mode."""
    node = state.nodes[i]
    phase = state.laws[node.law].first_phase if node.phase == UNDRAWN else node.phase
    node.mode = _mode_that_ends(state, group, phase) if mode == NONE else mode
    failed = state.modes[group.first_mode + node.mode]
    node.kept = 0 if phase == UNDRAWN else 1 + phase - _phase_of(state, failed, phase) * failed.stride
    node.phase = UNDRAWN


@rule
def restore_phases(state: State, group: Group, i: int) -> None:
    """A unit goes on in the phases that it kept, and its repaired mode starts afresh."""
    node = state.nodes[i]
    mended = state.modes[group.first_mode + node.mode]
    if node.kept:
        law, phase = state.laws[mended.life], 0
        while not _starts_in(state, law, phase):
            phase += 1
        node.phase = node.kept - 1 + phase * mended.stride
    node.mode = node.kept = 0


@rule
def _phase_of(state: State, mode: Mode, phase: int) -> int:
    """A mode's own phase, within that of its unit."""
    return phase // mode.stride % state.laws[mode.life].phases


@rule
def _mode_that_ends(state: State, group: Group, phase: int) -> int:
    for m in range(group.mode_count - 1):
        later = 0.0
        for other in range(m + 1, group.mode_count):
            later += _rate_of_ending(state, state.modes[group.first_mode + other], phase)
        rate = _rate_of_ending(state, state.modes[group.first_mode + m], phase)
        if rate > 0 and happens(state, COMMON, rate, later):
            return m
    return group.mode_count - 1


@rule
def _rate_of_ending(state: State, mode: Mode, phase: int) -> float:
    law = state.laws[mode.life]
    return phase_rate(state, law, _phase_of(state, mode, phase), law.phases)


@rule
def _starts_in(state: State, law: Law, phase: int) -> bool:
    """Whether a clock starts in a phase, given that it starts in no earlier one."""
    later = 0.0
    for other in range(phase + 1, law.phases):
        later += state.numbers[law.table + other]
    return happens(state, COMMON, state.numbers[law.table + phase], later)
