"""The levels that a simulation follows, the groups' gains among them.

Where gains are followed, level 0 is the loss and level 1 + g is the gain of group g. The levels of the groups that have
a unit out are linked in a ring through level 0, so an event costs nothing for the other groups.
"""

from dataclasses import dataclass, field

from simrel.kernel.compiler.marks import hot_rule, rule
from simrel.kernel.rules.gains import gain_of, is_sharing, part_of_the_rest
from simrel.kernel.rules.records import NONE
from simrel.kernel.simulation.state import Simulation


@dataclass(slots=True)
class Level:
    """A value that changes in steps; with its last value, its integral and its lasting changes before `since`."""

    value: float = 0.0
    before: float = 0.0
    area: float = 0.0
    since: float = 0.0
    changes: int = 0
    gain: float = 0.0  # of its group alone, as last worked out
    in_ring: int = 0
    previous: int = 0
    following: int = 0


@hot_rule
def changes_of(level: Level) -> int:
    return level.changes + (level.since > 0 and level.value != level.before)


@dataclass(slots=True)
class LevelSimulation(Simulation):
    """Adds the levels."""

    levels: list[Level] = field(default_factory=list)


@hot_rule
def read_level(sim: LevelSimulation, n: int, value: float) -> None:
    """The term that a level watches has a value. That of a gain says whether its group has a unit out."""
    if sim.shortfall_term != NONE and 1 <= n <= len(sim.groups):
        _link(sim, n, int(value))
    else:
        _set(sim, sim.levels[n], value)


@hot_rule
def _set(sim: LevelSimulation, level: Level, value: float) -> None:
    if value != level.value:
        if sim.now > level.since:
            level.area, level.changes = level.area + level.value * (sim.now - level.since), changes_of(level)
            level.before, level.since = level.value, sim.now
        level.value = value


@rule
def _link(sim: LevelSimulation, n: int, is_out: int) -> None:
    level, head = sim.levels[n], sim.levels[0]
    if is_out > level.in_ring:
        level.previous, level.following = 0, head.following
        sim.levels[head.following].previous = n
        head.following = n
    elif is_out < level.in_ring:
        sim.levels[level.previous].following = level.following
        sim.levels[level.following].previous = level.previous
        _set(sim, level, 0.0)
    level.in_ring = is_out


@rule
def follow_gains(sim: LevelSimulation) -> None:
    """With the loss up to date, work out what each group that has a unit out would regain."""
    n, loss, sharing = sim.levels[0].following, sim.levels[0].value, 0
    regained = 0.0 if sim.others_level == NONE else sim.levels[sim.others_level].value
    while n:
        level = sim.levels[n]
        level.gain = gain_of(sim, n - 1, loss)
        n, regained, sharing = level.following, regained + level.gain, sharing + is_sharing(sim, n - 1)
    n, part = sim.levels[0].following, part_of_the_rest(loss, regained, sharing)
    while n:
        _set(sim, sim.levels[n], sim.levels[n].gain + part * is_sharing(sim, n - 1))
        n = sim.levels[n].following
