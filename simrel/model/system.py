"""A system of groups of units."""

from collections.abc import Collection, Iterator, Mapping
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, Field

from simrel.errors import Problem
from simrel.model import words
from simrel.model.base import Model
from simrel.model.checks import conditions, crews, groups, parameters
from simrel.model.fields import OverCounts, read_identifier
from simrel.model.parts import Crew, Group, Shock, Shop, Store
from simrel.model.structure import Structure
from simrel.support import limits

_CHECKS = (*conditions.CHECKS, *groups.CHECKS, *crews.CHECKS)


class System(Model):
    """Groups of units, the structure that says when they make a working system, and those who serve them."""

    _untitled: ClassVar[str] = "A system"

    up: OverCounts
    """The system is up while this holds and no reboot or switchover is under way."""
    degraded: OverCounts | None = None
    """Which up states count as degraded."""
    suspend_when_down: bool = True
    """While the system is down no unit ages and no shock strikes."""
    groups: Annotated[
        dict[Annotated[str, AfterValidator(read_identifier)], Group], Field(min_length=1, max_length=limits.GROUPS)
    ]
    crews: dict[str, Crew] = {}  # noqa: RUF012
    shops: dict[str, Shop] = {}  # noqa: RUF012
    stores: dict[str, Store] = {}  # noqa: RUF012
    shocks: tuple[Shock, ...] = ()

    @staticmethod
    def _names_in(document: Mapping[str, Any]) -> Mapping[str, Collection[str]]:
        tables = {kind: document.get(f"{kind}s") for kind in ("group", "crew", "shop", "store")}
        return {
            kind: dict.fromkeys(map(str, table)) if isinstance(table, Mapping) else {} for kind, table in tables.items()
        }

    def _sentences(self) -> Iterator[str]:
        return words.of_system(self, self.time_unit)

    def _mistakes(self) -> Iterator[str]:
        structure = Structure(self)
        for check in _CHECKS:
            yield from check(structure)
        loads = (group.load for group in self.groups.values())
        yield from parameters.mistakes(self, [self.up, self.degraded or "0", *loads])

    def _conflicts(self) -> Iterator[Problem]:
        yield from [*self._bad_names(), *self._missing_jobs(), *self._too_many_units()] or Structure(self).problems()

    def _bad_names(self) -> Iterator[Problem]:
        for name in self.groups:
            if name in self.parameters:
                yield Problem(("groups", name), "has the name of a parameter; rename one of them")
        for kind, names in (("crew", self.crews), ("shop", self.shops), ("store", self.stores)):
            used = {getattr(group, kind) for group in self.groups.values()}
            for name in names:
                if name not in used:
                    yield Problem(
                        (f"{kind}s", name), f'no group uses it; add {kind} = "{name}" to a group, or remove it'
                    )

    def _missing_jobs(self) -> Iterator[Problem]:
        for name, group in self.groups.items():
            if group.shop is not None:
                chance = self.shops[group.shop].repair_probability
                for job, share in (("repair", chance), ("replacement", 1 - chance)):
                    if share > 0 and getattr(group, job) is None:
                        yield Problem(("groups", name, job), f"is required, since the shop may decide on a {job}")

    def _too_many_units(self) -> Iterator[Problem]:
        if (units := sum(group.count for group in self.groups.values())) > limits.UNITS:
            yield Problem(("groups",), f"{units:,} units in all are above the limit of {limits.UNITS:,}")
