"""A model's scales of time, and the order of events that fall at one instant."""

import math
from collections.abc import Iterator
from enum import IntEnum
from fractions import Fraction
from itertools import product

import numpy as np

from simrel.model.arrows import arrows_of, available_states
from simrel.model.base import Model, is_life, laws_in
from simrel.model.diagram import Diagram
from simrel.model.expressions.evaluation import evaluate
from simrel.model.expressions.parser import Tree, names_in
from simrel.model.laws.catalogue import Law, may_stall, never_ends, time_of
from simrel.model.lives import first_life, new_life
from simrel.model.parts import Group, modes_of
from simrel.model.remembering import remembered
from simrel.model.rules import all_outcomes, is_immediate
from simrel.model.services import Shift, share_on_shift
from simrel.model.state import with_definitions
from simrel.model.structure import Structure
from simrel.model.system import System
from simrel.support.arrays import Floats

#: A phase-type hazard takes memory for each phase at each age, so a long list of times is taken in parts.
_TIMES_AT_ONCE = 200


class Rank(IntEnum):
    """Simultaneous events are taken in this order: what mends comes before what breaks."""

    OUTAGE_ENDS = 1
    PART_ARRIVES = 2
    INSPECTION_ENDS = 3
    JOB_ENDS = 4
    SHIFT_CHANGES = 5
    UNIT_FAILS = 6
    SHOCK = 7
    AGE_REACHED = 8
    PROOF_TEST = 9
    CALENDAR_MAINTENANCE = 10
    VACATION_ENDS = 11
    RULE_FIRES = 12


#: An event's place in the order is rank * TIES + the number of its unit, group, crew, store, shock or rule.
TIES = 1 << 20
#: A time is rounded to the tick below itself plus this. With a half, a load that doubles would put times just where
#: rounding turns, and their last bits would decide.
NEARLY_HALF = 0.4823


def periods_of(model: Model) -> list[float]:
    """The periods of the calendar policies."""
    policies = [
        each for g in _groups(model) for each in (*(mode.proof_test for mode in modes_of(g)), g.preventive) if each
    ]
    return [policy.every for policy in (*policies, *_shifts(model)) if policy.every]


def _groups(model: Model) -> list[Group]:
    return list(model.groups.values()) if isinstance(model, System) else []


def _shifts(model: Model) -> list[Shift]:
    return [crew.shift for crew in model.crews.values() if crew.shift] if isinstance(model, System) else []


def common_period(model: Model) -> float:
    """The time after which the calendar repeats (or its longest period, if that takes very long); 0 if none."""
    if not (periods := periods_of(model)):
        return 0.0
    multiple = math.lcm(*(Fraction(period / max(periods)).limit_denominator(10**6).numerator for period in periods))
    return max(periods) * (multiple if multiple <= 100 else 1)


@remembered
def ticks_per_unit(model: Model) -> float:
    """Where events can coincide, times are rounded to ticks, so that 0.1 + 0.2 is 0.3. Elsewhere 0.

    A tick is a power of ten, at most a billionth of the model's shortest typical time.
    """
    if not any(len(time_of(law).atoms) for law, _ in _laws_and_speeds(model)) and not _fixed_times(model):
        return 0.0
    shortest = min((scale for scale in time_scales(model) if scale > 0), default=1.0)
    return 10.0 ** max(0, 9 - math.floor(math.log10(shortest)))


def _fixed_times(model: Model) -> list[float]:
    ages = [group.preventive.age for group in _groups(model) if group.preventive and group.preventive.age]
    return [*periods_of(model), *ages, *(end - start for shift in _shifts(model) for start, end in shift.spans)]


def time_scales(model: Model) -> Iterator[float]:
    """The typical length of everything that takes time."""
    yield from _fixed_times(model)
    for law, speed in _laws_and_speeds(model):
        yield from [time_of(law).typical / speed] * (not never_ends(law))
    yield from (1 / rate for rates in _rule_rates(model) for rate in rates if rate)


