"""Everything that the rules read and write."""

from dataclasses import dataclass, field
from typing import Annotated

from simrel.kernel.records import (
    DONE,
    NONE,
    Alarm,
    Cause,
    Choice,
    Clock,
    Crew,
    Group,
    Instruction,
    Law,
    Line,
    Node,
    Place,
    Shock,
    Shop,
    Spare,
    Starter,
    State,
    Store,
    Vertex,
)


@dataclass(slots=True)
class World:
    """One model and its present state. The rules call it `w`."""

    # The model
    group_count: int = 0
    crew_count: int = 0  # the last one stands for every unit's own repairer
    place_count: int = 0
    clock_count: int = 0
    starter_count: int = 0
    cause_count: int = 0
    stream_count: int = 0
    unit_count: int = 0
    node_room: int = 0
    is_diagram: int = 0
    suspends: int = 0
    has_degraded: int = 0
    shares_load: int = 0
    has_draws: int = 0  # whether some clock has no fixed first phase
    program_count: int = 0
    remembers: int = 0  # whether `memo` has room for all counts
    ticks: float = 0.0
    # Its state
    now: float = 0.0
    vertex: int = 0
    counts: int = 0  # the working counts as one number
    failed: int = 0
    down: int = 0
    degraded: int = 0
    used_nodes: int = 0
    free_node: int = NONE
    status: int = DONE
    # The accounts
    cause: int = 0
    blamed: int = 0
    down_since: float = 0.0
    down_time: float = 0.0
    degraded_time: float = 0.0
    failed_time: float = 0.0
    failures: int = 0
    has_failed: int = 0
    costs: float = 0.0
    # A batch of replications
    seed: int = 0
    first: int = 0
    replication: int = 0
    replications: int = 0
    column: int = NONE
    columns: int = 0
    width: int = 0
    events: int = 0
    all_events: int = 0
    most_events: int = 0
    pause_at: int = 0
    at_once: int = 0
    most_at_once: int = 0
    until_failure: int = 0
    wants_intensity: int = 0
    wants_causes: int = 0
    logging: int = 0
    log_size: int = 0
    log_room: int = 0
    # Chance: every outcome in turn, or one outcome from a distorted law; `weight` is its probability or its ratio
    enumerating: int = 0
    biased: int = 0
    weight: float = 1.0
    choice: int = 0
    choice_count: int = 0
    urn_draws: int = 0
    urn_hits: int = 0
    urn_odds: float = 1.0
    # The search for states
    restarted: int = 0
    expanded: int = NONE
    state_count: int = 0
    state_room: int = 0
    key_room: int = 0
    blank_slots: int = 0  # whether the hash table is new, and must be filled again
    keys_wanted: int = 0
    edge_count: int = 0
    edge_room: int = 0
    work: int = 0
    # Rare failures
    regeneration: int = NONE
    cycles: int = 0
    patience: float = 0.0
    zeal: float = 1.0  # the share of the full distortion that is now in force
    lightest: float = 0.0  # the least weight of this excursion
    span: float = 0.0  # the length of the shortest clock that runs
    mutable_size: int = 0

    # Tables that an event changes. With all the above, they are what `mutable` spans.
    nodes: list[Node] = field(default_factory=list)
    places: list[Place] = field(default_factory=list)
    clocks: list[Clock] = field(default_factory=list)
    alarms: list[Alarm] = field(default_factory=list)
    groups: list[Group] = field(default_factory=list)
    crews: list[Crew] = field(default_factory=list)
    # Other tables
    mutable: list[int] = field(default_factory=list)
    shadow: list[int] = field(default_factory=list)
    shops: list[Shop] = field(default_factory=list)
    stores: list[Store] = field(default_factory=list)
    shocks: list[Shock] = field(default_factory=list)
    targets_of_shocks: list[int] = field(default_factory=list)
    starters: list[Starter] = field(default_factory=list)
    vertices: list[Vertex] = field(default_factory=list)
    laws: list[Law] = field(default_factory=list)
    numbers: list[float] = field(default_factory=list)
    ziggurats: list[float] = field(default_factory=list)
    scratch: list[float] = field(default_factory=list)
    code: list[Instruction] = field(default_factory=list)
    programs: list[int] = field(default_factory=list)
    stack: list[float] = field(default_factory=list)
    memo: list[float] = field(default_factory=list)
    causes: list[Cause] = field(default_factory=list)
    stream_keys: list[Annotated[int, "uint64"]] = field(default_factory=list)
    streams: list[Annotated[int, "uint64"]] = field(default_factory=list)
    spares: list[Spare] = field(default_factory=list)
    times: list[float] = field(default_factory=list)
    readings: list[float] = field(default_factory=list)
    log: list[Line] = field(default_factory=list)
    choices: list[Choice] = field(default_factory=list)
    states: list[State] = field(default_factory=list)
    keys: list[int] = field(default_factory=list)
    slots: list[Annotated[int, "int32"]] = field(default_factory=list)
    at_work: list[Annotated[int, "int32"]] = field(default_factory=list)
    edge_targets: list[Annotated[int, "int32"]] = field(default_factory=list)
    edge_rates: list[float] = field(default_factory=list)
    edge_marks: list[Annotated[int, "int16"]] = field(default_factory=list)  # 4 * its cause + KEEPS, RESTARTS or ENDS


MUTABLE_TABLES = ("nodes", "places", "clocks", "alarms", "groups", "crews")
