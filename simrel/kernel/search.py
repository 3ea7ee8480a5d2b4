"""The search for a chain's states: run the rules from each state found, for every clock and every outcome of chance."""

from simrel.kernel.chance import choose, next_script
from simrel.kernel.hazards import phase_rate
from simrel.kernel.keys import decode, digest, draw_phases, encode
from simrel.kernel.loop import is_degraded
from simrel.kernel.places import some_of, speed_in
from simrel.kernel.programs import is_up
from simrel.kernel.records import DONE, ENDS, FULL, KEEPS, NONE, PAUSED, RESTARTS, TWO_CLOCKS, UNDRAWN, rule
from simrel.kernel.rules import ring, start
from simrel.kernel.world import World


@rule
def search(w: World) -> int:
    """Expand states until none is left, or something needs Python's attention. It can then go on."""
    for s in range(w.state_count if w.blank_slots else 0):
        w.slots[_slot_of(w, w.states[s].key, w.states[s + 1].key)] = s + 1
    w.blank_slots = 0
    if w.expanded == NONE and not _find_initial_states(w):
        return FULL
    while w.expanded < w.state_count and w.status == DONE:
        if w.work >= w.pause_at:
            return PAUSED
        state = w.states[w.expanded]
        state.edges = w.edge_count
        if not _expand(w, w.expanded):
            w.edge_count = state.edges
            return FULL
        w.expanded += 1
    w.states[w.expanded].edges = w.edge_count
    return w.status


@rule
def _find_initial_states(w: World) -> bool:
    for s in range(w.state_count):
        w.states[s].initial = 0.0
    w.choice_count = 0
    while True:
        w.choice, w.weight = 0, 1.0
        start(w)
        s = _arrive(w)
        if s == NONE:
            return False
        w.states[s].initial += w.weight
        if not next_script(w):
            w.expanded = 0
            return True


@rule
def _expand(w: World, s: int) -> bool:
    """Record a state's facts and edges. Return False if the tables are full."""
    state = w.states[s]
    decode(w, state.key, w.states[s + 1].key)
    w.down = int(not is_up(w))
    state.up, state.degraded, state.failed = 1 - w.down, 0 if w.down else is_degraded(w), w.failed
    state.cost_rate, state.clock_law = 0.0, NONE
    for c in range(w.crew_count - 1):
        w.at_work[s * (w.crew_count - 1) + c] = w.places[w.crews[c].in_hand].size
    nodes = w.used_nodes
    for i in range(nodes):
        node = w.nodes[i]
        node.speed = speed_in(w, w.places[node.place])
        if w.laws[node.law].phases == 0 and node.phase != UNDRAWN:
            if node.count > 1 or state.clock_law != NONE:
                w.status, w.cause = TWO_CLOCKS, node.law
                return True
            state.clock_law, state.clock_speed = node.law, node.speed
    for i in range(nodes):  # noqa: SIM110 (numba has no generator expressions)
        if w.nodes[i].speed > 0 and not _follow_node(w, s, i):
            return False
    return True


@rule
def _follow_node(w: World, s: int, i: int) -> bool:
    node = w.nodes[i]
    if w.used_nodes == NONE:
        decode(w, w.states[s].key, w.states[s + 1].key)
    law, phase, pace = w.laws[node.law], node.phase, node.speed * node.count
    for target in range(law.phases + 1):
        rate = pace * phase_rate(w, law, phase, target) if law.phases else 1.0
        if rate > 0 and not _follow(w, s, i, target, rate):
            return False
    return True


@rule
def _follow(w: World, s: int, i: int, phase: int, rate: float) -> bool:
    """Add an edge for each outcome of one of node `i`'s units moving to a phase, or past the last."""
    state = w.states[s]
    w.choice_count = 0
    while True:
        if w.used_nodes == NONE:
            decode(w, state.key, w.states[s + 1].key)
        w.choice, w.weight, w.restarted = 0, rate, 0
        phases = w.laws[w.nodes[i].law].phases
        if phase == phases:
            ring(w, some_of(w, i, 1))
        else:
            w.nodes[_any_of(w, i)].phase = phase
        target = _arrive(w)
        if target == NONE or w.edge_count == w.edge_room:
            return False
        state.cost_rate += w.weight * w.costs if phases else 0.0
        if w.weight > 0 and (target != s or w.restarted or not phases):
            effect = ENDS if not phases else RESTARTS if w.restarted else KEEPS
            w.edge_targets[w.edge_count], w.edge_rates[w.edge_count] = target, w.weight
            w.edge_marks[w.edge_count] = 4 * w.cause + effect
            w.edge_count += 1
        if not next_script(w):
            return True


@rule
def _any_of(w: World, i: int) -> int:
    """One of a node's units. Where they stand in line, each of them in turn."""
    count = w.nodes[i].count
    if count > 1 and w.places[w.nodes[i].place].ordered:
        ahead = choose(w, count)
        w.weight /= count
        if ahead:
            some_of(w, i, ahead)
    return some_of(w, i, 1)


@rule
def _arrive(w: World) -> int:
    """The number of the present state, which is added if it is new; NONE if there is no room."""
    start = w.states[w.state_count].key
    w.keys_wanted = start + w.node_room + 1
    if w.keys_wanted >= w.key_room or w.state_count == w.state_room:
        return NONE
    if w.has_draws:
        costs, cause = w.costs, w.cause
        decode(w, start, encode(w, start))  # merge the new clocks first, or each would branch on its own
        draw_phases(w)
        w.costs, w.cause = costs, cause
    end = encode(w, start)
    w.work += w.used_nodes + w.place_count
    w.used_nodes = NONE  # the nodes no longer hold the state that is being expanded
    slot = _slot_of(w, start, end)
    if w.slots[slot] == 0:
        w.state_count += 1
        w.states[w.state_count].key = end
        w.slots[slot] = w.state_count
    return w.slots[slot] - 1


@rule
def _slot_of(w: World, start: int, end: int) -> int:
    """Where a key is in the hash table, or would go. A slot holds a state's number plus one."""
    mask = 4 * w.state_room - 1
    slot = digest(w, start, end) & mask
    while w.slots[slot]:
        other, other_end = w.states[w.slots[slot] - 1].key, w.states[w.slots[slot]].key
        same = 0
        while other_end - other == end - start > same and w.keys[other + same] == w.keys[start + same]:
            same += 1
        if same == end - start:
            break
        slot = (slot + 1) & mask
    return slot
