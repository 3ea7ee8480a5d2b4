"""The episodes of a system.

The chance of being down, counting only the units that will stay out beyond some time, is the share of time in outages
that have that long left. Worked out for a range of times, it gives how often outages of each length begin.
"""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from simrel.forecast.circuits import Parts
from simrel.forecast.episodes import Episodes, Outlook, Table, View, Words
from simrel.forecast.fleets import Fleets, given_one_out, struck
from simrel.forecast.holdups import Holdup, holdups_of
from simrel.forecast.ladders import Ladders
from simrel.forecast.lengths import Lengths
from simrel.forecast.paces import Surge, long_life, overloads, surges_of
from simrel.forecast.roster import Roster
from simrel.measures import SHOCKS
from simrel.model.laws.catalogue import time_of
from simrel.support.arrays import Floats, Ints


def system_outlook(roster: Roster, lengths: Lengths, *, steady: bool, degraded: bool) -> Outlook:
    """What to expect of a system. With `degraded`, being degraded takes the place of being down."""
    plant = _Plant(roster, lengths, steady, degraded)
    outages = [plant.outages(), *plant.blows(), *(() if degraded else plant.reboots())]
    held_up = list(plant.held_up())
    return Outlook(
        episodes=Table(lambda: [plant.units(), *plant.parts(), *outages, *held_up, *plant.changes_of_pace()]),
        dangers=Table(plant.dangers),
        reprieves=Table(plant.reprieves),
        unavailability=max(_total(outages, "down"), _total(held_up, "down")),
        rocof=max(plant.rocof, _total(held_up, "failures")),
        firm=not plant.holdups and roster.is_plain and plant.blocks.faithful,
        tangled=not plant.blocks.faithful,
        trap=roster.trap,
    )


def _loaded_fleets(roster: Roster, lengths: Lengths, steady: bool) -> tuple[Fleets, list[Surge]]:
    """The fleets under the mean loads that they put on each other, and the surges in those."""
    fleets = Fleets(roster, lengths, steady=steady)
    if not (surges := list(surges_of(fleets))):
        return fleets, surges
    loads = np.zeros(len(roster.groups))
    for surge in surges:
        loads[surge.groups] = surge.mean_load
    return Fleets(roster, lengths, steady=steady, least_loads=loads), surges


