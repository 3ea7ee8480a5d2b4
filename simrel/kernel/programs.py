"""Expressions over the working counts, as programs for a stack machine. Their values are remembered."""

import math

from simrel.kernel.records import BAD_EXPRESSION, DONE, OUTAGE, UP, Instruction, hot_rule, rule
from simrel.kernel.world import World
from simrel.model.expressions.evaluation import CLOSE
from simrel.model.expressions.parser import Call, Tree

_NAMES = ["sum", "product", "min", "max", "series", "parallel", "k_of_n", "consecutive", "circular", "gumbel"]
_NAMES += ["negate", "not", "exp", "log", "/", "**", "<", "<=", ">", ">=", "==", "!="]
SUM, PRODUCT, MIN, MAX, SERIES, PARALLEL, K_OF_N, CONSECUTIVE, CIRCULAR, GUMBEL = range(10)
NEGATE, NOT, EXP, LOG, DIVIDE, POWER, BELOW, AT_MOST, ABOVE, AT_LEAST, EQUAL, UNEQUAL = range(10, 22)
CONSTANT, COUNT = -1, -2


def assemble(tree: Tree, groups: dict[str, int]) -> list[Instruction]:
    """The instructions for an expression, arguments first."""
    if isinstance(tree, Call):
        arguments = [step for argument in tree.arguments for step in assemble(argument, groups)]
        return [*arguments, Instruction(_NAMES.index(tree.function), len(tree.arguments))]
    return [Instruction(COUNT, groups[tree]) if isinstance(tree, str) else Instruction(CONSTANT, value=tree)]


@hot_rule
def is_up(w: World) -> bool:
    if w.is_diagram:
        return w.vertices[w.vertex].up != 0
    return value_of(w, UP) != 0 and w.places[OUTAGE].size == 0


@hot_rule
def value_of(w: World, program: int) -> float:
    if w.remembers:
        value = w.memo[w.counts * w.program_count + program]
        if not math.isnan(value):
            return value
    return execute(w, program)


@rule
def execute(w: World, program: int) -> float:
    top = 0
    for line in range(w.programs[program], w.programs[program + 1]):
        step = w.code[line]
        if step.operation == CONSTANT:
            value = step.value
        elif step.operation == COUNT:
            value = float(w.groups[step.size].working)
        else:
            top -= step.size
            if step.operation <= CIRCULAR:
                value = _gather(w, step.operation, top, step.size)
            else:
                value = _apply(step.operation, w.stack[top], w.stack[top + 1], w.stack[top + 2])
        if not math.isfinite(value):
            return _fault(w)
        w.stack[top] = value
        top += 1
    if w.stack[0] < 0 and program >= 2:  # a negative load
        return _fault(w)
    if w.remembers:
        w.memo[w.counts * w.program_count + program] = w.stack[0]
    return w.stack[0]


@rule
def _fault(w: World) -> float:
    if w.status == DONE:
        w.status = BAD_EXPRESSION
        for g in range(w.group_count):
            w.groups[g].at_fault = w.groups[g].working
    return 0.0


@rule
def _gather(w: World, operation: int, start: int, size: int) -> float:
    """A function of any number of arguments."""
    first = w.stack[start]
    if operation in (CONSECUTIVE, CIRCULAR):
        gap, units = 0, size - 1
        for n in range(2 * units if operation == CIRCULAR and first <= units else units):
            gap = gap + 1 if w.stack[start + 1 + n % units] == 0 else 0
            if gap >= first:
                return 0.0
        return 1.0
    total, true = 0.0 if operation == K_OF_N else first, int(first != 0)
    for n in range(start + 1, start + size):
        x = w.stack[n]
        true += int(x != 0)
        if operation == PRODUCT:
            total *= x
        elif operation in (MIN, MAX):
            total = min(total, x) if operation == MIN else max(total, x)
        else:
            total += x
    if operation in (SERIES, PARALLEL):
        return 1.0 if true >= (size if operation == SERIES else 1) else 0.0
    return _apply(AT_LEAST, total, first, 0.0) if operation == K_OF_N else total


@rule
def _apply(operation: int, x: float, y: float, z: float) -> float:
    """A function of up to three arguments."""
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
    if operation == POWER:
        defined = y >= 0 if x == 0 else (x > 0 or y % 1 == 0) and y * math.log(abs(x)) < 709.78
        return math.pow(x, y) if defined else math.nan
    if min(x, y) < 0 or max(x, y) > 1 or z < 1:
        return math.nan
    return math.exp(-joined(-math.log(x), -math.log(y), z)) if min(x, y) > 0 else 0.0


@rule
def joined(first: float, second: float, theta: float) -> float:
    """(first^θ + second^θ)^(1/θ), without overflow."""
    large = max(first, second)
    if large == 0 or math.isinf(large):
        return large
    return large * (1 + (min(first, second) / large) ** theta) ** (1 / theta)
