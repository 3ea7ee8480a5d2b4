"""Groups of units, their failure modes, and the shocks that strike them."""

import math
from collections.abc import Iterator
from typing import Annotated, NamedTuple

from pydantic import Field, ValidationInfo, field_validator

from simrel.errors import ModelError, Problem
from simrel.model.fields import (
    Count,
    KijimaType,
    NonNegative,
    PositiveTime,
    Priority,
    Probability,
    Rate,
    Real,
    Repairs,
    StateExpression,
    Time,
    refers_to,
)
from simrel.model.laws.catalogue import AnyLaw, Law, may_stall, time_of
from simrel.model.part import Part, exactly_one
from simrel.support import limits


class ProofTest(Part):
    """Failures stay hidden until the next test."""

    every: PositiveTime
    """The time between tests."""
    first: Time | None = None
    """The time of the first test; `every` if not given."""


class Preventive(Part):
    """Planned renewal of working units, by `age` or by the calendar (`every`)."""

    age: PositiveTime | None = None
    """A unit is taken out when its used life reaches this."""
    every: PositiveTime | None = None
    """All working units are taken out at each multiple of this."""
    duration: AnyLaw
    cost: Real = 0.0
    """Charged when the job ends."""

    def _conflicts(self) -> Iterator[Problem]:
        return exactly_one(self, "age", "every")


class Restoration(Part):
    """Imperfect repair: a repaired unit keeps a virtual age."""

    kijima: KijimaType
    """Type 1 scales the age added since the last repair; type 2 scales the whole age."""
    factor: Probability
    """0 is as new, 1 is as before the failure."""


class Mode(Part):
    """One way in which a unit can fail. A key that it leaves out is taken from its group."""

    life: AnyLaw
    """Its own clock, which runs at the unit's ageing speed. The first mode to run out fails the unit."""
    repair: AnyLaw | None = None
    """Renews this mode alone."""
    crew: Annotated[str, refers_to("crew")] | None = None
    priority: Priority | None = None
    store: Annotated[str, refers_to("store")] | None = None
    proof_test: ProofTest | None = None
    repair_cost: Real | None = None


class Group(Part):
    """Identical units."""

    label: str = ""
    """Any text, for tables and reports; the group's name if not given."""
    count: Count = 1
    modes: Annotated[dict[str, Mode], Field(min_length=1, max_length=limits.MODES)] | None = None
    """Failure modes, instead of one `life`."""
    life: AnyLaw | None = Field(None, validate_default=True)
    """Drawn when a unit is new, and used up at its current ageing speed."""
    initial_age: Time = 0.0
    """The used life of its units at time 0. Their first lives are drawn given survival to it."""
    load: StateExpression = "1"
    """The ageing speed of a running unit; it may depend on the state."""
    active: Count | None = None
    """How many run at once; all if not given. The others stand by."""
    standby_load: NonNegative = 0.0
    """The ageing speed on standby: 0 is cold."""
    repair: AnyLaw | None = None
    """If not given, a failed unit is never repaired."""
    crew: Annotated[str, refers_to("crew")] | None = None
    """Who does the work; if not given, each unit has its own repairer."""
    priority: Priority = 0
    """A lower number goes first."""
    coverage: Probability = 1.0
    """The chance that a failure which the structure survives needs no reboot."""
    reboot: AnyLaw | None = None
    switchover: AnyLaw | None = None
    shop: Annotated[str, refers_to("shop")] | None = None
    """Where failed units are inspected, to decide between repair and replacement."""
    replacement: AnyLaw | None = None
    life_after_repair: AnyLaw | None = None
    """The life of a unit repaired since it was last new."""
    max_repairs: Repairs | None = None
    """A unit repaired this often is replaced, uninspected."""
    store: Annotated[str, refers_to("store")] | None = None
    """Where each job takes a part."""
    proof_test: ProofTest | None = None
    preventive: Preventive | None = None
    restoration: Restoration | None = None
    repair_cost: Real = 0.0
    replacement_cost: Real = 0.0

    @field_validator("life")
    @classmethod
    def _life_or_modes(cls, life: Law | None, so_far: ValidationInfo) -> Law | None:
        """Checked with the keys themselves, so that a missing life is listed among their errors."""
        if life is None and so_far.data.get("modes", "at fault") is None:
            raise ModelError("is required")
        if life is not None and so_far.data.get("modes"):
            raise ModelError("cannot stand beside 'modes'; make it one more of them")
        return life

    def _conflicts(self) -> Iterator[Problem]:
        if self.active is not None and self.active > self.count:
            yield Problem(("active",), f"is {self.active:d}, but the group has only {self.count:d} unit(s)")
        if self.coverage < 1 and self.reboot is None:
            yield Problem(("coverage",), "is below 1, so it needs 'reboot': the law of the outage that follows")
        is_repaired = any(mode.repair for mode in modes_of(self))
        for key, partners in _NEEDS.items():
            if self._has(key) and not any(
                self._has(other) or (other == "repair" and is_repaired) for other in partners
            ):
                yield Problem((key,), f"has no meaning without {' or '.join(map(repr, partners))}")
        if self.max_repairs and not is_repaired:
            yield Problem(("max_repairs",), "has no meaning without 'repair'")
        if self.proof_test and (self.reboot or self.switchover):
            yield Problem(("proof_test",), "hides failures, so they cannot also start a reboot or a switchover")
        if self.restoration and self.life_after_repair:
            yield Problem(("restoration",), "and 'life_after_repair' both say what a repair leaves; keep one")
        yield from self._conflicts_of_modes() if self.modes else ()
        for key in ("modes", "restoration", "initial_age"):
            if getattr(self, key) and any(may_stall(mode.life) for mode in modes_of(self)):
                yield Problem((key,), "cannot stand beside a life with a rate of 0 in only some of its stages")
        for mode in modes_of(self) if self.initial_age else ():
            if time_of(mode.life).cumulative_hazard(self.initial_age) == math.inf:
                life = f"the life of mode {mode.name}" if self.modes else "its life"
                yield Problem(("initial_age",), f"is {self.initial_age:g}, but {life} never lasts longer than that")

    def _conflicts_of_modes(self) -> Iterator[Problem]:
        for key in ("life_after_repair", "restoration"):
            if self._has(key):
                yield Problem((key,), "cannot stand beside 'modes', whose repair renews the mode that failed")
        for name, mode in (self.modes or {}).items():
            if not name.strip():
                yield Problem(("modes",), "a mode needs a name")
            if mode.proof_test and (self.reboot or self.switchover):
                yield Problem(
                    ("modes", name, "proof_test"), "hides failures, so they cannot also start a reboot or a switchover"
                )
            for key in () if mode.repair or self.repair else ("crew", "priority", "store", "proof_test", "repair_cost"):
                if getattr(mode, key) is not None and not (key == "proof_test" and self.replacement):
                    yield Problem(("modes", name, key), "has no meaning without 'repair'")

    def _has(self, key: str) -> bool:
        return key in self.model_fields_set and getattr(self, key) is not None


