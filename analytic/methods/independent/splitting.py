"""Splits a system into the parts that do not interact, and makes a system of each."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

from scipy.cluster.hierarchy import DisjointSet

from simrel.model.expressions.parser import GAUGES, Tree, gauge_in
from simrel.model.expressions.writing import text_of
from simrel.model.part import document_of
from simrel.model.parts import Group, services_of
from simrel.model.rules import outcomes_of
from simrel.model.state import state_expressions
from simrel.model.structure import Structure
from simrel.model.system import System

#: A table of the model file, and a name or a number in it.
Member = tuple[str, Any]

_SERVICES = {"crews": "crew", "shops": "shop", "stores": "store"}


class Splitter:
    """What ties the members of a system together. `watched` are the expressions that will be read from outside."""

    def __init__(self, structure: Structure, watched: Iterable[Tree] = ()) -> None:
        self.structure, self.expressions, self.watched = structure, structure.expressions, list(watched)
        self.system: System = structure.system  # type: ignore[assignment]

    def member_of(self, name: str) -> Member:
        """The owner of a part of the state."""
        if read := gauge_in(name):
            return f"{GAUGES[read[0]]}s", read[1]
        return "groups" if name in self.system.groups else "variables", name

    def read_by(self, trees: Iterable[Tree]) -> list[Member]:
        """The members whose state some expressions read."""
        return [self.member_of(name) for name in sorted(self.expressions.read_by(trees) - self.structure.constants)]

    @cached_property
    def _texts(self) -> dict[Member, list[Tree]]:
        """Each member's own expressions."""
        found: dict[Member, list[Tree]] = {}
        for place, text in state_expressions(self.system):
            if place[0] in ("groups", "crews", "rules"):
                found.setdefault((str(place[0]), place[1]), []).append(self.expressions.tree(text))
        return found

    @cached_property
    def ample_crews(self) -> set[str]:
        """The crews that treat each job as if it were the only one, and whose jobs nothing counts."""
        served: Counter[str | None] = Counter()
        for group in self.system.groups.values():
            served.update(dict.fromkeys(services_of(group, "crew"), group.count))
        read = self.read_by([*self.watched, *(tree for trees in self._texts.values() for tree in trees)])
        return {
            name
            for name, crew in self.system.crews.items()
            if not (crew.vacation or crew.start_at > 1 or crew.size < served[name] or crew.on_duty is not None)
            and not (isinstance(crew.speed, str) or ("crews", name) in read)
        }

    def _ties(self) -> Iterator[Sequence[Member]]:
        system = self.system
        for name, group in system.groups.items():
            yield [("groups", name), *(each for each in _services(group) if not self._is_ample(each))]
        yield from ([member, *self.read_by(trees)] for member, trees in self._texts.items())
        for number, shock in enumerate(system.shocks):
            yield [("shocks", number), *(("groups", name) for name in shock.groups)]
        for name, rule in system.rules.items():
            for each in outcomes_of(rule):
                groups = [("groups", group) for group in (each.fail, *each.renew) if group]
                yield [("rules", name), *groups, *(("variables", variable) for variable in each.set)]

    def _is_ample(self, member: Member) -> bool:
        return member[0] == "crews" and member[1] in self.ample_crews

    def parts(self, further_ties: Iterable[Sequence[Member]] = ()) -> list[list[Member]]:
        """The members of each part, in the order of the file."""
        sets = DisjointSet()
        for tie in (*self._ties(), *further_ties):
            for member in tie:
                sets.add(member)
                sets.merge(tie[0], member)
        found: dict[Member, list[Member]] = {}
        for member in sets:
            found.setdefault(sets[member], []).append(member)
        return list(found.values())

    @cached_property
    def _turns(self) -> dict[Member, int]:
        """Simultaneous events go by the order of the file, so a part keeps it."""
        tables = ("groups", *_SERVICES, "variables", "rules")
        members = [(table, key) for table in tables for key in getattr(self.system, table)]
        return {
            member: n for n, member in enumerate([*members, *(("shocks", s) for s in range(len(self.system.shocks)))])
        }

    def system_of(self, members: Iterable[Member], up: Tree = 1.0) -> System:
        """Some members on their own, with no suspension."""
        system, own = self.system, set(members)
        own.update(*(_services(system.groups[key]) for table, key in list(own) if table == "groups"))
        named = self.expressions.named_by([up, *(tree for member in own for tree in self._texts.get(member, ()))])
        own |= {("variables", name) for name in named & self.structure.constants}
        tables: dict[str, Any] = {}
        for table, key in sorted(own, key=self._turns.__getitem__):
            tables.setdefault(table, {})[key] = getattr(system, table)[key]
        tables["shocks"] = list(tables.get("shocks", {}).values())
        define = {name: system.define[name] for name in system.define.keys() & named}
        parameters = document_of(system.parameters)
        tables |= {"parameters": parameters, "define": define, "planned_outages": system.planned_outages}
        return System(up=text_of(up), suspend_when_down=False, time_unit=system.time_unit, **tables)


def _services(group: Group) -> list[Member]:
    return [(table, name) for table, key in _SERVICES.items() for name in services_of(group, key)]
