"""How a branch offers candidates: a few of the failures that it could have had, drawn as it goes.

Each of its slots holds one stretch between events, drawn by reservoir sampling in one of three ways: by hazard, by
length, or all alike. So a stretch that is brief, or in which only a very reliable unit runs, has its chance too.
"""

import math

from simrel.kernel.compiler.marks import rule
from simrel.kernel.montecarlo.streams import uniform
from simrel.kernel.rare.forcing import EVENED
from simrel.kernel.rare.missions.lives import draw_moment, expose
from simrel.kernel.rare.missions.state import INSTANT, WAYS, Candidate, Splitter
from simrel.kernel.rules.expressions import change_count, structure_holds
from simrel.kernel.rules.records import ARROW, COMMON, LEAD_TIME, LIFE, NONE, VACATION, Law

#: The failures that are still to go are counted up to this.
_FURTHEST = 8
_SPREAD, _PRIME = 1_000_003, 2_147_483_647


@rule
def open_slots(splitter: Splitter, first: int, end: int) -> None:
    """Begin a branch's draw, in some of the `candidates`."""
    for way in range(WAYS):
        splitter.masses[way] = 0.0
    for slot in range(first, end):
        splitter.candidates[slot].replaced_at = 0.0


@rule
def offer(splitter: Splitter, first: int, end: int, length: float) -> None:
    """Give the stretch that starts now its chance of each slot."""
    total = expose(splitter, length)
    if not splitter.bias.weight * total > 0:
        return
    focus = _focus(splitter, splitter.now)
    masses, favours = (splitter.bias.weight * total, length * focus, focus), 0.0
    for way in range(WAYS):
        splitter.masses[way] += masses[way]
    for slot in range(first, end):
        candidate, mass = splitter.candidates[slot], splitter.masses[(slot - first) % WAYS]
        if mass > candidate.replaced_at:
            favours = favours or _share_out(splitter)
            candidate.replaced_at = mass / uniform(splitter, COMMON)
            candidate.by_hazard, candidate.by_time, candidate.by_stretch = masses
            _nominate(splitter, candidate, length, total, favours)
            size = len(splitter.memory)
            for n in range(size):
                splitter.snapshots[slot * size + n] = splitter.memory[n]


@rule
def note_relief(splitter: Splitter, first: int, end: int) -> None:
    """After an event, tell the candidates at whose time more units were out."""
    for slot in range(first, end):
        candidate = splitter.candidates[slot]
        if splitter.failed < candidate.failed:
            candidate.relief = min(candidate.relief, splitter.now)


@rule
def close_slots(splitter: Splitter, first: int, end: int) -> int:
    """Now that the branch has ended, weigh its candidates by the balance heuristic. Return where they end."""
    masses = splitter.masses
    if masses[0] == 0:
        return first
    for slot in range(first, end):
        candidate = splitter.candidates[slot]
        chance = candidate.by_hazard / masses[0] + candidate.by_time / masses[1] + candidate.by_stretch / masses[2]
        candidate.weight /= chance * (end - first) / WAYS
        _judge(splitter, candidate)
    return end


@rule
def _judge(splitter: Splitter, candidate: Candidate) -> None:
    """Guess what may come of a candidate, from the time that it leaves for the failures that are still to go."""
    search, relief = splitter.search, min(candidate.relief, splitter.now)
    if not splitter.branch.episode or candidate.is_one_of_many:  # then this branch's repairs say little of the next's
        relief = math.inf
    left = max(relief - candidate.time, 0.0)
    room = min(left / (search.briefest if search.aim == INSTANT else search.horizon), 1.0)
    candidate.timely = search.aim != INSTANT or relief >= search.horizon
    candidate.promise = candidate.weight * _focus(splitter, candidate.time) * room**candidate.to_go


@rule
def _focus(splitter: Splitter, time: float) -> float:
    """To be down at an instant, the system must fail shortly before. Each scale of "shortly" gets an even share."""
    search = splitter.search
    return search.briefest / (search.horizon - time + search.briefest) if search.aim == INSTANT else 1.0


@rule
def _share_out(splitter: Splitter) -> float:
    """Give each exposed law its favour, and return their sum. A group that is short, or critical, gets more."""
    for n in range(len(splitter.laws)):
        splitter.treatments[n].exposure = 0.0
    for i in range(splitter.used_nodes):
        splitter.treatments[splitter.nodes[i].law].exposure += splitter.exposures[i]
    total = 0.0
    for n in range(len(splitter.laws)):
        law, treatment = splitter.laws[n], splitter.treatments[n]
        if treatment.exposure > 0:
            treatment.favour = 1.0
            if law.role == LIFE:
                is_critical = not splitter.down and _to_go(splitter, law, 1) == 0
                treatment.favour += len(splitter.groups) * (int(splitter.outstanding(law) > 0) + int(is_critical))
            total += treatment.favour
    return total


@rule
def _nominate(splitter: Splitter, candidate: Candidate, length: float, total: float, favours: float) -> None:
    """Pick the node that is to fail, mostly by favour and else by its hazard; and the moment."""
    mass, chance = uniform(splitter, COMMON), 1.0
    candidate.node = NONE
    for i in range(splitter.used_nodes):
        if splitter.exposures[i] > 0 and mass > 0:
            treatment, exposure = splitter.treatments[splitter.nodes[i].law], splitter.exposures[i]
            chance = (
                1 - EVENED
            ) * exposure / total + EVENED * exposure / treatment.exposure * treatment.favour / favours
            mass, candidate.node = mass - chance, i
    wait, hazard = draw_moment(splitter, candidate.node, length)
    law = splitter.laws[splitter.nodes[candidate.node].law]
    candidate.time, candidate.weight = splitter.now + wait, splitter.bias.weight * hazard / chance
    candidate.signature, candidate.failed, candidate.relief = (
        _signature(splitter, candidate.node),
        splitter.failed,
        math.inf,
    )
    candidate.is_one_of_many = (
        splitter.treatments[splitter.nodes[candidate.node].law].usual > 0 and splitter.groups[law.owner].repair != NONE
    )
    candidate.to_go = _to_go(splitter, law, _FURTHEST) if law.role == LIFE else 0


@rule
def _to_go(splitter: Splitter, law: Law, furthest: int) -> int:
    """How many of a group's units must fail after the next, to bring the system down. 1 if they alone cannot."""
    lost, holds = 0, True
    while holds and lost < furthest and splitter.groups[law.owner].working:
        change_count(splitter, law.owner, -1)
        lost, holds = lost + 1, structure_holds(splitter)
    exhausted = splitter.groups[law.owner].working == 0
    change_count(splitter, law.owner, lost)
    return lost - 1 if not holds else 1 if exhausted else lost


@rule
def _signature(splitter: Splitter, failing: int) -> int:
    """A hash of what would be amiss once a node had failed: what is out beyond the usual, and the repairs that linger."""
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
