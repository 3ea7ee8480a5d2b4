"""A state as a short list of integers, the same for any two states that differ only in which unit is which.

The key is the diagram's state, then a token for each run of identical nodes: law, place, repairs, phase and count.
"""

from simrel.kernel.compiler.marks import hot_rule, rule
from simrel.kernel.rules.places import empty_places, link, new_node
from simrel.kernel.rules.records import NONE, STANDBY, UNDRAWN
from simrel.kernel.rules.state import State
from simrel.kernel.rules.units import count_working

COUNT_BITS, PHASE_BITS, REPAIR_BITS = 18, 10, 8
#: Laws times places must stay below this, for a token to fit in 62 bits.
MOST_KINDS = 1 << 26


@rule
def encode(state: State, keys: list[int], start: int) -> int:
    """Write the present state's key at `start`, and return where it ends."""
    keys[start] = state.vertex
    end, place_count = start + 1, len(state.places)
    for p in range(place_count):
        i, first = state.places[p].first, end
        while i != NONE:
            node = state.nodes[i]
            phase = state.laws[node.law].first_phase if node.phase == UNDRAWN else node.phase
            kind = ((node.law * place_count + p) << REPAIR_BITS | node.repairs) << PHASE_BITS | (phase + 1)
            at = end
            while not state.places[p].ordered and at > first and keys[at - 1] >> COUNT_BITS > kind:
                at -= 1
            if at > first and keys[at - 1] >> COUNT_BITS == kind:
                keys[at - 1] += node.count
            else:
                for n in range(end, at, -1):
                    keys[n] = keys[n - 1]
                keys[at] = kind << COUNT_BITS | node.count
                end += 1
            i = node.after
    return end


@hot_rule
def unpack(token: int, place_count: int) -> tuple[int, int, int, int, int]:
    """The law, place, repairs, phase and count of a token."""
    count, token = token & ((1 << COUNT_BITS) - 1), token >> COUNT_BITS
    phase, token = token & ((1 << PHASE_BITS) - 1), token >> PHASE_BITS
    repairs, token = token & ((1 << REPAIR_BITS) - 1), token >> REPAIR_BITS
    law = token // place_count
    return law, token - law * place_count, repairs, phase - 1, count


@rule
def decode(state: State, keys: list[int], start: int, end: int) -> None:
    """Make a key the present state. Its nodes are numbered as its tokens are."""
    empty_places(state)
    state.vertex = keys[start]
    for at in range(start + 1, end):
        law, p, repairs, phase, count = unpack(keys[at], len(state.places))
        i = new_node(state, law, 0, 0)
        node, place = state.nodes[i], state.places[p]
        node.repairs, node.phase, node.count = repairs, phase, count
        link(state, i, p, place.last)
        if place.kind <= STANDBY:
            count_working(state, place.owner, count)


@rule
def hash_of(keys: list[int], start: int, end: int) -> int:
    """A hash of a key. No step overflows, so Python and compiled code agree."""
    value = 0
    for at in range(start, end):
        value ^= keys[at]
        value = (value & 0x7FFFFFFF) * 0x3C6EF35F + (value >> 31) * 0x2545F491 + 1
    return value ^ (value >> 29)
