"""What each operation of an expression means. True is 1, false is 0, and a value that is not defined is NaN."""

import math

from simrel.kernel.compiler.marks import hot_rule, rule
from simrel.kernel.rules.records import Term
from simrel.kernel.rules.state import ModelTables
from simrel.model.expressions.evaluation import CLOSE

NAMES = ["sum", "product", "min", "max", "consecutive", "circular", "gumbel"]
NAMES += ["negate", "not", "exp", "log", "/", "**", "<", "<=", ">", ">=", "==", "!="]
SUM, PRODUCT, MIN, MAX, CONSECUTIVE, CIRCULAR, GUMBEL = range(7)
NEGATE, NOT, EXP, LOG, DIVIDE, POWER, BELOW, AT_MOST, ABOVE, AT_LEAST, EQUAL, UNEQUAL = range(7, 19)
# A tally is a sum of whole numbers, and a gate says whether such a sum reaches its `least`. A running total of whole
# numbers is exact, so neither has to read its arguments. A leaf is a part of the state, or a constant.
TALLY, GATE, LEAF, IF = -1, -2, -3, -4


@hot_rule
def work_out(tables: ModelTables, term: Term) -> float:
    """The value of a term whose arguments are up to date."""
    if term.undefined:
        return _branch(tables, term) if term.operation == IF else math.nan
    if term.operation == GATE:
        return 1.0 if term.total >= term.least else 0.0
    if term.operation == TALLY:
        return term.total
    if term.operation <= MAX:
        value = _branch(tables, term) if term.operation == IF else _gather(tables, term)
    elif term.operation <= CIRCULAR:
        value = _has_no_gap(tables, term)
    elif term.operation == GUMBEL:
        value = _gumbel(_argument(tables, term, 0), _argument(tables, term, 1), _argument(tables, term, 2))
    else:
        value = apply(term.operation, _argument(tables, term, 0), _argument(tables, term, term.size - 1))
    return value if math.isfinite(value) else math.nan


@hot_rule
def _argument(tables: ModelTables, term: Term, n: int) -> float:
    return tables.terms[tables.links[term.start + n]].value


@rule
def _branch(tables: ModelTables, term: Term) -> float:
    """The branch that an `if` does not take need not be defined."""
    condition = _argument(tables, term, 0)
    return math.nan if math.isnan(condition) else _argument(tables, term, 2 if condition == 0 else 1)


@hot_rule
def _gather(tables: ModelTables, term: Term) -> float:
    total = _argument(tables, term, 0)
    for n in range(1, term.size):
        x = _argument(tables, term, n)
        if term.operation <= PRODUCT:
            total = total + x if term.operation == SUM else total * x
        else:
            total = min(total, x) if term.operation == MIN else max(total, x)
    return total


@rule
def _has_no_gap(tables: ModelTables, term: Term) -> float:
    """Whether a line or a ring has no k failed units in a row. The first argument is k."""
    k, gap, units = _argument(tables, term, 0), 0, term.size - 1
    for n in range(2 * units if term.operation == CIRCULAR and k <= units else units):
        gap = gap + 1 if _argument(tables, term, 1 + n % units) == 0 else 0
        if gap >= k:
            return 0.0
    return 1.0


@hot_rule
def apply(operation: int, x: float, y: float) -> float:
    """A function of one or two arguments."""
    if operation >= BELOW:
        if abs(x - y) <= CLOSE * max(abs(x), abs(y)):
            return 1.0 if operation in (AT_MOST, AT_LEAST, EQUAL) else 0.0
        if x < y:
            return 1.0 if operation in (BELOW, AT_MOST, UNEQUAL) else 0.0
        return 1.0 if operation in (ABOVE, AT_LEAST, UNEQUAL) else 0.0
    if operation == NEGATE:
        return -x
    if operation == NOT:
        return 1.0 if x == 0 else 0.0
    if operation == EXP:
        return math.exp(x) if x < 709.78 else math.nan
    if operation == LOG:
        return math.log(x) if x > 0 else math.nan
    if operation == DIVIDE:
        return x / y if y != 0 else math.nan
    defined = y >= 0 if x == 0 else (x > 0 or y % 1 == 0) and y * math.log(abs(x)) < 709.78
    return math.pow(x, y) if defined else math.nan


@rule
def _gumbel(u: float, v: float, theta: float) -> float:
    if min(u, v) < 0 or max(u, v) > 1 or theta < 1:
        return math.nan
    return math.exp(-joined(-math.log(u), -math.log(v), theta)) if min(u, v) > 0 else 0.0


@rule
def joined(first: float, second: float, theta: float) -> float:
    """(first^θ + second^θ)^(1/θ), without overflow."""
    large = max(first, second)
    if large == 0 or math.isinf(large):
        return large
    return large * (1 + (min(first, second) / large) ** theta) ** (1 / theta)
