"""Numbers the states of the chain by their keys, in a hash table with linear probing.

A slot holds a state's number plus one. The bits that this leaves free hold more of the key's hash, so that a key
which is not the one looked for is seldom fetched from memory.
"""

from simrel.kernel.compiler.marks import rule
from simrel.kernel.rules.phases import draw_phases
from simrel.kernel.rules.records import NONE
from simrel.kernel.search.changes import merge_nodes, write_key
from simrel.kernel.search.state import Search


@rule
def rehash(search: Search) -> None:
    """Put all states into a blank hash table."""
    for s in range(search.state_count):
        _number_of(search, s, search.key_starts[s + 1])
    search.blank_slots = 0


@rule
def arrive(search: Search) -> int:
    """The number of the present state, which is added if it is new; NONE if there is no room."""
    start = search.key_starts[search.state_count]
    search.keys_wanted = start + 1 + search.variable_count + len(search.nodes)
    if search.keys_wanted >= len(search.keys) or search.state_count == len(search.states) - 1:
        return NONE
    if search.has_draws:
        merge_nodes(search, start)  # or each of the new clocks would branch on its own
        search.restarted |= draw_phases(search)
    end = write_key(search, start)
    search.work += search.used_nodes + len(search.places)
    s = _number_of(search, search.state_count, end)
    if s == search.state_count:
        search.state_count += 1
        search.key_starts[search.state_count] = end
    return s


@rule
def _number_of(search: Search, s: int, end: int) -> int:
    """The state with the same key as state `s`, whose key runs up to `end`. If none is in the table, `s` is put in."""
    start, mask = search.key_starts[s], len(search.slots) - 1
    slot, tag = search.codes[s] & mask, search.codes[s] & ~mask
    while search.slots[slot]:
        other = (search.slots[slot] & mask) - 1
        if search.slots[slot] & ~mask == tag and _has_key(search, other, start, end):
            return other
        slot = (slot + 1) & mask
    search.slots[slot] = tag | (s + 1)
    return s


@rule
def _has_key(search: Search, s: int, start: int, end: int) -> bool:
    at = search.key_starts[s]
    if search.key_starts[s + 1] - at != end - start:
        return False
    differences = 0
    for n in range(end - start):
        differences |= search.keys[at + n] ^ search.keys[start + n]
    return differences == 0
