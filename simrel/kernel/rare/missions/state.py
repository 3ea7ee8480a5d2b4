"""The state of the mission sampler, and how it answers the rules."""

from dataclasses import dataclass, field
from typing import ClassVar, Final

from simrel.kernel.compiler.marks import rule
from simrel.kernel.montecarlo.event_list import cancel, doubt_speed, reading_of, schedule
from simrel.kernel.montecarlo.variates import variate
from simrel.kernel.rare.bias import Biased, stretched_time
from simrel.kernel.rules.records import (
    GAMMA,
    LEAD_TIME,
    LIFE,
    LOGNORMAL,
    MAINTENANCE,
    NONE,
    SCRAP,
    STANDBY,
    UNDRAWN,
    VACATION,
    Law,
    Node,
    Place,
)

# What a run looks for: the first failure, all failures and their down time, or the state at the mission's end.
FIRST_FAILURE, TOTALS, INSTANT = range(3)
#: The `forced_from` of a law that is never forced.
NEVER: Final = 1 << 60
#: The ways in which candidates are drawn: by hazard, by time, and by stretch between events.
WAYS: Final = 3


@dataclass(slots=True)
class Search:
    """What the replications look for, and with how much effort."""

    aim: int = TOTALS
    horizon: float = 0.0
    briefest: float = 0.0  # about the shortest time for which anything is out
    trunks: int = 1
    population: int = 1  # the branches of a generation
    generations: int = 0  # in the last of which nothing is forced; 0 in the pilot run


@dataclass(slots=True)
class Treatment:
    """How the sampler treats one law. The counts are of what is `outstanding`."""

    usual: int = 0  # so many are out too often to keep an episode going
    forced_from: int = NEVER  # with so many out, the end of this law's time is left to the next generation
    stretched: int = 0  # whether its times are drawn longer
    redrawn: int = 0  # whether each new branch draws the rest of its times afresh
    lingers: int = 0  # whether a repair that changes a unit of its group keeps its episode going for good
    exposure: float = 0.0  # of all its nodes, in the present stretch
    favour: float = 0.0
    share: float = 0.0  # of the candidates


@dataclass(slots=True)
class Loss:
    """One group's part in a minimal cut set. Those of a cut stand together."""

    group: int = 0
    count: int = 0
    chance: float = 0.0  # that one unit is out, roughly
    size: int = 0  # of its cut, in groups


@dataclass(slots=True)
class Branch:
    """Events are numbered along the path from time 0, and an episode is named by the event that began it."""

    events: int = 0
    episode: int = 0  # with which the branch ends; 0 for a trunk
    skipping: int = 0  # the episode that it is passing through without counting; 0 if none
    lasting: int = 0  # the latest episode that will never end
    draws: int = 0  # of stretched times


@dataclass(slots=True)
class Track:
    """What is kept about a node."""

    age: float = 0.0  # of its stage, when its clock showed `since`
    since: float = 0.0
    out_since: int = 0  # the event at which it went out; 0 if it is not out
    repairs: int = 0  # when it last came into service


@dataclass(slots=True)
class Candidate:
    """A failure that a branch could have had. Its snapshot is of the start of the stretch in which that falls."""

    node: int = NONE
    time: float = 0.0
    weight: float = 0.0
    by_hazard: float = 0.0  # its stretch's mass in each of the `WAYS`
    by_time: float = 0.0
    by_stretch: float = 0.0
    replaced_at: float = 0.0  # the total mass at which a later stretch takes its place
    signature: int = 0  # of what would be out
    to_go: int = 0  # about how many more failures would bring the system down
    starts_afresh: int = 0  # whether the repairs that are under way have little bearing on what comes of it
    failed: int = 0  # the units that were out before it
    relief: float = 0.0  # when its branch next had fewer out
    danger: float = 0.0  # the rough chance that it completes one of the known cuts
    promise: float = 0.0  # its weight, times a guess at what may come of it
    timely: int = 0  # whether no relief came before the instant that matters
    stratum: int = 0
    copies: int = 0


@dataclass(slots=True)
class Stratum:
    """The candidates of a generation that have one signature."""

    signature: int = 0
    share: float = 0.0
    weight: float = 0.0
    promise: float = 0.0
    danger: float = 0.0  # the sum of its candidates', each times its weight


