"""A state diagram, as papers draw them."""

from collections.abc import Collection, Iterator, Mapping
from typing import Annotated, Any, ClassVar

from simrel.model import words
from simrel.model.arrows import Transition
from simrel.model.base import Model
from simrel.model.checks import diagrams, parameters
from simrel.model.fields import refers_to

_State = Annotated[str, refers_to("state")]


class Diagram(Model):
    """States and arrows. All clocks start afresh on entering a state, and the first to ring wins."""

    _untitled: ClassVar[str] = "A state diagram"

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

    def _sentences(self) -> Iterator[str]:
        return words.of_diagram(self, self.time_unit)

    def _mistakes(self) -> Iterator[str]:
        yield from diagrams.mistakes(self)
        yield from parameters.mistakes(self)
