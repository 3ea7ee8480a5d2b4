"""One unit on its own that is never repaired; and what all kinds of independent unit have in common."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from analytic.integration import quadrature
from analytic.solvers.fourier import Fineness
from simrel.model.laws.catalogue import time_of
from simrel.model.laws.distributions import Distribution
from simrel.model.lives import first_life, starts_worn
from simrel.model.mixtures import as_one_mode
from simrel.model.parts import FailureMode, Group, modes_of
from simrel.support.arrays import Floats


class Course(NamedTuple):
    """At some times: the chances that a unit works and that it does not, and its rates of leaving and returning."""

    working: Floats
    failed: Floats
    leaving: Floats
    returning: Floats | float = 0.0


class Unit:
    """It ages at a constant `speed`. `first_life` is its life from time 0, and `life` each later one."""

    #: Whether `at` can be used, and whether what it gives depends on the `Fineness`.
    has_times, refines = True, False
    #: Whether its cycles may stay in step with those of other units for ever.
    keeps_step = False
    #: Its long-run course repeats with this period; 0 if it is constant.
    period = 0.0
    cost_rate = 0.0

    def __init__(self, group: Group, speed: float) -> None:
        self.group, self.speed, self.mode = group, speed, _mode_of(group)
        self.life = time_of(self.mode.life)
        self.first_life = time_of(first_life(group)) if starts_worn(group) and self.mode.repair else self.life
        self.leaves_at_set_times = bool(len(self.life.atoms) or group.preventive)

    def long_run(self, times: Floats) -> Course:
        """Its course after a very long time."""
        return Course(self.life.never + 0 * times, 1 - self.life.never + 0 * times, 0 * times)

    def untouched(self, times: Floats, life: Distribution | None = None) -> Course:
        """The course of a unit that nobody mends: a new one, unless another `life` is given."""
        level = (life := life or self.life).cumulative_hazard(self.speed * times)
        return Course(np.exp(-level), -np.expm1(-level), self.speed * life.density(self.speed * times))

    def at(self, times: Floats, fineness: Fineness) -> Course:
        """Its course from time 0, at rising times."""
        return self.untouched(times)

    def costs(self, times: Floats, fineness: Fineness) -> Floats:
        """The expected cost of its jobs up to each time."""
        return 0 * times

    def edges(self, end: float, *, long_run: bool = False) -> Floats:
        """A mesh on which its course is smooth."""
        if self.life.never == 1:
            return np.zeros(1)
        return np.empty(0) if long_run else quadrature.mesh_of(self.life) / self.speed


def _mode_of(group: Group) -> FailureMode:
    """For a group in which all modes are repaired, or none. One that is not repaired has only its first life."""
    first, *others = modes = modes_of(group)
    if first.repair:
        return as_one_mode(group, partial(quadrature.mean_up_to, limit=math.inf))
    for mode in modes if others or group.initial_age else ():
        quadrature.require_integrable(time_of(mode.life))
    return first._replace(life=first_life(group))
