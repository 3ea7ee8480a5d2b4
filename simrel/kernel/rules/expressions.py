"""A model's expressions, as one graph of terms that is updated upwards from the count that changed.

A change makes the terms that read it *pending*. They are worked out when a value is next asked for, the lowest first,
so each only once. Where a value stays the same, the change goes no further.
"""

import math

from simrel.kernel.compiler.marks import hot_rule, rule
from simrel.kernel.rules.operations import GATE, work_out
from simrel.kernel.rules.records import ABOVE_ALL, BAD_EXPRESSION, DONE, NONE, OUTAGE, UNLISTED, Term
from simrel.kernel.rules.state import State


@hot_rule
def is_up(state: State) -> bool:
    if len(state.vertices):
        return state.vertices[state.vertex].up != 0
    return structure_holds(state) and state.places[OUTAGE].size == 0


@hot_rule
def structure_holds(state: State) -> bool:
    """Whether `up` holds."""
    return value_of(state, state.up_term) != 0


@hot_rule
def is_degraded(state: State) -> int:
    """Whether the system, which is up, is degraded."""
    if not state.has_degraded:
        return 0
    if len(state.vertices):
        return state.vertices[state.vertex].degraded
    return int(value_of(state, state.degraded_term) != 0)


@hot_rule
def value_of(state: State, t: int) -> float:
    """The present value of a term. If it has none, the loop is told to stop."""
    term = state.terms[t]
    if state.lowest <= term.height:
        update(state, term.height)
    return fault(state) if math.isnan(term.value) else term.value


@hot_rule
def change_count(state: State, g: int, change: int) -> None:
    """Change a group's working count, which is term `g`."""
    state.groups[g].working += change
    term = state.terms[g]
    term.value += change
    _tell_readers(state, term, change, 0)


@rule
def set_leaf(state: State, t: int, value: float) -> None:
    """Give a value to a part of the state other than a working count."""
    term = state.terms[t]
    if value != term.value:
        change, term.value = value - term.value, value
        _tell_readers(state, term, change, 0)


@hot_rule
def _tell_readers(state: State, term: Term, change: float, undefined: int) -> None:
    for link in range(term.first_reader, term.end_of_readers):
        t = state.links[link]
        reader = state.terms[t]
        reader.total += change
        reader.undefined += undefined
        unmoved = reader.operation == GATE and not undefined and (reader.total >= reader.least) == (reader.value != 0)
        if not unmoved and reader.next_pending == UNLISTED:
            reader.next_pending, state.pending[reader.height] = state.pending[reader.height], t
            state.lowest, state.pending_count = min(state.lowest, reader.height), state.pending_count + 1
            state.stirred = 1


@rule
def update(state: State, height: int) -> None:
    """Work out the pending terms up to a height."""
    while state.lowest <= height:
        t = state.pending[state.lowest]
        if t == NONE:
            state.lowest += 1
            continue
        term = state.terms[t]
        state.pending[state.lowest], term.next_pending = term.next_pending, UNLISTED
        state.pending_count -= 1
        if state.pending_count == 0:
            state.lowest = ABOVE_ALL
        _assign(state, term, work_out(state, term))


@hot_rule
def _assign(state: State, term: Term, value: float) -> None:
    was_undefined, is_undefined = math.isnan(term.value), math.isnan(value)
    if value != term.value and not (was_undefined and is_undefined):
        change = (0.0 if is_undefined else value) - (0.0 if was_undefined else term.value)
        term.value = value
        _tell_readers(state, term, change, int(is_undefined) - int(was_undefined))
        if term.watcher != NONE:
            state.on_change(term.watcher)


@rule
def fault(state: State) -> float:
    """Tell the loop to stop, since an expression has no fit value in the present state."""
    stop(state, BAD_EXPRESSION)
    return 0.0


@rule
def stop(state: State, status: int) -> None:
    """Tell the loop to stop, unless it has been told already, and keep the state for the message."""
    if state.status == DONE:
        state.status = status
        for t in range(len(state.at_fault)):
            state.at_fault[t] = state.terms[t].value
