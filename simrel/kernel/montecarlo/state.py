"""The state of a loop that follows one random path through time."""

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import Annotated, ClassVar

from simrel.kernel.compiler.marks import hot_rule
from simrel.kernel.rules.records import NONE, UNLISTED, Group, Law, Node
from simrel.kernel.rules.state import State

# The clocks that every model has.
PLAIN, OPERATING = range(2)


@dataclass(slots=True)
class Clock:
    """Plain time, operating time, the ageing of all units that go at one speed, or the work of a crew."""

    tree: int = 0  # where its tournament starts, in `event_list`
    leaves: int = 0  # a power of 2
    free: int = NONE  # the slot of the first free leaf
    size: int = 0
    # The rest is for the clocks that run within one of the first two.
    outer: int = OPERATING
    term: int = NONE  # that gives its speed
    speed: float = 1.0
    slowness: float = 1.0  # 1 / speed
    reading: float = 0.0  # when the outer clock showed `since`
    since: float = 0.0
    slot: int = NONE  # in which its first event stands in for it
    next_stale: int = UNLISTED


@dataclass(slots=True)
class Event:
    """The end of a node's stage, scheduled for a reading of its clock."""

    mark: float = 0.0
    order: int = 0  # among simultaneous events; it also names the node


@dataclass(slots=True)
class NextVariate:
    """A stream's next time, and the law that it was drawn from."""

    law: int = NONE
    time: float = 0.0


@dataclass(slots=True)
class ModeClock:
    """One mode of one unit: the unit's ages at which the mode was last new, and at which it runs out."""

    born: float = 0.0
    due: float = 0.0


@dataclass(slots=True)
class Replications:
    """A batch of replications, and how far it has come."""

    seed: int = 0
    first: int = 0
    count: int = 0
    done: int = 0
    most_events: int = 0  # in one replication
    all_events: int = 0  # in those that are done
    pause_at: int = 0  # the number of events at which the loop returns to Python
    width: int = 0  # of a reading


@dataclass(slots=True)
class MonteCarlo(State):
    """Adds time, the event list and the random streams. Each node is one unit."""

    CHANGING: ClassVar[tuple[str, ...]] = (*State.CHANGING, "clocks", "event_list")
    CONSTANTS: ClassVar[dict[tuple[type, str], int]] = {(Node, "count"): 1, (Clock, "outer"): OPERATING}

    now: float = 0.0
    operated: float = 0.0  # the operating time so far
    first_stale: int = NONE  # of the clocks whose speed may have changed
    ticks: float = 0.0  # in a unit of time, if times are rounded so that ties are exact
    event_count: int = 0  # in this replication
    has_failed: int = 0
    batch: Replications = field(default_factory=Replications)
    clocks: list[Clock] = field(default_factory=list)
    event_list: list[Event] = field(default_factory=list)
    streams: list[Annotated[int, "uint64"]] = field(default_factory=list)
    stream_keys: list[Annotated[int, "uint64"]] = field(default_factory=list)
    next_variates: list[NextVariate] = field(default_factory=list)
    mode_clocks: list[ModeClock] = field(default_factory=list)
    ziggurats: list[float] = field(default_factory=list)
    scratch: list[float] = field(default_factory=list)
    readings: list[float] = field(default_factory=list)

    @abstractmethod
    def draw_time(self, node: Node, law: Law) -> float:
        """How long a node's stage lasts."""

    @hot_rule
    def time_modes(self, node: Node, group: Group) -> float:
        """Set `last_age` and `mode` by the first of a unit's modes to run out. Return the unit's age limit."""
        return group.age_limit
