"""The agenda: a heap of the watches whose terms have changed. So an event costs nothing for the rules it leaves alone.

Watches are numbered in the order in which they are attended to.
"""

from simrel.kernel.compiler.marks import hot_rule, rule
from simrel.kernel.rules.expressions import update
from simrel.kernel.rules.records import ABOVE_ALL, NONE
from simrel.kernel.rules.state import State


@rule
def enlist(state: State, w: int) -> None:
    """Put a watch on the agenda, unless it is there."""
    if not state.watches[w].listed:
        state.watches[w].listed, at = 1, state.agenda_size
        state.agenda_size += 1
        while at and state.agenda[(at - 1) >> 1] > w:
            state.agenda[at] = state.agenda[(at - 1) >> 1]
            at = (at - 1) >> 1
        state.agenda[at] = w


@hot_rule
def first_listed(state: State) -> int:
    """The first watch on the agenda once all terms are up to date; NONE if it is empty."""
    if state.pending_count:
        update(state, ABOVE_ALL - 1)
    return state.agenda[0] if state.agenda_size else NONE


@rule
def strike_off(state: State) -> None:
    """Take the first watch off the agenda."""
    state.watches[state.agenda[0]].listed = 0
    state.agenda_size -= 1
    last, at = state.agenda[state.agenda_size], 0
    while 2 * at + 1 < state.agenda_size:
        child = 2 * at + 1
        if child + 1 < state.agenda_size and state.agenda[child + 1] < state.agenda[child]:
            child += 1
        if state.agenda[child] > last:
            break
        state.agenda[at], at = state.agenda[child], child
    state.agenda[at] = last
