"""A state as a short list of integers, the same for any two states that differ only in which unit is which.

The key is the diagram's state, then the variables, then a token for each run of identical nodes: place, law, failure
mode, repairs, phase and count. The tokens go place by place, so each place can be written and read on its own.
"""

from simrel.kernel.compiler.marks import hot_rule, rule
from simrel.kernel.rules.places import link, new_node
from simrel.kernel.rules.records import NONE, STANDBY, UNDRAWN
from simrel.kernel.rules.state import State
from simrel.kernel.rules.units import count_working

COUNT_BITS, PHASE_BITS, REPAIR_BITS = 18, 10, 8
_LOW_BITS = COUNT_BITS + PHASE_BITS + REPAIR_BITS
#: Laws times places, shifted by the bits for modes, must stay below this, for a token to fit in 62 bits.
MOST_KINDS = 1 << 26


@rule
def encode(state: State, keys: list[int], start: int) -> int:
    """Write the key of a model with no variables at `start`, and return where it ends."""
    keys[start] = state.vertex
    end = start + 1
    for p in range(len(state.places)):
        end = encode_place(state, p, keys, end)
    return end


@hot_rule
def encode_place(state: State, p: int, keys: list[int], start: int) -> int:
    """Write the tokens of a place at `start`, and return where they end."""
    i, end = state.places[p].first, start
    while i != NONE:
        node = state.nodes[i]
        phase = state.laws[node.law].first_phase if node.phase == UNDRAWN else node.phase
        kind = ((p * len(state.laws) + node.law) << state.mode_bits | node.mode) << state.kept_bits | node.kept
        kind = (kind << REPAIR_BITS | node.repairs) << PHASE_BITS | (phase + 1)
        at = end
        while not state.places[p].ordered and at > start and keys[at - 1] >> COUNT_BITS > kind:
            at -= 1
        if at > start and keys[at - 1] >> COUNT_BITS == kind:
            keys[at - 1] += node.count
        else:
            for n in range(end, at, -1):
                keys[n] = keys[n - 1]
            keys[at] = kind << COUNT_BITS | node.count
            end += 1
        i = node.after
    return end


@hot_rule
def decode_place(state: State, p: int, keys: list[int], start: int, end: int) -> int:
    """Give a place new nodes, for those of its tokens that stand at `start`. Return where they end."""
    place, at, first_kind = state.places[p], start, p * len(state.laws)
    size = place.size
    place.first, place.last, place.size = NONE, NONE, 0
    while at < end and keys[at] >> (_LOW_BITS + state.mode_bits + state.kept_bits) < first_kind + len(state.laws):
        kind, repairs, phase, count = unpack(keys[at])
        kind, mode, kept = unpack_mode(kind, state.mode_bits, state.kept_bits)
        i = new_node(state, kind - first_kind, 0, 0)
        node = state.nodes[i]
        node.repairs, node.phase, node.count, node.mode, node.kept = repairs, phase, count, mode, kept
        link(state, i, p, place.last)
        at += 1
    if place.kind <= STANDBY and place.size != size:
        count_working(state, place.owner, place.size - size)
    return at


@hot_rule
def unpack(token: int) -> tuple[int, int, int, int]:
    """Of a token: its kind, and its repairs, phase and count."""
    count, token = token & ((1 << COUNT_BITS) - 1), token >> COUNT_BITS
    phase, token = token & ((1 << PHASE_BITS) - 1), token >> PHASE_BITS
    return token >> REPAIR_BITS, token & ((1 << REPAIR_BITS) - 1), phase - 1, count


@hot_rule
def unpack_mode(kind: int, mode_bits: int, kept_bits: int) -> tuple[int, int, int]:
    """Of a kind: its place times the number of laws, plus its law; and its `mode` and what it has `kept`."""
    kept, kind = kind & ((1 << kept_bits) - 1), kind >> kept_bits
    return kind >> mode_bits, kind & ((1 << mode_bits) - 1), kept


@rule
def hash_of(keys: list[int], start: int, end: int) -> int:
    """A hash of a key, or of part of one. No step overflows, so Python and compiled code agree."""
    value = 0
    for at in range(start, end):
        value ^= keys[at]
        value = (value & 0x7FFFFFFF) * 0x3C6EF35F + (value >> 31) * 0x2545F491 + 1
    return value ^ (value >> 29)
