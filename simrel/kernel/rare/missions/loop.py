"""The mission sampler's loop. A replication is some trunks, and all the generations that come of them."""

from simrel.kernel.compiler.marks import loop, rule
from simrel.kernel.montecarlo.streams import restart_streams
from simrel.kernel.rare.missions.branches import (
    DOWN_TIME,
    FAILURES,
    HAS_FAILED,
    IS_DOWN,
    UNFORCED,
    begin_branch,
    begin_trunk,
    count,
    follow,
    place_of,
)
from simrel.kernel.rare.missions.selection import select
from simrel.kernel.rare.missions.state import TOTALS, WAYS, Splitter
from simrel.kernel.rules.records import DONE, PAUSED


@loop("the rare-event sampler for missions")
def sample_missions(splitter: Splitter) -> int:
    """Run the batch until it is done, or something needs Python's attention."""
    batch = splitter.batch
    while batch.done < batch.count and splitter.status == DONE:
        if batch.all_events >= batch.pause_at:
            return PAUSED
        restart_streams(splitter)
        splitter.event_count = 0
        _replicate(splitter)
        batch.all_events += splitter.event_count
        batch.done += 1
    return splitter.status


@rule
def _replicate(splitter: Splitter) -> None:
    """The generations keep their candidates in the two halves of the table by turns."""
    search, first, end = splitter.search, 0, 0
    slots = WAYS * (search.population // search.trunks) if search.generations else 0
    for _ in range(search.trunks):
        begin_trunk(splitter)
        splitter.bias.weight = 1 / search.trunks
        end = follow(splitter, end, end + slots)
    for generation in range(1, search.generations + 1):
        if end == first or splitter.status != DONE:
            return
        select(splitter, first, end, _found(splitter))
        other = len(splitter.candidates) // 2 - first
        first, end = other, _breed(splitter, first, end, other, WAYS * (generation < search.generations))


@rule
def _breed(splitter: Splitter, first: int, end: int, filled: int, slots: int) -> int:
    """Run a branch for each copy of some candidates. Theirs go from `filled` on; return where those end."""
    for slot in range(first, end):
        for _ in range(splitter.candidates[slot].copies):
            if splitter.status == DONE:
                begin_branch(splitter, slot)
                count(splitter, UNFORCED, 1.0 * (slots == 0))
                filled = follow(splitter, filled, filled + slots)
    return filled


@rule
def _found(splitter: Splitter) -> float:
    """What the replication has found so far, on a scale on which one branch adds about its weight at most."""
    at, readings = place_of(splitter, 0), splitter.readings
    if splitter.search.aim == TOTALS:
        return min(readings[at + FAILURES], readings[at + DOWN_TIME] / splitter.search.horizon)
    return readings[at + HAS_FAILED] + readings[at + IS_DOWN]
