"""One group on its own, roughly: how often its units leave service, for how long, and how many are out at once."""

import math
from typing import NamedTuple

import numpy as np

from simrel.forecast.lengths import Lengths
from simrel.model.expressions.evaluation import evaluate
from simrel.model.expressions.parser import Call, names_in
from simrel.model.laws.catalogue import Law, time_of
from simrel.model.laws.distributions import Distribution
from simrel.model.structure import Structure
from simrel.support.arrays import Floats

_FASTEST = 1e100


class Stage(NamedTuple):
    """Something that a unit may go through on its way back."""

    chances: Floats
    """By class of length, for each time that a unit leaves service."""
    cost: float = 0.0
    is_job: bool = False


class Fleet:
    """A group, as a birth-and-death chain on its number of failed units. Lives count only through their mean rates.

    `least_load` is what other groups put on it on average, if that is known.
    """

    def __init__(
        self, structure: Structure, name: str, lengths: Lengths, *, steady: bool, least_load: float = 0.0
    ) -> None:
        system, self.name, self.lengths, self.steady = structure.system, name, lengths, steady
        self.group = group = system.groups[name]
        self.failed = np.arange(group.count + 1)
        working = group.count - self.failed
        running = np.minimum(working, group.active or group.count)
        loads = np.maximum(_loads(structure, name), least_load)
        ageing = running * loads + (working - running) * group.standby_load
        self.speed = float(np.max(ageing[:-1] / working[:-1]))
        wear, planned = self._ways_out() if self.speed else (0.0, 0.0)
        struck = sum(shock.rate * shock.probability for shock in system.shocks if name in shock.groups)
        self.planned = planned / (wear + planned + struck / self.speed) if planned else 0.0
        self.wear = wear + planned
        self.servers = group.count if group.crew is None else system.crews[group.crew].size
        self.stages = self._stages(structure)
        #: With each number of units out, the rate at which one more wears out or is due; and that with shocks.
        self.wearing = self.wear * ageing
        if self.has_fresh_standbys:
            fresh = np.minimum(self.failed, group.count - running[0]).clip(max=running)
            self.wearing = np.maximum(self.wearing + fresh * loads * (self._rate_when_fresh() - self.wear), 0.0)
        self.leaving = self.wearing + struck * working
        #: Under an N-policy: how many jobs may be left waiting, and this group's share of them.
        self.left_waiting, self.share_of_crew = 0, 0.0

    @property
    def has_fresh_standbys(self) -> bool:
        """Whether a unit that takes over is younger than the rest, in a way that matters."""
        group = self.group
        return (group.active or group.count) < group.count and not time_of(group.life).memoryless

    def _rate_when_fresh(self) -> float:
        """The failure rate of a standby that has just taken over, while the unit that it replaces is out."""
        life, speed = time_of(self.group.life), self.speed or 1.0
        waited = self.group.standby_load * min(life.typical / speed, self.lengths.longest)
        return _renewal_rate(life, 2 * speed * self.mean_spell + waited)

    def _ways_out(self) -> tuple[float, float]:
        """The rates of failing, and of reaching the age for maintenance, for each unit of used life."""
        group, used = self.group, math.inf if self.steady else self.speed * self.lengths.longest
        plan, life = group.preventive, time_of(group.life)
        if plan and plan.age and plan.age <= used:
            cycle = plan.age * max(float(life.survival((np.arange(64) + 0.5) / 64 * plan.age).mean()), 1 / 128)
            level = float(life.cumulative_hazard(plan.age))
            return -math.expm1(-level) / cycle, math.exp(-level) / cycle
        if plan and plan.every:
            used = min(used, self.speed * plan.every)
        rate = _renewal_rate(life, used)
        if group.life_after_repair:  # it counts only as far as a first failure is likely
            rate = max(rate, min(rate * used, 1.0) * _renewal_rate(time_of(group.life_after_repair), used))
        if group.restoration and 0 < (age := min(used, life.mean * (1 + 9 * group.restoration.factor))) < math.inf:
            rate = max(rate, min(float(life.cumulative_hazard(age)), 1000.0) / age)
        return rate, 0.0

    def _stages(self, structure: Structure) -> list[Stage]:
        group, lengths, unplanned = self.group, self.lengths, 1 - self.planned
        shop = None if group.shop is None else structure.system.shops[group.shop]
        replaced = 1 - shop.repair_probability if shop else 0.0
        if group.max_repairs is not None:
            replaced = max(replaced, 1 / (group.max_repairs + 1))
        jobs: list[tuple[Law | None, float, float]] = [
            (group.repair, unplanned * (1 - replaced), group.repair_cost),
            (group.replacement, unplanned * replaced, group.replacement_cost),
            *([(group.preventive.duration, self.planned, group.preventive.cost)] if group.preventive else []),
        ]
        stages = [Stage(share * lengths.of(law), cost, True) for law, share, cost in jobs if law and share]
        if not group.repair and not group.replacement:
            stages.append(Stage(unplanned * (lengths.values == lengths.longest)))
        if shop:
            stages.append(Stage(unplanned * lengths.of(shop.inspection)))
        if test := group.proof_test:
            longest = test.every if self.steady else max(test.every, test.first or 0.0)
            stages.append(
                Stage(unplanned * lengths.of_survival(np.maximum(1 - lengths.steps / longest, 0).mean(axis=1)))
            )
        return stages

    def wait_for(self, holdup: Floats) -> None:
        """Add a wait that has these chances of lasting beyond each start. A unit meets one hold-up only once."""
        lengths, rate = self.lengths, self.leaving[0] / self.group.count
        chances = lengths.of_survival(np.minimum(holdup, 1.0) / (1 + rate * lengths.starts))
        self.stages.append(Stage(chances * (lengths.starts > 0)))

    @property
    def mean_spell(self) -> float:
        """The mean of the `spells`."""
        return float(self.spells @ self.lengths.values)

    @property
    def spells(self) -> Floats:
        """The stages together."""
        return sum((stage.chances for stage in self.stages), 0 * self.lengths.values)

    @property
    def jobs(self) -> Floats:
        """The stages that take a repairer."""
        return sum((stage.chances for stage in self.stages if stage.is_job), 0 * self.lengths.values)

    @property
    def flow(self) -> float:
        """The rate at which units leave service."""
        return float(self.leaving @ self.usual())

    def flow_under(self, load: float) -> float:
        """The same under a steady load, and no more than the repairers can keep up with."""
        leaving = self.wear * load * (self.group.active or self.group.count)
        return float(leaving / (1 + leaving * self.mean_spell / self.servers))

    def usual(self) -> Floats:
        """The chance of each number of failed units."""
        steps = self.leaving[:-1] * self.mean_spell / np.minimum(self.failed[1:], self.servers)
        steps[: self.left_waiting] = np.maximum(steps[: self.left_waiting], self.share_of_crew)
        return _chain(steps[:, None])[:, 0]

    def lasting(self) -> Floats:
        """The same (rows), counting only those that will stay out beyond each start (columns)."""
        cover = self.lengths.cover(self.spells)
        kept = np.nan_to_num(cover / cover[0]) ** np.minimum(self.failed, self.servers)[:, None]
        chances = self.usual()[:, None] * kept
        chances[0] += (self.usual()[:, None] - chances).sum(axis=0)
        return chances

    def unattended(self) -> Floats:
        """The same, after each length of time in which nothing was mended."""
        each = self.leaving.max() / self.group.count
        odds = np.expm1(np.minimum(each * self.lengths.values, 50.0)) / each if each else self.lengths.values
        return _chain(np.outer(self.leaving[:-1] / self.failed[1:], odds))

    def struck(self, chance: Floats) -> Floats:
        """The same, if each unit is out with a given chance."""
        odds = chance / np.maximum(1 - chance, 1e-30)
        return _chain(np.outer(self.failed[:0:-1] / self.failed[1:], odds))

    def given_one_out(self, chances: Floats) -> Floats:
        """Chances of the numbers of failed units, as a unit that is out finds them."""
        weights = chances * self.failed[:, None]
        weights[1] += 1e-300
        return weights / weights.sum(axis=0)

    @property
    def late_hazard(self) -> float:
        """How many times its mean the hazard is at the end of the span, while most units are in their first life."""
        life, used = time_of(self.group.life), self.speed * self.lengths.longest
        level = float(life.cumulative_hazard(used))
        return max(used * float(life.hazard(used)) / level, 1.0) if 0 < level < 1 and not self.steady else 1.0


