"""One unit on its own that is never repaired; and what all kinds of independent unit have in common."""

from typing import NamedTuple

import numpy as np

from analytic.integration import quadrature
from analytic.solvers.fourier import Fineness
from simrel.model.laws.catalogue import time_of
from simrel.model.parts import Group
from simrel.support.arrays import Floats


class Course(NamedTuple):
    """At some times: the chances that a unit works and that it does not, and its rates of leaving and returning."""

    working: Floats
    failed: Floats
    leaving: Floats
    returning: Floats | float = 0.0


class Unit:
    """It ages at a constant `speed`."""

    #: Whether `at` can be used, and whether what it gives depends on the `Fineness`.
    has_times, refines = True, False
    #: Whether its cycles may stay in step with those of other units for ever.
    keeps_step = False
    #: Its long-run course repeats with this period; 0 if it is constant.
    period = 0.0
    cost_rate = 0.0

    def __init__(self, group: Group, speed: float) -> None:
        self.group, self.speed, self.life = group, speed, time_of(group.life)
        self.leaves_at_set_times = bool(len(self.life.atoms) or group.preventive)

    def long_run(self, times: Floats) -> Course:
        """Its course after a very long time."""
        return Course(0 * times, 1 + 0 * times, 0 * times)

    def untouched(self, times: Floats) -> Course:
        """The course of a new unit that nobody mends."""
        level = self.life.cumulative_hazard(self.speed * times)
        return Course(np.exp(-level), -np.expm1(-level), self.speed * self.life.density(self.speed * times))

    def at(self, times: Floats, fineness: Fineness) -> Course:
        """Its course from time 0, at rising times."""
        return self.untouched(times)

    def costs(self, times: Floats, fineness: Fineness) -> Floats:
        """The expected cost of its jobs up to each time."""
        return 0 * times

    def edges(self, end: float, *, long_run: bool = False) -> Floats:
        """A mesh on which its course is smooth."""
        return np.empty(0) if long_run else quadrature.mesh_of(self.life) / self.speed