@remembered
def longest_memory(model: Model, *, memoryless_lives: bool) -> float:
    """About how long the model takes to forget where it started, judged from its laws alone."""
    groups = _groups(model)
    renewed = [mode for group in groups if not group.life_after_repair for mode in modes_of(group) if mode.repair]
    memoryless_lives |= any(time_of(law).never for place, law in laws_in(model) if not is_life(place))
    ignored = set() if memoryless_lives else {id(mode.life) for mode in renewed if time_of(mode.life).memoryless}
    spans = [time_of(law).memory / speed for law, speed in _laws_and_speeds(model) if id(law) not in ignored]
    spans += [1 / max(rates) for rates in _rule_rates(model) if max(rates) and (memoryless_lives or not rates[0])]
    first_tests = [mode.proof_test.first or 0.0 for group in groups for mode in modes_of(group) if mode.proof_test]
    timed = sum(group.count for group in groups if _keeps_time(group))
    in_step = map(_time_in_step, groups) if timed > 1 else ()
    return max([*spans, *periods_of(model), *first_tests, *in_step], default=0.0)


def _keeps_time(group: Group) -> bool:
    return bool(group.preventive) or any(m.proof_test or not time_of(m.life).memoryless for m in modes_of(group))


def _time_in_step(group: Group) -> float:
    """Units renewed at one age stay in step, until failures or the spread of the jobs' lengths part them."""
    if not (plan := group.preventive) or not plan.age or time_of(plan.duration).never:
        return 0.0
    spread = float(np.ptp(time_of(plan.duration).age_at([0.17, 1.8]))) / 2  # about a standard deviation
    failing = -math.expm1(-float(time_of(new_life(group)).cumulative_hazard(plan.age)))
    parting = failing + 20 * (spread / plan.age) ** 2
    return plan.age / parting if parting else 0.0


@remembered
def _laws_and_speeds(model: Model) -> list[tuple[Law, float]]:
    if isinstance(model, Diagram):
        return [(law, 1.0) for arrows in arrows_of(model).values() for law, _ in arrows]
    assert isinstance(model, System)
    structure = Structure(model)
    found = [each for name in model.groups for each in _timed_in_a_group(structure, name)]
    found += [(law, 1.0) for _, law in laws_in((model.crews, model.shops, model.stores, model.rules))]
    return [(law, speed if speed > 0 else 1.0) for law, speed in found if law]


def _timed_in_a_group(structure: Structure, name: str) -> Iterator[tuple[Law | None, float]]:
    group, load = structure.system.groups[name], evaluate(structure.loads[name], structure.full)
    for mode in modes_of(group):
        yield from ((mode.life, load), (mode.repair, _crew_speed(structure, mode.crew)))
    yield from ((group.life_after_repair, load), (group.reboot, 1.0), (group.switchover, 1.0))
    for job in (group.replacement, group.preventive.duration if group.preventive else None):
        yield job, _crew_speed(structure, group.crew)


def _crew_speed(structure: Structure, name: str | None) -> float:
    """Roughly, and averaged over its shift."""
    if name is None:
        return 1.0
    crew = structure.system.crews[name]
    share = share_on_shift(crew)
    if not isinstance(crew.speed, str):
        return share * crew.speed
    return share * max(_samples(structure, [structure.expressions.tree(crew.speed)])[0])


@remembered
def _rule_rates(model: Model) -> list[list[float]]:
    """For each rule that has a rate: that at the start, where it is 0 if `when` is false; and those in a few states.

    A rule that can fire from the start counts as a life does, and the others as repairs do.
    """
    if not isinstance(model, System) or not (rules := [r for r in model.rules.values() if r.rate is not None]):
        return []
    expressions = (structure := Structure(model)).expressions
    at_first = _samples(structure, [expressions.readiness(rule) for rule in rules])
    others = _samples(structure, [expressions.tree(rule.rate or 0.0) for rule in rules])
    return [[first, *rest] for (first, *_), rest in zip(at_first, others, strict=True)]


