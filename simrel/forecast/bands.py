"""Lost production as outages, so that the forecast for those serves it too.

The loss is cut into *bands*. Each has a system of its own, which is down while the loss reaches into that band.
"""

import math
from itertools import pairwise
from typing import NamedTuple

from simrel.forecast.blocks import Blocks
from simrel.model.expressions.evaluation import evaluate
from simrel.model.production import shortfall
from simrel.model.structure import Structure
from simrel.model.system import System

_MOST_BANDS = 5
#: A loss within this much of a band's lower edge does not reach into it.
_SLACK = 1e-9


class Band(NamedTuple):
    """A system, and the share of the demand that its being down stands for."""

    system: System
    size: float


def bands_of(system: System) -> list[Band]:
    """An episode counts once in each band that it reaches. So the squares of the sizes add up to that of its own."""
    if system.capacity is None:
        return [Band(system, 1.0)]
    structure = Structure(system)
    usual, edges = _edges(structure)
    bands = [
        Band(_down_above(system, structure, low), math.sqrt((high - usual) ** 2 - (low - usual) ** 2))
        for low, high in pairwise([usual, *edges])
    ]
    may_fall = usual > 0 and not (structure.returns_help and bands)
    return bands + ([Band(_down_above(system, structure, 0.0), usual)] if may_fall else [])


def _edges(structure: Structure) -> tuple[float, list[float]]:
    """The loss with all units working, and the upper edges of the bands above it, rising.

    Those are 1, the greatest partial loss, and then losses that are each at most half as far from the usual one.
    """
    own, capacity = structure.expressions, structure.capacity
    values = [own.demand] if capacity is None or not structure.full else Blocks(capacity, structure.full).ends.tolist()
    losses = {evaluate(shortfall(value, own.demand), {}) for value in values}
    usual = 0.0 if capacity is None else evaluate(shortfall(capacity, own.demand), structure.full)
    usual = 0.0 if math.isnan(usual) else usual
    edges = [1.0] * (usual < 1)
    for loss in sorted((loss for loss in losses if usual + _SLACK < loss < 1 - _SLACK), reverse=True):
        if len(edges) == 1 or (loss - usual <= (edges[-1] - usual) / 2 and len(edges) < _MOST_BANDS):
            edges.append(loss)
    return usual, edges[::-1]


def _down_above(system: System, structure: Structure, loss: float) -> System:
    enough = f"({system.capacity}) >= {structure.expressions.demand * (1 - loss - _SLACK)!r}"
    up = enough if structure.expressions.up_key == "capacity" else f"({system.up}) and {enough}"
    return system.replace(up=up, capacity=None, demand=None, degraded=None, suspend_when_down=False)
