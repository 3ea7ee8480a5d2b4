"""What accrues in each state of a space: the names are those of `analytic.accounts.Accruals`."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy import sparse

from analytic.solvers import Numbers, Sparse
from analytic.spaces import StateSpace
from simrel.kernel.rules.records import RECALL
from simrel.kernel.search.state import AT_END, BY_RATE, DATE, ON_DATE
from simrel.measures import Outline
from simrel.support.arrays import Ints

#: For each occasion, by name and then by state. The first is for each unit of time.
Rewards = list[dict[str, Numbers]]


def rewards_of(space: StateSpace, outline: Outline, causes: Sequence[str] = ()) -> Rewards:
    """With the outages of some `causes`."""
    counted = [_counts(space.whole or space, outline, occasion, causes) for occasion in space.occasions]
    rewards = [
        {name: space.on_the_way(occasion, count, counted[BY_RATE][name]) for name, count in counts.items()}
        for occasion, counts in enumerate(counted)
    ]
    rewards[BY_RATE] |= _levels(space, outline)
    return rewards


def as_columns(rewards: Rewards, names: Iterable[str]) -> list[Sparse]:
    """For each occasion, a matrix with a column for each name."""
    names, nothing = list(names), 0 * rewards[BY_RATE]["up"]
    return [sparse.csr_array(np.column_stack([each.get(name, nothing) for name in names])) for each in rewards]


def edge_causes(space: StateSpace) -> Ints:
    """The number of each edge's cause. Without a policy, a date can bring only its own group's maintenance."""
    numbers, effects = np.divmod(space.edge_marks, 4)
    owners = np.array([law.owner * (law.role == RECALL) for law in space.lowered.law_table.calendars] + [0])
    return np.where(effects == DATE, owners[np.where(effects == DATE, numbers, -1)], numbers)


def _levels(space: StateSpace, outline: Outline) -> dict[str, Numbers]:
    found: dict[str, Numbers] = {"up": 1.0 * space.up, "down": 1.0 * ~space.up, "degraded": 1.0 * space.degraded}
    found["failed"] = 1.0 * space.failed
    for c, (name, crew) in enumerate(zip(outline.crews, space.lowered.tables.crews, strict=False)):
        found |= {f"work:{name}": space.at_work[:, c] / crew.size, f"busy:{name}": 1.0 * space.is_busy(c)}
    return found | (dict(zip(outline.levels, space.levels.T, strict=True)) if space.lowered.has_policy else {})


def _is_excused(space: StateSpace, occasion: int) -> bool:
    """Whether an occasion is a date for maintenance, and the outages that it begins are no failures."""
    is_planned = occasion >= ON_DATE and space.lowered.law_table.calendars[occasion - ON_DATE].role == RECALL
    return is_planned and getattr(space.lowered.model, "planned_outages", "") == "downtime"


def _counts(space: StateSpace, outline: Outline, occasion: int, causes: Sequence[str]) -> dict[str, Numbers]:
    """What is counted as the edges of an occasion are taken, summed over those from each state."""
    edges, down = space.taken(occasion), 1.0 * ~space.up * (not _is_excused(space, occasion))
    found = {"failures": space.up * (edges @ down)}
    for cause in causes:
        own = (space.edge_occasions == occasion) & (edge_causes(space) == outline.causes.index(cause))
        found[f"outages:{cause}"] = space.up * (space.edges(own) @ down)
    if space.lowered.has_policy:
        names = ["costs", *outline.counts, *(f"periods:{crew}" for crew in outline.crews)]
        return found | dict(zip(names, space.accruals[:, occasion].T, strict=False))
    for name, at_work in zip(outline.crews, space.at_work.T, strict=True):
        found[f"periods:{name}"] = (at_work == 0) * (edges @ (1.0 * (at_work > 0)))
    if occasion == AT_END:
        return found | {"costs": np.array([law.cost for law in space.lowered.tables.laws] + [0.0])[space.clock_law]}
    return found | {"costs": space.cost_rate * (occasion == BY_RATE)}