#: Keys of a group that do nothing unless one of some others is given.
_NEEDS = {
    "standby_load": ("active",),
    "reboot": ("coverage",),
    "crew": ("repair", "replacement", "preventive"),
    "store": ("repair", "replacement", "preventive"),
    "max_repairs": ("replacement",),
    "replacement": ("shop", "max_repairs"),
    "life_after_repair": ("repair",),
    "restoration": ("repair",),
    "proof_test": ("repair", "replacement"),
    "repair_cost": ("repair",),
    "replacement_cost": ("replacement",),
}


class Shock(Part):
    """A common cause of failure."""

    rate: Rate
    groups: Annotated[tuple[Annotated[str, refers_to("group")], ...], Field(min_length=1)]
    probability: Probability = 1.0
    """The chance that a shock fails each working unit of these groups."""
    mode: str | None = None
    """The mode in which it fails a unit that has modes; the first, if not given."""

    def _conflicts(self) -> Iterator[Problem]:
        if len(set(self.groups)) < len(self.groups):
            yield Problem(("groups",), "names a group twice")


class FailureMode(NamedTuple):
    """A `Mode` with its group's keys filled in. A group with one `life` has one, with no name."""

    name: str
    life: Law
    repair: Law | None
    crew: str | None
    priority: int
    store: str | None
    proof_test: ProofTest | None
    repair_cost: float


def modes_of(group: Group) -> list[FailureMode]:
    """The ways in which a group's units can fail."""
    shared = [getattr(group, key) for key in FailureMode._fields[1:]]
    if group.modes is None:
        return [FailureMode("", *shared)]
    own = {name: [getattr(mode, key) for key in FailureMode._fields[1:]] for name, mode in group.modes.items()}
    return [
        FailureMode(name, *(default if value is None else value for value, default in zip(keys, shared, strict=True)))
        for name, keys in own.items()
    ]


def mode_struck(group: Group, shock: Shock) -> int:
    """The number of the mode in which a shock fails a group's units."""
    return list(group.modes).index(shock.mode) if group.modes and shock.mode is not None else 0


def services_of(group: Group, kind: str) -> list[str]:
    """The names of the crews, the shops or the stores that a group and its modes name; `kind` is the key."""
    names = (getattr(part, kind, None) for part in (group, *(group.modes or {}).values()))
    return [name for name in dict.fromkeys(names) if name is not None]


def places_in_line(group: Group) -> list[tuple[str | None, int]]:
    """The crew and the priority of each kind of job that a group's units can need."""
    repairs = [(mode.crew, mode.priority) for mode in modes_of(group) if mode.repair]
    return list(dict.fromkeys(repairs + [(group.crew, group.priority)] * bool(group.replacement or group.preventive)))


def proof_tests_of(name: str, group: Group) -> dict[ProofTest, str]:
    """A group's distinct proof tests, each with what traces call it."""
    tests: dict[ProofTest, str] = {}
    for mode in modes_of(group):
        if mode.proof_test:
            tests.setdefault(mode.proof_test, f"{name} {mode.name}" if tests else name)
    return tests


def is_mended(group: Group) -> bool:
    """Whether a failed unit comes back, however it failed."""
    return bool(group.replacement) or all(mode.repair for mode in modes_of(group))


def is_on_the_calendar(group: Group) -> bool:
    """Whether its preventive maintenance goes by the calendar, and so takes all its units out at once."""
    return bool(group.preventive and group.preventive.every)


def repairs_that_matter(group: Group) -> int:
    """The number of repairs beyond which one more changes nothing about a unit."""
    return group.max_repairs if group.max_repairs is not None else int(group.life_after_repair is not None)


def unit_names(name: str, group: Group) -> list[str]:
    """What traces call the units of a group."""
    return [name] if group.count == 1 else [f"{name}[{number + 1}]" for number in range(group.count)]
