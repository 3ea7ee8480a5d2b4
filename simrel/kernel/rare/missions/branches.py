"""One branch: how it begins, what it counts, and when it ends."""

from simrel.kernel.compiler.marks import rule
from simrel.kernel.montecarlo.event_list import advance_to, clear_event_list, keep_speeds, next_event, to_tick
from simrel.kernel.montecarlo.state import PLAIN
from simrel.kernel.rare.missions.candidates import close_slots, note_relief, offer, open_slots
from simrel.kernel.rare.missions.lives import is_failure, make_due, redraw
from simrel.kernel.rare.missions.state import FIRST_FAILURE, INSTANT, NEVER, TOTALS, Splitter
from simrel.kernel.rules.expressions import is_up
from simrel.kernel.rules.records import CUT, DONE, MAINTENANCE, OUTAGE
from simrel.kernel.rules.transitions import fire, start
from simrel.runs import Missions

DOWN_TIME, FAILURES, IS_DOWN, HAS_FAILED, UNFORCED = map(int, Missions)


@rule
def begin_trunk(splitter: Splitter) -> None:
    """Make the state that of time 0."""
    branch = splitter.branch
    branch.events = branch.episode = branch.skipping = branch.lasting = splitter.bias.active = 0
    splitter.bias.weight = 1.0
    splitter.event_count += 1
    clear_event_list(splitter)
    start(splitter)
    splitter.down = int(not is_up(splitter))
    keep_speeds(splitter)


@rule
def begin_branch(splitter: Splitter, slot: int) -> None:
    """Go back to a candidate's state, and force its failure."""
    candidate, events, size = splitter.candidates[slot], splitter.event_count, len(splitter.memory)
    for n in range(size):
        splitter.memory[n] = splitter.snapshots[slot * size + n]
    splitter.event_count = events + 1
    advance_to(splitter, max(to_tick(splitter, candidate.time), splitter.now), PLAIN)
    redraw(splitter)
    make_due(splitter, candidate.node)
    splitter.branch.episode, splitter.branch.draws = splitter.branch.events + 1, 0
    splitter.bias.weight = candidate.weight
    _happen(splitter, candidate.node)


@rule
def follow(splitter: Splitter, first: int, end: int) -> int:
    """Run a branch to its end. It fills some slots with candidates, and returns where those end.

    With no slots, it leaves nothing to a next generation and counts all that happens.
    """
    branch, horizon = splitter.branch, splitter.search.horizon
    open_slots(splitter, first, end)
    while splitter.status == DONE and not _has_ended(splitter):
        due, clock = next_event(splitter)
        until = min(due, _next_stop(splitter))
        if until > splitter.now and not branch.skipping:
            _count_stretch(splitter, until)
            if end > first:
                offer(splitter, first, end, until - splitter.now)
        splitter.event_count += 1
        if splitter.event_count >= splitter.batch.most_events:
            splitter.status = CUT
        elif due <= until:
            i = advance_to(splitter, due, clock)
            if end > first and not branch.skipping and is_failure(splitter, i):
                branch.skipping = branch.events + 1
            _happen(splitter, i)
            note_relief(splitter, first, end if branch.episode else first)
        else:
            advance_to(splitter, until, PLAIN)
            if until >= horizon:
                count(
                    splitter, IS_DOWN, 1.0 * (splitter.down and splitter.search.aim == INSTANT and not branch.skipping)
                )
                break
    return close_slots(splitter, first, end)


@rule
def _next_stop(splitter: Splitter) -> float:
    """On the way to an instant, stretches are cut to half of the time that is left, so that the last ones stand out."""
    search = splitter.search
    left = search.horizon - splitter.now
    if search.aim != INSTANT or splitter.branch.skipping or left <= search.briefest:
        return search.horizon
    return min(to_tick(splitter, splitter.now + left / 2), search.horizon)


@rule
def _happen(splitter: Splitter, i: int) -> None:
    """Run a node's event, and count the failure that it may bring."""
    branch, bias, was_down = splitter.branch, splitter.bias, splitter.down
    branch.events += 1
    bias.active = branch.episode > 0 and not branch.skipping
    bias.urn_draws, bias.urn_hits, bias.urn_odds = 0, 0, 1 / (1 + branch.draws)
    fire(splitter, i)
    splitter.down = int(not is_up(splitter))
    keep_speeds(splitter)
    if branch.skipping:
        branch.skipping *= _latest_episode(splitter) >= branch.skipping
    elif splitter.down > was_down and splitter.search.aim != INSTANT:
        count(splitter, FAILURES if splitter.search.aim == TOTALS else HAS_FAILED, 1.0)


@rule
def _has_ended(splitter: Splitter) -> bool:
    branch = splitter.branch
    if splitter.down and splitter.search.aim == FIRST_FAILURE:
        return True
    if branch.skipping:
        return branch.lasting >= branch.skipping
    return branch.episode > 0 and _latest_episode(splitter) < branch.episode


@rule
def _latest_episode(splitter: Splitter) -> int:
    """The episodes that began after this event are over: what went out in them is back, or is no more than usual.

    In a group that usually has units out, any that comes back stands for the last that went.
    """
    if len(splitter.vertices):
        return 0 if splitter.homes[splitter.vertex] else NEVER
    latest = splitter.branch.lasting
    for i in range(splitter.used_nodes):
        node, since = splitter.nodes[i], splitter.tracks[i].out_since
        if since and node.place != OUTAGE:
            law, usual = splitter.laws[node.law], splitter.treatments[node.law].usual
            if splitter.outstanding(law) <= usual:
                since = 0
            elif usual and law.role <= MAINTENANCE:
                since = splitter.onsets[splitter.onset_of(law)]
        latest = max(latest, since)
    return latest


@rule
def _count_stretch(splitter: Splitter, until: float) -> None:
    """What is usual at an instant is judged from the last moments alone, since a test may just have changed it."""
    search = splitter.search
    if search.generations == 0 and (search.aim != INSTANT or search.horizon - splitter.now <= search.briefest):
        _count_occupancy(splitter, until - splitter.now)
    if splitter.down and search.aim == TOTALS:
        for column in range(len(splitter.times)):
            length = max(min(until, splitter.times[column]) - splitter.now, 0.0)
            splitter.readings[place_of(splitter, column) + DOWN_TIME] += splitter.bias.weight * length


@rule
def _count_occupancy(splitter: Splitter, length: float) -> None:
    if len(splitter.vertices):
        splitter.occupancy[splitter.vertex] += length
        return
    counts = len(splitter.occupancy) // len(splitter.laws)
    for n in range(len(splitter.laws)):
        splitter.occupancy[n * counts + min(splitter.outstanding(splitter.laws[n]), counts - 1)] += length


@rule
def count(splitter: Splitter, what: int, amount: float) -> None:
    """Add something that happens now, with the branch's weight, to the readings that are not yet past."""
    for column in range(len(splitter.times)):
        if splitter.times[column] >= splitter.now:
            splitter.readings[place_of(splitter, column) + what] += splitter.bias.weight * amount


@rule
def place_of(splitter: Splitter, column: int) -> int:
    """Where this replication's reading for one of the `times` starts."""
    return (splitter.batch.done * len(splitter.times) + column) * splitter.batch.width
