"""What the search hands back: a chain's states and edges as arrays, and what each state means."""

from dataclasses import dataclass
from typing import NamedTuple

from simrel.kernel.lowering.model import Lowered
from simrel.kernel.rules import records as r
from simrel.kernel.rules.keys import unpack
from simrel.model.system import System
from simrel.support.arrays import Bools, Floats, Ints


class Occupants(NamedTuple):
    """Some identical units, or other things with a clock, in one state."""

    count: int  # type: ignore[assignment]
    owner: str
    doing: str
    place: str
    phase: int | None
    repairs: int


@dataclass(frozen=True)
class Found:
    """The states of a model, and the edges between them.

    An edge's `rate` is a probability if its mark says that the clock which is not phase-type `ENDS`.
    """

    lowered: Lowered
    initial: Floats
    up: Bools
    degraded: Bools
    failed: Ints
    cost_rate: Floats
    at_work: Ints
    clock_law: Ints
    clock_speed: Floats
    edge_starts: Ints
    edge_targets: Ints
    edge_rates: Floats
    edge_marks: Ints
    key_starts: Ints
    keys: Ints

    def __len__(self) -> int:
        return len(self.up)

    def vertex(self, state: int) -> str:
        """The state of the diagram that a state belongs to."""
        return self.lowered.vertices[self.keys[self.key_starts[state]]]

    def occupants(self, state: int) -> list[Occupants]:
        """Who is doing what in a state."""
        tables, found = self.lowered.tables, []
        for token in self.keys[self.key_starts[state] + 1 : self.key_starts[state + 1]].tolist():
            kind, repairs, phase, count = unpack(token)
            place, law = divmod(kind, len(tables.laws))
            doing, where = self.lowered.meaning_of(law, place)
            untouched = phase == tables.laws[law].first_phase and tables.places[place].kind == r.WAITING
            started = tables.laws[law].phases > 1 and phase >= 0 and not untouched
            if tables.laws[law].role <= r.MAINTENANCE and isinstance(system := self.lowered.model, System):
                owner = list(system.groups)[tables.laws[law].owner]
                doing += " to replace it" * (tables.laws[law].role == r.REPLACEMENT and doing.startswith("waiting"))
            else:
                owner = where or self.lowered.laws[law][0]
            found.append(Occupants(count, owner, doing, where, phase + 1 if started else None, repairs))
        return found
