"""Some of a system's minimal cut sets, with rough chances. They only steer the sampler, so none need be found."""

import math
from bisect import bisect_left
from collections import Counter

import numpy as np

from simrel.kernel.rare.missions.state import Loss
from simrel.model.base import Model
from simrel.model.expressions.evaluation import evaluate
from simrel.model.laws.catalogue import time_of
from simrel.model.lives import first_life
from simrel.model.parts import Group, modes_of
from simrel.model.structure import Structure
from simrel.model.system import System

#: So many cuts are looked for, unless that would take more than about so many steps through the structure.
_TRIES, _STEPS = 60, 300_000
_LEAST_CHANCE, _MOST_CHANCE = 1e-30, 0.5

#: For some groups, how many of their units must be out.
Cut = dict[str, int]


def find_cuts(model: Model, horizon: float) -> list[Cut]:
    """Start with every unit out, and bring back as many as leave the system down, in one order after another.

    By turns the most reliable groups come first, those that are in most of the cuts so far, or any.
    """
    if not isinstance(model, System):
        return []
    structure, random = Structure(model), np.random.default_rng(0)
    if evaluate(structure.up, dict.fromkeys(model.groups, 0)) != 0:
        return []
    rarity = {name: math.log(_chance_out(structure, name, horizon)) for name in model.groups}
    cuts, uses = list[Cut](), Counter[str]()
    for attempt in range(min(_TRIES, _STEPS // len(rarity) ** 2)):
        ranks = (rarity, {name: -10 * uses[name] for name in rarity}, dict.fromkeys(rarity, 0))[attempt % 3]
        noisy = {name: rank + random.normal() for name, rank in ranks.items()}
        if (cut := _minimal_cut(structure, sorted(noisy, key=noisy.__getitem__))) not in cuts:
            cuts.append(cut)
            uses.update(list(cut))
    return cuts


def losses_of(model: Model, cuts: list[Cut], horizon: float) -> list[Loss]:
    """Some cuts as one table."""
    if not isinstance(model, System):
        return []
    structure, numbers = Structure(model), {name: number for number, name in enumerate(model.groups)}
    chances = {name: _chance_out(structure, name, horizon) for name in set().union(*cuts)}
    return [Loss(numbers[name], count, chances[name], len(cut)) for cut in cuts for name, count in cut.items()]


def _minimal_cut(structure: Structure, order: list[str]) -> Cut:
    working = dict.fromkeys(order, 0)
    for name in order:

        def is_up(count: int, name: str = name) -> bool:
            working[name] = count
            return evaluate(structure.up, working) != 0

        working[name] = bisect_left(range(1, structure.full[name] + 1), True, key=is_up)
    return {name: count - working[name] for name, count in structure.full.items() if working[name] < count}


def _chance_out(structure: Structure, name: str, horizon: float) -> float:
    """Roughly, that one running unit is out at a time within the mission."""
    group = structure.system.groups[name]
    life, ageing = time_of(first_life(group)), horizon * (structure.load(name, structure.full) or 1.0)
    failures = min(float(life.cumulative_hazard(ageing)), 1 + ageing / life.mean)
    return min(max(failures * min(_time_out(group) / horizon, 1.0), _LEAST_CHANCE), _MOST_CHANCE)


def _time_out(group: Group) -> float:
    (mode,) = modes_of(group)
    job = mode.repair or group.replacement
    return (time_of(job).mean if job else math.inf) + (mode.proof_test.every / 2 if mode.proof_test else 0.0)
