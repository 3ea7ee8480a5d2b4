"""The parameters on which a system's states depend, so that no measure has a derivative by them."""

from collections.abc import Iterator

from simrel.model.expressions.parser import COMPARISONS, Call, Tree, names_in, parse
from simrel.model.state import state_expressions
from simrel.model.system import System

#: The keys that hold a condition or a whole number.
_DISCRETE = ("up", "degraded", "when", "on_duty")


def thresholds_of(system: System) -> set[str]:
    """Those in a condition or a whole number, even through definitions; and those in a comparison, but a load's."""
    names: list[str] = []
    for place, text in state_expressions(system):
        if place[0] != "groups":
            is_discrete = place[0] != "define" and (place[-2:-1] == ("set",) or place[-1] in _DISCRETE)
            names += names_in(parse(text)) if is_discrete else _compared(parse(text))
    found = set(names)
    for name in names:
        fresh = names_in(parse(system.define.get(name, "0"))) - found
        found |= fresh
        names += fresh
    return found & system.parameters.keys()


def _compared(tree: Tree) -> Iterator[str]:
    """The names in an expression's comparisons, and in the conditions of its `if`s."""
    for number, argument in enumerate(tree.arguments) if isinstance(tree, Call) else ():
        assert isinstance(tree, Call)
        decides = tree.function in COMPARISONS or (tree.function == "if" and not number)
        yield from names_in(argument) if decides else _compared(argument)
