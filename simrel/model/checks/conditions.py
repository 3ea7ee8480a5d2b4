"""An `up` or a `degraded` that does not tell the states apart."""

from collections.abc import Iterator
from itertools import islice, product

from simrel.model.checks.terms import BUDGET, terms_of
from simrel.model.checks.wording import listing
from simrel.model.expressions.evaluation import evaluate
from simrel.model.expressions.parser import names_in, parse, size_of
from simrel.model.fields import Written
from simrel.model.ranges import span_of
from simrel.model.state import SystemKeys
from simrel.model.structure import Structure
from simrel.support import limits

_COUNTS = "A group's name stands for its number of working units"
#: A demand of this many times the whole capacity is taken for a slip.
_FAR_ABOVE = 10


def idle_up(structure: Structure) -> Iterator[str]:
    """An `up` that is false at the start, is never false, or names a group to no effect."""
    full, expressions = structure.full, structure.expressions
    if expressions.up_key == "capacity":
        yield from _idle_capacity(structure)
    elif not structure.faithful or not structure.system.groups:
        if not expressions.immediate_rules and evaluate(structure.up, full) == 0:
            yield "system.up: is false at time 0, so the system starts down. Check it against the counts and variables."
        elif expressions.read_by([expressions.up]) <= structure.constants:
            yield "system.up: reads nothing that can change. Name a group in it, or a variable that a rule sets."
    elif not structure.starts_up:
        named = {name for term in terms_of(structure.up) if term.fails(full, {}) for name in term.groups}
        counts = listing(f"{name} = {count}" for name, count in full.items() if name in named)
        yield (
            f"system.up: is false with every unit working{f' ({counts})' if counts else ''}, so the system starts "
            f"down. {_COUNTS}: check the thresholds against each group's 'count'."
        )
    elif (
        span_of(structure.up, {name: (0, count) for name, count in full.items()}).low > 0 and not structure.has_outages
    ):
        yield f"system.up: holds even with every unit failed, so the system never fails. {_COUNTS}: ask for 1 or more."
    elif idle := _without_effect(structure.system):
        yield (
            f"system.up: names {listing(idle)} to no effect, in a part that is always true or always false. "
            f"{_COUNTS}: a threshold belongs between 1 and the group's 'count'."
        )


def _idle_capacity(structure: Structure) -> Iterator[str]:
    """The same for a system that is up while it has a capacity. That may well be never 0."""
    expressions = structure.expressions
    if not expressions.immediate_rules and evaluate(structure.up, structure.full) == 0:
        yield f"system.capacity: is 0 with every unit working, so the system starts down. {_COUNTS}."
    elif expressions.read_by([expressions.capacity or 0.0]) <= structure.constants:
        yield "system.capacity: reads nothing that can change. Name a group in it, or a variable that a rule sets."


def unmet_demand(structure: Structure) -> Iterator[str]:
    """A demand so far from the capacity that the two are probably in different units."""
    if structure.capacity is None or isinstance(demand := structure.system.demand, Written | None):
        return
    if 0 < _FAR_ABOVE * (whole := evaluate(structure.capacity, structure.full)) <= demand:
        yield (
            f"system.demand: is {demand:g}, but all units together give only {whole:g}, so nearly all production "
            "counts as lost. Give 'demand' and 'capacity' in one unit, or leave 'demand' out."
        )


def demand_of_spares(structure: Structure) -> Iterator[str]:
    """A demand that is left to be the whole capacity, although that counts units on standby."""
    if structure.capacity is None or structure.system.demand is not None:
        return
    running = {name: int(group.active or group.count) for name, group in structure.system.groups.items()}
    if (usual := evaluate(structure.capacity, running)) < (whole := evaluate(structure.capacity, structure.full)):
        yield (
            f"system.demand: is not given, so it is {whole:g}, the capacity of all units with those on standby. "
            f"The loss of a spare then counts as lost production. Set demand = {usual:g}, or whatever is wanted."
        )


def _without_effect(system: SystemKeys) -> list[str]:
    """The groups that `up` names in vain, whatever the parameters are."""
    anything = [*system.parameters, *system.variables, *system.define]
    ranges = dict.fromkeys(anything, (-limits.MAGNITUDE, limits.MAGNITUDE))
    for name, group in system.groups.items():
        ranges[name] = (0, limits.UNITS if isinstance(group.count, Written) else group.count)
    tree = parse(system.up)
    ranges |= {name: (0, limits.UNITS) for name in names_in(tree) if name not in ranges}
    idle = names_in(tree) - span_of(tree, ranges).names
    return [name for name in system.groups if name in idle]


def idle_degraded(structure: Structure) -> Iterator[str]:
    """A `degraded` that is the same in every up state, and not through the value of a parameter."""
    system = structure.system
    if system.degraded is None or not structure.faithful or not structure.starts_up:
        return
    named = names_in(parse(system.up)) | names_in(parse(system.degraded))
    if any(name not in system.groups or isinstance(system.groups[name].count, Written) for name in named):
        return
    if (always := _degraded_throughout(structure)) is not None:
        yield (
            f"system.degraded: {'always' if always else 'never'} holds while the system is up. "
            "It should pick out some of the up states: check its thresholds against those of 'up'."
        )


def _degraded_throughout(structure: Structure) -> bool | None:
    """The one value that `degraded` has in the up states; None if it has both, or if they are too many to try."""
    up, degraded, working = structure.up, structure.degraded or 0.0, dict(structure.full)
    names = sorted(names_in(degraded) | (set() if structure.coherent else names_in(up)))
    at_first = structure.is_degraded(working)
    states = product(*(range(working[name], -1, -1) for name in names))
    for counts in islice(states, BUDGET // (size_of(up) + size_of(degraded))):
        working.update(zip(names, counts, strict=True))
        if (evaluate(degraded, working) != 0) != at_first and evaluate(up, working) != 0:
            return None
    return at_first if next(states, None) is None else None


CHECKS = (idle_up, unmet_demand, demand_of_spares, idle_degraded)
