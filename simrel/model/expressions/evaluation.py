"""What expressions mean. True is 1, false is 0, and a value that is not defined is NaN."""

import math
from collections.abc import Callable, Mapping, Sequence

from simrel.errors import ModelError, unknown
from simrel.model.expressions.parser import GAUGES, INEQUALITIES, Call, Tree, gauge_in, names_in

#: Numbers this close, relatively, compare as equal: three units of weight 0.3 do reach 0.9.
CLOSE = 1e-12


def _order(left: float, right: float) -> int:
    if abs(left - right) <= CLOSE * max(abs(left), abs(right)):
        return 0
    return -1 if left < right else 1


def _gumbel(u: float, v: float, theta: float) -> float:
    """The Gumbel–Hougaard copula."""
    if not (0 <= u <= 1 and 0 <= v <= 1 and theta >= 1):
        return math.nan
    if min(u, v) == 0 or min(u, v) == 1:
        return min(u, v)
    large, small = -math.log(min(u, v)), -math.log(max(u, v))
    return math.exp(-large * (1 + (small / large) ** theta) ** (1 / theta))


def _consecutive(k: float, *units: float) -> bool:
    gap = 0
    for unit in units:
        gap = 0 if unit else gap + 1
        if gap >= k:
            return False
    return True


def _circular(k: float, *units: float) -> bool:
    return k > len(units) or _consecutive(k, *units, *units)


_MEANINGS: dict[str, Callable[..., float]] = {
    "sum": lambda *terms: sum(terms),
    "product": lambda *factors: math.prod(factors),
    "negate": lambda x: -x,
    "/": lambda x, y: x / y,
    "**": math.pow,
    "min": lambda *values: min(values),
    "max": lambda *values: max(values),
    "exp": math.exp,
    "log": math.log,
    "gumbel": _gumbel,
    "<": lambda x, y: _order(x, y) < 0,
    "<=": lambda x, y: _order(x, y) <= 0,
    ">": lambda x, y: _order(x, y) > 0,
    ">=": lambda x, y: _order(x, y) >= 0,
    "==": lambda x, y: _order(x, y) == 0,
    "!=": lambda x, y: _order(x, y) != 0,
    "not": lambda x: not x,
    "series": lambda *parts: all(parts),
    "parallel": lambda *parts: any(parts),
    "k_of_n": lambda k, *parts: _order(sum(parts), k) >= 0,
    "consecutive": _consecutive,
    "circular": _circular,
}


def evaluate(tree: Tree, values: Mapping[str, float]) -> float:
    """The value of an expression; NaN if any part of it that counts is not a finite number."""
    if isinstance(tree, str):
        return values[tree]
    if not isinstance(tree, Call):
        return tree
    return apply(tree.function, [evaluate(argument, values) for argument in tree.arguments])


def apply(function: str, arguments: Sequence[float]) -> float:
    """The value of a function; NaN if it, or any of its arguments, is not a finite number.

    The exception is the branch that an `if` does not take.
    """
    if function == "if":
        condition, taken = arguments[0], arguments[1 if arguments[0] else 2]
        return taken if math.isfinite(condition) and math.isfinite(taken) else math.nan
    if not all(map(math.isfinite, arguments)):
        return math.nan
    try:
        value = float(_MEANINGS[function](*arguments))
    except (ArithmeticError, ValueError):
        return math.nan
    return value if math.isfinite(value) else math.nan


def substitute(tree: Tree, values: Mapping[str, Tree]) -> Tree:
    """Put numbers or expressions in for the names that have one, and work out whatever has become constant."""
    if isinstance(tree, str):
        return value if isinstance(value := values.get(tree, tree), str | Call) else float(value)
    if not isinstance(tree, Call):
        return tree
    call = Call(tree.function, tuple(substitute(argument, values) for argument in tree.arguments))
    if call.function == "if" and isinstance(condition := call.arguments[0], float) and math.isfinite(condition):
        return call.arguments[1 if condition else 2]
    return evaluate(call, {}) if all(isinstance(argument, float) for argument in call.arguments) else call


def require_names(tree: Tree, known: Mapping[str, object], kind: str) -> None:
    """Refuse an expression that mentions a name which does not exist."""
    if strangers := sorted(name for name in names_in(tree) if name not in known):
        raise ModelError("; ".join(_unknown(kind, name, known) for name in strangers[:5]))


def _unknown(kind: str, name: str, known: Mapping[str, object]) -> str:
    if not (read := gauge_in(name)):
        return unknown(kind, name, [each for each in known if not gauge_in(each)])
    if kind == "parameter":
        return f"{name} changes with the state, which this key cannot read"
    function, subject = read
    subjects = [each[1] for each in map(gauge_in, known) if each and each[0] == function]
    return unknown(GAUGES[function], subject, subjects)


def is_increasing(tree: Tree) -> bool:
    """Whether a condition, by its form alone, can never turn false when a unit returns."""
    if not isinstance(tree, Call):
        return True
    function, arguments = tree
    if function in INEQUALITIES:
        large, small = arguments if function[0] == ">" else arguments[::-1]
        return isinstance(small, float) and _grows(large)
    return _grows(tree)


def _grows(tree: Tree) -> bool:
    """Whether a number is never negative, and never falls when a count rises."""
    if not isinstance(tree, Call):
        return isinstance(tree, str) or tree >= 0
    function, arguments = tree
    if function in INEQUALITIES:
        return is_increasing(tree)
    if function in ("k_of_n", "consecutive", "circular"):
        return isinstance(arguments[0], float) and all(map(_grows, arguments[1:]))
    if function in ("/", "**"):
        return isinstance(arguments[1], float) and all(map(_grows, arguments))
    return function in ("sum", "product", "min", "max", "series", "parallel") and all(map(_grows, arguments))
