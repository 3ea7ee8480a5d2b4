"""The cumulative hazard of each law, its hazard, and its inverse."""

import math

from simrel.kernel.compiler.marks import rule
from simrel.kernel.montecarlo.state import MonteCarlo
from simrel.kernel.rules.operations import joined
from simrel.kernel.rules.phases import phase_rate
from simrel.kernel.rules.records import (
    COUPLED,
    DISCRETE,
    EXPONENTIAL,
    GAMMA,
    LOGNORMAL,
    NORMAL,
    SHIFTED,
    TRIANGULAR,
    UNIFORM,
    WEIBULL,
    Law,
)
from simrel.model.laws.phase_time import DOUBLINGS, TAYLOR_TERMS


@rule
def hazards(state: MonteCarlo, law: Law, age: float) -> tuple[float, float]:
    """The cumulative hazard at an age, and the hazard."""
    if law.form != COUPLED:
        return _simple(state, law, age)
    theta = law.a
    first, first_rate = _simple(state, state.laws[law.start], age)
    second, second_rate = _simple(state, state.laws[law.start + 1], age)
    earlier = joined(first, second, theta)
    first_share, second_share = _share(first, earlier, theta), _share(second, earlier, theta)
    if law.b == 0:
        return earlier, first_rate * first_share + second_rate * second_share
    small, large = min(first, second), max(first, second)
    if math.isinf(large):
        return small, first_rate if first < second else second_rate
    later = max(small - math.log1p(math.exp(small - large) * -math.expm1(large - earlier)), 0.0)
    rate = first_rate * (math.exp(later - first) - first_share * math.exp(later - earlier))
    rate += second_rate * (math.exp(later - second) - second_share * math.exp(later - earlier))
    return later, rate if rate > 0 else 0.0


@rule
def _share(level: float, earlier: float, theta: float) -> float:
    return (level / earlier if earlier > 0 else 0.5 ** (1 / theta)) ** (theta - 1)


@rule
def _common(law: Law, form: int, age: float) -> tuple[float, float]:
    """Of the forms that may have a location, without it."""
    if form == EXPONENTIAL:
        return age / law.b, 1 / law.b
    if form == WEIBULL:
        return (age / law.b) ** law.a, law.a / law.b * (age / law.b) ** (law.a - 1)
    if form == GAMMA:
        level, rate = _gamma(law.a, age / law.b)
        return level, rate / law.b
    if age == 0:
        return 0.0, 0.0
    level, rate = _standard_normal((math.log(age) - law.a) / law.b)
    return level, rate / (law.b * age)


@rule
def _simple(state: MonteCarlo, law: Law, age: float) -> tuple[float, float]:
    if law.form <= LOGNORMAL:
        return _common(law, law.form, age)
    if law.form == SHIFTED:
        location = state.numbers[law.start]
        level, rate = _common(law, law.size, max(age - location, 0.0))
        return level, rate if age > location or (age == location and rate < math.inf) else 0.0
    if law.form == NORMAL:
        return _normal(law.a / law.b, law.b, age)
    if law.form == TRIANGULAR:
        return _triangular(law.a, state.numbers[law.start], law.b, age)
    if law.form == UNIFORM:
        if law.a <= age < law.b:
            return -math.log1p(-(age - law.a) / (law.b - law.a)), 1 / (law.b - age)
        return 0.0 if age < law.a else math.inf, 0.0
    if law.form == DISCRETE:
        low, high = 0, law.size
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if state.numbers[law.start + middle] <= age else (low, middle)
        return -math.log1p(-low / law.size), 0.0
    level, rate = phases_at(state, law, age), 0.0
    for phase in range(law.phases):
        rate += state.scratch[phase] * phase_rate(state, law, phase, law.phases)
    return level, rate


@rule
def _gamma(shape: float, x: float) -> tuple[float, float]:
    """By the series of the lower incomplete gamma function, or the continued fraction of the upper."""
    if x == 0:
        return 0.0, x ** (shape - 1)
    log_front = shape * math.log(x) - x - math.lgamma(shape)
    if x < shape + 1:
        term = total = 1 / shape
        n = 1
        while term > 1e-17 * total:
            term *= x / (shape + n)
            total += term
            n += 1
        level = -math.log1p(-total * math.exp(log_front))
        return level, math.exp(log_front + level) / x
    fraction = forward = x + 1 - shape
    backward, change, n = 0.0, 0.0, 1
    while abs(change - 1) > 1e-15:
        above, below = n * (shape - n), x + 2 * n + 1 - shape
        forward, backward = below + above / forward, 1 / (below + above * backward)
        change = forward * backward
        fraction *= change
        n += 1
    return math.log(fraction) - log_front, fraction / x


