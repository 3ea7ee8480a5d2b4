"""What a forecast needs to know of a system's groups, whatever the span. Groups go by their numbers."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simrel.forecast.blocks import Blocks
from simrel.forecast.ladders import Ladders
from simrel.model.checks.crews import uncalled
from simrel.model.expressions.evaluation import evaluate
from simrel.model.expressions.parser import Call, Tree, names_in
from simrel.model.laws.catalogue import time_of
from simrel.model.lives import is_memoryless, new_life
from simrel.model.parts import Group, modes_of, services_of
from simrel.model.state import SERVICES, users_of
from simrel.model.structure import Structure
from simrel.support.arrays import Floats, Ints

#: A life is long if it lasts this many times the typical one.
LONG = 10


class SharedLoad(NamedTuple):
    """A load that depends on other groups than those that bear it."""

    bearers: Ints
    cause: str
    blocks: Blocks
    rows: Ints
    """Those of the groups that it names."""


class Roster:
    """A system's groups as arrays. Each group has a ladder, with a row for each number of its failed units."""

    def __init__(self, structure: Structure) -> None:
        self.structure, self.system = structure, (system := structure.system)
        self.names, self.groups = np.array(list(system.groups), object), list(system.groups.values())
        self.numbers = {name: number for number, name in enumerate(system.groups)}
        self.counts = np.array([group.count for group in self.groups])
        self.active = np.array([group.active or group.count for group in self.groups])
        self.standby_loads = np.array([group.standby_load for group in self.groups], float)
        self.modes = list(map(modes_of, self.groups))
        # Of the crews that serve a group's modes, the smallest stands for all.
        crews = [min(services_of(g, "crew"), key=lambda c: system.crews[c].size, default=None) for g in self.groups]
        self.crews = np.array(crews, object)
        self.servers = np.array(
            [n if c is None else system.crews[c].size for n, c in zip(self.counts, crews, strict=True)]
        )
        self.ladders = Ladders(self.counts)
        in_up = names_in(structure.up)
        self.loads = np.concatenate([_loads(structure, name, in_up) for name in system.groups])
        #: The rate at which shocks strike a unit.
        self.struck = np.zeros(len(self.groups))
        for shock in system.shocks:
            self.struck[self.numbered(shock.groups)] += shock.rate * shock.probability
        #: The groups in which a unit that takes over is younger than the rest, in a way that matters.
        self.fresh = [n for n in np.flatnonzero(self.active < self.counts) if not is_memoryless(self.groups[n])]
        self._blocks: dict[bool, Blocks] = {}

    def numbered(self, names: Iterable[str]) -> Ints:
        """The numbers of some groups, each once."""
        return np.array([self.numbers[name] for name in dict.fromkeys(names)])

    def blocks(self, *, degraded: bool) -> Blocks:
        """The condition that the system is up; or that it is not `degraded`."""
        if degraded not in self._blocks:
            condition = Call("not", (self.structure.degraded or 0.0,)) if degraded else self.structure.up
            self._blocks[degraded] = Blocks(condition, self.structure.full)
        return self._blocks[degraded]

    @cached_property
    def users(self) -> dict[tuple[str, str], Ints]:
        """The groups of each crew, shop and store, by its kind and its name."""
        return {
            (kind, name): self.numbered(groups)
            for kind in SERVICES
            for name, groups in users_of(self.system, kind).items()
        }

    @cached_property
    def shared_loads(self) -> list[SharedLoad]:
        """The loads that depend on other groups."""
        bearers: dict[Tree, dict[str, int]] = {}
        for name, load in self.structure.loads.items():
            if names_in(load) - {name}:
                bearers.setdefault(load, {})[name] = self.numbers[name]
        return [self._shared_load(load, groups) for load, groups in bearers.items()]

    def _shared_load(self, load: Tree, bearers: dict[str, int]) -> SharedLoad:
        names = sorted(names_in(load), key=lambda name: (name in bearers, name))
        blocks = Blocks(load, {name: self.structure.full[name] for name in names})
        _, rows = self.ladders.some(self.numbered(names))
        return SharedLoad(np.array(list(bearers.values())), f"the load that {names[0]} puts on others", blocks, rows)

    @cached_property
    def long_lived(self) -> list[int]:
        """The groups that have long lives."""
        return [number for number, group in enumerate(self.groups) if has_long_lives(group)]

    @cached_property
    def is_plain(self) -> bool:
        """Whether the structure is coherent and, hold-ups apart, the units neither interact nor change."""
        system, structure = self.system, self.structure
        return (
            not (system.shocks or system.stores or self.fresh)
            and all(crew.start_at == 1 for crew in system.crews.values())
            and all(isinstance(load, float) for load in structure.loads.values())
            and not any(g.preventive or g.restoration or g.life_after_repair for g in self.groups)
            and structure.coherent
        )

    @cached_property
    def trap(self) -> str:
        """Why the steady state may lie far beyond any run, if it may."""
        return "a crew can be left uncalled for ever, and not every run has come to that" * any(
            uncalled(self.structure)
        )


def has_long_lives(group: Group) -> bool:
    """Whether the tail of its life is heavier than an exponential's, and no maintenance cuts it off."""
    life = time_of(group.life_after_repair or new_life(group))
    return not group.preventive and float(life.cumulative_hazard(LONG**2 * life.typical)) < 0.9 * LONG**2


def _loads(structure: Structure, name: str, in_up: set[str]) -> Floats:
    """The ageing speed with each number of units out.

    A failure matters most while the rest of the structure is short. So this is the highest speed with up to three units
    out in each of its other groups.
    """
    load, count = structure.loads[name], structure.full[name]
    if isinstance(load, float):
        return np.full(count + 1, load if 0 < load < np.inf else 0.0)
    counts = np.unique(np.linspace(1, count, 50).astype(int))
    whole = {other: structure.full[other] for other in names_in(load) - {name}}
    partners = [other for other in whole if other in in_up]
    others = [whole | {p: max(whole[p] - short, 0) for p in partners} for short in range(4 if partners else 1)]
    speeds = [[evaluate(load, {**rest, name: own}) for own in counts.tolist()] for rest in others]
    return np.interp(np.arange(count, -1, -1), counts, np.nan_to_num(speeds, posinf=0.0).max(axis=0, initial=0.0))
