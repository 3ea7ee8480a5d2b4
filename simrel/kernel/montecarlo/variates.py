"""Random variates: a time from each form of law."""

import math

from simrel.kernel.compiler.marks import hot_rule, rule
from simrel.kernel.montecarlo.hazards import age_at, hazards, phases_at
from simrel.kernel.montecarlo.state import MonteCarlo
from simrel.kernel.montecarlo.streams import exponential, normal, uniform
from simrel.kernel.rules.phases import phase_rate
from simrel.kernel.rules.records import (
    CALENDAR,
    DISCRETE,
    EXPONENTIAL,
    GAMMA,
    LIFE,
    LOGNORMAL,
    NORMAL,
    PHASES,
    SHIFTED,
    UNIFORM,
    WEIBULL,
    Law,
    Node,
)


@hot_rule
def variate(state: MonteCarlo, node: Node, law: Law) -> float:
    """A time for a node's stage, from its true law."""
    stream = node.streams + law.stream
    if law.form > LOGNORMAL or (law.role == LIFE and node.virtual_age > 0):
        return _draw(state, law, stream, node)
    ahead = state.next_variates[stream]  # drawn ahead, so that the processor need not wait for it
    time = ahead.time if ahead.law == node.law else _draw_common(state, law, law.form, stream)
    ahead.law = node.law
    form = law.form
    ahead.time = law.b * exponential(state, stream) if form == EXPONENTIAL else _draw_common(state, law, form, stream)
    return time


@rule
def _draw_common(state: MonteCarlo, law: Law, form: int, stream: int) -> float:
    if form == WEIBULL:
        return law.b * math.exp(math.log(exponential(state, stream)) / law.a)  # quicker than a power
    if form == LOGNORMAL:
        return math.exp(law.a + law.b * normal(state, stream))
    return law.b * (_gamma(state, stream, law.a) if form == GAMMA else exponential(state, stream))


@rule
def _draw(state: MonteCarlo, law: Law, stream: int, node: Node) -> float:
    if law.role == LIFE and node.virtual_age > 0:
        return rest_of(state, law, stream, node.virtual_age)
    if law.form == UNIFORM:
        return law.a + (law.b - law.a) * uniform(state, stream)
    if law.form == SHIFTED:
        return state.numbers[law.start] + _draw_common(state, law, law.size, stream)
    while law.form == NORMAL:  # at least half of the draws are positive
        time = law.a + law.b * normal(state, stream)
        if time > 0:
            return time
    if law.form == DISCRETE:
        return state.numbers[law.start + int(uniform(state, stream) * law.size)]
    if law.form == CALENDAR:
        return max(law.a + node.repairs * law.b - state.now, 0.0)
    if law.form == PHASES:
        for phase in range(law.phases):
            state.scratch[phase] = state.numbers[law.table + phase]
        return _walk(state, law, stream)
    return age_at(state, law, exponential(state, stream))


@rule
def rest_of(state: MonteCarlo, law: Law, stream: int, age: float) -> float:
    """The time that is left, given that `age` has been survived."""
    if law.form == PHASES:
        phases_at(state, law, age)
        return _walk(state, law, stream)
    return max(age_at(state, law, hazards(state, law, age)[0] + exponential(state, stream)) - age, 0.0)


@rule
def _gamma(state: MonteCarlo, stream: int, shape: float) -> float:
    """Marsaglia and Tsang's method."""
    boost = uniform(state, stream) ** (1 / shape) if shape < 1 else 1.0
    d = shape + (1 if shape < 1 else 0) - 1 / 3
    while True:
        x = normal(state, stream)
        v = (1 + x / math.sqrt(9 * d)) ** 3
        if v > 0 and -exponential(state, stream) < x * x / 2 + d - d * v + d * math.log(v):
            return boost * d * v


@rule
def _walk(state: MonteCarlo, law: Law, stream: int) -> float:
    """Follow a phase-type law's chain, from the chances in `scratch`, until it ends."""
    phase, mass = 0, uniform(state, stream) - state.scratch[0]
    while mass > 0 and phase < law.phases - 1:
        phase += 1
        mass -= state.scratch[phase]
    time = 0.0
    while phase < law.phases:
        leaving = -phase_rate(state, law, phase, phase)
        if leaving == 0:
            return math.inf
        time += exponential(state, stream) / leaving
        mass, chosen = leaving * uniform(state, stream), phase
        for target in range(law.phases + 1):
            rate = phase_rate(state, law, phase, target)
            if rate > 0 and mass > 0:
                mass, chosen = mass - rate, target
        phase = chosen
    return time
