"""How a branch offers candidates: a few of the failures that it could have had, drawn as it goes.

Each of its slots holds one stretch between events, drawn by reservoir sampling in one of three ways: by hazard, by
length, or all alike. So a stretch that is brief, or in which only a very reliable unit runs, has its chance too.
"""

import math

from simrel.kernel.compiler.marks import rule
from simrel.kernel.montecarlo.streams import uniform
from simrel.kernel.rare.missions.lives import expose, moment_of
from simrel.kernel.rare.missions.prospects import assess_dangers, signature, to_go
from simrel.kernel.rare.missions.state import INSTANT, WAYS, Candidate, Splitter
from simrel.kernel.rules.records import COMMON, LIFE, NONE, SHOCK, Law

#: The shares of the candidates whose nodes are picked by their hazards, and by those times their dangers.
_BY_HAZARD, _BY_DANGER = 0.2, 0.35
#: The failures that are still to go are counted up to this.
_FURTHEST = 24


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
    masses, shared_out = (splitter.bias.weight * total, length * focus, focus), False
    for way in range(WAYS):
        splitter.masses[way] += masses[way]
    for slot in range(first, end):
        candidate, mass = splitter.candidates[slot], splitter.masses[(slot - first) % WAYS]
        if mass > candidate.replaced_at:
            if not shared_out:
                _share_out(splitter)
                shared_out = True
            candidate.replaced_at = mass / uniform(splitter, COMMON)
            candidate.by_hazard, candidate.by_time, candidate.by_stretch = masses
            _nominate(splitter, candidate, length)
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
    search = splitter.search
    end = search.horizon if splitter.branch.skipping else splitter.now  # one that gave up skipping would have gone on
    relief = math.inf if candidate.starts_afresh else min(candidate.relief, end)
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
def _share_out(splitter: Splitter) -> None:
    """Give each exposed law its share of the candidates: partly by hazard, partly by favour, and partly by danger."""
    for n in range(len(splitter.laws)):
        splitter.treatments[n].exposure = 0.0
    for i in range(splitter.used_nodes):
        splitter.treatments[splitter.nodes[i].law].exposure += splitter.exposures[i]
    assess_dangers(splitter)
    exposures, favours, dangers = 0.0, 0.0, 0.0
    for n in range(len(splitter.laws)):
        law, treatment = splitter.laws[n], splitter.treatments[n]
        treatment.favour = _favour(splitter, law) if treatment.exposure > 0 else 0.0
        treatment.share = treatment.exposure * _danger(splitter, law)
        exposures += treatment.exposure
        favours += treatment.favour
        dangers += treatment.share
    for n in range(len(splitter.laws)):
        treatment = splitter.treatments[n]
        by_hazard, by_favour = treatment.exposure / exposures, treatment.favour / favours
        by_danger = treatment.share / dangers if dangers > 0 else by_favour
        treatment.share = _BY_HAZARD * by_hazard + _BY_DANGER * by_danger + (1 - _BY_HAZARD - _BY_DANGER) * by_favour


@rule
def _favour(splitter: Splitter, law: Law) -> float:
    """Each group, shock or arrow gets as much, whatever its rate. A group that is short, or critical, gets more."""
    if law.role != LIFE:
        return 1.0 + len(splitter.groups) * (law.role == SHOCK)
    is_critical = not splitter.down and to_go(splitter, law, 1) == 0
    return 1.0 + len(splitter.groups) * (int(splitter.outstanding(law) > 0) + int(is_critical))


@rule
def _danger(splitter: Splitter, law: Law) -> float:
    return splitter.dangers[law.owner] if law.role == LIFE else 0.0


@rule
def _pick(splitter: Splitter) -> tuple[int, float]:
    """A node that is to fail, and the chance with which it was picked."""
    mass, chosen, chance = uniform(splitter, COMMON), NONE, 1.0
    for i in range(splitter.used_nodes):
        if splitter.exposures[i] > 0 and mass > 0:
            treatment = splitter.treatments[splitter.nodes[i].law]
            chance = treatment.share * (splitter.exposures[i] / treatment.exposure)
            mass, chosen = mass - chance, i
    return chosen, chance


@rule
def _nominate(splitter: Splitter, candidate: Candidate, length: float) -> None:
    """Pick the node and the moment. If more failures must follow within the same time, an early one is preferred."""
    i, chance = _pick(splitter)
    law, usual = splitter.laws[splitter.nodes[i].law], splitter.treatments[splitter.nodes[i].law].usual
    candidate.starts_afresh = _is_mended(splitter, law) and (usual > 0 or not splitter.branch.episode)
    candidate.to_go = to_go(splitter, law, _FURTHEST) if law.role == LIFE and not candidate.starts_afresh else 0
    share, density = _early(splitter, candidate.to_go)
    wait, hazard = moment_of(splitter, i, length, share)
    candidate.node, candidate.time = i, splitter.now + wait
    candidate.weight = splitter.bias.weight * hazard / (chance * density)
    candidate.signature, candidate.danger = signature(splitter, i), _danger(splitter, law)
    candidate.failed, candidate.relief = splitter.failed, math.inf


@rule
def _is_mended(splitter: Splitter, law: Law) -> bool:
    if law.role != LIFE:
        return True
    group = splitter.groups[law.owner]
    return group.end_of_jobs > group.first_job + (group.maintenance != NONE)


@rule
def _early(splitter: Splitter, others: int) -> tuple[float, float]:
    """A share of a stretch, and its density: half the time uniform, and else the first of it and some others."""
    power = others + 1 if uniform(splitter, COMMON) < 0.5 else 1
    share = 1 - uniform(splitter, COMMON) ** (1 / power)
    return share, 0.5 + 0.5 * (others + 1) * (1 - share) ** others
