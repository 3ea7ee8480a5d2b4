"""What happens at time 0, and at each event: the end of a node's clock."""

from simrel.kernel.compiler.marks import hot_rule, rule
from simrel.kernel.rules.crews import end_vacation, leave
from simrel.kernel.rules.places import begin, discard, empty_places, new_node, put, take, take_first
from simrel.kernel.rules.records import (
    ARROW,
    ARROWS,
    CALENDARS,
    FIRES,
    INSPECTION,
    IS_RECALLED,
    IS_STRUCK,
    LEAD_TIME,
    LIFE,
    MAINTENANCE,
    NONE,
    PENDING_SHOCKS,
    PROOF_TEST,
    REPAIR,
    RULE,
    SHOCK,
    SLOW_ARROWS,
    STATE,
    STREAMS_PER_UNIT,
    SWITCHOVER,
    VACATION,
)
from simrel.kernel.rules.state import State
from simrel.kernel.rules.units import admit, deliver, end_inspection, end_job, end_life, hand_on, take_out


@rule
def start(state: State) -> None:
    """Every unit has its initial age, and a crew that takes vacations is starting one."""
    empty_places(state)
    for c in range(len(state.crews)):
        leave(state, c)
    for s in range(len(state.initial_nodes)):
        bring_in(state, s, True)
    if len(state.vertices):
        _enter(state, 0)


@rule
def bring_in(state: State, s: int, at_first: bool) -> None:
    """Make the nodes that one of the `initial_nodes` stands for, such as the units of a group."""
    initial = state.initial_nodes[s]
    for n in range(initial.count):
        i = new_node(state, initial.law, initial.number + n, initial.streams + n * STREAMS_PER_UNIT)
        if initial.place == NONE:
            group = state.groups[state.laws[initial.law].owner]
            if at_first:
                state.nodes[i].law, state.nodes[i].virtual_age = group.first_life, group.initial_age
            admit(state, state.laws[initial.law].owner, i)
        else:
            put(state, i, initial.place)


@hot_rule
def fire(state: State, i: int) -> None:
    """The clock of node `i`, which stands for one unit, has run out."""
    law = state.laws[state.nodes[i].law]
    if law.role == LIFE:
        end_life(state, law.owner, i)
    elif REPAIR <= law.role <= MAINTENANCE:
        end_job(state, law.owner, i)
    else:
        _fire_other(state, i)


@rule
def _fire_other(state: State, i: int) -> None:
    law = state.laws[state.nodes[i].law]
    role, owner, state.stirred = law.role, law.owner, 1
    if role == VACATION:
        end_vacation(state, owner, i)
    elif role == ARROW:
        _enter(state, owner)
    else:
        take(state, i)
        if role <= SWITCHOVER:
            hand_on(state, state.groups[owner], i)
        elif role == INSPECTION:
            end_inspection(state, state.groups[owner], i)
        elif role == LEAD_TIME:
            deliver(state, owner, i)
        elif role >= RULE:
            state.on_policy_event(i)
        else:
            _recur(state, i)


@rule
def _recur(state: State, i: int) -> None:
    """A shock or a date on the calendar has come, and the clock of the next one starts."""
    node = state.nodes[i]
    role, owner = state.laws[node.law].role, state.laws[node.law].owner
    begin(node, node.law)
    node.repairs += role != SHOCK
    put(state, i, PENDING_SHOCKS if role == SHOCK else CALENDARS)
    if role == SHOCK:
        _shock(state, owner)
    elif role == PROOF_TEST:
        hidden = state.laws[node.law].place
        state.log_event(FIRES, owner, node.law, NONE)
        while state.places[hidden].size:
            hand_on(state, state.groups[owner], take_first(state, hidden))
    else:
        take_out(state, owner, 1.0, IS_RECALLED, 0)
        state.cause = owner + state.excused


@rule
def _shock(state: State, s: int) -> None:
    shock = state.shocks[s]
    if not (state.down and state.suspends):
        for n in range(shock.start, shock.start + shock.size):
            take_out(state, state.targets[n], shock.probability, IS_STRUCK, state.targets[n + shock.size])
        state.cause = len(state.groups)


@rule
def _enter(state: State, v: int) -> None:
    """Enter a state of a diagram: all clocks start afresh."""
    for p in (ARROWS, SLOW_ARROWS):
        while state.places[p].size:
            discard(state, take_first(state, p))
    state.vertex = v
    vertex = state.vertices[v]
    state.log_event(STATE, v, NONE, NONE)
    for n in range(vertex.size):
        put(state, new_node(state, vertex.start + n, n, vertex.streams + n), state.laws[vertex.start + n].place)