class _Plant:
    """Arrays that go by the numbers of failed units have a row for each rung of the roster's ladders."""

    def __init__(self, roster: Roster, lengths: Lengths, steady: bool, degraded: bool) -> None:
        self.roster, self.ladders, self.lengths = roster, roster.ladders, lengths
        self.blocks, rungs = roster.blocks(degraded=degraded), len(roster.ladders.rung)
        self.fleets, surges = _loaded_fleets(roster, lengths, steady)
        self.holdups = holdups_of(self.fleets)
        self.lasting_risk, self.lasting = self.blocks.weigh(self.fleets.lasting())
        self.risk = float(self.lasting_risk[0])
        self.usual, self.risks = self.lasting.chance[:rungs, 0], self.lasting.risk[:rungs, 0]
        self.importance = _importance(self.ladders, Parts(self.lasting.chance[:rungs], self.lasting.risk[:rungs]))
        self.failed = float(self.ladders.rung @ self.usual)
        #: The chance that the loss of one more unit brings the system down.
        self.critical = np.where(self.ladders.above > 0, np.maximum(np.diff(self.risks, append=0.0), 0.0), 0.0)
        self.rocof, threats = self._threats()
        self.threats, self.threats_to_blocks = threats[:rungs], threats[rungs:]
        self.lives = [long_life(self.fleets, number) for number in roster.long_lived if self.fleets.speeds[number]]
        self.spells = [*(spell for surge in surges for spell in overloads(surge, self.fleets)), *self.lives]

    def _threats(self) -> tuple[float, Floats]:
        """The ROCOF; and the rate at which the other parts bring the system down, for each value of each part.

        That is how fast the risk would grow if nothing were mended, which a complex step gives.
        """
        step, flow = 1e-20 / (self.fleets.leaving.max() or 1.0), self.usual * self.fleets.leaving
        moved = self.usual - 1j * step * (flow - np.where(self.ladders.rung > 0, np.roll(flow, 1), 0.0))
        total, parts = self.blocks.weigh(moved[:, None])
        return max(total.imag[0] / step, 0.0), parts.risk.imag[:, 0] / step

    def _outage(self, view: View, cause: Words, blamed: Words, rate: Floats, length: Floats | None = None) -> Episodes:
        length = self.lengths.values if length is None else length
        failed = length * (self.failed + 1 - self.risk)
        return Episodes(view, cause, rate, length, time=length, down=length, failures=1.0, failed=failed, blamed=blamed)

    @cached_property
    def _stages(self) -> tuple[Ints, Episodes]:
        """Each stage's group, and what the stage does to the system on average. The rates are per failure."""
        total, leaving, lengths = self.ladders.total, self.fleets.leaving, self.lengths.values
        found = given_one_out(self.ladders, self.usual[:, None])[:, 0]
        down = total(found * self.risks) - self.risk
        threat = total(found * (self.threats + leaving * self.critical)) - self.rocof
        at_once = total(self.usual * leaving * self.critical) / total(self.usual * leaving)
        failed = total((found - self.usual) * self.ladders.rung)
        groups, chances, costs, are_jobs, causes = self.fleets.stages()
        return groups, Episodes(
            View.UNITS,
            causes,
            chances,
            lengths,
            down=down[groups, None] * lengths,
            failures=threat[groups, None] * lengths + at_once[groups, None],
            failed=failed[groups, None] * lengths,
            cost=costs[:, None],
            work=are_jobs[:, None] * lengths / self.roster.servers[groups, None],
            crew=self.roster.crews[groups],
            blamed=self.roster.names[groups],
        )

    def units(self) -> Episodes:
        """Each stage of each group."""
        groups, stages = self._stages
        return stages._replace(rate=self.fleets.flows()[groups, None] * stages.rate)

    def _causes_and_rates(self) -> tuple[np.ndarray, Floats]:
        """Those of the spells."""
        return np.array([spell.cause for spell in self.spells], object), np.array([spell.rate for spell in self.spells])

    def _added(self, reading: str) -> Floats:
        """How fast the extra failures of each spell add to a reading."""
        groups, stages = self._stages
        each = np.bincount(groups, np.nansum(stages.rate * getattr(stages, reading), axis=1), len(self.roster.groups))
        return np.array([[spell.extra @ each[spell.groups]] for spell in self.spells])

    def changes_of_pace(self) -> Iterator[Episodes]:
        """The spells in which more units fail than usual, or fewer."""
        if self.spells:
            causes, rates = self._causes_and_rates()
            chiefs, lengths = [spell.groups[spell.extra.argmax()] for spell in self.spells], self.lengths.values
            changes = {key: self._added(key) * lengths for key in ("down", "failures", "failed", "cost", "work")}
            kind = Episodes(View.PACES, causes, rates, lengths, crew=self.roster.crews[chiefs])
            yield kind._replace(blamed=self.roster.names[chiefs], **changes)

    def reprieves(self) -> Iterator[Episodes]:
        """A long life puts the first failure off, until the other units bring it about."""
        total, working, lengths = self.ladders.total, self.ladders.above, self.lengths.values
        found = self.usual * working
        others = self.fleets.leaving * (working - 1) / np.maximum(working, 1) * self.critical
        rests = np.maximum(total(found * (self.threats + others)) / total(found), 0.0)
        for cause, rate, (number,), (extra,) in self.lives:
            lives = rate / min(self.rocof, -extra)  # each unit has at least one
            yield Episodes(View.PACES, cause, lives, time=lengths / (1 + rests[number] * lengths))

    def parts(self) -> Iterator[Episodes]:
        """Spells in which a block is out and leaves the system to others, whose short failures then come in a burst."""
        lengths, ladders, rungs = self.lengths, self.blocks.ladders, len(self.usual)
        chance, risk = self.lasting.chance[rungs:], self.lasting.risk[rungs:, :1]
        added = np.where(ladders.rung[:, None] > 0, np.maximum(risk - self.risk, 0.0) * (risk < 1 - 1e-9), 0.0)
        if added.any():
            cover, least = ladders.total(added * chance), -ladders.highest(np.where(added > 0, -added, -np.inf))
            first, second = lengths.rates(cover), lengths.rates(ladders.total(added**2 * chance))
            share = np.clip(second / first, least, ladders.highest(added))
            threats = self.threats_to_blocks[:, None] - self.rocof
            threat = ladders.total(added * threats * chance[:, :1]) / cover[:, :1]
            changes = {"down": share * lengths.values, "failures": threat * lengths.values}
            yield Episodes(View.BLOCKS, self.blocks.titles, first / share, lengths.values)._replace(**changes)

    def outages(self) -> Episodes:
        """The outages of each length, shared out among the groups that take part in them."""
        rates = self.lengths.rates(self.lasting_risk - float(self.blocks.ends[0] == 0))  # less the risk when new
        parts, names = self.lengths.rates(self.importance), self.roster.names
        return self._outage(View.OUTAGES, names, names, np.nan_to_num(rates * parts / parts.sum(axis=0)))

    def reboots(self) -> Iterator[Episodes]:
        """Reboots and switchovers."""
        survived = self.ladders.total(self.usual * self.fleets.wearing * (1 - self.critical))
        for name, group, rate in zip(self.roster.names, self.roster.groups, survived.tolist(), strict=True):
            for law, share in ((group.reboot, 1 - group.coverage), (group.switchover, group.coverage)):
                if law:
                    yield self._outage(View.OUTAGES, name, name, rate * share * self.lengths.of(law))

    def blows(self) -> Iterator[Episodes]:
        """Shocks and calendar maintenance, which take out many units at once."""
        roster, lengths = self.roster, self.lengths
        for shock in roster.system.shocks:
            groups = roster.numbered(shock.groups)
            out = shock.probability * self._still_out(groups, shock.probability)
            yield from self._blow(f"a shock to {shock.groups[0]}", SHOCKS, shock.rate, groups, out)
        for number, (name, group) in enumerate(roster.system.groups.items()):
            if (plan := group.preventive) and plan.every and plan.every <= lengths.longest:
                out = time_of(plan.duration).survival(lengths.starts * roster.servers[number] / group.count)
                yield from self._blow(f"the maintenance of {name}", name, 1 / plan.every, np.array([number]), out[None])

    def _still_out(self, groups: Ints, chance: float) -> Floats:
        """At each start after a shock. A crew that is given more jobs than it has repairers takes longer."""
        roster, starts, jobs = self.roster, self.lengths.starts, Counter[object]()
        menders = [number if roster.crews[number] is None else roster.crews[number] for number in groups.tolist()]
        for mender, count in zip(menders, roster.counts[groups].tolist(), strict=True):
            jobs[mender] += count
        each = np.array([jobs[mender] for mender in menders]) / roster.servers[groups]
        slower = np.maximum(each * chance, each.clip(1.0, 2.0))
        lasting = zip(slower, self.lengths.survival(self.fleets.spells[groups]), strict=True)
        return np.minimum([np.interp(starts / factor, starts, survival) for factor, survival in lasting], 1.0)

    def _blow(self, cause: str, blamed: str, rate: float, groups: Ints, out: Floats) -> Iterator[Episodes]:
        """`out` is the chance that a unit of each group is out at each start."""
        counts, lengths = self.roster.counts[groups], self.lengths.values
        risk, _ = self.blocks.reweigh(self.lasting, groups, struck(Ladders(counts), out))
        risk = np.maximum(risk - self.lasting_risk, 0.0)
        yield self._outage(View.OUTAGES, cause, blamed, rate * np.maximum(-np.diff(risk, append=0.0), 0.0))
        failed = counts @ out
        spells = self.lengths.of_survival(failed / failed.max())
        yield Episodes(View.HOLDUPS, cause, rate * spells, lengths, failed=failed.max() * lengths)

    def held_up(self) -> Iterator[Episodes]:
        """The episodes of all the hold-ups."""
        if self.holdups:
            unattended = self.fleets.unattended()
            for holdup in self.holdups:
                yield from self._holdup(holdup, unattended)

    def _holdup(self, holdup: Holdup, unattended: Floats) -> Iterator[Episodes]:
        """The outages that begin within a hold-up last until it ends; and failed units pile up."""
        (held, sources, rates), lengths, names = holdup, self.lengths, self.roster.names
        ladders, rows = self.ladders.some(held)
        risk, parts = self.blocks.reweigh(self.lasting, held, unattended[rows])
        blamed = names[held[np.sum(_importance(ladders, parts) / lengths.values, axis=1).argmax()]]
        cause = sources if isinstance(sources, str) else names[held[sources]]
        if not isinstance(sources, str):
            risk = ladders.total(given_one_out(ladders, parts.chance) * parts.risk)[sources]
            risk = np.where(risk[:, :1] > 0.99, 0.0, risk)  # the system is down in any case, and that outage is counted
        added = np.maximum(risk - self.lasting_risk, 0.0)
        down = lengths.integral(added)
        length = np.minimum(down / added, lengths.values)
        yield self._outage(View.HOLDUPS, cause, blamed, rates * down / length, length)
        yield Episodes(View.HOLDUPS, cause, rates, lengths.values, failed=lengths.integral(ladders.rung @ parts.chance))

    def dangers(self) -> Iterator[Episodes]:
        """The states in which one more failure, or a shock, would bring the system down; and being down already."""
        roster, usual = self.roster, Parts(self.lasting.chance[:, :1], self.lasting.risk[:, :1])
        yield self._last_straws()
        for shock in roster.system.shocks:
            groups = roster.numbered(shock.groups)
            out = struck(Ladders(roster.counts[groups]), np.full((len(groups), 1), shock.probability))
            fatal, _ = self.blocks.reweigh(usual, groups, out)
            yield Episodes(View.UNITS, f"a shock to {shock.groups[0]}", fatal * (1 - fatal), failures=shock.rate)
        if self.spells:
            causes, rates = self._causes_and_rates()
            chances = np.minimum(rates @ self.lengths.values[:, None], 0.5)
            yield Episodes(View.PACES, causes, chances, failures=self._added("failures"))
        chief = roster.names[self.importance[:, 0].argmax()]
        yield Episodes(View.UNITS, chief, np.array([self.risk * (1 - self.risk)]), failures=-self.rocof)

    def _last_straws(self) -> Episodes:
        """For each group, the three numbers of failed units at which it is likeliest to bring the system down."""
        ladders, wearing, chance = self.ladders, self.fleets.wearing, self.usual * self.critical
        places = ladders.rung < 3
        likeliest = np.lexsort((-chance * wearing, ladders.owner))[places]
        rates, hazards = np.zeros((2, len(ladders.feet), 3))
        cells = ladders.owner[places], ladders.rung[places]
        rates[cells], hazards[cells] = (chance * (1 - chance))[likeliest], wearing[likeliest]
        return Episodes(View.UNITS, self.roster.names, rates, failures=hazards * self.fleets.late_hazards()[:, None])


def _total(kinds: list[Episodes], reading: str) -> float:
    """How fast some kinds of episode add to a reading."""
    return sum(float(np.nansum(kind.rate * getattr(kind, reading))) for kind in kinds)


def _importance(ladders: Ladders, parts: Parts) -> Floats:
    """How much of the risk would go if each part were always whole."""
    return ladders.total(parts.chance * (parts.risk - parts.risk[ladders.feet[ladders.owner]]))
