"""The records that the rules work on. In plain Python a table is a list of them; compiled, it is an array.

Everything with a clock is a `Node`: a unit, a vacation, an order for a part, a shock, a timed rule, an arrow.
A node is always in one `Place`, and the rules do little but move nodes from place to place.
In a chain's state, one node stands for `count` identical units; in a simulation `count` is 1.
"""

from dataclasses import dataclass
from typing import Final

NONE: Final = -1
UNDRAWN: Final = -1  # the phase of a node whose clock has not started
UNLISTED: Final = -2  # the successor of something that is not in a linked list
ABOVE_ALL: Final = 1 << 60  # a height that no term has

# What a law times.
LIFE, REBOOT, SWITCHOVER, INSPECTION, REPAIR, REPLACEMENT, MAINTENANCE = range(7)
LEAD_TIME, VACATION, SHOCK, ARROW, PROOF_TEST, RECALL, RULE, SHIFT = range(7, 15)
# The form of a law. Only a chain tells INSTANT, a time of 0, from DISCRETE.
EXPONENTIAL, WEIBULL, GAMMA, LOGNORMAL, UNIFORM, DISCRETE, PHASES, COUPLED, CALENDAR, INSTANT = range(10)
NORMAL, TRIANGULAR, SHIFTED = range(10, 13)
# Kinds of place. Clocks run in those before WAITING.
RUNNING, STANDBY, SHOCKS, TIMED, WAITING = range(5)
# Places that every model has.
OUTAGE, SCRAP, EMPTY, STRUCK, PENDING_SHOCKS, CALENDARS, ARROWS, SLOW_ARROWS = range(8)
# Words of the log, other than entering a place.
ENTERS, FAILS, IS_STRUCK, IS_WORN, IS_RECALLED, IDLE, BUSY, FIRES, STATUS, STATE = range(10)
RULE_FIRES, IS_SET, IS_STRUCK_BY_RULE, IS_RENEWED, SHIFT_CHANGES = range(10, 15)
# Why a loop has returned.
DONE, PAUSED, FULL, CUT, LOOPS, BAD_EXPRESSION, TWO_CLOCKS, NEVER_RESTS, TOO_LONG = range(9)
# What a watched term gives, in the order in which changes are attended to.
ON_DUTY, IMMEDIATE, AT_A_RATE, AFTER_A_TIME, SPEED, LEVEL = range(6)
# A unit's random streams: for its lives, for its jobs, and for all else.
LIVES, JOBS, OTHER = range(3)
STREAMS_PER_UNIT: Final = 3
COMMON: Final = 0  # the stream that belongs to no node


@dataclass(slots=True)
class Law:
    """One use of a law: each group's life, repair and so on has a record of its own."""

    role: int = LIFE
    owner: int = 0  # its group, crew, store, shock or rule; for an arrow, its target
    order: int = 0  # among simultaneous events, before the node's number is added
    stream: int = 0  # which of its node's streams it draws on
    cost: float = 0.0
    form: int = EXPONENTIAL
    a: float = 0.0
    b: float = 0.0
    start: int = 0  # of its samples or doubled matrices, in `numbers`; of its marginals, in `laws`; a calendar's number
    size: int = 0
    phases: int = 0  # 0 if it is not phase-type
    first_phase: int = NONE  # if it always starts in the same one
    table: int = 0  # in `numbers`: the initial chances, then a row for each phase (rates to each phase, then out)
    place: int = NONE  # of an arrow; or of the hidden failures that a proof test finds
    # The rest is for jobs.
    crew: int = NONE
    store: int = NONE
    priority: int = 0


@dataclass(slots=True)
class Node:
    law: int = 0
    place: int = NONE
    before: int = NONE
    after: int = NONE
    count: int = 1
    phase: int = UNDRAWN
    repairs: int = 0  # since the unit was last new; for a calendar, its visits so far
    mode: int = 0  # in which it has failed, counted within its group
    kept: int = 0  # while a unit with modes is out: the phase that it had, plus 1
    number: int = 0
    streams: int = 0
    order: int = 0
    slot: int = NONE  # in the event list, while it is there
    left: float = 0.0
    virtual_age: float = 0.0
    last_age: float = 0.0  # at which its event comes
    speed: float = 0.0


