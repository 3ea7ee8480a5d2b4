"""The clocks whose ends are forced: their ages, their hazards over a stretch of time, and how one is made to end."""

from simrel.kernel.compiler.marks import rule
from simrel.kernel.montecarlo.event_list import cancel, reading_of, schedule
from simrel.kernel.montecarlo.hazards import age_at, hazards
from simrel.kernel.montecarlo.state import OPERATING
from simrel.kernel.montecarlo.variates import rest_of
from simrel.kernel.rare.missions.state import NEVER, Splitter
from simrel.kernel.rules.records import EXPONENTIAL, LIFE, NONE, PHASES, UNDRAWN, Law

#: A rise in the cumulative hazard that is below this share of it has lost too many digits to rounding.
_RESOLVED = 1e-9
#: A hazard is about even if its mean is within this factor of it at both ends.
_EVEN = 0.8


@rule
def is_forced(splitter: Splitter, i: int) -> bool:
    """Whether a node's clock runs, and its end is left to the next generation."""
    node = splitter.nodes[i]
    forced_from = splitter.treatments[node.law].forced_from
    return node.slot != NONE and forced_from != NEVER and splitter.outstanding(splitter.laws[node.law]) >= forced_from


@rule
def is_failure(splitter: Splitter, i: int) -> bool:
    """Whether a node's event, which is due, is one that could have been forced. An age for maintenance is not."""
    node = splitter.nodes[i]
    return is_forced(splitter, i) and node.order == splitter.laws[node.law].order + node.number


@rule
def age_of(splitter: Splitter, i: int) -> float:
    """Worked out from the start of the stage, since a life may be too long for what is left of it to tell."""
    track, clock = splitter.tracks[i], splitter.places[splitter.nodes[i].place].clock
    return max(track.age + (reading_of(splitter, clock) - track.since), 0.0)


@rule
def _speed_of(splitter: Splitter, i: int) -> float:
    if splitter.down and splitter.suspends:
        return 0.0
    clock = splitter.places[splitter.nodes[i].place].clock
    return splitter.clocks[clock].speed if clock > OPERATING else 1.0


@rule
def _rise(splitter: Splitter, law: Law, age: float, span: float) -> tuple[float, float]:
    """The cumulative hazard over a span of age, and that at its start; or -1 for that, if the hazard is about even."""
    if law.form == EXPONENTIAL or span <= 0:
        return max(span, 0.0) / law.b if law.form == EXPONENTIAL else 0.0, -1.0
    low, first_rate = hazards(splitter, law, age)
    high, last_rate = hazards(splitter, law, age + span)
    rise = min(high - low, 1e3)
    if not rise > _RESOLVED * (max(low, 1.0) if law.form == PHASES else low):
        return span * (first_rate + last_rate) / 2, -1.0
    is_even = _EVEN * max(first_rate, last_rate) < rise / span < min(first_rate, last_rate) / _EVEN
    return rise, -1.0 if is_even else low


@rule
def expose(splitter: Splitter, length: float) -> float:
    """Fill in the `exposures` for the stretch that starts now, and return their sum. Like units are worked out once."""
    total, last_law, last_age, last_span, rise = 0.0, NONE, 0.0, 0.0, 0.0
    for i in range(splitter.used_nodes):
        splitter.exposures[i] = 0.0
        if is_forced(splitter, i):
            law, age, span = splitter.nodes[i].law, age_of(splitter, i), _speed_of(splitter, i) * length
            if law != last_law or age != last_age or span != last_span:
                last_law, last_age, last_span = law, age, span
                rise = _rise(splitter, splitter.laws[law], age, span)[0]
            splitter.exposures[i] = rise
            total += rise
    return total


@rule
def moment_of(splitter: Splitter, i: int, length: float, share: float) -> tuple[float, float]:
    """How far into the stretch a node fails, for a `share` from 0 to 1; and its hazard per unit of that share."""
    law, age, speed = splitter.laws[splitter.nodes[i].law], age_of(splitter, i), _speed_of(splitter, i)
    rise, level = _rise(splitter, law, age, speed * length)
    if level < 0:
        return share * length, hazards(splitter, law, age + share * speed * length)[1] * speed * length
    return min(max((age_at(splitter, law, level + share * rise) - age) / speed, 0.0), length), rise


@rule
def make_due(splitter: Splitter, i: int) -> None:
    """Let a node's stage end at its present age, in a failure."""
    node = splitter.nodes[i]
    node.last_age, node.order = age_of(splitter, i), splitter.laws[node.law].order + node.number


@rule
def redraw(splitter: Splitter) -> None:
    """Draw the rest of some times afresh, given their ages, so that the branches of one parent go their own ways."""
    for i in range(splitter.used_nodes):
        node = splitter.nodes[i]
        if node.slot != NONE and splitter.treatments[node.law].redrawn:
            law, place, age = splitter.laws[node.law], splitter.places[node.place], age_of(splitter, i)
            virtual_age = node.virtual_age
            cancel(splitter, i, place)
            if law.role == LIFE:  # as for a unit of that age, which may yet reach its age for maintenance
                node.virtual_age, node.phase = min(age, node.last_age), UNDRAWN
            else:
                node.left = rest_of(splitter, law, node.streams + law.stream, 0.0 if law.form == EXPONENTIAL else age)
            schedule(splitter, i, place)
            node.virtual_age = virtual_age
