"""What a forecast consists of: kinds of episode, how often each comes, and what one adds to a run's readings."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from simrel.measures import Outline
from simrel.runs import Reading, cause_columns, crew_columns, level_columns
from simrel.support.arrays import Bools, Floats

#: The same for all the kinds of some `Episodes`, or an array with an entry for each.
Words: TypeAlias = str | np.ndarray


class View(IntEnum):
    """Ways of cutting a run into episodes. They overlap, so their allowances are not added: the largest is taken."""

    UNITS = 0  # a stage of one unit's way back to service
    BLOCKS = 1  # a part of the structure is out, while the rest comes and goes
    OUTAGES = 2  # the system is down
    HOLDUPS = 3  # a crew, a shop or a store cannot serve, while more units fail
    PACES = 4  # units fail faster or slower than usual
    STEPS = 5  # a walk goes from one state to another, with all that follows
    STAYS = 6  # a walk stays in one state


class Episodes(NamedTuple):
    """Some kinds of episode. `rate` has a column for each class of length, and a row for each kind if they are several.

    With `time`, the other readings are the episode's own. Without, they are what it adds to the usual ones.
    """

    view: View
    cause: Words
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
    crew: Words | None = None
    blamed: Words = ""
    """The cause to which its outages are charged."""
    level: Floats | float = 0.0
    """The integral of the level, or the count, for which the outlook was made."""


_COLUMNS = {
    Reading.TIME: "time",
    Reading.DOWN_TIME: "down",
    Reading.FAILURES: "failures",
    Reading.FAILED_UNIT_TIME: "failed",
    Reading.JOB_COSTS: "cost",
}
_WORDS = {"views": "view", "causes": "cause", "crews": "crew", "blamed": "blamed"}


class Table:
    """Kinds of episode, a row for each, found when first needed. Their arrays are attributes, with NaN taken for 0."""

    views: np.ndarray
    causes: np.ndarray
    crews: np.ndarray
    blamed: np.ndarray
    rate: Floats
    length: Floats
    work: Floats
    time: Floats
    down: Floats
    failures: Floats
    failed: Floats
    level: Floats

    def __init__(self, find: Callable[[], Iterable[Episodes]]) -> None:
        self._find = find

    @cached_property
    def _layout(self) -> tuple[list[tuple[Episodes, slice, int]], Bools]:
        """Each entry with its rows and its number of classes; and the rows whose episodes ever come."""
        with np.errstate(all="ignore"):
            entries = list(self._find())
        placed, comes, end = [], [np.zeros(0, bool)], 0
        for entry in entries:
            comes.append(np.atleast_1d((entry.rate > 0).any(axis=-1)))
            placed.append((entry, slice(end, end := end + len(comes[-1])), entry.rate.shape[-1]))
        return placed, np.concatenate(comes)

    def joined(self, other: "Table") -> "Table":
        """The kinds of both."""
        return Table(lambda: [*self._find(), *other._find()])

    def __getattr__(self, name: str) -> np.ndarray:
        if name not in _WORDS and name not in Episodes._fields:
            raise AttributeError(name)
        placed, comes = self._layout
        if name in _WORDS:
            array = np.empty(len(comes), int if name == "views" else object)
            for entry, rows, _ in placed:
                array[rows] = getattr(entry, _WORDS[name])
        else:
            array = np.zeros((len(comes), max((classes for *_, classes in placed), default=1)))
            for entry, rows, classes in placed:
                array[rows, :classes] = getattr(entry, name)
            array[~np.isfinite(array)] = 0.0
        setattr(self, name, array := array[comes])
        return array

    @cached_property
    def timed(self) -> Bools:
        """The kinds that have a `time`."""
        return np.count_nonzero(self.time, axis=1) > 0


class Excerpt(Table):
    """Some `kinds` of another table."""

    def __init__(self, whole: Table, kinds: Bools) -> None:
        self._whole, self._kinds = whole, np.flatnonzero(kinds)

    def __getattr__(self, name: str) -> np.ndarray:
        return getattr(self._whole, name)[self._kinds]


class Readings:
    """A table of episodes, indexed as the readings of a run are. A column is made only when it is asked for."""

    def __init__(self, table: Table, outline: Outline) -> None:
        self.table, self.outline = table, outline

    def __getitem__(self, column: int | range) -> Floats:
        table, outline = self.table, self.outline
        if isinstance(column, Reading):
            return getattr(table, _COLUMNS[column])
        if isinstance(column, int):
            return table.level
        if outline.crews and column.start <= crew_columns(outline, outline.crews[-1]).start:
            crew = outline.crews[(column.start - len(Reading)) // len(column)]
            work = table.work * (table.crews == crew)[:, None]
            return np.array([work, table.length * (work > 0), 0 * work])
        if outline.levels and column.start <= level_columns(outline, outline.levels[-1]).start:
            return np.array([0 * table.level, table.level, 0 * table.level])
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
    tangled: bool = False
    """Whether the structure could not be worked through."""
    trap: str = ""
    """Why the steady state may lie far beyond any run, if it may."""

    def joined(self, other: "Outlook") -> "Outlook":
        """What two forecasts expect between them. Each has views of its own, so nothing is counted twice."""
        return Outlook(
            self.episodes.joined(other.episodes),
            self.dangers.joined(other.dangers),
            self.reprieves.joined(other.reprieves),
            max(self.unavailability, other.unavailability),
            max(self.rocof, other.rocof),
            firm=False,
            tangled=self.tangled or other.tangled,
            trap=self.trap or other.trap,
        )
