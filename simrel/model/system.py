"""A system of groups of units, variables and rules."""

from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Annotated, Any, ClassVar, Literal

from pydantic import AfterValidator, Field, ValidationInfo, field_validator

from simrel.errors import ModelError, Problem, unknown
from simrel.model import words
from simrel.model.base import Model
from simrel.model.checks import conditions, crews, groups, parameters, rules
from simrel.model.expressions.names import read_name
from simrel.model.fields import ANY_CASE, Positive, StateExpression, Whole
from simrel.model.parts import Group, Shock, modes_of
from simrel.model.production import default_up
from simrel.model.rules import Rule
from simrel.model.services import Crew, Shop, Store
from simrel.model.state import SERVICES, state_expressions, users_of
from simrel.model.structure import Structure
from simrel.support import limits

_CHECKS = (*conditions.CHECKS, *groups.CHECKS, *crews.CHECKS, *rules.CHECKS)
_Name = Annotated[str, AfterValidator(read_name)]
#: The tables whose names an expression can mention, and what each holds.
_NAMED = {"parameters": "parameter", "groups": "group", "variables": "variable", "define": "definition"}


class System(Model):
    """Groups of units, the structure that says when they make a working system, those who serve them, and rules."""

    _untitled: ClassVar[str] = "A system"

    capacity: StateExpression | None = None
    """The output that the working units can give."""
    demand: Positive | None = None
    """The output that is wanted; the capacity with all units working, if not given."""
    up: StateExpression = Field(default_factory=lambda: None, validate_default=True)  # type: ignore[assignment]
    """The system is up while this holds and no reboot or switchover is under way; `capacity > 0`, if not given."""
    degraded: StateExpression | None = None
    """Which up states count as degraded."""
    suspend_when_down: bool = True
    """While the system is down no unit ages and no shock strikes."""
    planned_outages: Annotated[Literal["failure", "downtime"], ANY_CASE] = "failure"
    """Whether an outage that preventive maintenance begins is a system failure, or only down time."""
    groups: Annotated[dict[_Name, Group], Field(max_length=limits.GROUPS)] = {}  # noqa: RUF012
    crews: dict[str, Crew] = {}  # noqa: RUF012
    shops: dict[str, Shop] = {}  # noqa: RUF012
    stores: dict[str, Store] = {}  # noqa: RUF012
    shocks: tuple[Shock, ...] = ()
    variables: Annotated[dict[_Name, Whole], Field(max_length=limits.RULES)] = {}  # noqa: RUF012
    """Whole numbers, with their values at time 0. Only rules change them."""
    define: dict[_Name, StateExpression] = {}  # noqa: RUF012
    """Names for expressions, in any order."""
    rules: Annotated[dict[str, Rule], Field(max_length=limits.RULES)] = {}  # noqa: RUF012

    @field_validator("up", mode="wrap")
    @classmethod
    def _read_up(cls, given: object, read: Callable[[object], str], others: ValidationInfo) -> str:
        if given is not None:
            return read(given)
        if (capacity := others.data.get("capacity", "0")) is None:  # one that was refused is absent, and has its error
            raise ModelError("is required, unless there is a 'capacity'")
        return default_up(capacity)

    def model_post_init(self, context: object, /) -> None:
        """An `up` that only says what the capacity does counts as not given, so that it follows a new capacity."""
        if self.capacity is not None and self.up == default_up(self.capacity):
            self.model_fields_set.discard("up")

    @staticmethod
    def _names_in(document: Mapping[str, Any]) -> Mapping[str, Collection[str]]:
        tables = {kind: document.get(f"{kind}s") for kind in ("group", "crew", "shop", "store", "variable")}
        tables["definition"] = document.get("define")
        return {
            kind: dict.fromkeys(map(str, table)) if isinstance(table, Mapping) else {} for kind, table in tables.items()
        }

    def _sentences(self) -> Iterator[str]:
        return words.of_system(self, self.time_unit)

    def _mistakes(self) -> Iterator[str]:
        structure = Structure(self)
        for check in _CHECKS:
            yield from check(structure)
        yield from parameters.mistakes(self, [text for _, text in state_expressions(self)])

    def _conflicts(self) -> Iterator[Problem]:
        try:
            found = [*self._bad_names(), *self._missing_jobs(), *self._bad_modes(), *self._bad_size()]
            yield from found or Structure(self).problems()
        except ModelError as error:
            yield from error.problems

    def _bad_names(self) -> Iterator[Problem]:
        taken: dict[str, str] = {}
        for table, kind in _NAMED.items():
            for name in getattr(self, table):
                if taken.setdefault(name, kind) != kind:
                    yield Problem((table, name), f"has the name of a {taken[name]}; rename one of them")
        for kind in SERVICES:
            for name, users in users_of(self, kind).items():
                if not users:
                    yield Problem(
                        (f"{kind}s", name), f'no group uses it; add {kind} = "{name}" to a group, or remove it'
                    )

    def _missing_jobs(self) -> Iterator[Problem]:
        for name, group in self.groups.items():
            if group.shop is not None:
                chance = self.shops[group.shop].repair_probability
                is_repaired = all(mode.repair for mode in modes_of(group))
                for job, share, law in (
                    ("repair", chance, is_repaired),
                    ("replacement", 1 - chance, group.replacement),
                ):
                    if share > 0 and not law:
                        yield Problem(("groups", name, job), f"is required, since the shop may decide on a {job}")

    def _bad_modes(self) -> Iterator[Problem]:
        for number, shock in enumerate(self.shocks):
            struck = {name: modes for name in shock.groups if (modes := self.groups[name].modes)}
            if shock.mode is not None and not struck:
                yield Problem(("shocks", number, "mode"), "has no meaning, since none of these groups has 'modes'")
            for name, modes in struck.items():
                if shock.mode is not None and shock.mode not in modes:
                    yield Problem(
                        ("shocks", number, "mode"), f"{unknown('mode', shock.mode, modes)} (in groups.{name})"
                    )

    def _bad_size(self) -> Iterator[Problem]:
        if self.demand is not None and self.capacity is None:
            yield Problem(("demand",), "needs a 'capacity', which says what the working units can give")
        if not (self.groups or self.variables or self.rules):
            yield Problem(("groups",), "a system needs a group of units, or else variables and rules")
        if (units := sum(group.count for group in self.groups.values())) > limits.UNITS:
            yield Problem(("groups",), f"{units:,} units in all are above the limit of {limits.UNITS:,}")
