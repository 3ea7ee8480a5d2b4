"""Numbers the states of the chain by their keys, in a hash table with linear probing."""

from simrel.kernel.compiler.marks import hot_rule, rule
from simrel.kernel.rules.keys import decode, encode, hash_of
from simrel.kernel.rules.phases import draw_phases
from simrel.kernel.rules.records import NONE
from simrel.kernel.search.state import Search


@hot_rule
def restore(search: Search, s: int) -> None:
    """Make state `s` of the chain the present state."""
    decode(search, search.keys, search.states[s].key, search.states[s + 1].key)


@rule
def rehash(search: Search) -> None:
    """Put all states into a blank hash table."""
    for s in range(search.state_count):
        search.slots[_slot_of(search, search.states[s].key, search.states[s + 1].key)] = s + 1
    search.blank_slots = 0


@rule
def arrive(search: Search) -> int:
    """The number of the present state, which is added if it is new; NONE if there is no room."""
    start = search.states[search.state_count].key
    search.keys_wanted = start + len(search.nodes) + 1
    if search.keys_wanted >= len(search.keys) or search.state_count == len(search.states) - 1:
        return NONE
    if search.has_draws:
        costs, cause = search.costs, search.cause
        # The new clocks are merged first, or each would branch on its own.
        decode(search, search.keys, start, encode(search, search.keys, start))
        search.restarted |= draw_phases(search)
        search.costs, search.cause = costs, cause
    end = encode(search, search.keys, start)
    search.work += search.used_nodes + len(search.places)
    search.used_nodes = NONE  # the nodes no longer hold the state that is being expanded
    slot = _slot_of(search, start, end)
    if search.slots[slot] == 0:
        search.state_count += 1
        search.states[search.state_count].key = end
        search.slots[slot] = search.state_count
    return search.slots[slot] - 1


@rule
def _slot_of(search: Search, start: int, end: int) -> int:
    """Where a key is in the hash table, or would go. A slot holds a state's number plus one."""
    keys, mask = search.keys, len(search.slots) - 1
    slot = hash_of(keys, start, end) & mask
    while search.slots[slot]:
        other, other_end = search.states[search.slots[slot] - 1].key, search.states[search.slots[slot]].key
        same = 0
        while other_end - other == end - start > same and keys[other + same] == keys[start + same]:
            same += 1
        if same == end - start:
            break
        slot = (slot + 1) & mask
    return slot
