"""What the picture of a chain shows, before anything has a place on the page."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from simrel.errors import CannotAnswer

MOST_STATES = 100


class Family(Enum):
    """Arrows of one family look the same in every picture. Each meaning of the `OTHER` family gets its own look."""

    FAILURE = auto()
    REPAIR = auto()
    PHASE = auto()
    OTHER = auto()


class Arrow(NamedTuple):
    """A move between two states, and its `meaning` in the words of the key."""

    source: int
    target: int
    rate: float
    family: Family
    meaning: str


class State(NamedTuple):
    """Its `condition` is up, degraded or down. Its `words` are the lines that tell it from the others of its level."""

    level: int
    words: tuple[str, ...]
    condition: str
    is_start: bool


@dataclass(frozen=True)
class Graph:
    """States in a column for each level. With `rows`, states with the same words share a row, in that order."""

    states: list[State]
    arrows: list[Arrow]
    level_name: str
    """Empty if the levels mean nothing to the reader."""
    rows: list[tuple[str, ...]]
    time_unit: str


def require_small(states: int) -> None:
    """Refuse a chain that no page could show."""
    if states > MOST_STATES:
        raise CannotAnswer(f"a state diagram is drawn for up to {MOST_STATES} states; this chain has {states:,}")