@dataclass(slots=True)
class Place:
    kind: int = WAITING
    owner: int = 0
    ordered: int = 1  # whether the order of its nodes is part of the state
    clock: int = NONE  # NONE where nodes move by phases, or not at all
    speed: int = NONE  # the term for how fast clocks run there, unless that is always 1
    first: int = NONE
    last: int = NONE
    size: int = 0


@dataclass(slots=True)
class Group:
    count: int = 0
    active: int = 0
    working: int = 0
    initial: int = 0  # its units, in `initial_nodes`
    standby_load: float = 0.0
    coverage: float = 1.0
    age_limit: float = 0.0
    kijima: int = 0
    factor: float = 0.0
    max_repairs: int = NONE
    repairs_that_matter: int = 0
    shop: int = NONE
    running: int = NONE
    standby: int = NONE
    first_mode: int = 0  # in `modes`
    mode_count: int = 1
    first_clock: int = 0  # in `mode_clocks`, where unit n has `mode_count` from this plus n times that
    initial_age: float = 0.0
    first_life: int = NONE  # of a unit at time 0
    life: int = NONE  # with several modes, that of the first to run out
    life_after_repair: int = NONE
    reboot: int = NONE
    switchover: int = NONE
    inspection: int = NONE
    replacement: int = NONE
    maintenance: int = NONE
    shares_loss: int = 0  # whether it takes a part of the loss that no one group would regain
    first_job: int = 0  # its repairs, replacement and maintenance stand together in `laws`
    end_of_jobs: int = 0


@dataclass(slots=True)
class Mode:
    """A way in which a group's units fail. A group with one life has one."""

    life: int = NONE
    repair: int = NONE
    hidden: int = NONE
    stride: int = 1  # what one of its phases counts for, in the phase of the group's life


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
    on_duty: int = 0
    eager: int = 0  # whether, when idle, it is sure to take a job in hand at once
    ranks: int = 0  # whether the jobs in hand are kept in order of priority
    restarts: int = 0
    stalled: int = NONE  # the term that is 1 while it is busy with no job in hand, if it ever can be
    tally: int = NONE  # of its jobs, in `counts`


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
    start: int = 0  # of its groups, in `targets`. The mode in which it fails each comes `size` later
    size: int = 0


@dataclass(slots=True)
class Rule:
    watch: int = 0  # of its readiness: 0 while it cannot fire, and else its rate, or 1
    start: int = 0  # of its `outcomes`
    size: int = 0
    cost: float = 0.0
    tally: int = NONE  # of its firings, in `counts`
    streams: int = 0  # for its times, and then for its choices
    # The rest is for timed rules. Each has one node, which is in one of two places.
    cause: int = NONE
    resumes: int = 0
    running: int = NONE
    paused: int = NONE
    rate: float = 0.0
    hazard: float = 0.0  # that it had yet to use up at the time `since`
    since: float = 0.0


@dataclass(slots=True)
class Outcome:
    probability: int = NONE  # a term
    later: float = 0.0  # the probability of the rule's later outcomes, as last worked out
    start: int = 0  # of its `assignments`
    size: int = 0
    fails: int = NONE
    first_renewed: int = 0  # of the groups that it renews, in `targets`
    renewed: int = 0


@dataclass(slots=True)
class Assignment:
    variable: int = 0  # a term, as is the next
    expression: int = 0
    value: float = 0.0  # kept here until all the outcome's values have been read


@dataclass(slots=True)
class Watch:
    """A term whose changes call for something to be done."""

    kind: int = ON_DUTY
    term: int = 0
    owner: int = 0  # its crew, rule or level
    listed: int = 0  # whether it is on the agenda
    in_loop: int = 0  # whether it took part in a loop that never came to rest


@dataclass(slots=True)
class InitialNode:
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
class Term:
    """A constant, a part of the state such as a count, or an operation on other terms."""

    operation: int = 0
    value: float = 0.0
    total: float = 0.0  # of its arguments that are defined; exact, and used, only in a tally or a gate
    least: float = 0.0  # the total at which a gate holds
    undefined: int = 0  # how many of its arguments are NaN
    first_reader: int = 0  # in `links`
    end_of_readers: int = 0
    height: int = 0  # above that of each of its arguments
    next_pending: int = UNLISTED
    watcher: int = NONE  # what `on_change` is told when its value changes: a clock, or UNLISTED less a watch
    start: int = 0  # of its arguments, in `links`
    size: int = 0
