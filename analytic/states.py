"""A model's states: whether it has a chain, how large that must be, and those that the kernel finds."""

import math
from collections import Counter
from itertools import starmap

from scipy import sparse

from analytic.solvers.limits import reachable
from analytic.spaces import StateSpace
from simrel.errors import NoExactSolution
from simrel.kernel.search.driver import Extent, TooManyStates, find_chain, too_many_states
from simrel.measures import Outline
from simrel.model.base import Model
from simrel.model.laws.catalogue import is_instant, time_of
from simrel.model.lives import is_memoryless, new_life
from simrel.model.parts import Group, is_on_the_calendar, modes_of, proof_tests_of
from simrel.model.structure import Structure
from simrel.model.system import System
from simrel.model.timing import moves_units_at_once

#: A chain that surely has this many states is searched with compiled code from the start.
_SURELY_LARGE = 30_000


def ageing_policy(model: Model) -> str:
    """The first part of a model that depends on a unit's age, and so has no place in a chain."""
    groups = model.groups.items() if isinstance(model, System) else ()
    return next(filter(None, starmap(ageing_policy_of, groups)), "")


def ageing_policy_of(name: str, group: Group) -> str:
    """The same for one group."""
    if group.preventive and group.preventive.age:
        return f"groups.{name}.preventive happens at a fixed age"
    if group.restoration and group.restoration.factor and not is_memoryless(group):
        return f"groups.{name}.restoration makes each life depend on a virtual age"
    if len(modes_of(group)) > 1 and time_of(new_life(group)).phases is None:
        return f"the lives of groups.{name}.modes are not all phase-type, or have too many phases between them"
    return ""


def dated_policy(model: Model) -> str:
    """The first part of a model that depends on the calendar."""
    for name, group in model.groups.items() if isinstance(model, System) else ():
        if (is_tested := bool(proof_tests_of(name, group))) or is_on_the_calendar(group):
            return f"groups.{name}.{'proof_test' if is_tested else 'preventive'} happens at fixed times"
    crews = model.crews.items() if isinstance(model, System) else ()
    return next((f"crews.{name}.shift changes at fixed times" for name, crew in crews if crew.shift), "")


def fewest_states(model: Model, *, until_down: bool = False) -> int:
    """A lower bound on the number of states, found without a search; or on that of those up to the first failure."""
    if not isinstance(model, System):
        return 1
    if not (structure := Structure(model)).faithful or moves_units_at_once(model):
        return 1
    ageing = {
        name: count
        for name, count in structure.full.items()
        if isinstance(load := structure.loads[name], float) and load > 0
    }
    stops = model.suspend_when_down or until_down
    if not stops or structure.starts_up:  # the running units can be in any phases
        spreads = math.prod(_phase_spreads(model.groups[name]) for name in ageing)
    else:
        spreads = 1
    out = _most_out(structure, ageing) if stops else ageing
    out = {name: count for name, count in out.items() if _stays_out(model.groups[name])}
    return max(spreads, math.prod(count + 1 for count in out.values()), _queue_orders(model, out))


def _stays_out(group: Group) -> bool:
    return not any(job and is_instant(job) for job in (*(mode.repair for mode in modes_of(group)), group.replacement))


def _queue_orders(system: System, out: dict[str, int]) -> int:
    """Groups of one crew and one priority can wait for it in any order."""
    firsts = (modes_of(system.groups[name])[0] for name in out)
    queues = Counter(
        (mode.crew, mode.priority) for mode in firsts if mode.repair and time_of(mode.life).mean < math.inf
    )
    sizes = (count - system.crews[crew].size for (crew, _), count in queues.items() if crew is not None)
    is_direct = not (system.shops or system.stores or any(map(proof_tests_of, system.groups, system.groups.values())))
    return math.factorial(min(max([0, *sizes]), 20)) if is_direct else 1


def _phase_spreads(group: Group) -> int:
    phases = time_of(new_life(group)).phases
    if phases is None or len(phases.initial) == 1:
        return 1
    reached = int(reachable(sparse.csr_array(1.0 * (phases.matrix > 0)), phases.initial > 0).sum())
    return math.comb((group.active or group.count) + reached - 1, reached - 1)


def _most_out(structure: Structure, ageing: dict[str, int]) -> dict[str, int]:
    """Some numbers of units that can all be out while the system is up."""
    working = dict(structure.full)
    for name in list(ageing)[:200] if structure.coherent else ():  # any counts above some that hold are reached
        for count in (0, ageing[name] // 2):
            if structure.holds({**working, name: count}):
                working[name] = count
                break
    return {name: out for name, count in working.items() if (out := structure.full[name] - count)}


def _far_too_many(states: int) -> str:
    return f"the chain has at least 1e{math.floor(math.log10(states))} states, far too many to be solved"


def find_states(
    model: Model, max_states: int, outline: Outline | None = None, extent: Extent | None = None
) -> StateSpace:
    """The states of a model, with what an `outline` watches, unless it has none or too many."""
    if obstacle := ageing_policy(model):
        raise NoExactSolution(obstacle)
    extent = extent or Extent()
    is_cut = extent.most_failed != Extent().most_failed
    if (fewest := 1 if is_cut else fewest_states(model, until_down=extent.until_down)) > max_states:
        raise too_many_states(max_states) if fewest <= 1e8 else TooManyStates(_far_too_many(fewest))
    expected = fewest if fewest >= _SURELY_LARGE else 0
    return StateSpace(**vars(find_chain(model, max_states, outline, extent, expected))).lasting()
