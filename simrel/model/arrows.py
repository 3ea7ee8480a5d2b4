"""The arrows of a state diagram, and what follows from them alone."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Protocol

from pydantic import Field

from simrel.errors import Problem
from simrel.model.fields import Rate
from simrel.model.laws.catalogue import AnyLaw, Exponential, Law, never_ends
from simrel.model.part import Part, exactly_one


class Transition(Part):
    """An arrow of a diagram, taken at a `rate` or `after` a random time. In Python, `from` is spelt `from_`."""

    from_: str = Field(alias="from")
    to: str
    rate: Rate | None = None
    after: AnyLaw | None = None

    def __init__(self, /, *unnamed: object, **given: Any) -> None:
        super().__init__(*unnamed, **{"from" if key == "from_" else key: value for key, value in given.items()})

    def _conflicts(self) -> Iterator[Problem]:
        return exactly_one(self, "rate", "after")


class DiagramKeys(Protocol):
    """The keys of a `Diagram`, for the modules that it is built on."""

    initial: str
    up: tuple[str, ...]
    degraded: tuple[str, ...]
    transitions: tuple[Transition, ...]


def states_of(diagram: DiagramKeys) -> list[str]:
    """The states in order of first mention, the initial one first."""
    ends = (end for arrow in diagram.transitions for end in (arrow.from_, arrow.to))
    return list(dict.fromkeys([diagram.initial, *ends]))


def available_states(diagram: DiagramKeys) -> set[str]:
    """The states that are up or degraded."""
    return {*diagram.up, *diagram.degraded}


def arrows_of(diagram: DiagramKeys) -> dict[str, list[tuple[Law, str]]]:
    """For each state, the law and the target of each arrow that can be taken. Ties go to the first."""
    arrows: dict[str, list[tuple[Law, str]]] = {state: [] for state in states_of(diagram)}
    for arrow in diagram.transitions:
        if arrow.rate or (arrow.after and not never_ends(arrow.after)):
            arrows[arrow.from_].append((arrow.after or Exponential(rate=float(arrow.rate or 0)), arrow.to))
    return arrows


def reached_from(starts: Iterable[str], links: Mapping[str, Iterable[str]]) -> set[str]:
    """Some states, and all that their links lead to."""
    found = set(pending := list(starts))
    for state in pending:
        fresh = set(links[state]) - found
        found |= fresh
        pending += fresh
    return found
