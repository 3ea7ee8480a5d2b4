"""Guesses at what may come of a failure. They steer the draw and the selection of candidates, and bias nothing."""

from simrel.kernel.compiler.marks import rule
from simrel.kernel.rare.missions.state import Splitter
from simrel.kernel.rules.expressions import change_count, structure_holds
from simrel.kernel.rules.records import ARROW, LEAD_TIME, LIFE, VACATION, Law

_SPREAD, _PRIME = 1_000_003, 2_147_483_647


@rule
def assess_dangers(splitter: Splitter) -> None:
    """For each group, the rough chance that one of the known cuts would be completed, if one more of it were out."""
    for g in range(len(splitter.groups)):
        splitter.dangers[g] = 0.0
    first, total = 0, 0.0
    while first < len(splitter.losses):
        end, chance = first + splitter.losses[first].size, 1.0
        for n in range(first, end):
            for taken in range(_lacking(splitter, n)):
                chance *= _step(splitter, n, taken)
        for n in range(first, end):
            if _lacking(splitter, n) > 0:
                splitter.dangers[splitter.losses[n].group] += max(chance / _step(splitter, n, 0) - chance, 0.0)
        first, total = end, total + chance
    for g in range(len(splitter.groups)):
        splitter.dangers[g] += total


@rule
def _lacking(splitter: Splitter, n: int) -> int:
    group = splitter.groups[splitter.losses[n].group]
    return splitter.losses[n].count - (group.count - group.working)


@rule
def _step(splitter: Splitter, n: int, taken: int) -> float:
    """One factor of the binomial chance that a group loses what a cut lacks."""
    loss = splitter.losses[n]
    return min(loss.chance * (splitter.groups[loss.group].working - taken) / (_lacking(splitter, n) - taken), 1.0)


@rule
def to_go(splitter: Splitter, law: Law, furthest: int) -> int:
    """How many of a group's units must fail after the next, to bring the system down. 1 if they alone cannot."""
    lost, holds = 0, True
    while holds and lost < furthest and splitter.groups[law.owner].working:
        change_count(splitter, law.owner, -1)
        lost, holds = lost + 1, structure_holds(splitter)
    exhausted = splitter.groups[law.owner].working == 0
    change_count(splitter, law.owner, lost)
    return lost - 1 if not holds else 1 if exhausted else lost


@rule
def signature(splitter: Splitter, failing: int) -> int:
    """A hash of what would be amiss once a node had failed: what is out beyond the usual, and repairs that linger."""
    ending = splitter.laws[splitter.nodes[failing].law]
    if ending.role == ARROW:
        return ending.owner
    value = splitter.down + (0 if ending.role == LIFE else 2 + 2 * ending.owner)
    for n in range(len(splitter.laws)):
        law = splitter.laws[n]
        if law.role in (LIFE, LEAD_TIME, VACATION):
            out = splitter.outstanding(law) + int(law.role == ending.role and law.owner == ending.owner)
            value = (value * _SPREAD + max(out - splitter.treatments[n].usual, 0)) % _PRIME
    for i in range(splitter.used_nodes):
        node = splitter.nodes[i]
        if node.repairs and splitter.treatments[node.law].lingers:
            value += (node.repairs * _SPREAD + 2 * node.law + int(i == failing)) ** 2 % _PRIME
    return value
