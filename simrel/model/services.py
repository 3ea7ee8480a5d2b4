"""What serves a system's units: crews, inspection shops and stores of spare parts."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from simrel.errors import Problem
from simrel.model.fields import (
    ANY_CASE,
    Count,
    PositiveTime,
    Probability,
    StateCount,
    StateNonNegative,
    Stock,
    Time,
)
from simrel.model.laws.catalogue import AnyLaw, is_instant
from simrel.model.part import Part


class Shift(Part):
    """The hours in which a crew works."""

    every: PositiveTime
    """The length of the period, such as a day or a week."""
    spans: Annotated[tuple[tuple[Time, ...], ...], Field(min_length=1)]
    """Each is a start and an end within the period."""

    def _conflicts(self) -> Iterator[Problem]:
        for number, span in enumerate(self.spans):
            if len(span) != 2:
                yield Problem(("spans", number), "must be a start and an end, as in spans = [[7, 19]]")
            elif not span[0] < span[1] <= self.every:
                yield Problem(
                    ("spans", number),
                    f"must end after it starts, and within the period of {self.every:g}. Write a shift that runs into "
                    "the next period as two spans, as in [[0, 6], [22, 24]]",
                )


def changes_of(shift: Shift) -> tuple[bool, list[tuple[float, bool]]]:
    """Whether a crew is on shift at time 0; and each time in (0, `every`] when that changes, with the new answer."""
    times = sorted({float(time or shift.every) for span in shift.spans for time in span})
    works = [any(start <= time % shift.every < end for start, end in shift.spans) for time in (0.0, *times)]
    return works[0], [(time, now) for time, before, now in zip(times, works, works[1:], strict=False) if now != before]


class Crew(Part):
    """Repairers who share a queue of jobs, and leave on vacation together."""

    size: Count = 1
    discipline: Annotated[Literal["fifo", "priority", "preemptive"], ANY_CASE] = "fifo"
    start_at: Count = 1
    """The N-policy: the crew starts when this many jobs wait, then works until none is left."""
    vacation: AnyLaw | None = None
    vacation_policy: Annotated[Literal["multiple", "single"], ANY_CASE] = "multiple"
    """Back with too few jobs waiting, the crew leaves again (multiple) or stays and waits (single)."""
    speed: StateNonNegative = 1.0
    """How fast its jobs go on. At 0 they stay in hand, and keep their progress."""
    on_duty: StateCount | None = None
    """How many of its `size` may work; all if not given. A job that loses its repairer is displaced."""
    interrupted: Annotated[Literal["resume", "restart"], ANY_CASE] = "resume"
    """A displaced job resumes where it stopped, or restarts with a new length."""
    shift: Shift | None = None
    """Outside it, the speed is 0."""

    def _conflicts(self) -> Iterator[Problem]:
        if isinstance(self.on_duty, int) and self.on_duty > self.size:
            yield Problem(("on_duty",), f"is {self.on_duty:d}, but the crew's 'size' is only {self.size:d}")
        if self.vacation is None and self.vacation_policy == "single":
            yield Problem(("vacation_policy",), "has no meaning without 'vacation'")
        if self.vacation and self.vacation_policy == "multiple" and is_instant(self.vacation):
            yield Problem(("vacation",), "is a loop of zero-length events; leave 'vacation' out for a crew that stays")


class Shop(Part):
    """Benches on which failed units are inspected, first come first served."""

    size: Count = 1
    inspection: AnyLaw
    repair_probability: Probability
    """The chance that an inspected unit is repaired rather than replaced."""


class Store(Part):
    """Spare parts. Each demand orders one more at once."""

    stock: Stock
    lead_time: AnyLaw


def has_duty(crew: Crew) -> bool:
    """Whether a crew may do other than work at full strength and full speed."""
    return crew.speed != 1 or crew.on_duty is not None or crew.shift is not None


def share_on_shift(crew: Crew) -> float:
    """The share of the time in which a crew's shift lets it work."""
    return min(sum(end - start for start, end in crew.shift.spans) / crew.shift.every, 1.0) if crew.shift else 1.0
