"""The search for a chain's states: run the rules from each state found, for every clock and every outcome of chance."""

from simrel.kernel.compiler.marks import hot_rule, loop, rule
from simrel.kernel.rules.expressions import is_degraded, is_up
from simrel.kernel.rules.phases import phase_rate
from simrel.kernel.rules.places import some_of, speed_in
from simrel.kernel.rules.records import CALENDAR, DONE, FULL, INSTANT, NONE, PAUSED, REPAIR, TWO_CLOCKS, UNDRAWN, Node
from simrel.kernel.rules.transitions import fire
from simrel.kernel.search.changes import undo, visit
from simrel.kernel.search.index import arrive, rehash
from simrel.kernel.search.state import AT_END, BY_RATE, DATE, ENDS, KEEPS, ON_DATE, RESTARTS, ChainState, Search


@loop("the search for states")
def explore(search: Search) -> int:
    """Expand states until none is left, or something needs Python's attention. It can then go on."""
    if search.blank_slots:
        rehash(search)
    if search.expanded == NONE and not _find_initial_states(search):
        return FULL
    while search.expanded < search.state_count and search.status == DONE:
        if search.work >= search.pause_at:
            return PAUSED
        state = search.states[search.expanded]
        state.edges = search.edge_count
        if not _expand(search, search.expanded):
            search.edge_count = state.edges
            return FULL
        search.expanded += 1
    search.states[search.expanded].edges = search.edge_count
    return search.status


@rule
def _find_initial_states(search: Search) -> bool:
    for s in range(search.state_count):
        search.states[s].initial = 0.0
    search.choice_count = 0
    while True:
        search.choice, search.weight = 0, 1.0
        search.begin()
        if search.settle():
            s = arrive(search)
            if s == NONE:
                return False
            search.on_arrival(s)
            search.states[s].initial += search.weight
        if not search.next_outcome():
            search.expanded = 0
            return True


@rule
def _expand(search: Search, s: int) -> bool:
    """Record a state's facts and edges. Return False if the tables are full."""
    state = search.states[s]
    visit(search, s)
    if search.is_passing(s):
        return search.pass_on(s)
    search.down = int(not is_up(search))
    state.up, state.degraded, state.failed = 1 - search.down, 0 if search.down else is_degraded(search), search.failed
    state.cost_rate, state.clock_law, state.cut_rate, state.cut_units = 0.0, NONE, 0.0, 0.0
    for c in range(len(search.crews) - 1):
        search.at_work[s * (len(search.crews) - 1) + c] = search.places[search.crews[c].in_hand].size
    if search.down and search.until_down:
        return True
    nodes, due = search.used_nodes, _read_clocks(search, state)
    state.fleeting = int(due != NONE)
    if search.status == TWO_CLOCKS:
        return True
    if not search.expand_policy(s):
        return False
    if due != NONE:
        return _follow(search, s, due, 1, 1.0)
    for i in range(nodes):  # noqa: SIM110 (numba has no generator expressions)
        if search.nodes[i].speed > 0 and not _follow_node(search, s, i):
            return False
    return True


@hot_rule
def _read_clocks(search: Search, state: ChainState) -> int:
    """Give each node its speed, and note the clock that is not phase-type. Return the first node that is due now."""
    due = NONE
    for i in range(search.used_nodes):
        node = search.nodes[i]
        node.speed = speed_in(search, search.places[node.place])
        if search.laws[node.law].phases == 0 and node.phase != UNDRAWN:
            if node.count > 1 or state.clock_law != NONE:
                search.status, search.second_clock = TWO_CLOCKS, node.law
                break
            state.clock_law, state.clock_speed = node.law, node.speed
        elif search.laws[node.law].form == INSTANT and node.speed > 0:
            due = i if due == NONE or _comes_before(search, node, search.nodes[due]) else due
    return due


@rule
def _comes_before(search: Search, node: Node, other: Node) -> bool:
    """Of two times of 0. Within a group the units' numbers decide, which a chain does not know. That matters if
    unlike units go on to stand in line."""
    law, rival = search.laws[node.law], search.laws[other.law]
    turn, its_turn = law.order + law.owner, rival.order + rival.owner
    if turn == its_turn and not _are_alike(node, other):
        group = search.groups[law.owner]
        if law.role < REPAIR or group.active < group.count:
            search.status, search.second_clock = TWO_CLOCKS, node.law
    return turn < its_turn


@rule
def _are_alike(node: Node, other: Node) -> bool:
    return (node.law, node.repairs, node.mode, node.kept) == (other.law, other.repairs, other.mode, other.kept)


@rule
def _follow_node(search: Search, s: int, i: int) -> bool:
    node = search.nodes[i]
    law, phase, pace = search.laws[node.law], node.phase, node.speed * node.count
    for target in range(law.phases + 1):
        rate = pace * phase_rate(search, law, phase, target) if law.phases else 1.0
        if rate > 0 and not _follow(search, s, i, target, rate):
            return False
    return True


@rule
def _follow(search: Search, s: int, i: int, phase: int, rate: float) -> bool:
    """Add an edge for each outcome of one of node `i`'s units moving to a phase, or past the last."""
    law, search.choice_count = search.laws[search.nodes[i].law], 0
    search.occasion = ON_DATE + law.start if law.form == CALENDAR else BY_RATE if law.phases else AT_END
    while True:
        search.choice, search.weight, search.restarted = 0, rate, 0
        search.touch(search.nodes[i].place)
        if phase == law.phases:
            fire(search, some_of(search, i, 1))
        else:
            search.nodes[_any_of(search, i)].phase = phase
        if search.occasion >= ON_DATE:
            search.nodes[i].repairs = 0  # a chain does not count the dates
        if not add_edge(search, s):
            return False
        if not search.next_outcome():
            return True


@hot_rule
def add_edge(search: Search, s: int) -> bool:
    """Record where an outcome has led, and go back to state `s`. Return False if the tables are full."""
    state = search.states[s]
    if search.settle() and not _is_cut_off(search, state):
        target = arrive(search)
        if target == NONE or search.edge_count == len(search.edge_rates):
            return False
        search.on_arrival(target)
        state.cost_rate += search.weight * search.costs if search.occasion == BY_RATE else 0.0
        search.on_outcome(s)
        if search.weight > 0 and (target != s or search.restarted or search.occasion != BY_RATE or state.fleeting):
            search.edge_targets[search.edge_count], search.edge_rates[search.edge_count] = target, search.weight
            search.edge_marks[search.edge_count] = _mark(search)
            search.edge_count += 1
    undo(search)
    return True


@hot_rule
def _is_cut_off(search: Search, state: ChainState) -> bool:
    if not search.most_failed <= state.failed < search.failed:
        return False
    state.cut_rate += search.weight
    state.cut_units += search.weight * (search.failed - state.failed)
    return True


@hot_rule
def _mark(search: Search) -> int:
    if search.occasion >= ON_DATE:
        return 4 * (search.occasion - ON_DATE) + DATE
    return 4 * search.cause + (ENDS if search.occasion == AT_END else RESTARTS if search.restarted else KEEPS)


@rule
def _any_of(search: Search, i: int) -> int:
    """One of a node's units. Where they stand in line, each of them in turn."""
    count = search.nodes[i].count
    if count > 1 and search.places[search.nodes[i].place].ordered:
        ahead = search.choose(count)
        search.weight /= count
        if ahead:
            some_of(search, i, ahead)
    return some_of(search, i, 1)
