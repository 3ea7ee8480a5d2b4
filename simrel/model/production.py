"""What follows from a system's `capacity`: when there is any output, and what share of the demand is lost."""

import math
from collections.abc import Iterator

from simrel.model.expressions.evaluation import CLOSE
from simrel.model.expressions.parser import CONDITIONS, Call, Tree, parse

#: For each way of joining amounts that are 0 or more, the condition on them under which the result is above 0.
_JOINS = {"min": "series", "product": "series", "max": "parallel", "sum": "parallel"}


def default_up(capacity: str) -> str:
    """The text of `up` in a system that gives only a capacity."""
    tree = parse(capacity)
    return f"({capacity}) > 0" if isinstance(tree, Call) and tree.function in CONDITIONS else f"{capacity} > 0"


def is_amount(tree: Tree, amounts: set[str]) -> bool:
    """Whether an expression, by its form alone, is never negative if the names in `amounts` are not."""
    if not isinstance(tree, Call):
        return tree in amounts if isinstance(tree, str) else tree >= 0
    function, arguments = tree
    if function in (*_JOINS, "/", "**", "if"):
        signs = (is_amount(argument, amounts) for argument in arguments[function == "if" :])
        return any(signs) if function == "max" else all(signs)
    return function in (*CONDITIONS, "exp")


def above_zero(tree: Tree, amounts: set[str]) -> Tree:
    """The condition `tree > 0`, as a block diagram where it is one: the methods that take `up` apart then can."""
    if isinstance(tree, float):
        return float(tree > 0) if math.isfinite(tree) else tree
    if isinstance(tree, Call) and tree.function in CONDITIONS:
        return tree
    if not isinstance(tree, Call) or tree.function not in _JOINS:
        return Call(">", (tree, 0.0))
    if tree.function in ("sum", "product") and not is_amount(tree, amounts):
        return Call(">", (tree, 0.0))
    join = _JOINS[tree.function]
    parts = [above_zero(argument, amounts) for argument in tree.arguments]
    parts = [part for part in parts if part != float(join == "series")] or parts
    return parts[0] if len(parts) == 1 else Call(join, tuple(parts))


def stages_of(tree: Tree) -> Iterator[Tree]:
    """The parts of a capacity, or of a condition, that stand in series."""
    if isinstance(tree, Call) and "series" in (tree.function, _JOINS.get(tree.function)):
        for argument in tree.arguments:
            yield from stages_of(argument)
    else:
        yield tree


def shortfall(capacity: Tree, demand: float) -> Tree:
    """The share of the demand that a capacity does not meet. One that meets it but for rounding leaves none."""
    lacking = Call("/", (Call("sum", (demand, Call("negate", (capacity,)))), demand))
    return Call("if", (Call(">=", (capacity, demand)), 0.0, Call("min", (lacking, 1.0))))


def unless_negative(capacity: Tree, demand: float, value: Tree) -> Tree:
    """A value that is not defined while the capacity is below 0 by more than rounding."""
    return Call("/", (value, Call(">=", (capacity, -CLOSE * demand))))
