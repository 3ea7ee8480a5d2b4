"""A state as a short list of integers, the same for any two states that differ only in which unit is which.

The key is the diagram's state, then a token for each run of identical nodes: law, place, repairs, phase and count.
"""

from simrel.kernel.chance import COMMON, how_many
from simrel.kernel.places import empty_places, link, new_node, some_of
from simrel.kernel.records import NONE, STANDBY, UNDRAWN, WAITING, Law, hot_rule, rule
from simrel.kernel.rules import count_working
from simrel.kernel.world import World

COUNT_BITS, PHASE_BITS, REPAIR_BITS = 18, 10, 8
#: Laws times places must stay below this, for a token to fit in 62 bits.
MOST_KINDS = 1 << 26


@rule
def encode(w: World, start: int) -> int:
    """Write the present state's key at `start`, and return where it ends."""
    w.keys[start] = w.vertex
    end = start + 1
    for p in range(w.place_count):
        i, first = w.places[p].first, end
        while i != NONE:
            node = w.nodes[i]
            phase = w.laws[node.law].first_phase if node.phase == UNDRAWN else node.phase
            kind = ((node.law * w.place_count + p) << REPAIR_BITS | node.repairs) << PHASE_BITS | (phase + 1)
            at = end
            while not w.places[p].ordered and at > first and w.keys[at - 1] >> COUNT_BITS > kind:
                at -= 1
            if at > first and w.keys[at - 1] >> COUNT_BITS == kind:
                w.keys[at - 1] += node.count
            else:
                for n in range(end, at, -1):
                    w.keys[n] = w.keys[n - 1]
                w.keys[at] = kind << COUNT_BITS | node.count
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
def decode(w: World, start: int, end: int) -> None:
    """Make a key the present state. Its nodes are numbered as its tokens are."""
    empty_places(w)
    w.vertex = w.keys[start]
    for at in range(start + 1, end):
        law, p, repairs, phase, count = unpack(w.keys[at], w.place_count)
        i = new_node(w, law, 0, 0)
        node, place = w.nodes[i], w.places[p]
        node.repairs, node.phase, node.count = repairs, phase, count
        link(w, i, p, place.last)
        if place.kind <= STANDBY:
            count_working(w, place.owner, count)


@rule
def digest(w: World, start: int, end: int) -> int:
    """A hash of a key. No step overflows, so Python and compiled code agree."""
    value = 0
    for at in range(start, end):
        value ^= w.keys[at]
        value = (value & 0x7FFFFFFF) * 0x3C6EF35F + (value >> 31) * 0x2545F491 + 1
    return value ^ (value >> 29)


@rule
def draw_phases(w: World) -> None:
    """Give a first phase to each clock that has just started. A unit on cold standby has not started."""
    for p in range(w.place_count):
        place = w.places[p]
        if place.kind == WAITING or (place.kind == STANDBY and w.groups[place.owner].standby_load == 0):
            continue
        i = place.first
        while i != NONE:
            node = w.nodes[i]
            law = w.laws[node.law]
            if node.phase == UNDRAWN and (law.phases == 0 or law.first_phase != NONE):
                node.phase = max(law.first_phase, 0)
                w.restarted |= law.phases == 0
            while node.phase == UNDRAWN:
                _deal(w, law, some_of(w, i, 1) if place.ordered else i)
            i = node.after


@rule
def _deal(w: World, law: Law, i: int) -> None:
    """Share a node's units out among the first phases."""
    for phase in range(law.phases):
        rest = 0.0
        for later in range(phase, law.phases):
            rest += w.numbers[law.table + later]
        count = how_many(w, COMMON, w.nodes[i].count, w.numbers[law.table + phase] / rest)
        if count:
            j = some_of(w, i, count)
            w.nodes[j].phase = phase
            if j == i:
                return
