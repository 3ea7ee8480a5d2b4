"""What an engine is asked, and what it hands back. The estimators know engines only through this."""

from dataclasses import dataclass
from enum import IntEnum
from hashlib import blake2b
from typing import NamedTuple, Protocol

import numpy as np

from simrel.errors import LimitReached
from simrel.measures import Outline
from simrel.support import limits
from simrel.support.arrays import Floats


class Reading(IntEnum):
    """A reading's first columns. Then come three for each crew and level, one for each count, two for each cause."""

    # Totals since time 0
    TIME = 0
    DOWN_TIME = 1
    DEGRADED_TIME = 2
    FAILED_UNIT_TIME = 3
    FAILURES = 4
    JOB_COSTS = 5
    # The state at that instant
    IS_DOWN = 6
    IS_DEGRADED = 7
    FAILED_UNITS = 8
    INTENSITY = 9
    HAS_FAILED = 10


class Cycles(IntEnum):
    """The columns of a reading of the rare-event sampler. Sums are over one replication's regeneration cycles."""

    LENGTH = 0
    DOWN_TIME = 1
    FAILURES = 2
    TIME_BEFORE_FAILURE = 3  # each cycle's length up to its first failure
    FIRST_FAILURES = 4
    LEAD_IN = 5  # the time before the first regeneration or failure
    LEAD_IN_FAILED = 6
    HITS = 7  # excursions that brought the system down, unweighted


class Missions(IntEnum):
    """The columns of a reading of the rare-event sampler for missions. Each is a weighted sum over branches."""

    DOWN_TIME = 0
    FAILURES = 1
    IS_DOWN = 2
    HAS_FAILED = 3
    UNFORCED = 4  # the weight of the branches that came too many generations down for more failures to be forced


def crew_columns(outline: Outline, crew: str) -> range:
    """The columns of a crew: its work (as a share of its size), its busy time, and its busy periods begun."""
    start = len(Reading) + 3 * outline.crews.index(crew)
    return range(start, start + 3)


def level_columns(outline: Outline, level: str) -> range:
    """The columns of a level: its value at that instant, its integral, and how often it has changed."""
    start = len(Reading) + 3 * (len(outline.crews) + outline.numbers[level])
    return range(start, start + 3)


def count_column(outline: Outline, count: str) -> int:
    """The column of a count."""
    return _before_causes(outline) - len(outline.counts) + outline.numbers[count]


def _before_causes(outline: Outline) -> int:
    return len(Reading) + 3 * (len(outline.crews) + len(outline.levels)) + len(outline.counts)


def cause_columns(outline: Outline, cause: str) -> range:
    """The columns of a cause: the outages that it began, and their length."""
    start = _before_causes(outline) + 2 * outline.causes.index(cause)
    return range(start, start + 2)


@dataclass(frozen=True)
class Batch:
    """Some replications to run."""

    times: Floats
    """For each replication, when to take readings. One is taken after all events of its instant."""
    seed: np.random.SeedSequence
    first: int
    """The number of the first replication. With `seed` it fixes the random numbers."""
    most_events: int
    """A replication that reaches this many events is cut short, and ends the batch."""
    until_failure: bool = False
    """Stop each replication at its first system failure."""
    intensity: bool = False
    causes: bool = False
    paired: bool = False
    """Give each unit of each replication random numbers of its own, so that other designs can share them."""
    spared: bool = False
    """Also run the models in which a group never fails, if the outline has levels for those."""

    def blank_readings(self, outline: Outline) -> Floats:
        """Room for the readings, by replication, time and column."""
        width = _before_causes(outline) + 2 * len(outline.causes) * self.causes
        return np.zeros((*self.times.shape, width))


class Runs(NamedTuple):
    """The replications of a batch."""

    readings: Floats
    events: int
    cut: bool
    """Whether the last replication was cut short. Its remaining readings are those of that moment."""


#: The events of a log that take no time. Any other begins a state that lasts until the actor's next.
MOMENTS: tuple[str, ...] = ("done", "part arrives", "proof test", "fails", "struck by shock", "reaches its age")
MOMENTS += ("taken out", "fires", "struck by rule", "renewed")


def value_event(value: float) -> str:
    """What a log says of a variable that takes a value."""
    return f"= {int(value)}"


def shift_event(crew: str, *, is_on: bool) -> tuple[str, str]:
    """The actor and the event with which a log says that a crew's shift begins or ends."""
    return f"{crew} shift", "on shift" if is_on else "off shift"


class Entry(NamedTuple):
    """A line of an engine's log. Those of one `step` follow from one event."""

    step: int
    time: float
    actor: str
    event: str
    place: str


class Engine(Protocol):
    """Anything that runs batches."""

    name: str
    #: About how many events it runs in a second. This sets the sizes of batches and the default caps.
    pace: int

    def run(self, batch: Batch) -> Runs:
        """Run the replications one after another, until all are done or one is cut short."""


def child_seed(seed: np.random.SeedSequence, *key: int) -> np.random.SeedSequence:
    """What `seed.spawn` would give, but by name rather than in turn."""
    return np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, *key))


def stream_key(name: str) -> int:
    """A number for the name of a stream of random numbers, the same in every process."""
    return int.from_bytes(blake2b(name.encode(errors="replace"), digest_size=8).digest())


def most_events_at_once(outline: Outline) -> int:
    """How many events may fall at one instant before they count as a loop."""
    return limits.EVENTS_AT_ONE_INSTANT + 10 * outline.units


def endless_instant(time: float) -> LimitReached:
    """The error for a run whose clock has stopped advancing."""
    return LimitReached(
        f"a loop of zero-length events: over {limits.EVENTS_AT_ONE_INSTANT:,} of them at time {time:g}. "
        "Give one of the laws in the loop a positive length"
    )
