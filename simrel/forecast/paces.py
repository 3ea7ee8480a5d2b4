"""Spells in which units fail faster or slower than usual: under a load that others have raised, or in a long life."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from simrel.forecast.blocks import Blocks
from simrel.forecast.fleets import Fleet
from simrel.forecast.lengths import Lengths
from simrel.model.expressions.parser import Tree, names_in
from simrel.model.laws.catalogue import time_of
from simrel.model.parts import Group
from simrel.model.structure import Structure
from simrel.support.arrays import Floats

#: A life is long if it lasts this many times the typical one.
_LONG = 10


class Spell(NamedTuple):
    """A change of pace."""

    cause: str
    rate: Floats
    """By class of length."""
    extra: dict[str, float]
    """For some groups, the rate of failures beyond the usual."""


class Surge(NamedTuple):
    """The groups whose load is one expression of other groups, and the values to which those can raise it."""

    groups: list[str]
    cause: str
    usual: float
    raised: Floats
    chances: Floats
    """Of each raised value (rows), counting only the units that will stay out beyond each start (columns)."""

    @property
    def mean_load(self) -> float:
        """The load, on average over time."""
        return self.usual + float((self.raised - self.usual) @ self.chances[:, 0])


def surges_of(structure: Structure, fleets: Mapping[str, Fleet]) -> Iterator[Surge]:
    """The loads that depend on other groups."""
    users: dict[Tree, list[str]] = {}
    for name, load in structure.loads.items():
        if names_in(load) - {name}:
            users.setdefault(load, []).append(name)
    for load, groups in users.items():
        names = sorted(names_in(load), key=lambda name: (name in groups, name))
        blocks = Blocks(load, {name: structure.full[name] for name in names})
        values = np.array(blocks.values[blocks.top])
        chances = blocks.weigh({name: fleets[name].lasting() for name in names})[1][blocks.top].chance
        raised = np.isfinite(values) & (values > values[0])
        if raised.any():
            yield Surge(groups, f"the load that {names[0]} puts on others", values[0], values[raised], chances[raised])


def overloads(surge: Surge, fleets: Mapping[str, Fleet], lengths: Lengths) -> Iterator[Spell]:
    """The spells at each raised load."""
    for load, chance in zip(surge.raised, surge.chances, strict=True):
        extra = {name: fleets[name].flow_under(load) - fleets[name].flow_under(surge.usual) for name in surge.groups}
        yield Spell(surge.cause, lengths.rates(chance), extra)


def has_long_lives(group: Group) -> bool:
    """Whether the tail of its life is heavier than an exponential's, and no maintenance cuts it off."""
    life = time_of(group.life_after_repair or group.life)
    return not group.preventive and float(life.cumulative_hazard(_LONG**2 * life.typical)) < 0.9 * _LONG**2


def long_life(fleet: Fleet, lengths: Lengths) -> Spell:
    """While a unit has a long life, the failures that it would have had stay away."""
    group = fleet.group
    life = time_of(group.life_after_repair or group.life)
    chances = lengths.of_survival(life.survival(fleet.speed * lengths.steps).mean(axis=1))
    long = _LONG * life.typical / fleet.speed
    cycle = chances @ np.minimum(lengths.values, long) + fleet.mean_spell
    rate = group.count / cycle * chances * (lengths.starts > long)
    return Spell(f"a long life of {fleet.name}", rate, {fleet.name: -1 / cycle})