@rule
def _standard_normal(z: float) -> tuple[float, float]:
    log_density = -z * z / 2 - 0.5 * math.log(2 * math.pi)
    if z < 0:
        level = -math.log1p(-0.5 * math.erfc(-z / math.sqrt(2)))
    elif z < 30:
        level = -math.log(0.5 * math.erfc(z / math.sqrt(2)))
    else:  # Laplace's continued fraction for Mills' ratio
        rate = z + 1 / (z + 2 / (z + 3 / (z + 4 / z)))
        return math.log(rate) - log_density, rate
    return level, math.exp(log_density + level)


@rule
def _normal(centre: float, sd: float, age: float) -> tuple[float, float]:
    """Cut off at 0, which is `centre` standard deviations below the mean."""
    span = age / sd
    level, rate = _standard_normal(span - centre)
    if span * (1 + centre) < 1e-5:  # a difference would lose its digits
        return span * _standard_normal(span / 2 - centre)[1], rate / sd
    return level - _standard_normal(-centre)[0], rate / sd


@rule
def _triangular(low: float, mode: float, high: float, age: float) -> tuple[float, float]:
    if not low <= age < high:
        return 0.0 if age < low else math.inf, 0.0
    if age < mode:
        half_density = (age - low) / (mode - low) / (high - low)
        ended = (age - low) * half_density
        return -math.log1p(-ended), 2 * half_density / (1 - ended)
    level = math.log1p((age - low) / (high - age)) + math.log1p((age - mode) / (high - age))
    return level, 2 / (high - age)


@rule
def _triangular_age(low: float, mode: float, high: float, level: float) -> float:
    ended = -math.expm1(-level) * (high - low)
    if ended <= mode - low:
        return low + math.sqrt(ended * (mode - low))
    return high - math.sqrt(math.exp(-level) * (high - low) * (high - mode))


@rule
def phases_at(state: MonteCarlo, law: Law, age: float) -> float:
    """The cumulative hazard of a phase-type law. Leaves the chance of each phase, given survival, in `scratch`."""
    size, step = law.phases, law.a
    steps = int(min(age / step, 2.0 ** (DOUBLINGS - 1)))
    rest = min(max(age - steps * step, 0.0), step)
    for phase in range(size):
        state.scratch[phase] = state.numbers[law.table + phase]
    for n in range(TAYLOR_TERMS - 1, 0, -1):  # Horner's scheme
        _multiply(state, law.table + size, size, size + 1)
        for phase in range(size):
            state.scratch[phase] = state.numbers[law.table + phase] + state.scratch[size + phase] * rest / n
    level = -_normalise(state, 0, size)
    for bit in range(DOUBLINGS):
        if (steps >> bit) & 1:
            _multiply(state, law.start + DOUBLINGS + bit * size * size, size, size)
            level -= _normalise(state, size, size) + state.numbers[law.start + bit]
    return max(level, 0.0)


@rule
def _multiply(state: MonteCarlo, matrix: int, size: int, width: int) -> None:
    for target in range(size):
        total = 0.0
        for phase in range(size):
            total += state.scratch[phase] * state.numbers[matrix + phase * width + target]
        state.scratch[size + target] = total


@rule
def _normalise(state: MonteCarlo, start: int, size: int) -> float:
    total = 1e-300
    for phase in range(size):
        total += max(state.scratch[start + phase], 0.0)
    for phase in range(size):
        state.scratch[phase] = max(state.scratch[start + phase], 0.0) / total
    return math.log(total)


@rule
def age_at(state: MonteCarlo, law: Law, level: float) -> float:
    """The least age at which the cumulative hazard reaches a level."""
    location, form = (state.numbers[law.start], law.size) if law.form == SHIFTED else (0.0, law.form)
    if form in (EXPONENTIAL, WEIBULL):
        return location + law.b * level ** (1 / law.a)
    if law.form == TRIANGULAR:
        return _triangular_age(law.a, state.numbers[law.start], law.b, level)
    if law.form == UNIFORM:
        return law.a - (law.b - law.a) * math.expm1(-level)
    if law.form == DISCRETE:
        return state.numbers[law.start + min(int(-math.expm1(-level) * law.size), law.size - 1)]
    return location + _searched_age(state, law, level)


@rule
def _searched_age(state: MonteCarlo, law: Law, level: float) -> float:
    """The same where there is no formula, and less any location."""
    low, high, age = 1e-300, 1e300, law.a + law.b if law.form == NORMAL else 1.0
    for step in range(90):  # Newton's method on logarithms, inside a shrinking bracket; if that is slow, bisection
        reached, rate = _common(law, law.size, age) if law.form == SHIFTED else hazards(state, law, age)
        low, high = (low, age) if reached >= level else (age, high)
        guess = age * (level / reached) ** (reached / (age * rate))
        if abs(reached - level) <= 1e-13 * level < math.inf:
            return age
        if high - low <= 4e-16 * high:
            break
        age = guess if step < 12 and low < guess < high else math.sqrt(low) * math.sqrt(high)
    return high if high > 1e-299 else 0.0
