"""Each group on its own, roughly: how often its units leave service, for how long, and how many are out at once."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from simrel.forecast.ladders import Ladders
from simrel.forecast.lengths import Lengths
from simrel.forecast.roster import Roster
from simrel.model.laws.catalogue import Law, time_of
from simrel.model.laws.distributions import Distribution
from simrel.model.lives import EarliestTime, first_life, new_life
from simrel.model.parts import FailureMode, Group, mode_struck, modes_of
from simrel.support.arrays import Floats, Ints

_FASTEST = 1e100


class Stages(NamedTuple):
    """Things that a unit may go through on its way back, a row for each."""

    groups: Ints
    chances: Floats
    """By class of length, for each time that a unit leaves service."""
    costs: Floats
    are_jobs: Floats
    causes: np.ndarray
    """The group's name; with that of the failure mode, if the stage belongs to one."""


class Fleets:
    """The groups, each as a birth-and-death chain on its number of failed units. Lives count through their mean rates.

    `least_loads` are what other groups put on each on average, if that is known. Arrays have a row for each group, or
    one for each rung of the roster's ladders.
    """

    def __init__(self, roster: Roster, lengths: Lengths, *, steady: bool, least_loads: Floats | None = None) -> None:
        self.roster, self.ladders, self.lengths, self.steady = roster, roster.ladders, lengths, steady
        owner, working = self.ladders.owner, self.ladders.above
        running = np.minimum(working, roster.active[owner])
        loads = roster.loads if least_loads is None else np.maximum(roster.loads, least_loads[owner])
        ageing = running * loads + (working - running) * roster.standby_loads[owner]
        self.speeds = self.ladders.highest(ageing / np.maximum(working, 1))
        by_mode, planned_stops = zip(*map(self._ways_out, roster.groups, self.speeds.tolist()), strict=True)
        wear, planned = np.array(list(map(sum, by_mode))), np.array(planned_stops)
        self._mode_shares = self._shares_of_modes(by_mode)
        self.wear = wear + planned
        self._stages: list[Stages] = []
        #: By class of length: each group's stages together, and those that take a repairer.
        self.spells, self.jobs = np.zeros((2, len(roster.groups), len(lengths.values)))
        self._add_own_stages(np.where(planned != 0, planned / (self.wear + roster.struck / self.speeds), 0.0))
        fresh = np.minimum(self.ladders.rung, (roster.counts - roster.active)[owner]).clip(max=running)
        #: With each number of units out, the rate at which one more wears out or is due; and that with shocks.
        self.wearing = np.maximum(self.wear[owner] * ageing + fresh * loads * self._excess_when_fresh()[owner], 0.0)
        self.leaving = self.wearing + roster.struck[owner] * working
        #: Under an N-policy: how many jobs may be left waiting, and each group's share of them.
        self.left_waiting, self.share_of_crew = np.zeros((2, len(roster.groups)))

    def _excess_when_fresh(self) -> Floats:
        """How much faster than usual a standby fails once it has taken over, while the unit that it replaces is out."""
        excess, spells = np.zeros(len(self.wear)), self.mean_spells
        for number in self.roster.fresh:
            group, speed = self.roster.groups[number], self.speeds[number] or 1.0
            life = time_of(new_life(group))
            waited = group.standby_load * min(life.typical / speed, self.lengths.longest)
            excess[number] = _renewal_rate(life, 2 * speed * spells[number] + waited) - self.wear[number]
        return excess

    def _ways_out(self, group: Group, speed: float) -> tuple[list[float], float]:
        """The rates of failing in each mode, and of reaching the age for maintenance, for each unit of used life."""
        ways = [self._way_out(group, mode.life, speed) for mode in modes_of(group)]
        return [failing for failing, _ in ways], max(planned for _, planned in ways)

    def _way_out(self, group: Group, law: Law, speed: float) -> tuple[float, float]:
        if not speed:
            return 0.0, 0.0
        plan, life, used = group.preventive, time_of(law), math.inf if self.steady else speed * self.lengths.longest
        if plan and plan.age and plan.age <= used + group.initial_age:
            cycle = plan.age * max(float(life.survival((np.arange(64) + 0.5) / 64 * plan.age).mean()), 1 / 128)
            level = float(life.cumulative_hazard(plan.age))
            return -math.expm1(-level) / cycle, math.exp(-level) / (cycle if plan.age <= used else used)
        if plan and plan.every:
            used = min(used, speed * plan.every)
        rate = _renewal_rate(life, used)
        if group.initial_age and not self.steady:
            rate = max(rate, min(float(EarliestTime([life], group.initial_age).cumulative_hazard(used)), 1.0) / used)
        if group.life_after_repair:  # it counts only as far as a first failure is likely
            rate = max(rate, min(rate * used, 1.0) * _renewal_rate(time_of(group.life_after_repair), used))
        if group.restoration and 0 < (age := min(used, life.mean * (1 + 9 * group.restoration.factor))) < math.inf:
            rate = max(rate, min(float(life.cumulative_hazard(age)), 1000.0) / age)
        return rate, 0.0

    def _shares_of_modes(self, rates: Sequence[list[float]]) -> list[list[float]]:
        """Of each group's failures, those by shocks included."""
        roster, weights = (
            self.roster,
            [[rate * speed for rate in own] for own, speed in zip(rates, self.speeds.tolist(), strict=True)],
        )
        for shock in roster.system.shocks:
            for number in roster.numbered(shock.groups):
                weights[number][mode_struck(roster.groups[number], shock)] += shock.rate * shock.probability
        return [[each / total if (total := sum(own)) > 0 else 1 / len(own) for each in own] for own in weights]

    def _add_own_stages(self, planned: Floats) -> None:
        """`planned` is the share of each group's stops that are for maintenance."""
        groups, lengths, unplanned = self.roster.groups, self.lengths, 1 - planned[:, None]
        if jobs := [(n, *job) for n, share in enumerate(planned.tolist()) for job in self._jobs_of(n, share)]:
            owners, laws, shares, costs, modes = zip(*jobs, strict=True)
            chances = np.array(shares)[:, None] * lengths.of_each(laws)
            self.add_stage(np.array(owners), chances, np.array(costs, float), modes)
        failures = [(n, mode, unplanned[n] * share) for n in range(len(groups)) for mode, share in self._modes_of(n)]
        if lost := [
            (n, share, mode.name) for n, mode, share in failures if not mode.repair and not groups[n].replacement
        ]:
            owners, shares, modes = zip(*lost, strict=True)
            self.add_stage(np.array(owners), np.array(shares) * (lengths.values == lengths.longest), modes=modes)
        for name, shop in self.roster.system.shops.items():
            served = self.roster.users["shop", name]
            self.add_stage(served, unplanned[served] * lengths.of(shop.inspection))
        if tested := [(n, mode.proof_test, share, mode.name) for n, mode, share in failures if mode.proof_test]:
            owners, tests, shares, modes = zip(*tested, strict=True)
            longest = np.array([t.every if self.steady else max(t.every, t.first or 0.0) for t in tests])
            hidden = lengths.of_survival(np.maximum(1 - lengths.steps / longest[:, None, None], 0).mean(axis=-1))
            self.add_stage(np.array(owners), np.array(shares) * hidden, modes=modes)

    def _modes_of(self, number: int) -> Iterator[tuple[FailureMode, float]]:
        return zip(self.roster.modes[number], self._mode_shares[number], strict=True)

    def _jobs_of(self, number: int, planned: float) -> Iterator[tuple[Law, float, float, str]]:
        """Each job's law, its share of the group's stops, its cost and its failure mode."""
        group = self.roster.groups[number]
        replaced = 0.0 if group.shop is None else 1 - self.roster.system.shops[group.shop].repair_probability
        if group.max_repairs is not None:
            replaced = max(replaced, 1 / (group.max_repairs + 1))
        for mode, of_failures in self._modes_of(number):
            if mode.repair and (share := (1 - planned) * (1 - replaced) * of_failures):
                yield mode.repair, share, mode.repair_cost, mode.name
        if group.replacement and (share := (1 - planned) * replaced):
            yield group.replacement, share, group.replacement_cost, ""
        if group.preventive and planned:
            yield group.preventive.duration, planned, group.preventive.cost, ""

    def add_stage(self, groups: Ints, chances: Floats, costs: Floats | None = None, modes: Sequence[str] = ()) -> None:
        """Add a stage to each of some groups. Those that have `costs` are jobs."""
        chances, none = np.broadcast_to(chances, (len(groups), chances.shape[-1])), np.zeros(len(groups))
        causes = self.roster.names[groups]
        if any(modes):
            causes = np.array([f"{name} {mode}".rstrip() for name, mode in zip(causes, modes, strict=True)], object)
        self._stages.append(
            Stages(groups, chances, none if costs is None else costs, none + (costs is not None), causes)
        )
        for sums in (self.spells,) if costs is None else (self.spells, self.jobs):
            np.add.at(sums, groups, chances)

    def wait_for(self, groups: Ints, holdups: Floats) -> None:
        """Add waits that have these chances of lasting beyond each start. A unit meets one hold-up only once."""
        lengths, rates = self.lengths, (self.leaving[self.ladders.feet] / self.roster.counts)[groups, None]
        chances = lengths.of_survival(np.minimum(holdups, 1.0) / (1 + rates * lengths.starts))
        self.add_stage(groups, chances * (lengths.starts > 0))

    def stages(self) -> Stages:
        """All the stages, group after group."""
        columns = [np.concatenate(column) for column in zip(*self._stages, strict=True)]
        order = np.argsort(columns[0], kind="stable")
        return Stages(*(column[order] for column in columns))

    @property
    def mean_spells(self) -> Floats:
        """The means of the `spells`."""
        return self.spells @ self.lengths.values

    def flows(self) -> Floats:
        """The rate at which each group's units leave service."""
        return self.ladders.total(self.leaving * self.usual())

    def flows_under(self, groups: Ints, load: float) -> Floats:
        """The same for some groups under a steady load, and no more than the repairers can keep up with."""
        leaving = self.wear[groups] * load * self.roster.active[groups]
        return leaving / (1 + leaving * (self.spells[groups] @ self.lengths.values) / self.roster.servers[groups])

    def usual(self) -> Floats:
        """The chance of each number of failed units."""
        owner, failed = self.ladders.owner, self.ladders.rung
        steps = self.leaving * self.mean_spells[owner] / np.minimum(failed + 1, self.roster.servers[owner])
        steps = np.where(failed < self.left_waiting[owner], np.maximum(steps, self.share_of_crew[owner]), steps)
        return self.ladders.chain(steps[:, None])[:, 0]

    def lasting(self) -> Floats:
        """The same (rows), counting only those that will stay out beyond each start (columns)."""
        ladders, cover, usual = self.ladders, self.lengths.cover(self.spells), self.usual()[:, None]
        in_hand = np.minimum(ladders.rung, self.roster.servers[ladders.owner])
        chances = usual * np.nan_to_num(cover / cover[:, :1])[ladders.owner] ** in_hand[:, None]
        chances[ladders.feet] += ladders.total(usual - chances)
        return chances

    def unattended(self) -> Floats:
        """The same, after each length of time in which nothing was mended."""
        ladders, lengths = self.ladders, self.lengths.values
        each = (ladders.highest(self.leaving) / self.roster.counts)[:, None]
        odds = np.where(each != 0, np.expm1(np.minimum(each * lengths, 50.0)) / each, lengths)
        return ladders.chain((self.leaving / (ladders.rung + 1))[:, None] * odds[ladders.owner])

    def late_hazards(self) -> Floats:
        """How many times its mean the hazard is at the end of the span, while most units are in their first life."""
        if self.steady:
            return np.ones_like(self.speeds)
        lives = [time_of(first_life(group)) for group in self.roster.groups]
        return np.array(list(map(_late_hazard, lives, (self.speeds * self.lengths.longest).tolist())))


def struck(ladders: Ladders, chances: Floats) -> Floats:
    """The chance of each number of failed units, if each unit of a group is out with the chance in the group's row."""
    odds = chances / np.maximum(1 - chances, 1e-30)
    return ladders.chain((ladders.above / (ladders.rung + 1))[:, None] * odds[ladders.owner])


def given_one_out(ladders: Ladders, chances: Floats) -> Floats:
    """Chances of the numbers of failed units, as a unit that is out finds them."""
    weights = chances * ladders.rung[:, None]
    weights[ladders.feet + 1] += 1e-300
    return weights / ladders.total(weights)[ladders.owner]


def _late_hazard(life: Distribution, used: float) -> float:
    level = float(life.cumulative_hazard(used))
    return max(used * float(life.hazard(used)) / level, 1.0) if 0 < level < 1 else 1.0


def _renewal_rate(life: Distribution, used: float) -> float:
    """The mean rate of failures until so much life has been used, from new."""
    in_the_end = 1 / max(life.mean, 1 / _FASTEST) if life.mean < math.inf else 0.0
    if used == math.inf:
        return in_the_end
    return min(float(life.cumulative_hazard(used)) / used, max(1 / used, in_the_end))
