"""The kernel's memory. In plain Python a table is a list of these records; compiled, it is an array of them.

Everything with a clock is a `Node`: a unit, a vacation, an order for a part, a shock, an arrow of a diagram.
A node is always in one `Place`, and the rules do little but move nodes from place to place.
In a chain's state, one node stands for `count` identical units; in a simulation `count` is 1.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated, Any, Final, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

#: Every rule, and whether it is compiled into its callers.
RULES: dict[Callable[..., Any], bool] = {}


def rule(function: Function) -> Function:
    """Mark a function as fit for numba. It stays an ordinary function."""
    RULES[function] = False
    return function


def hot_rule(function: Function) -> Function:
    """A rule that runs at nearly every event, and so is compiled into its callers."""
    RULES[function] = True
    return function


NONE: Final = -1
UNDRAWN: Final = -1  # the phase of a node whose clock has not started

# What a law times.
LIFE, REBOOT, SWITCHOVER, INSPECTION, REPAIR, REPLACEMENT, MAINTENANCE = range(7)
LEAD_TIME, VACATION, SHOCK, ARROW, PROOF_TEST, RECALL = range(7, 13)
# The form of a law.
EXPONENTIAL, WEIBULL, GAMMA, LOGNORMAL, UNIFORM, DISCRETE, PHASES, COUPLED, CALENDAR = range(9)
# Kinds of place. Clocks run in those before WAITING.
RUNNING, STANDBY, SHOCKS, TIMED, WAITING = range(5)
# Places that every model has.
OUTAGE, SCRAP, EMPTY, STRUCK, PENDING_SHOCKS, CALENDARS, ARROWS, SLOW_ARROWS = range(8)
# Programs that every system has.
UP, DEGRADED = range(2)
# Words of the log, other than entering a place.
ENTERS, FAILS, IS_STRUCK, IS_WORN, IS_RECALLED, IDLE, BUSY, RINGS, STATUS, STATE = range(10)
# Why a compiled loop has returned.
DONE, PAUSED, FULL, CUT, LOOPS, BAD_EXPRESSION, TWO_CLOCKS = range(7)
# What an edge of a chain does to the one clock that is not phase-type.
KEEPS, RESTARTS, ENDS = range(3)


@dataclass(slots=True)
class Law:
    """One use of a law: each group's life, repair and so on has a record of its own."""

    role: int = LIFE
    owner: int = 0  # its group, crew, store or shock; for an arrow, its target
    order: int = 0  # among simultaneous events, before the node's number is added
    stream: int = 0  # which of its node's streams it draws on
    cost: float = 0.0
    form: int = EXPONENTIAL
    a: float = 0.0
    b: float = 0.0
    start: int = 0  # of its samples or its doubled matrices, in `numbers`; of its marginals, in `laws`
    size: int = 0
    phases: int = 0  # 0 if it is not phase-type
    first_phase: int = NONE  # if it always starts in the same one
    table: int = 0  # in `numbers`: the initial chances, then a row for each phase (rates to each phase, then out)
    place: int = NONE  # of an arrow


@dataclass(slots=True)
class Node:
    law: int = 0
    place: int = NONE
    before: int = NONE
    after: int = NONE
    count: int = 1
    phase: int = UNDRAWN
    repairs: int = 0  # since the unit was last new; for a calendar, its visits so far
    number: int = 0
    streams: int = 0
    order: int = 0
    slot: int = 0  # in its clock's heap
    left: float = 0.0
    virtual_age: float = 0.0
    last_age: float = 0.0  # at which its clock rings
    speed: float = 0.0


@dataclass(slots=True)
class Place:
    kind: int = WAITING
    owner: int = 0
    ordered: int = 1  # whether the order of its nodes is part of the state
    clock: int = NONE  # NONE where nodes move by phases, or not at all
    first: int = NONE
    last: int = NONE
    size: int = 0


@dataclass(slots=True)
class Clock:
    """Plain time (clock 0), or the ageing of one place's units."""

    due: float = 0.0
    order: int = 0
    speed: float = 0.0
    slowness: float = 1.0  # 1 / speed
    reading: float = 0.0
    since: float = 0.0
    heap: int = 0
    size: int = 0
    place: int = NONE


@dataclass(slots=True)
class Alarm:
    mark: float = 0.0
    order: int = 0
    node: int = 0


@dataclass(slots=True)
class Group:
    count: int = 0
    active: int = 0
    working: int = 0
    at_fault: int = 0  # `working` when an expression was found not to be defined
    stride: int = 0
    load: float = 0.0
    load_program: int = NONE
    standby_load: float = 0.0
    coverage: float = 1.0
    age_limit: float = 0.0
    kijima: int = 0
    factor: float = 0.0
    priority: int = 0
    max_repairs: int = NONE
    repairs_that_matter: int = 0
    crew: int = 0
    shop: int = NONE
    store: int = NONE
    running: int = NONE
    standby: int = NONE
    hidden: int = NONE
    life: int = NONE
    life_after_repair: int = NONE
    reboot: int = NONE
    switchover: int = NONE
    inspection: int = NONE
    repair: int = NONE
    replacement: int = NONE
    maintenance: int = NONE


@dataclass(slots=True)
class Crew:
    size: int = 0
    start_at: int = 1
    by_priority: int = 0
    preempts: int = 0
    vacation: int = NONE
    leaves_again: int = 0
    streams: int = 0
    queue: int = NONE
    in_hand: int = NONE
    away: int = NONE
    since: float = 0.0
    work: float = 0.0
    busy_time: float = 0.0
    periods: int = 0


@dataclass(slots=True)
class Shop:
    size: int = 0
    repair_probability: float = 0.0
    queue: int = NONE
    benches: int = NONE


@dataclass(slots=True)
class Store:
    stock: int = 0
    lead_time: int = NONE
    streams: int = 0
    queue: int = NONE
    orders: int = NONE


@dataclass(slots=True)
class Shock:
    probability: float = 0.0
    start: int = 0  # of its groups, in `targets_of_shocks`
    size: int = 0


@dataclass(slots=True)
class Starter:
    """A node that exists at time 0."""

    law: int = 0
    place: int = NONE  # NONE for units
    count: int = 1
    number: int = 0
    streams: int = 0


@dataclass(slots=True)
class Vertex:
    """A state of a diagram."""

    up: int = 0
    degraded: int = 0
    start: int = 0  # of its arrows, in `laws`
    size: int = 0
    streams: int = 0


@dataclass(slots=True)
class Spare:
    """A stream's next time, and the law that it was drawn from."""

    law: int = NONE
    time: float = 0.0


@dataclass(slots=True)
class Instruction:
    operation: int = 0
    size: int = 0  # its number of arguments, or the group that it reads
    value: float = 0.0


@dataclass(slots=True)
class Cause:
    outages: int = 0
    down_time: float = 0.0
    happenings: int = 0


@dataclass(slots=True)
class Line:
    """A line of the log."""

    step: int = 0
    time: float = 0.0
    word: int = 0
    number: int = 0
    law: int = 0
    place: int = 0


@dataclass(slots=True)
class Choice:
    taken: int = 0
    options: int = 0


@dataclass(slots=True)
class State:
    """A state of the chain."""

    key: int = 0  # where its key starts; the next state's tells where it ends
    edges: int = 0
    initial: float = 0.0
    up: int = 0
    degraded: int = 0
    failed: int = 0
    cost_rate: float = 0.0
    clock_law: int = NONE  # the clock that is not phase-type, if one has started
    clock_speed: float = 0.0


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