def _loads(structure: Structure, name: str) -> Floats:
    """The ageing speed with each number of units out.

    A failure matters most while the rest of the structure is short. So this is the highest speed with up to three units
    out in each of its other groups.
    """
    load, count = structure.loads[name], structure.full[name]
    counts = np.unique(np.linspace(1, count, 50).astype(int)) if isinstance(load, str | Call) else np.array([count])
    whole = {other: structure.full[other] for other in names_in(load) - {name}}
    partners = whole.keys() & names_in(structure.up) if whole else set()
    others = [whole | {p: max(whole[p] - short, 0) for p in partners} for short in range(4 if partners else 1)]
    speeds = [[evaluate(load, {**rest, name: own}) for own in counts.tolist()] for rest in others]
    return np.interp(np.arange(count, -1, -1), counts, np.nan_to_num(speeds, posinf=0.0).max(axis=0, initial=0.0))


def _renewal_rate(life: Distribution, used: float) -> float:
    """The mean rate of failures until so much life has been used, from new."""
    in_the_end = 1 / max(life.mean, 1 / _FASTEST) if life.mean < math.inf else 0.0
    if used == math.inf:
        return in_the_end
    return min(float(life.cumulative_hazard(used)) / used, max(1 / used, in_the_end))


def _chain(steps: Floats) -> Floats:
    """The chances of a chain's states, from the ratio of each to the one before."""
    levels = np.cumsum(np.log(np.vstack([np.ones_like(steps[:1]), np.minimum(steps, 1e300)])), axis=0)
    weights = np.exp(levels - levels.max(axis=0))
    return weights / weights.sum(axis=0)
