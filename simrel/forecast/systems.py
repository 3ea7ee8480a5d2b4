"""The episodes of a system.

The chance of being down, counting only the units that will stay out beyond some time, is the share of time in outages
that have that long left. Worked out for a range of times, it gives how often outages of each length begin.
"""

from collections.abc import Iterator

import numpy as np

from simrel.forecast.blocks import Blocks, Part
from simrel.forecast.episodes import Episodes, Outlook, Table, View
from simrel.forecast.fleets import Fleet
from simrel.forecast.holdups import Holdup, holdups_of
from simrel.forecast.lengths import Lengths
from simrel.forecast.paces import Spell, has_long_lives, long_life, overloads, surges_of
from simrel.measures import SHOCKS
from simrel.model.checks.crews import uncalled
from simrel.model.laws.catalogue import time_of
from simrel.model.structure import Structure
from simrel.support.arrays import Floats

#: The most chances that are weighed in one go.
_AT_ONCE = 2_000_000


def system_outlook(structure: Structure, blocks: Blocks, lengths: Lengths, *, steady: bool, reboots: bool) -> Outlook:
    """What to expect of a system whose condition is given as `blocks`."""
    system, plant = structure.system, _Plant(structure, blocks, lengths, steady)
    outages = [*plant.outages(), *plant.blows(), *(plant.reboots() if reboots else ())]
    held_up = list(plant.held_up())
    alone = not plant.holdups and not system.shocks and not system.stores
    alone &= all(crew.start_at == 1 for crew in system.crews.values())
    alone &= all(isinstance(load, float) for load in structure.loads.values())
    alone &= not any(g.preventive or g.restoration or g.life_after_repair for g in system.groups.values())
    alone &= not any(fleet.has_fresh_standbys for fleet in plant.fleets.values())
    return Outlook(
        episodes=Table([*plant.units(), *plant.parts(), *outages, *held_up, *plant.changes_of_pace()]),
        dangers=Table(list(plant.dangers())),
        reprieves=Table(list(plant.reprieves())),
        unavailability=max(_total(outages, "down"), _total(held_up, "down")),
        rocof=max(plant.rocof, _total(held_up, "failures")),
        firm=alone and blocks.faithful and structure.coherent,
        trap="a crew can be left uncalled for ever, and not every run has come to that" * any(uncalled(structure)),
    )


