"""What a forecast consists of: kinds of episode, how often each comes, and what one adds to a run's readings."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from simrel.measures import Outline
from simrel.runs import Reading, cause_columns, crew_columns
from simrel.support.arrays import Floats


class View(IntEnum):
    """Ways of cutting a run into episodes. They overlap, so their allowances are not added: the largest is taken."""

    UNITS = 0  # a stage of one unit's way back to service; in a diagram, one transition
    BLOCKS = 1  # a part of the structure is out, while the rest comes and goes
    OUTAGES = 2  # the system is down; in a diagram, a stay in one state
    HOLDUPS = 3  # a crew, a shop or a store cannot serve, while more units fail
    PACES = 4  # units fail faster or slower than usual


class Episodes(NamedTuple):
    """One kind of episode. The arrays have an entry for each class of length.

    With `time`, the other readings are the episode's own. Without, they are what it adds to the usual ones.
    """

    view: View
    cause: str
    """In words, for the user."""
    rate: Floats
    length: Floats | float = 0.0
    time: Floats | float = 0.0
    down: Floats | float = 0.0
    failures: Floats | float = 0.0
    failed: Floats | float = 0.0
    cost: Floats | float = 0.0
    work: Floats | float = 0.0
    """The time for which it takes one repairer of `crew`, as a share of the crew's size."""
    crew: str | None = None
    blamed: str = ""
    """The cause to which its outages are charged."""


_COLUMNS = {
    Reading.TIME: "time",
    Reading.DOWN_TIME: "down",
    Reading.FAILURES: "failures",
    Reading.FAILED_UNIT_TIME: "failed",
    Reading.JOB_COSTS: "cost",
}
_ARRAYS = ("rate", "length", "work", *_COLUMNS.values())


class Table:
    """Kinds of episode, a row for each. Their arrays are attributes, with NaN taken for 0."""

    rate: Floats
    length: Floats
    work: Floats
    time: Floats
    down: Floats
    failures: Floats
    failed: Floats

    def __init__(self, kinds: Sequence[Episodes]) -> None:
        kinds = [kind for kind in kinds if np.any(kind.rate > 0)]
        self.views = np.array([kind.view for kind in kinds], int)
        self.causes = np.array([kind.cause for kind in kinds], object)
        self.crews = np.array([kind.crew for kind in kinds], object)
        self.blamed = np.array([kind.blamed for kind in kinds], object)
        for name in _ARRAYS:
            array = np.zeros((len(kinds), max((np.size(kind.rate) for kind in kinds), default=1)))
            for row, kind in zip(array, kinds, strict=True):
                row[: np.size(kind.rate)] = getattr(kind, name)
            setattr(self, name, np.nan_to_num(array, posinf=0.0, neginf=0.0))


class Readings:
    """A table of episodes, indexed as the readings of a run are. A column is made only when it is asked for."""

    def __init__(self, table: Table, outline: Outline) -> None:
        self.table, self.outline = table, outline

    def __getitem__(self, column: Reading | range) -> Floats:
        table, outline = self.table, self.outline
        if isinstance(column, Reading):
            return getattr(table, _COLUMNS[column])
        if crew := [name for name in outline.crews if crew_columns(outline, name) == column]:
            work = table.work * (table.crews == crew[0])[:, None]
            return np.array([work, table.length * (work > 0), 0 * work])
        cause = outline.causes[(column.start - cause_columns(outline, outline.causes[0]).start) // len(column)]
        return np.array([table.failures, table.down]) * (table.blamed == cause)[:, None]


@dataclass(frozen=True)
class Outlook:
    """A forecast for one span of time."""

    episodes: Table
    dangers: Table
    """States at the span's end. Each has its chance as `rate`, and what it adds to the intensity as `failures`."""
    reprieves: Table
    """What puts the first failure off for long. Each has its number before that failure as `rate`, and adds `time`."""
    unavailability: float
    rocof: float
    firm: bool
    """Whether it rests on few assumptions: for a system, that its units do not interact."""
    trap: str = ""
    """Why the steady state may lie far beyond any run, if it may."""
