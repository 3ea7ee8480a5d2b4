"""Spells in which units fail faster or slower than usual: under a load that others have raised, or in a long life."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simrel.forecast.fleets import Fleets
from simrel.forecast.roster import LONG
from simrel.model.laws.catalogue import time_of
from simrel.model.lives import new_life
from simrel.support.arrays import Floats, Ints


class Spell(NamedTuple):
    """A change of pace."""

    cause: str
    rate: Floats
    """By class of length."""
    groups: Ints
    extra: Floats
    """For each of those groups, the rate of failures beyond the usual."""


class Surge(NamedTuple):
    """The groups whose load is one expression of other groups, and the values to which those can raise it."""

    groups: Ints
    cause: str
    usual: float
    raised: Floats
    chances: Floats
    """Of each raised value (rows), counting only the units that will stay out beyond each start (columns)."""

    @property
    def mean_load(self) -> float:
        """The load, on average over time."""
        return self.usual + float((self.raised - self.usual) @ self.chances[:, 0])


def surges_of(fleets: Fleets) -> Iterator[Surge]:
    """The loads that other groups can raise."""
    if not fleets.roster.shared_loads:
        return
    lasting = fleets.lasting()
    for bearers, cause, blocks, rows in fleets.roster.shared_loads:
        values = blocks.ends
        raised = np.isfinite(values) & (values > values[0])
        if raised.any():
            yield Surge(bearers, cause, values[0], values[raised], blocks.chances_of_ends(lasting[rows])[raised])


def overloads(surge: Surge, fleets: Fleets) -> Iterator[Spell]:
    """The spells at each raised load."""
    usual = fleets.flows_under(surge.groups, surge.usual)
    for load, rate in zip(surge.raised, fleets.lengths.rates(surge.chances), strict=True):
        yield Spell(surge.cause, rate, surge.groups, fleets.flows_under(surge.groups, load) - usual)


def long_life(fleets: Fleets, number: int) -> Spell:
    """While a unit of a group has a long life, the failures that it would have had stay away."""
    group, speed, lengths = fleets.roster.groups[number], fleets.speeds[number], fleets.lengths
    life = time_of(group.life_after_repair or new_life(group))
    chances = lengths.of_survival(life.survival(speed * lengths.steps).mean(axis=1))
    long = LONG * life.typical / speed
    cycle = chances @ np.minimum(lengths.values, long) + fleets.spells[number] @ lengths.values
    rate = group.count / cycle * chances * (lengths.starts > long)
    return Spell(f"a long life of {fleets.roster.names[number]}", rate, np.array([number]), np.array([-1 / cycle]))
