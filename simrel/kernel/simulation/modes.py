"""The clocks of a unit's failure modes. They all run with the unit, so only the first to run out is ever scheduled.

The node's `virtual_age` is the life that the unit had used, since it was last new, when it last came into service.
"""

import math

from simrel.kernel.compiler.marks import rule
from simrel.kernel.montecarlo.event_list import to_tick
from simrel.kernel.montecarlo.hazards import hazards
from simrel.kernel.montecarlo.state import ModeClock, MonteCarlo
from simrel.kernel.montecarlo.variates import variate
from simrel.kernel.rules.records import NONE, Group, Node


@rule
def schedule_modes(sim: MonteCarlo, node: Node, group: Group) -> float:
    """See `time_modes`. A unit is as old as its oldest mode."""
    if not node.kept:
        for m in range(group.mode_count):
            _draw_life(sim, node, group, m, node.virtual_age)
    node.last_age, node.mode, node.kept, oldest = math.inf, 0, 0, math.inf
    for m in range(group.mode_count):
        clock = _clock_of(sim, node, group, m)
        oldest = min(oldest, clock.born)
        if clock.due < node.last_age:
            node.last_age, node.mode = clock.due, m
    return to_tick(sim, oldest + group.age_limit)


@rule
def stop_clocks(node: Node, mode: int) -> None:
    """See `stop_modes`."""
    node.virtual_age, node.kept = node.last_age - node.left if node.last_age < math.inf else 0.0, 1
    node.mode = node.mode if mode == NONE else mode


@rule
def renew_mode(sim: MonteCarlo, node: Node, group: Group) -> None:
    """See `restart_modes`."""
    _draw_life(sim, node, group, node.mode, 0.0)


@rule
def hazard_of_modes(sim: MonteCarlo, node: Node, group: Group, age: float) -> float:
    """The sum of their hazards, when the unit has an age."""
    total = 0.0
    for m in range(group.mode_count):
        own_age = max(age - _clock_of(sim, node, group, m).born, 0.0)
        total += hazards(sim, sim.laws[sim.modes[group.first_mode + m].life], own_age)[1]
    return total


@rule
def _clock_of(sim: MonteCarlo, node: Node, group: Group, m: int) -> ModeClock:
    return sim.mode_clocks[group.first_clock + node.number * group.mode_count + m]


@rule
def _draw_life(sim: MonteCarlo, node: Node, group: Group, m: int, age: float) -> None:
    """Give a mode a life, given that it has survived to an age. For the draw, the node stands for the mode."""
    clock, law, used = _clock_of(sim, node, group, m), node.law, node.virtual_age
    node.law, node.virtual_age = sim.modes[group.first_mode + m].life, age
    clock.born, clock.due = used - age, to_tick(sim, used + variate(sim, node, sim.laws[node.law]))
    node.law, node.virtual_age = law, used
