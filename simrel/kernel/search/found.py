"""What the search hands back: a chain's states and edges as arrays, and what each state means."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from simrel.kernel.lowering.model import Lowered
from simrel.kernel.rules import records as r
from simrel.kernel.rules.keys import unpack, unpack_mode
from simrel.model.system import System
from simrel.support.arrays import Bools, Floats, Ints

#: The tables that have a row for each state.
_OF_STATES: tuple[str, ...] = (
    "initial",
    "up",
    "degraded",
    "failed",
    "cost_rate",
    "at_work",
    "clock_law",
    "clock_speed",
)
_OF_STATES += ("fleeting", "cut_rate", "cut_units", "levels", "accruals", "passing")


class Occupants(NamedTuple):
    """Some identical units, or other things with a clock, in one state."""

    count: int  # type: ignore[assignment]
    owner: str
    doing: str
    place: str
    phase: int | None
    repairs: int
    mode: str = ""
    """In which they have failed, if their group has modes."""


@dataclass(frozen=True)
class Found:
    """The states of a model, and the edges between them.

    An edge's `rate` is a probability if its mark says that the clock which is not phase-type `ENDS`, or that it is
    taken on a `DATE`; and so are all those from a `fleeting` state, in which a time of 0 is running.

    A model with a policy has `levels` for each state, and `accruals`: the costs, the outline's counts and the busy
    periods begun. Those come for each unit of time, for each end of that clock, and for each calendar's dates.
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
    fleeting: Bools
    cut_rate: Floats
    cut_units: Floats
    edge_starts: Ints
    edge_targets: Ints
    edge_rates: Floats
    edge_marks: Ints
    key_starts: Ints
    keys: Ints
    levels: Floats = field(default_factory=lambda: np.zeros(0))
    accruals: Floats = field(default_factory=lambda: np.zeros(0))
    passing: Ints = field(default_factory=lambda: np.zeros(0, int))

    def __len__(self) -> int:
        return len(self.up)

    def only(self, kept: Bools, sources: Ints, targets: Ints, rates: Floats, marks: Ints) -> Self:
        """Some of the states, with new edges. Those go by the present numbers of the states, and lead to kept ones."""
        numbers, order, lengths = np.cumsum(kept) - 1, np.flatnonzero(kept[sources]), np.diff(self.key_starts)
        order = order[np.argsort(sources[order], kind="stable")]
        return replace(
            self,
            **{name: table[kept] for name in _OF_STATES if len(table := getattr(self, name))},
            key_starts=np.append(0, np.cumsum(lengths[kept])),
            keys=self.keys[np.repeat(kept, lengths)],
            edge_starts=np.searchsorted(numbers[sources[order]], np.arange(kept.sum() + 1)),
            edge_targets=numbers[targets[order]].astype(np.int32),
            edge_rates=rates[order],
            edge_marks=marks[order],
        )

    def with_one_more(self) -> Self:
        """The same with a copy of the last state, which nothing leads to or from."""
        changes = {name: np.append(table, table[-1:], 0) for name in _OF_STATES if len(table := getattr(self, name))}
        changes["initial"][-1], changes["edge_starts"] = 0.0, np.append(self.edge_starts, self.edge_starts[-1])
        changes["keys"] = np.append(self.keys, self.keys[self.key_starts[-2] :])
        changes["key_starts"] = np.append(self.key_starts, len(changes["keys"]))
        return replace(self, **changes)  # type: ignore[arg-type]

    def vertex(self, state: int) -> str:
        """The state of the diagram that a state belongs to."""
        return self.lowered.vertices[self.keys[self.key_starts[state]]]

    def variables(self) -> dict[str, Ints]:
        """The value in each state of each variable that a rule sets."""
        return {name: self._in_keys(v) for v, name in enumerate(self.lowered.variables)}

    def is_busy(self, c: int) -> Bools:
        """The states in which a crew is in a busy period."""
        tables, has_jobs = self.lowered.tables, self.at_work[:, c] > 0
        stalled = tables.crews[c].stalled
        return has_jobs if stalled == r.NONE else has_jobs | (self._in_keys(stalled - len(tables.groups)) != 0)

    def _in_keys(self, v: int) -> Ints:
        return self.keys[self.key_starts[:-1] + 1 + v]

    def occupants(self, state: int) -> list[Occupants]:
        """Who is doing what in a state."""
        tables, found = self.lowered.tables, []
        for token in self.keys[
            self.key_starts[state] + 1 + tables.variable_count : self.key_starts[state + 1]
        ].tolist():
            kind, repairs, phase, count = unpack(token)
            kind, mode, _ = unpack_mode(kind, tables.mode_bits, tables.kept_bits)
            place, law = divmod(kind, len(tables.laws))
            doing, where = self.lowered.meaning_of(law, place)
            untouched = phase == tables.laws[law].first_phase and tables.places[place].kind == r.WAITING
            started = tables.laws[law].phases > 1 and phase >= 0 and not untouched
            if tables.laws[law].role <= r.MAINTENANCE and isinstance(system := self.lowered.model, System):
                owner = list(system.groups)[tables.laws[law].owner]
                doing += " to replace it" * (tables.laws[law].role == r.REPLACEMENT and doing.startswith("waiting"))
            else:
                owner = where or self.lowered.laws[law][0]
            has_failed = (
                tables.laws[law].role <= r.REPAIR and tables.places[place].kind > r.STANDBY and place != r.SCRAP
            )
            fault = self.lowered.mode_of(law, mode) if has_failed else ""
            found.append(Occupants(count, owner, doing, where, phase + 1 if started else None, repairs, fault))
        return found
