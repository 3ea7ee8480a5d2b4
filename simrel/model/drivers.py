"""The variables that drive a system, and so must have settled before its long run can be measured."""

from collections import defaultdict

from simrel.model.expressions.parser import Tree
from simrel.model.ranges import Ranges
from simrel.model.state import Expressions, state_expressions
from simrel.model.system import System


def driving_variables(system: System) -> list[str]:
    """Those that can change what happens, the widest in range first. One that only keeps a count is left out."""
    expressions, keys = Expressions(system), list[Tree]()
    new_values: defaultdict[object, list[Tree]] = defaultdict(list)
    for place, text in state_expressions(system):
        if place[0] == "rules" and len(place) > 3 and place[-2] == "set":
            new_values[place[-1]].append(expressions.tree(text))
        elif place[0] != "define":
            keys.append(expressions.tree(text))
    found: set[str] = set()
    while fresh := (expressions.read_by(keys) & system.variables.keys()) - found:
        found |= fresh
        keys = [tree for name in fresh for tree in new_values[name]]
    ranges = Ranges(expressions)
    widths = {name: ranges.of(name)[1] - ranges.of(name)[0] for name in system.variables if name in found}
    return sorted(filter(widths.__getitem__, widths), key=widths.__getitem__, reverse=True)
