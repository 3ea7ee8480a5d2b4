"""One clock's events, as a tournament tree: each leaf holds an event or is free, and each match keeps the earlier one.

Unlike a heap, it takes the same steps whatever the times are, so the processor need not guess at any branch.
"""

import math

from simrel.kernel.compiler.marks import hot_rule, rule
from simrel.kernel.montecarlo.state import Clock, Event, MonteCarlo
from simrel.kernel.rules.records import NONE


@rule
def clear(state: MonteCarlo, clock: Clock) -> None:
    """Free all leaves. Each free leaf's `order` is the next free one."""
    end = clock.tree + 2 * clock.leaves
    for slot in range(clock.tree, end):
        event = state.event_list[slot]
        event.mark, event.order = math.inf, slot + 1 if slot + 1 < end else NONE
    clock.size, clock.free = 0, clock.tree + clock.leaves


@hot_rule
def first_of(state: MonteCarlo, clock: Clock) -> Event:
    """The earliest event. Its mark is infinite if there is none."""
    return state.event_list[clock.tree + 1]


@hot_rule
def precedes(mark: float, order: int, other_mark: float, other_order: int) -> bool:
    return (mark < other_mark) | ((mark == other_mark) & (order < other_order))


@hot_rule
def add(state: MonteCarlo, clock: Clock, mark: float, order: int) -> int:
    """Add an event, and return its slot."""
    slot = clock.free
    clock.size, clock.free = clock.size + 1, state.event_list[slot].order
    replace(state, clock, slot, mark, order)
    return slot


@hot_rule
def remove(state: MonteCarlo, clock: Clock, slot: int) -> None:
    replace(state, clock, slot, math.inf, clock.free)
    clock.size, clock.free = clock.size - 1, slot


@hot_rule
def replace(state: MonteCarlo, clock: Clock, slot: int, mark: float, order: int) -> None:
    """Put another event in a slot, and play its matches again."""
    tree = clock.tree
    while True:
        event = state.event_list[slot]
        event.mark, event.order = mark, order
        if slot == tree + 1:
            return
        rival = state.event_list[slot ^ 1]
        order ^= (order ^ rival.order) & -int(precedes(rival.mark, rival.order, mark, order))  # a choice with no branch
        mark = min(mark, rival.mark)
        slot = (tree + slot) >> 1
