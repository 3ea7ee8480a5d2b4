"""From the state that is being expanded to the outcome of an event, and back, by only the places that it touched."""

from simrel.kernel.compiler.marks import hot_rule, rule
from simrel.kernel.rules.keys import decode_place, encode_place, hash_of
from simrel.kernel.rules.places import discard
from simrel.kernel.rules.records import NONE
from simrel.kernel.search.state import Search

CODE_BITS = (1 << 31) - 1


@rule
def visit(search: Search, s: int) -> None:
    """Make state `s` of the chain the present state. Its nodes are numbered as its tokens are."""
    at, end = search.key_starts[s] + 1 + search.variable_count, search.key_starts[s + 1]
    search.used_nodes, search.free_node, search.touched_count, search.visited_code = 0, NONE, 0, 0
    for p in range(len(search.places)):
        search.tokens[p] = at
        at = decode_place(search, p, search.keys, at, end)
        search.place_codes[p] = hash_of(search.keys, search.tokens[p], at) & CODE_BITS
        search.visited_code += search.place_codes[p]
    search.tokens[len(search.places)] = end
    search.on_visit()
    undo(search)


@rule
def undo(search: Search) -> None:
    """Go back to the state that was last visited."""
    first, end = search.tokens[0], search.tokens[len(search.places)]
    search.free_node = NONE
    for n in range(search.touched_count):
        p = search.touched[n]
        search.used_nodes = search.tokens[p] - first
        decode_place(search, p, search.keys, search.tokens[p], end)
    search.vertex, search.used_nodes = search.keys[first - 1 - search.variable_count], end - first
    search.costs, search.cause = 0.0, search.other_cause
    search.on_undo()
    search.touched_count = 0


@rule
def write_key(search: Search, start: int) -> int:
    """Write the present state's key at `start`, and its hash, as those of the next state. Return where the key ends.

    The hash is a sum over the places, so only the touched ones are hashed again.
    """
    search.keys[start] = search.vertex
    for v in range(search.variable_count):
        search.keys[start + 1 + v] = int(search.terms[len(search.groups) + v].value)
    end = start + 1 + search.variable_count
    untouched, code = 0, search.visited_code + hash_of(search.keys, start, end)
    for n in range(search.touched_count):
        p = search.touched[n]
        at = _copy_places(search, untouched, p, end)
        end, untouched = encode_place(search, p, search.keys, at), p + 1
        code += (hash_of(search.keys, at, end) & CODE_BITS) - search.place_codes[p]
    search.codes[search.state_count] = code & CODE_BITS
    return _copy_places(search, untouched, len(search.places), end)


@hot_rule
def _copy_places(search: Search, first: int, last: int, to: int) -> int:
    """Copy the visited state's tokens, for the places from `first` to before `last`. Return where the copy ends."""
    at, end = search.tokens[first], search.tokens[last]
    while at < end:
        search.keys[to] = search.keys[at]
        at, to = at + 1, to + 1
    return to


@rule
def merge_nodes(search: Search, spare: int) -> None:
    """Make one node of each run of identical ones. The keys from `spare` on are free to be written over."""
    for n in range(search.touched_count):
        p = search.touched[n]
        end, i = encode_place(search, p, search.keys, spare), search.places[p].first
        while i != NONE:
            after = search.nodes[i].after
            discard(search, i)
            i = after
        decode_place(search, p, search.keys, spare, end)
