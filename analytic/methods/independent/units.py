"""One unit on its own, with no proof test."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from analytic.integration import quadrature
from analytic.solvers import transient
from analytic.solvers.ladder import Ladder
from simrel.errors import LimitReached
from simrel.model.laws.catalogue import is_instant, time_of
from simrel.model.laws.distributions import Distribution
from simrel.model.parts import Group
from simrel.support.arrays import Floats

#: A unit with more phases than this is left to the solvers of sparse chains.
_MOST_PHASES = 100


class Course(NamedTuple):
    """At some times: the chances that a unit works and that it does not, and the rate at which it leaves service."""

    working: Floats
    failed: Floats
    leaving: Floats


class Unit:
    """A unit that is never repaired; and the base of the others. It ages at a constant `speed`."""

    #: Whether `at` can be used.
    has_times = True
    #: Whether its cycles may stay in step with those of other units for ever.
    keeps_step = False
    #: Its long-run course repeats with this period; 0 if it is constant.
    period = 0.0
    cost_rate = 0.0

    def __init__(self, group: Group, speed: float) -> None:
        self.group, self.speed, self.life = group, speed, time_of(group.life)
        self.has_times = not len(self.life.atoms)

    def long_run(self, times: Floats) -> Course:
        """Its course after a very long time."""
        return Course(0 * times, 1 + 0 * times, 0 * times)

    def at(self, times: Floats) -> Course:
        """Its course from time 0, at rising times."""
        level = self.life.cumulative_hazard(self.speed * times)
        return Course(np.exp(-level), -np.expm1(-level), self.speed * self.life.density(self.speed * times))

    def costs(self, times: Floats) -> Floats:
        """The expected cost of its jobs up to each time."""
        return 0 * times

    def edges(self, end: float, *, long_run: bool) -> Floats:
        """A mesh on which its course is smooth."""
        return np.empty(0) if long_run else quadrature.mesh_of(self.life) / self.speed


class RenewedUnit(Unit):
    """A unit that is renewed at failure, or at a set age. By renewal reward, only the means count in the long run."""

    def __init__(self, group: Group, speed: float) -> None:
        super().__init__(group, speed)
        assert group.repair is not None
        plan, self.repair = group.preventive, time_of(group.repair)
        age = (plan and plan.age) or math.inf
        level = float(self.life.cumulative_hazard(age)) if plan else math.inf
        failing, lasting = -math.expm1(-level), math.exp(-level)
        self.up = quadrature.mean_up_to(self.life, age) / speed
        self.down = failing * quadrature.mean_up_to(self.repair, math.inf)
        cost = failing * group.repair_cost
        in_step = failing == 0 or bool(len(self.life.atoms) and len(self.repair.atoms))
        if plan:
            self.down += lasting * quadrature.mean_up_to(time_of(plan.duration), math.inf)
            cost += lasting * plan.cost
            in_step &= lasting == 0 or bool(len(time_of(plan.duration).atoms))
        if not self.up + self.down:
            raise LimitReached("the model has a loop of zero-length events; give one of its laws a positive length")
        self.cost_rate, self.keeps_step = cost / (self.up + self.down), in_step
        self.has_times = not plan and bool(self.life.phases) and (bool(self.repair.phases) or is_instant(group.repair))

    def long_run(self, times: Floats) -> Course:
        cycle = self.up + self.down + 0 * times
        return Course(self.up / cycle, self.down / cycle, 1 / cycle)

    @cached_property
    def _chain(self) -> tuple[Floats, Floats, Floats]:
        """The rates and the start of the chain of its phases; and as rewards: working, failed, failing, returning."""
        assert self.life.phases is not None
        start, matrix, exits = self.life.phases
        matrix, exits, ones = matrix * self.speed, exits * self.speed, np.ones(len(start))
        if (repair := self.repair.phases) is None:
            rates, rewards = matrix + np.outer(exits, start), np.column_stack([ones, 0 * ones, exits, exits])
        else:
            rates = np.block(
                [[matrix, np.outer(exits, repair.initial)], [np.outer(repair.exits, start), repair.matrix]]
            )
            mending = np.column_stack([0 * repair.exits, 1 + 0 * repair.exits, 0 * repair.exits, repair.exits])
            rewards = np.vstack([np.column_stack([ones, 0 * ones, exits, 0 * ones]), mending])
            start = np.append(start, 0 * repair.exits)
        np.fill_diagonal(rates, 0.0)
        return rates, start, rewards

    @cached_property
    def _ladder(self) -> Ladder:
        rates, start, rewards = self._chain
        return Ladder(rates, start, rewards[:, 3:])

    def _evolve(self, times: Floats) -> tuple[Course, Floats]:
        """Its course, and the expected number of its repairs so far."""
        rates, start, rewards = self._chain
        if len(start) > _MOST_PHASES:
            values, integrals = transient.evolve(sparse.csr_array(rates), start, times, sparse.csr_array(rewards))
            return Course(*values.T[:3]), integrals[:, 3]
        probabilities, (repairs,) = self._ladder.at(times)
        return Course(*rewards.T[:3] @ probabilities), repairs

    def at(self, times: Floats) -> Course:
        return self._evolve(times)[0]

    def costs(self, times: Floats) -> Floats:
        return self.group.repair_cost * self._evolve(times)[1] if self.group.repair_cost else 0 * times

    def edges(self, end: float, *, long_run: bool) -> Floats:
        """Powers of 2, which all such units share."""
        if long_run:
            return np.empty(0)
        fastest = max(_pace(self.life) * self.speed, _pace(self.repair))
        return 2.0 ** np.arange(math.floor(-math.log2(fastest)), math.log2(end))


def _pace(time: Distribution) -> float:
    return float(-time.phases.matrix.min()) if time.phases else 0.0
