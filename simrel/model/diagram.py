"""A state diagram, as papers draw them."""

from collections.abc import Collection, Iterator, Mapping
from typing import Annotated, Any

from pydantic import Field

from simrel.errors import Problem
from simrel.model.base import Model
from simrel.model.fields import NonNegative, refers_to
from simrel.model.laws.catalogue import AnyLaw, Exponential, Law
from simrel.model.part import Part, exactly_one

_State = Annotated[str, refers_to("state")]


class Transition(Part):
    """An arrow of a diagram, taken at a `rate` or `after` a random time. In Python, `from` is spelt `from_`."""

    from_: str = Field(alias="from")
    to: str
    rate: NonNegative | None = None
    after: AnyLaw | None = None

    def __init__(self, /, *unnamed: object, **given: Any) -> None:
        super().__init__(*unnamed, **{"from" if key == "from_" else key: value for key, value in given.items()})

    def _conflicts(self) -> Iterator[Problem]:
        return exactly_one(self, "rate", "after")


class Diagram(Model):
    """States and arrows. All clocks start afresh on entering a state, and the first to ring wins."""

    initial: _State
    up: tuple[_State, ...]
    degraded: tuple[_State, ...] = ()
    """States that count as available too. All others are down."""
    transitions: tuple[Transition, ...]

    @staticmethod
    def _names_in(document: Mapping[str, Any]) -> Mapping[str, Collection[str]]:
        arrows = document.get("transitions")
        tables = [arrow for arrow in arrows if isinstance(arrow, Mapping)] if isinstance(arrows, list) else []
        ends = [arrow.get(end) for arrow in tables for end in ("from", "from_", "to")] or [document.get("initial")]
        return {"state": dict.fromkeys(end for end in ends if isinstance(end, str))}


def states_of(diagram: Diagram) -> list[str]:
    """The states in order of first mention, the initial one first."""
    ends = (end for arrow in diagram.transitions for end in (arrow.from_, arrow.to))
    return list(dict.fromkeys([diagram.initial, *ends]))


def available_states(diagram: Diagram) -> set[str]:
    """The states that are up or degraded."""
    return {*diagram.up, *diagram.degraded}


def arrows_of(diagram: Diagram) -> dict[str, list[tuple[Law, str]]]:
    """For each state, the law and the target of each arrow that can be taken. Ties go to the first."""
    arrows: dict[str, list[tuple[Law, str]]] = {state: [] for state in states_of(diagram)}
    for arrow in diagram.transitions:
        if arrow.after or arrow.rate:
            arrows[arrow.from_].append((arrow.after or Exponential(rate=float(arrow.rate or 0)), arrow.to))
    return arrows
