"""A unit's life as one law, where its group states it in pieces: as failure modes, or with a starting age."""

import math
from collections.abc import Sequence
from functools import cached_property, reduce
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from simrel.model.laws.catalogue import Law, never_ends, time_of
from simrel.model.laws.distributions import Distribution, Phases
from simrel.model.laws.phase_time import PhaseTime
from simrel.model.parts import Group, modes_of
from simrel.support import limits
from simrel.support.arrays import Floats


class EarliestTime(Distribution):
    """The time until the first of some independent clocks runs out, given that all have survived to `age`.

    Its phases are the combinations of theirs, and the last clock's phase changes fastest.
    """

    def __init__(self, times: Sequence[Distribution], age: float) -> None:
        self.times, self.age = times, float(age)
        self.atoms = self._ahead([time.atoms for time in times])
        self.declares_corners = all(time.declares_corners for time in times)

    def _ahead(self, points: list[Floats]) -> Floats:
        left = np.unique(np.concatenate(points)) - self.age
        return left[left > 0] if self.age else left

    @property
    def corners(self) -> Floats:
        return self._ahead([time.corners for time in self.times])

    @cached_property
    def phases(self) -> Phases | None:
        each = [phases for time in self.times if (phases := time.phases)]
        if len(each) < len(self.times) or math.prod(len(phases.initial) for phases in each) > limits.STAGES:
            return None
        return reduce(_side_by_side, map(self._aged, each))

    def _aged(self, phases: Phases) -> Phases:
        if not self.age or len(phases.initial) == 1:
            return phases
        return phases._replace(initial=PhaseTime(phases.initial, phases.matrix)._at(self.age)[1][:, 0])

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        so_far = sum(float(time.cumulative_hazard(self.age)) for time in self.times) if self.age else 0.0
        total = np.sum([time.cumulative_hazard(np.add(age, self.age)) for time in self.times], axis=0)
        return np.maximum(total - so_far, 0.0)

    def hazard(self, age: ArrayLike) -> Floats:
        return np.sum([time.hazard(np.add(age, self.age)) for time in self.times], axis=0)


def _side_by_side(one: Phases, other: Phases) -> Phases:
    """The Kronecker sum."""
    matrix = np.kron(one.matrix, np.eye(len(other.exits))) + np.kron(np.eye(len(one.exits)), other.matrix)
    return Phases(np.outer(one.initial, other.initial).ravel(), matrix, np.add.outer(one.exits, other.exits).ravel())


class Derived(Law):
    """A law that is worked out from others. No file can name it."""

    time: Any

    @classmethod
    def of(cls, words: str, time: Distribution) -> Self:
        """The law of a time, which messages call by some words."""
        return cls.model_construct(law=words, time=time)

    def _distribution(self) -> Distribution:
        return self.time


def new_life(group: Group) -> Law:
    """The law of the life that a new unit uses up before it first fails."""
    return _earliest(group, 0.0)


def first_life(group: Group) -> Law:
    """The same for a unit as it is at time 0."""
    return _earliest(group, group.initial_age if starts_worn(group) else 0.0)


def is_memoryless(group: Group) -> bool:
    """Whether a unit's age has no bearing on when, or in which mode, it fails."""
    return all(time_of(mode.life).memoryless for mode in modes_of(group))


def is_lasting(group: Group) -> bool:
    """Whether only a blow can take a unit out: all its lives have a rate of 0, and it has no maintenance."""
    lives = [*(mode.life for mode in modes_of(group)), group.life_after_repair]
    return not group.preventive and all(never_ends(life) for life in lives if life)


def starts_worn(group: Group) -> bool:
    """Whether the initial age changes the law of a unit's first life."""
    return bool(group.initial_age) and not is_memoryless(group)


def _earliest(group: Group, age: float) -> Law:
    first, *others = lives = [mode.life for mode in modes_of(group)]
    if all(map(never_ends, lives)):
        return first
    return Derived.of(first.law, EarliestTime(list(map(time_of, lives)), age)) if others or age else first