def _samples(structure: Structure, trees: list[Tree]) -> list[list[float]]:
    """The values of some expressions at the start, and with all parts of the state one higher, and one lower.

    0 stands for any that is not positive.
    """
    start, definitions = structure.expressions.start, structure.expressions.needed_by(trees)
    states = [
        {name: value + step if value + step >= 0 else value for name, value in start.items()} for step in (0, 1, -1)
    ]
    states = [with_definitions(state, definitions) for state in states]
    return [[value if (value := evaluate(tree, state)) > 0 else 0.0 for state in states] for tree in trees]


def has_intensity(model: Model) -> bool:
    """Whether everything that can bring the system down has a hazard, so that ROCOF at a time is a mean hazard."""
    if isinstance(model, System):
        planned = any(group.preventive for group in model.groups.values())
        if (
            planned
            or moves_units_at_once(model)
            or (structure := Structure(model)).struck_by_rules
            or not structure.coherent
        ):
            return False
    return not any(len(time_of(law).atoms) or may_stall(law) for laws, _ in _threats(model) for law in laws)


def moves_units_at_once(system: System) -> bool:
    """Whether an immediate rule can fail or renew a unit."""
    immediate = filter(is_immediate, system.rules.values())
    return any(outcome.fail or outcome.renew for outcome in all_outcomes(immediate))


def has_known_start(model: Model) -> bool:
    """Whether the readings at time 0 are the same in every replication."""
    rules = model.rules.values() if isinstance(model, System) else ()
    if any(g.preventive and g.initial_age >= (g.preventive.age or math.inf) for g in _groups(model)):
        return False
    if any(is_immediate(rule) and (rule.outcomes or rule.fail) for rule in rules):
        return False
    return not getattr(model, "shocks", ()) and all(time_of(law).survival(0.0) == 1 for law in _first_laws(model))


def _first_laws(model: Model) -> list[Law]:
    if isinstance(model, Diagram):
        return [law for law, _ in arrows_of(model)[model.initial]]
    assert isinstance(model, System)
    return [*map(first_life, model.groups.values()), *(r.after for r in model.rules.values() if r.after)]


def highest_intensity(model: Model, times: Floats) -> Floats:
    """About the highest rate at which the system can be going down at each time: all that can fail, at its worst."""
    ages, total = np.outer(times, np.geomspace(1e-3, 1, 30)), np.zeros(len(times))
    some_times = [slice(first, first + _TIMES_AT_ONCE) for first in range(0, len(times), _TIMES_AT_ONCE)]
    for (laws, (count, speed)), some in product(_threats(model), some_times):
        hazards = [time_of(law).hazard(ages[some] * speed).max(axis=1) for law in laws]
        total[some] += count * np.max(hazards, axis=0) * speed
    return total + sum(shock.rate for shock in getattr(model, "shocks", ()))


def _threats(model: Model) -> Iterator[tuple[list[Law], tuple[int, float]]]:
    """The laws whose end can bring the system down; how many such clocks run, and their highest speed."""
    if isinstance(model, Diagram):
        available = available_states(model)
        for state, arrows in arrows_of(model).items():
            yield from (([law], (1, 1.0)) for law, target in arrows if state in available and target not in available)
    elif isinstance(model, System):
        structure = Structure(model)
        for name, group in model.groups.items():
            speed = max([group.standby_load, *(load for load in _own_loads(structure, name) if load > 0)])
            lives = [new_life(group), group.initial_age and first_life(group), group.life_after_repair]
            yield [law for law in lives if law], (group.count, speed)


def _own_loads(structure: Structure, name: str) -> list[float]:
    """A group's load at some numbers of its working units, with the other groups whole."""
    load = structure.loads[name]
    whole = {other: structure.full[other] for other in names_in(load)}
    counts = np.unique(np.linspace(1, whole[name], 50).astype(int)).tolist() if name in whole else [0]
    return [evaluate(load, {**whole, name: count}) for count in counts]
