"""What the rules read and write, and what they ask of the loop that runs them."""

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar

from simrel.kernel.compiler.marks import hot_rule
from simrel.kernel.rules.records import (
    ABOVE_ALL,
    DONE,
    NONE,
    Assignment,
    Crew,
    Group,
    InitialNode,
    Law,
    Mode,
    Node,
    Outcome,
    Place,
    Rule,
    Shock,
    Shop,
    Store,
    Term,
    Vertex,
    Watch,
)


@dataclass(slots=True)
class ModelTables:
    """A model as numbers. `simrel.kernel.lowering` fills it in."""

    unit_count: int = 0
    suspends: int = 0
    excused: int = 0  # what is added to the cause of a planned outage, if that is no failure
    mode_bits: int = 0  # that a node's `mode` and `kept` take in a key
    kept_bits: int = 0
    has_degraded: int = 0
    up_term: int = NONE
    degraded_term: int = NONE
    laws: list[Law] = field(default_factory=list)
    numbers: list[float] = field(default_factory=list)  # the samples and matrices of the laws
    places: list[Place] = field(default_factory=list)
    groups: list[Group] = field(default_factory=list)
    modes: list[Mode] = field(default_factory=list)
    crews: list[Crew] = field(default_factory=list)  # the last one stands for every unit's own repairer
    shops: list[Shop] = field(default_factory=list)
    stores: list[Store] = field(default_factory=list)
    shocks: list[Shock] = field(default_factory=list)
    targets: list[int] = field(default_factory=list)  # the groups that shocks strike, and those that rules renew
    initial_nodes: list[InitialNode] = field(default_factory=list)
    vertices: list[Vertex] = field(default_factory=list)  # empty, unless the model is a diagram
    terms: list[Term] = field(default_factory=list)  # the groups' counts come first, and then the variables
    links: list[int] = field(default_factory=list)  # the terms' arguments, and their readers
    pending: list[int] = field(default_factory=list)  # for each height, the first term that must be worked out again
    # The rest is the policy, which only some models have.
    is_up_term: int = NONE
    others_level: int = NONE  # of what would be lost with all units working, if anything is
    shortfall_term: int = NONE  # only where the gains are followed
    other_cause: int = 0  # of an outage that no group, shock or rule began
    variable_count: int = 0  # with the terms that say whether crews are stalled, or on shift
    initial_values: list[float] = field(default_factory=list)  # of the parts of the state after the groups' counts
    gauges: list[int] = field(default_factory=list)  # for each place, the term that follows its size, if any
    rules: list[Rule] = field(default_factory=list)
    outcomes: list[Outcome] = field(default_factory=list)
    assignments: list[Assignment] = field(default_factory=list)
    watches: list[Watch] = field(default_factory=list)


#: The tables that an event changes only where there is a policy.
POLICY_TABLES = ("crews", "rules", "outcomes", "assignments", "watches")


@dataclass(slots=True)
class State(ModelTables):
    """A model and its present state. Each loop extends this with its own fields, and overrides the methods.

    A loop has a second state for models with a policy, so that no other model pays for it.
    """

    CHANGING: ClassVar[tuple[str, ...]] = ("nodes", "places", "groups", "terms", "pending")
    OVERLAPPING: ClassVar[tuple[str, ...]] = ()
    CONSTANTS: ClassVar[dict[tuple[type, str], int]] = {}

    status: int = DONE
    stirred: int = 0  # set by whatever may change a term, a speed or whether the system is up
    vertex: int = 0
    pending_count: int = 0
    lowest: int = ABOVE_ALL  # no pending term is lower
    failed: int = 0
    down: int = 0
    cause: int = 0  # the group whose count changed last; or the shocks or a rule, which are numbered after them
    costs: float = 0.0  # of the jobs that have ended, and of the firings
    used_nodes: int = 0
    free_node: int = NONE
    agenda_size: int = 0
    culprit: int = NONE  # the rule that could not fire
    nodes: list[Node] = field(default_factory=list)
    agenda: list[int] = field(default_factory=list)  # a heap of the watches that wait for attention
    counts: list[int] = field(default_factory=list)  # of firings and of jobs
    at_fault: list[float] = field(default_factory=list)  # the parts of the state when an expression had no fit value

    @abstractmethod
    def count_hits(self, stream: int, count: int, probability: float) -> int:
        """How many of `count` identical units something happens to, which is neither sure nor impossible."""

    @hot_rule
    def on_enter(self, i: int, p: int) -> None:
        """Node `i` has entered place `p`."""

    @hot_rule
    def on_leave(self, i: int, place: Place) -> None:
        """Node `i` has left a place."""

    @hot_rule
    def stop_modes(self, group: Group, i: int, mode: int) -> None:
        """Unit `i`, which has several modes, has failed in one; or, with NONE, in the one that ran out."""

    @hot_rule
    def restart_modes(self, group: Group, i: int) -> None:
        """The mode that failed has been repaired, and the unit has begun a life. The other modes go on as they were."""

    @hot_rule
    def on_change(self, watcher: int) -> None:
        """A term that has a watcher has changed its value."""

    @hot_rule
    def on_workload(self, c: int) -> None:
        """The number of jobs that crew `c` has in hand is about to change."""

    @hot_rule
    def on_busy_period(self, c: int) -> None:
        """Crew `c` begins a busy period."""

    @hot_rule
    def on_job(self, c: int) -> None:
        """A job comes to crew `c`."""

    @hot_rule
    def on_policy_event(self, i: int) -> None:
        """The clock of a rule or of a shift has run out, and its node `i` is in no place."""

    @hot_rule
    def on_reading(self, w: int, value: float) -> None:
        """With the system at rest, watch `w` of a rate, a speed or a level may have a new value."""

    @hot_rule
    def breaks_off(self, steps: int) -> bool:
        """Whether to leave the immediate rule that is about to fire, and all that follows it, for later."""
        return False

    @hot_rule
    def goes_on(self, steps: int) -> bool:
        """Whether to follow an event further, after some steps that took no time."""
        return True

    @hot_rule
    def log_event(self, word: int, number: int, law: int, place: int) -> None:
        """Something has happened that a trace shows."""