class _Plant:
    def __init__(self, structure: Structure, blocks: Blocks, lengths: Lengths, steady: bool) -> None:
        self.system, self.blocks, self.lengths = structure.system, blocks, lengths
        self.fleets = {name: Fleet(structure, name, lengths, steady=steady) for name in structure.full}
        surges = list(surges_of(structure, self.fleets))
        for name, load in ((name, surge.mean_load) for surge in surges for name in surge.groups):
            self.fleets[name] = Fleet(structure, name, lengths, steady=steady, least_load=load)
        self.holdups = holdups_of(self.system, self.fleets, lengths)
        self.chances = {name: fleet.lasting() for name, fleet in self.fleets.items()}
        self.lasting_risk, self.lasting = blocks.weigh(self.chances)
        self.risk = float(self.lasting_risk[0])
        self.failed = sum(float(fleet.failed @ self.chances[name][:, 0]) for name, fleet in self.fleets.items())
        self.rocof, self.threats = self._threats()
        self.stages = {name: list(self._stages(fleet)) for name, fleet in self.fleets.items()}
        self.lives = {f: long_life(f, lengths) for f in self.fleets.values() if f.speed and has_long_lives(f.group)}
        self.spells = [spell for surge in surges for spell in overloads(surge, self.fleets, lengths)]
        self.spells += self.lives.values()

    def _threats(self) -> tuple[float, dict[str, Floats]]:
        """The ROCOF; and the rate at which the other parts bring the system down, for each value of each part.

        That is how fast the risk would grow if nothing were mended, which a complex step gives.
        """
        step, moved = 1e-20 / (max(fleet.leaving.max() for fleet in self.fleets.values()) or 1.0), {}
        for name, fleet in self.fleets.items():
            usual = self.chances[name][:, :1]
            moved[name] = usual - 1j * step * np.diff(usual * fleet.leaving[:, None], axis=0, prepend=0.0)
        total, parts = self.blocks.weigh(moved)
        return max(total.imag[0] / step, 0.0), {name: part.risk.imag[:, 0] / step for name, part in parts.items()}

    def _critical(self, name: str) -> Floats:
        """With each number of a group's units out, the chance that the loss of one more brings the system down."""
        risk = self.lasting[name].risk[:, 0]
        return np.maximum(np.diff(risk, append=risk[-1]), 0.0)

    def _outage(self, view: View, cause: str, blamed: str, rate: Floats, length: Floats | None = None) -> Episodes:
        length = self.lengths.values if length is None else length
        failed = length * (self.failed + 1 - self.risk)
        return Episodes(view, cause, rate, length, time=length, down=length, failures=1.0, failed=failed, blamed=blamed)

    def _stages(self, fleet: Fleet) -> Iterator[Episodes]:
        """Each stage of a unit's way back, with what it does to the system on average. The rates are per failure."""
        name, lengths = fleet.name, self.lengths.values
        usual, critical = self.chances[name][:, 0], self._critical(name)
        found = fleet.given_one_out(usual[:, None])[:, 0]
        down = found @ self.lasting[name].risk[:, 0] - self.risk
        threat = found @ (self.threats[name] + fleet.leaving * critical) - self.rocof
        for stage in fleet.stages:
            yield Episodes(
                View.UNITS,
                name,
                stage.chances,
                lengths,
                down=down * lengths,
                failures=threat * lengths + (usual * fleet.leaving) @ critical / (usual @ fleet.leaving),
                failed=(found - usual) @ fleet.failed * lengths,
                cost=stage.cost,
                work=stage.is_job * lengths / fleet.servers,
                crew=fleet.group.crew,
                blamed=name,
            )

    def units(self) -> Iterator[Episodes]:
        """Each stage of each group."""
        for name, stages in self.stages.items():
            flow = self.fleets[name].flow
            yield from (stage._replace(rate=flow * stage.rate) for stage in stages)

    def _added(self, spell: Spell, reading: str) -> float:
        """How fast the extra failures of a spell add to a reading."""
        return sum(extra * _total(self.stages[name], reading) for name, extra in spell.extra.items())

    def changes_of_pace(self) -> Iterator[Episodes]:
        """The spells in which more units fail than usual, or fewer."""
        lengths = self.lengths.values
        for spell in self.spells:
            chief = self.fleets[max(spell.extra, key=spell.extra.__getitem__)]
            changes = {key: self._added(spell, key) * lengths for key in ("down", "failures", "failed", "cost", "work")}
            kind = Episodes(View.PACES, spell.cause, spell.rate, lengths, crew=chief.group.crew, blamed=chief.name)
            yield kind._replace(**changes)

    def reprieves(self) -> Iterator[Episodes]:
        """A long life puts the first failure off, until the other units bring it about."""
        for fleet, spell in self.lives.items():
            name, working = fleet.name, fleet.failed[::-1]
            found = self.chances[name][:, 0] * working
            others = fleet.leaving * (working - 1) / np.maximum(working, 1) * self._critical(name)
            rest = max(found @ (self.threats[name] + others) / found.sum(), 0.0)
            time = self.lengths.values / (1 + rest * self.lengths.values)
            lives = spell.rate / min(self.rocof, -spell.extra[name])  # each unit has at least one
            yield Episodes(View.PACES, spell.cause, lives, time=time)

    def parts(self) -> Iterator[Episodes]:
        """Spells in which a block is out and leaves the system to others, whose short failures then come in a burst."""
        lengths = self.lengths
        for name in self.blocks.blocks:
            chance, risk = self.lasting[name].chance[1:], self.lasting[name].risk[:, 0]
            added = np.maximum(risk[1:] - self.risk, 0.0) * (risk[1:] < 1 - 1e-9)
            if not added.any():
                continue
            first, second = lengths.rates(added @ chance), lengths.rates(added**2 @ chance)
            share = np.clip(second / first, added[added > 0].min(), added.max())
            threat = (added * (self.threats[name][1:] - self.rocof)) @ chance[:, 0] / (added @ chance[:, 0])
            members = self.blocks.members[name]
            cause = " and ".join(members[:2]) + " and others" * (len(members) > 2)
            changes = {"down": share * lengths.values, "failures": threat * lengths.values}
            yield Episodes(View.BLOCKS, cause, first / share, lengths.values)._replace(**changes)

    def outages(self) -> Iterator[Episodes]:
        """The outages of each length, shared out among the groups that take part in them."""
        rates = self.lengths.rates(self.lasting_risk - self._risk_when_new())
        parts = {name: self.lengths.rates(_importance(self.lasting[name])) for name in self.fleets}
        total = sum(parts.values())
        for name, part in parts.items():
            yield self._outage(View.OUTAGES, name, name, np.nan_to_num(rates * part / total))

    def _risk_when_new(self) -> float:
        return float(self.blocks.values[self.blocks.top][0] == 0)

    def reboots(self) -> Iterator[Episodes]:
        """Reboots and switchovers."""
        for name, fleet in self.fleets.items():
            group = fleet.group
            for law, share in ((group.reboot, 1 - group.coverage), (group.switchover, group.coverage)):
                if law:
                    survived = (self.chances[name][:, 0] * fleet.wearing) @ (1 - self._critical(name))
                    yield self._outage(View.OUTAGES, name, name, survived * share * self.lengths.of(law))

    def blows(self) -> Iterator[Episodes]:
        """Shocks and calendar maintenance, which take out many units at once."""
        lengths = self.lengths
        for shock in self.system.shocks:
            struck = [self.fleets[name] for name in shock.groups]
            out = {fleet: shock.probability * self._still_out(fleet, struck, shock.probability) for fleet in struck}
            yield from self._blow(f"a shock to {struck[0].name}", SHOCKS, shock.rate, out)
        for name, fleet in self.fleets.items():
            if (plan := fleet.group.preventive) and plan.every and plan.every <= lengths.longest and fleet.group.count:
                out = {fleet: time_of(plan.duration).survival(lengths.starts * fleet.servers / fleet.group.count)}
                yield from self._blow(f"the maintenance of {name}", name, 1 / plan.every, out)

    def _still_out(self, fleet: Fleet, struck: list[Fleet], chance: float) -> Floats:
        """At each start after a shock. A crew that is given more jobs than it has repairers takes longer."""
        mates = [other for other in struck if other is fleet or fleet.group.crew == other.group.crew is not None]
        jobs = sum(other.group.count for other in mates)
        slower = max(jobs * chance / fleet.servers, min(jobs / fleet.servers, 2.0), 1.0)
        starts = self.lengths.starts
        return np.minimum(np.interp(starts / slower, starts, self.lengths.survival(fleet.spells)), 1.0)

    def _blow(self, cause: str, blamed: str, rate: float, out: dict[Fleet, Floats]) -> Iterator[Episodes]:
        chances = {fleet.name: fleet.struck(chance) for fleet, chance in out.items()}
        risk = np.maximum(self.blocks.weigh(self.chances | chances)[0] - self.lasting_risk, 0.0)
        yield self._outage(View.OUTAGES, cause, blamed, rate * np.maximum(-np.diff(risk, append=0.0), 0.0))
        failed = np.sum([fleet.group.count * chance for fleet, chance in out.items()], axis=0)
        spells, lengths = self.lengths.of_survival(failed / failed.max()), self.lengths.values
        yield Episodes(View.HOLDUPS, cause, rate * spells, lengths, failed=failed.max() * lengths)

    def held_up(self) -> Iterator[Episodes]:
        """The hold-ups, a few at a time, each in columns of its own."""
        classes = len(self.lengths.values)
        few = max(_AT_ONCE // (classes * sum(len(values) for values in self.blocks.values.values())), 1)
        for start in range(0, len(self.holdups), few):
            holdups = self.holdups[start : start + few]
            chances = {name: np.tile(lasting, len(holdups)) for name, lasting in self.chances.items()}
            spans = [slice(n * classes, (n + 1) * classes) for n in range(len(holdups))]
            for holdup, columns in zip(holdups, spans, strict=True):
                for fleet in holdup.held:
                    chances[fleet.name][:, columns] = fleet.unattended()
            risk, parts = self.blocks.weigh(chances)
            for holdup, columns in zip(holdups, spans, strict=True):
                held = {fleet: Part(*(array[:, columns] for array in parts[fleet.name])) for fleet in holdup.held}
                yield from self._holdup(holdup, risk[columns], held)

    def _holdup(self, holdup: Holdup, risk: Floats, held: dict[Fleet, Part]) -> Iterator[Episodes]:
        """The outages that begin within a hold-up last until it ends; and failed units pile up."""
        lengths = self.lengths
        piled = lengths.integral(np.sum([fleet.failed @ part.chance for fleet, part in held.items()], axis=0))
        blamed = max(held, key=lambda fleet: float(np.sum(_importance(held[fleet]) / lengths.values))).name
        for source, rates in holdup.rates.items():
            cause, own = source.name if isinstance(source, Fleet) else source, risk
            if isinstance(source, Fleet):
                own = (source.given_one_out(held[source].chance) * held[source].risk).sum(axis=0)
                own = np.where(own[0] > 0.99, 0.0, own)  # the system is down in any case, and that outage is counted
            added = np.maximum(own - self.lasting_risk, 0.0)
            down = lengths.integral(added)
            length = np.minimum(down / added, lengths.values)
            yield self._outage(View.HOLDUPS, cause, blamed, rates * down / length, length)
            yield Episodes(View.HOLDUPS, cause, rates, lengths.values, failed=piled)

    def dangers(self) -> Iterator[Episodes]:
        """The states in which one more failure, or a shock, would bring the system down; and being down already."""
        for name, fleet in self.fleets.items():
            chance = self.chances[name][:, 0] * self._critical(name)
            likeliest = np.argsort(-chance * fleet.wearing)[:3]
            hazard = fleet.wearing[likeliest] * fleet.late_hazard
            yield Episodes(View.UNITS, name, (chance * (1 - chance))[likeliest], failures=hazard)
        for shock in self.system.shocks:
            struck = {name: self.fleets[name].struck(np.array([shock.probability])) for name in shock.groups}
            fatal = self.blocks.weigh({name: chances[:, :1] for name, chances in self.chances.items()} | struck)[0]
            yield Episodes(View.UNITS, f"a shock to {shock.groups[0]}", fatal * (1 - fatal), failures=shock.rate)
        for spell in self.spells:
            chance = np.minimum([spell.rate @ self.lengths.values], 0.5)
            yield Episodes(View.PACES, spell.cause, chance, failures=self._added(spell, "failures"))
        chief = max(self.fleets, key=lambda name: _importance(self.lasting[name])[0])
        yield Episodes(View.UNITS, chief, np.array([self.risk * (1 - self.risk)]), failures=-self.rocof)


def _total(kinds: list[Episodes], reading: str) -> float:
    """How fast some kinds of episode add to a reading."""
    return sum(float(np.nansum(kind.rate * getattr(kind, reading))) for kind in kinds)


def _importance(part: Part) -> Floats:
    """How much of the risk would go if a part were always whole."""
    return (part.chance[1:] * (part.risk[1:] - part.risk[0])).sum(axis=0)
