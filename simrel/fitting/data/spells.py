"""From the outages of a log to lives and repairs.

A life runs from a tag's return to its next failure. The one before its first failure began at an unknown time, so the
tag is followed only from that failure on. The one after its last return is still running when observation ends; to
leave that out would favour short lives.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simrel.errors import ModelError
from simrel.fitting.data.logs import Log, Outage
from simrel.fitting.data.observed import Observed
from simrel.fitting.data.tables import LOG, unused_columns
from simrel.fitting.samples import Sample
from simrel.model.checks.wording import listing
from simrel.support.arrays import Floats
from simrel.support.digits import counted

#: The length of a life or a repair, and whether it ended.
_Spell = tuple[float, bool]


class Window(NamedTuple):
    """The part of a log that is used, in the ticks of its clock."""

    start: float
    end: float
    new_at: float | None
    """When all items were new, if that is known."""

    def holds(self, outage: Outage) -> bool:
        """Whether an outage begins within it."""
        return self.start <= outage.failed <= self.end

    def spells(self, outages: list[Outage]) -> tuple[list[_Spell], list[_Spell]]:
        """One tag's lives and repairs."""
        lives, repairs, since = [], [], self.new_at
        for failed, back, _ in filter(self.holds, outages):
            if since is not None:
                lives.append((failed - since, True))
            repairs.append((min(back, self.end) - failed, back <= self.end))
            since = back
        if since is not None and since < self.end:
            lives.append((self.end - since, False))
        return lives, repairs


def lives_and_repairs(log: Log, start: object, end: object, new_at: object) -> tuple[Observed, Observed]:
    """What a log shows between the `start` and the `end` of observation, if they are given."""
    window = _window(log, start, end, new_at)
    spells = {tag: window.spells(outages) for tag, outages in log.outages.items()}
    lives = _gathered("life", {tag: both[0] for tag, both in spells.items()}, log)
    repairs = _gathered("repair", {tag: both[1] for tag, both in spells.items()}, log)
    lives.notes += unused_columns(log.table, LOG)
    lives.notes += [*log.clock.notes, _first_lives(log, window), *_ends(log, window, end is not None)]
    lives.warnings += [*log.clock.doubts(), *log.lookalikes(), *(log.stray_end() if end is None else ())]
    repairs.warnings += _forgotten(repairs)
    return lives, repairs


def _window(log: Log, start: object, end: object, new_at: object) -> Window:
    first, last, new = log.option("--start", start), log.option("--end", end), log.option("--new-at", new_at)
    window = Window(-math.inf if first is None else first, max(log.clock.ticks.values()) if last is None else last, new)
    text = log.clock.text
    for name, time in (("--start", first), ("--new-at", new)):
        if time is not None and time >= window.end:
            raise ModelError(f"{name}: {text(time)} is not before the end of observation, {text(window.end)}")
    if new is not None:
        if new < window.start:
            raise ModelError("--new-at: is before --start, so the first lives would pass over failures")
        failures = (outage.failed for outages in log.outages.values() for outage in filter(window.holds, outages))
        if (failure := min(failures, default=math.inf)) < new:
            cause = f"{text(new)} is after a failure, at {text(failure)}; to leave that out, give --start too"
            raise ModelError(f"--new-at: {cause}")
    return window


def _gathered(kind: str, spells: dict[str, list[_Spell]], log: Log) -> Observed:
    tick, step = log.clock.tick, log.step * log.clock.tick
    places = 13 - int(math.log10(max(map(abs, log.clock.ticks.values())) or 1))
    tables = {tag: np.array(own, float).reshape(-1, 2) for tag, own in spells.items()}
    for own in tables.values():
        own[:, 0] = np.round(own[:, 0], places) * tick  # rounded, so that equal differences are equal

    def sample(own: Floats) -> Sample:
        return Sample.of(own[:, 0], own[:, 1], step=step)

    observed = Observed(kind, sample(np.concatenate(list(tables.values()))), log.clock.unit)
    observed.by_tag = {tag: sample(own) for tag, own in tables.items() if len(own)}
    observed.histories = [own[own[:, 1] > 0, 0] for own in tables.values()]
    _mention_rounding(observed, step)
    return observed


def _first_lives(log: Log, window: Window) -> str:
    sound = listing([tag for tag, outages in log.outages.items() if not any(map(window.holds, outages))])
    if window.new_at is None:
        return (
            "Each tag's life before its first failure is left out, since its start is unknown"
            + (f", and so is that of {sound}, with no failure" if sound else "")
            + ". If all were new at one time, give --new-at."
        )
    never = f"Never failed: {sound}." if sound else "An item that never failed needs a row with no dates."
    return f"All items were new at {log.clock.text(window.new_at)}. {never}"


def _ends(log: Log, window: Window, end_is_given: bool) -> Iterator[str]:
    if end_is_given:
        yield f"Observation ends at {log.clock.text(window.end)}."
    else:
        yield f"Observation is taken to end with the log, at {log.clock.text(window.end)}. If it went on, give --end."
    if outside := sum(not window.holds(outage) for outages in log.outages.values() for outage in outages):
        yield f"Left out, as outside the time of observation: {counted(outside, 'failure')}."


def _mention_rounding(observed: Observed, step: float) -> None:
    sample, length = observed.sample, observed.with_unit(step)
    if sample.brief.total:
        how_many = counted(sample.brief.total, observed.event)
        observed.notes.append(f"{how_many} took no time in the log, which is taken as less than half of {length}.")
    if 2 * sample.events.counts[sample.events.times < 1.5 * step].sum() > sample.events.total:
        observed.warnings.append(
            f"the log's times go in steps of {length}, which is too coarse for most of the {observed.plural}, "
            "so their law is rough and its intervals may not hold."
        )


def _forgotten(repairs: Observed) -> list[str]:
    """A return that nobody wrote down looks like a very long repair."""
    longest = repairs.sample.events.times.max(initial=0)
    tags = [tag for tag, own in repairs.by_tag.items() if own.running.times.max(initial=0) > 3 * longest > 0]
    cause = "has lasted far longer than any that was finished, and weighs heavily. Is its 'back at' missing?"
    return [f"the open repair of {listing(tags)} {cause}"] if tags else []
