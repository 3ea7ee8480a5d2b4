"""Random times."""

import math

from simrel.kernel.chance import exponential, normal, uniform
from simrel.kernel.hazards import age_at, hazards, phase_rate, phases_at
from simrel.kernel.records import (
    CALENDAR,
    DISCRETE,
    EXPONENTIAL,
    GAMMA,
    LIFE,
    LOGNORMAL,
    PHASES,
    UNIFORM,
    WEIBULL,
    Law,
    Node,
    hot_rule,
    rule,
)
from simrel.kernel.world import World
from simrel.model.timing import TIES, Rank

#: Reaching the age for maintenance comes this much later than failing, among simultaneous events.
WORN_OFFSET = int(Rank.AGE_REACHED - Rank.UNIT_FAILS) * TIES

# While a rare failure is sought, this share of the times is drawn with a cumulative hazard this much larger,
# because the failures of a redundant system crowd into its longest repairs.
_STRETCHED, _STRETCH = 0.4, 5.0


@hot_rule
def start_clock(w: World, node: Node) -> None:
    """Draw how long a node's stage lasts."""
    law = w.laws[node.law]
    stream = node.streams + law.stream
    node.phase, node.order = 0, law.order + node.number
    if law.form <= LOGNORMAL and not w.biased and not (law.role == LIFE and node.virtual_age > 0):
        spare = w.spares[stream]  # drawn ahead, so that the processor need not wait for it
        node.left = spare.time if spare.law == node.law else _draw_common(w, law, stream)
        spare.law = node.law
        spare.time = law.b * exponential(w, stream) if law.form == EXPONENTIAL else _draw_common(w, law, stream)
    else:
        node.left = _draw(w, law, stream, node)
    if law.role == LIFE:
        limit = w.groups[law.owner].age_limit
        node.last_age = node.virtual_age + node.left
        if node.last_age > limit:
            node.last_age, node.left = limit, limit - node.virtual_age
            node.order += WORN_OFFSET


@rule
def _draw_common(w: World, law: Law, stream: int) -> float:
    if law.form == WEIBULL:
        return law.b * math.exp(math.log(exponential(w, stream)) / law.a)  # quicker than a power
    if law.form == LOGNORMAL:
        return math.exp(law.a + law.b * normal(w, stream))
    return law.b * (_gamma(w, stream, law.a) if law.form == GAMMA else exponential(w, stream))


@rule
def _draw(w: World, law: Law, stream: int, node: Node) -> float:
    if w.biased and not (law.form == DISCRETE and law.size == 1):
        return _stretched(w, law, stream)
    if law.role == LIFE and node.virtual_age > 0:
        return _rest(w, law, stream, node.virtual_age)
    if law.form == UNIFORM:
        return law.a + (law.b - law.a) * uniform(w, stream)
    if law.form == DISCRETE:
        return w.numbers[law.start + int(uniform(w, stream) * law.size)]
    if law.form == CALENDAR:
        return max(law.a + node.repairs * law.b - w.now, 0.0)
    if law.form == PHASES:
        for phase in range(law.phases):
            w.scratch[phase] = w.numbers[law.table + phase]
        return _walk(w, law, stream)
    return age_at(w, law, exponential(w, stream))


@rule
def _rest(w: World, law: Law, stream: int, age: float) -> float:
    """The life that is left, given that `age` has been survived."""
    if law.form == PHASES:
        phases_at(w, law, age)
        return _walk(w, law, stream)
    return max(age_at(w, law, hazards(w, law, age)[0] + exponential(w, stream)) - age, 0.0)


@rule
def _stretched(w: World, law: Law, stream: int) -> float:
    share = _STRETCHED * w.zeal
    level = exponential(w, stream) * (_STRETCH if uniform(w, stream) < share else 1.0)
    w.weight /= 1 - share + share / _STRETCH * math.exp(level * (1 - 1 / _STRETCH))
    return age_at(w, law, level)


@rule
def _gamma(w: World, stream: int, shape: float) -> float:
    """Marsaglia and Tsang's method."""
    boost = uniform(w, stream) ** (1 / shape) if shape < 1 else 1.0
    d = shape + (1 if shape < 1 else 0) - 1 / 3
    while True:
        x = normal(w, stream)
        v = (1 + x / math.sqrt(9 * d)) ** 3
        if v > 0 and -exponential(w, stream) < x * x / 2 + d - d * v + d * math.log(v):
            return boost * d * v


@rule
def _walk(w: World, law: Law, stream: int) -> float:
    """Follow a phase-type law's chain, from the chances in `scratch`, until it ends."""
    phase, mass = 0, uniform(w, stream) - w.scratch[0]
    while mass > 0 and phase < law.phases - 1:
        phase += 1
        mass -= w.scratch[phase]
    time = 0.0
    while phase < law.phases:
        leaving = -phase_rate(w, law, phase, phase)
        time += exponential(w, stream) / leaving
        mass, chosen = leaving * uniform(w, stream), phase
        for target in range(law.phases + 1):
            rate = phase_rate(w, law, phase, target)
            if rate > 0 and mass > 0:
                mass, chosen = mass - rate, target
        phase = chosen
    return time
