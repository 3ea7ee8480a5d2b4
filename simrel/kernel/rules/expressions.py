"""Expressions over the working counts, as programs for a stack machine. Their values are remembered."""

import math

from simrel.kernel.compiler.marks import hot_rule, rule
from simrel.kernel.rules.records import BAD_EXPRESSION, DEGRADED, DONE, OUTAGE, UP, Instruction
from simrel.kernel.rules.state import State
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
def is_up(state: State) -> bool:
    if len(state.vertices):
        return state.vertices[state.vertex].up != 0
    return value_of(state, UP) != 0 and state.places[OUTAGE].size == 0


@hot_rule
def is_degraded(state: State) -> int:
    """Whether the system, which is up, is degraded."""
    if not state.has_degraded:
        return 0
    return state.vertices[state.vertex].degraded if len(state.vertices) else int(value_of(state, DEGRADED) != 0)


@hot_rule
def value_of(state: State, program: int) -> float:
    if len(state.memo):
        value = state.memo[_memo_index(state, program)]
        if not math.isnan(value):
            return value
    return execute(state, program)


@hot_rule
def _memo_index(state: State, program: int) -> int:
    return state.counts * (len(state.programs) - 1) + program


@rule
def execute(state: State, program: int) -> float:
    top = 0
    for line in range(state.programs[program], state.programs[program + 1]):
        step = state.code[line]
        if step.operation == CONSTANT:
            value = step.value
        elif step.operation == COUNT:
            value = float(state.groups[step.size].working)
        else:
            top -= step.size
            if step.operation <= CIRCULAR:
                value = _gather(state, step.operation, top, step.size)
            else:
                value = _apply(step.operation, state.stack[top], state.stack[top + 1], state.stack[top + 2])
        if not math.isfinite(value):
            return _fault(state)
        state.stack[top] = value
        top += 1
    if state.stack[0] < 0 and program >= 2:  # a negative load
        return _fault(state)
    if len(state.memo):
        state.memo[_memo_index(state, program)] = state.stack[0]
    return state.stack[0]


@rule
def _fault(state: State) -> float:
    if state.status == DONE:
        state.status = BAD_EXPRESSION
        for g in range(len(state.groups)):
            state.groups[g].at_fault = state.groups[g].working
    return 0.0


@rule
def _gather(state: State, operation: int, start: int, size: int) -> float:
    """A function of any number of arguments."""
    first = state.stack[start]
    if operation in (CONSECUTIVE, CIRCULAR):
        gap, units = 0, size - 1
        for n in range(2 * units if operation == CIRCULAR and first <= units else units):
            gap = gap + 1 if state.stack[start + 1 + n % units] == 0 else 0
            if gap >= first:
                return 0.0
        return 1.0
    total, true = 0.0 if operation == K_OF_N else first, int(first != 0)
    for n in range(start + 1, start + size):
        x = state.stack[n]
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