@dataclass(slots=True)
class Splitter(Biased):
    """Adds the present branch, and room for two generations of candidates."""

    CHANGING: ClassVar[tuple[str, ...]] = (*Biased.CHANGING, "tracks", "onsets")

    search: Search = field(default_factory=Search)
    branch: Branch = field(default_factory=Branch)
    times: list[float] = field(default_factory=list)  # of the readings; the last is the horizon
    treatments: list[Treatment] = field(default_factory=list)  # for each law
    homes: list[int] = field(default_factory=list)  # for each state of a diagram, whether episodes end there
    occupancy: list[float] = field(default_factory=list)  # the pilot's time in each state, or by law and count out
    losses: list[Loss] = field(default_factory=list)
    dangers: list[float] = field(default_factory=list)  # of a failure in each group
    tracks: list[Track] = field(default_factory=list)
    onsets: list[int] = field(default_factory=list)  # by group, the event at which each number out was last reached
    exposures: list[float] = field(default_factory=list)  # each node's cumulative hazard over the present stretch
    masses: list[float] = field(default_factory=list)  # of the branch's stretches so far, in each of the `WAYS`
    candidates: list[Candidate] = field(default_factory=list)
    strata: list[Stratum] = field(default_factory=list)
    snapshots: list[int] = field(default_factory=list)  # a copy of the `memory` for each candidate

    @rule
    def draw_time(self, node: Node, law: Law) -> float:
        """Each time that a branch draws is stretched less than the last, so that its weight stays even."""
        if law.role == LIFE and node.virtual_age > 0 and law.form in (GAMMA, LOGNORMAL):
            return self.draw_rest(node, law)
        if not (self.bias.active and self.treatments[node.law].stretched):
            return variate(self, node, law)
        self.branch.draws += 1
        self.bias.strength = 1 / self.branch.draws
        return stretched_time(self, law, node.streams + law.stream)

    @rule
    def draw_rest(self, node: Node, law: Law) -> float:
        """A new life will do if it outlasts the age, as it mostly does. That is far quicker than inverting the law."""
        age, node.virtual_age = node.virtual_age, 0.0
        life, node.virtual_age = variate(self, node, law), age
        return life - age if life > age else variate(self, node, law)

    @rule
    def on_enter(self, i: int, p: int) -> None:
        node, track, place = self.nodes[i], self.tracks[i], self.places[p]
        if place.clock != NONE:
            track.age = node.virtual_age if node.phase == UNDRAWN else track.age
            track.since = reading_of(self, place.clock)
        schedule(self, i, place)
        self.note_arrival(i, p)

    @rule
    def note_arrival(self, i: int, p: int) -> None:
        """Keep track of since when a node has been out, and of what will never be as it was."""
        node, track, branch = self.nodes[i], self.tracks[i], self.branch
        law, treatment = self.laws[node.law], self.treatments[node.law]
        if self.places[p].kind <= STANDBY or law.role > VACATION:
            if treatment.lingers and node.repairs > track.repairs:
                branch.lasting = max(branch.lasting, track.out_since)
            track.out_since, track.repairs = 0, node.repairs
        elif law.role > MAINTENANCE:
            track.out_since = branch.events
        elif track.out_since == 0:
            track.out_since = self.onsets[self.onset_of(law)] = branch.events
        if p == SCRAP and self.outstanding(law) > treatment.usual:
            branch.lasting = max(branch.lasting, track.out_since)

    @rule
    def on_leave(self, i: int, place: Place) -> None:
        track = self.tracks[i]
        if place.clock != NONE:
            track.age += reading_of(self, place.clock) - track.since
        if self.laws[self.nodes[i].law].role > MAINTENANCE:
            track.out_since = 0
        cancel(self, i, place)

    @rule
    def on_change(self, watcher: int) -> None:
        doubt_speed(self, watcher)

    @rule
    def onset_of(self, law: Law) -> int:
        """The place in `onsets` for the number that a law's group has out, which is not 0."""
        return self.initial_nodes[self.groups[law.owner].initial].number + self.outstanding(law) - 1

    @rule
    def outstanding(self, law: Law) -> int:
        """How many of a law's kind are out: its group's failed units, its store's orders or its crew's vacation."""
        if law.role <= MAINTENANCE:
            return self.groups[law.owner].count - self.groups[law.owner].working
        if law.role == LEAD_TIME:
            return self.places[self.stores[law.owner].orders].size
        return self.places[self.crews[law.owner].away].size if law.role == VACATION else 0
