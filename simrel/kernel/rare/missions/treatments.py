"""How the mission sampler treats each law, given the model and how a pilot run spent its time.

Any choice here leaves the estimates unbiased. What is left unforced must not be rare, or the runs would miss it.
"""

import heapq

import numpy as np

from simrel.kernel.lowering.model import Lowered
from simrel.kernel.rare.missions.state import NEVER, Treatment
from simrel.kernel.rules import records as r
from simrel.model.base import Model
from simrel.model.laws.catalogue import Law, time_of
from simrel.model.lives import first_life
from simrel.model.parts import repairs_that_matter
from simrel.model.structure import Structure
from simrel.model.system import System
from simrel.support.arrays import Floats

#: A number of units out, or a state of a diagram, is usual if it takes this share of the time.
_USUAL = 0.1
#: All that is usual must come together for about this share of the time.
_USUAL_TOGETHER = 0.01
#: An arrow whose mean is above this share of the mission is forced, even if it has no faster rival.
_SLOW = 0.1


def treatments_of(lowered: Lowered, occupancy: Floats, horizon: float) -> list[Treatment]:
    """One for each law."""
    tables = lowered.tables
    if tables.vertices:
        homes = homes_of(occupancy)
        return [
            _of_arrow(law, source, homes, horizon) for law, (_, source) in zip(tables.laws, lowered.laws, strict=True)
        ]
    usual = _usual_counts(tables.laws, occupancy.reshape(len(tables.laws), -1))
    lingering = _lingering(lowered.model, horizon)
    return [_of_part(law, tables.groups, usual.get(_kind_of(law), 0), lingering) for law in tables.laws]


def _of_part(law: r.Law, groups: list[r.Group], usual: int, lingering: list[bool]) -> Treatment:
    treatment = Treatment(usual, lingers=law.role <= r.MAINTENANCE and lingering[law.owner])
    if law.role == r.LIFE:  # a reboot may be rare and a switchover brief, however usual the failure
        has_outages = groups[law.owner].reboot != r.NONE or groups[law.owner].switchover != r.NONE
        treatment.forced_from, treatment.redrawn = 0 if has_outages else usual, True
    elif law.role == r.SHOCK:
        treatment.forced_from, treatment.redrawn = 0, True
    elif usual and r.REPAIR <= law.role <= r.MAINTENANCE:  # many jobs come and go, and no one of them matters much
        treatment.redrawn = law.form != r.DISCRETE
    else:
        treatment.stretched = _varies(law)
    return treatment


def _of_arrow(law: r.Law, source: Law | None, homes: list[int], horizon: float) -> Treatment:
    if source is None or law.place == r.NONE:  # one of the two laws of a pair
        return Treatment()
    time = time_of(source)
    is_slow = not len(time.atoms) and (law.place == r.SLOW_ARROWS or time.mean > _SLOW * horizon)
    return Treatment(
        forced_from=0 if is_slow and not homes[law.owner] else NEVER, stretched=_varies(law) and not is_slow
    )


def _varies(law: r.Law) -> bool:
    return law.form != r.CALENDAR and not (law.form == r.DISCRETE and law.size == 1)


def homes_of(occupancy: Floats) -> list[int]:
    """For each state of a diagram, whether it is a usual one."""
    return [int(time >= min(_USUAL * occupancy.sum(), occupancy.max()) and time > 0) for time in occupancy]


def briefest(lowered: Lowered, horizon: float) -> float:
    """About the shortest time for which anything is out."""
    means = [
        time_of(source).mean
        for law, (_, source) in zip(lowered.tables.laws, lowered.laws, strict=True)
        if source and (r.LIFE < law.role <= r.LEAD_TIME or law.place != r.NONE)
    ]
    since_a_date = [(horizon - law.a) % law.b for law in lowered.tables.laws if law.form == r.CALENDAR]
    return max(min(span for span in (horizon, *means, *since_a_date) if span > 0), 1e-8 * horizon)


def _lingering(model: Model, horizon: float) -> list[bool]:
    """For each group, whether a repair changes a unit for good, and may be too rare for the trunks to show that."""
    if not isinstance(model, System):
        return []
    structure = Structure(model)
    return [
        repairs_that_matter(group) > 0
        and bool(time_of(first_life(group)).cumulative_hazard(horizon * structure.load(name, structure.full)) < 1)
        for name, group in model.groups.items()
    ]


def _kind_of(law: r.Law) -> tuple[int, int]:
    """What is outstanding for a law. All of a group's laws count its units."""
    return r.LIFE if law.role <= r.MAINTENANCE else law.role, law.owner


def _usual_counts(laws: list[r.Law], occupancy: Floats) -> dict[tuple[int, int], int]:
    """Raise the counts one at a time, the likeliest first, while they are all likely enough to be reached together."""
    at_least = np.cumsum(occupancy[:, ::-1], axis=1)[:, ::-1]
    shares = {_kind_of(law): [*(row / row[0]), 0.0] for law, row in zip(laws, at_least, strict=True) if row[0]}
    usual, together = dict.fromkeys(shares, 0), 1.0
    heapq.heapify(steps := [(-share[1], kind) for kind, share in shares.items()])
    while steps:
        _, kind = heapq.heappop(steps)
        present, raised, *later = shares[kind][usual[kind] :]
        if raised >= _USUAL and together * raised / present >= _USUAL_TOGETHER:
            usual[kind], together = usual[kind] + 1, together * raised / present
            heapq.heappush(steps, (-later[0], kind))
    return usual
