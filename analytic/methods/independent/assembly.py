"""Finds a system's independent parts, and gives each the method that fits it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from analytic.methods.independent.parts import Part, Subsystem, Units
from analytic.methods.independent.proof_tests import TestedUnit
from analytic.methods.independent.renewal import RenewedUnit
from analytic.methods.independent.splitting import Member, Splitter
from analytic.methods.independent.units import Unit
from analytic.methods.whole import process_of
from analytic.options import general_law
from analytic.states import ageing_policy_of
from simrel.errors import NoExactSolution
from simrel.measures import OTHERS, Outline, outline_of
from simrel.model.expressions.parser import Tree, names_in
from simrel.model.laws.catalogue import never_ends, time_of
from simrel.model.lives import first_life, is_lasting, is_memoryless
from simrel.model.parts import Group, modes_of, services_of
from simrel.model.services import has_duty
from simrel.model.state import stops_the_system
from simrel.model.structure import Structure
from simrel.model.system import System

#: A group of up to this many units may be given a chain, which reaches the times that the formulas do not.
_MOST_IN_A_CHAIN = 10


def dependences(splitter: Splitter) -> Iterator[str]:
    """What ties a system's units to each other, or puts one beyond the formulas for a single unit."""
    system, structure = splitter.system, splitter.structure
    if structure.beyond_counts:
        yield f"{structure.beyond_counts} is beyond the formulas for independent units"
    if system.shocks:
        yield "shocks strike several units at once"
    yield from (f"units may wait for crews.{name}" for name in system.crews if name not in splitter.ample_crews)
    for name, group in system.groups.items():
        yield from (f"groups.{name}.{cause}" for cause in complications(group, structure.loads[name]))


def complications(group: Group, load: object) -> Iterator[str]:
    if not isinstance(load, float) or not load > 0:
        yield "load is not one positive number"
    if (group.active or group.count) < group.count:
        yield "active keeps units on standby"
    if stops_the_system(group):
        yield "coverage or switchover stops the whole system"
    modes = modes_of(group)
    for key in ("shop", "store", "life_after_repair", "replacement"):
        if getattr(group, key) is not None or (key == "store" and services_of(group, key)):
            yield f"{key} is beyond the formulas for independent units"
    if group.restoration and group.restoration.factor and (group.preventive or not is_memoryless(group)):
        yield "restoration makes each life depend on a virtual age"
    if group.preventive and (group.preventive.every or modes[0].proof_test or not modes[0].repair):
        yield "preventive is solved only by age, with a repair and without a proof test"
    if modes[1:] and (group.preventive or any(m.proof_test or bool(m.repair) != bool(modes[0].repair) for m in modes)):
        yield "modes are solved only if all or none are repaired, and with no proof test or preventive maintenance"
    if group.initial_age and not modes[0].repair and len(time_of(first_life(group)).atoms):
        yield "initial_age is not solved for a life that can end at a fixed time"


def is_plain(splitter: Splitter, members: list[Member]) -> bool:
    """Whether a part is one group, for whose units there are formulas."""
    (table, name), *others = members
    if others or table != "groups":
        return False
    group, load = splitter.system.groups[name], splitter.expressions.loads[name]
    is_steady = not any(has_duty(splitter.system.crews[crew]) for crew in services_of(group, "crew"))
    return is_steady and not splitter.read_by([load]) and not any(complications(group, splitter.structure.loads[name]))


def parts_of(
    splitter: Splitter, trees: Mapping[str, Tree], outline: Outline, max_states: int, *, at_times: bool
) -> list[Part]:
    """Each shows the names that the `trees` read of it."""
    structure, system, split = splitter.structure, splitter.system, splitter.parts()
    if structure.has_outages or (len(split) < 2 and not all(is_plain(splitter, members) for members in split)):
        outages = (cause for cause in dependences(splitter) if "coverage" in cause or not structure.has_outages)
        raise NoExactSolution("" if structure.beyond_counts else f"the units are not independent: {next(outages)}")
    shown: dict[Member, list[str]] = {}
    for name in sorted(set().union(*map(names_in, trees.values()))):
        shown.setdefault(splitter.member_of(name), []).append(name)
    parts: list[Part] = []
    for members in split:
        name = members[0][1]
        if is_plain(splitter, members) and not (at_times and _gains_by_a_chain(system.groups[name])):
            parts.append(Units(name, unit_of(structure, name), with_returns=not structure.coherent))
        else:
            names = [name for member in members for name in shown.get(member, ())]
            parts.append(_subsystem(splitter.system_of(members), members, names, outline, max_states))
    return parts


def unit_of(structure: Structure, name: str) -> Unit:
    """One unit of a plain group."""
    group = structure.system.groups[name]
    first, speed = modes_of(group)[0], structure.load(name, structure.full)
    if is_lasting(group):
        return Unit(group, speed)
    if first.repair and never_ends(first.repair) and not (group.preventive or group.modes):
        return Unit(group.model_construct(**{**dict(group), "repair": None}), speed)
    if first.proof_test or not first.repair:
        return (TestedUnit if first.proof_test else Unit)(group, speed)
    return RenewedUnit(group, speed, excused=structure.excuses_planned_outages)


def _gains_by_a_chain(group: Group) -> bool:
    """Whether the formulas give it no value at a time, while a chain would."""
    first, *others = modes_of(group)
    if not first.repair or group.count > _MOST_IN_A_CHAIN or general_law(group) or ageing_policy_of("", group):
        return False
    return bool(first.proof_test or (others and not is_memoryless(group)))


def _subsystem(system: System, members: list[Member], names: list[str], whole: Outline, max_states: int) -> Subsystem:
    own = outline_of(system)
    counted = {
        f"count:{name}" if table == "rules" else f"jobs:{name}"
        for table, name in members
        if table in ("rules", "crews")
    }
    own = replace(
        own,
        causes=tuple(dict.fromkeys([*own.causes, OTHERS])),
        levels=tuple(f"mean:{name}" for name in names),
        counts=tuple(count for count in whole.counts if count in counted),
    )
    return Subsystem(names, process_of(system, max_states, own), [name for table, name in members if table == "crews"])
