"""The reasons for which the rare-event sampler refuses a model."""

import math
from collections.abc import Iterator

from simrel.kernel.rare.rates import failure_rates, races_of, slow_arrows, steps_to
from simrel.model.arrows import arrows_of, available_states
from simrel.model.base import Model, is_life, laws_in
from simrel.model.diagram import Diagram
from simrel.model.laws.catalogue import Law, ScipyLaw, time_of
from simrel.model.lives import starts_worn
from simrel.model.parts import is_mended, modes_of, repairs_that_matter, services_of
from simrel.model.structure import Structure
from simrel.model.system import System

_WIDEST_SPREAD = 1000


def obstacles(model: Model) -> Iterator[str]:
    """What keeps the sampler from a model's long run, in words."""
    return _diagram_obstacles(model) if isinstance(model, Diagram) else _system_obstacles(model)


def surely_takes(model: Model) -> bool:
    """Whether the sampler will take a model's long run, as far as can be told without compiling it. In doubt, no."""
    if any(obstacles(model)):
        return False
    if not isinstance(model, System):
        return isinstance(model, Diagram) and len(arrows_of(model)) <= 100
    busy, calm_states = 0.0, 0.0  # the units that are out, on average; and the logarithm of the states with none out
    for group, rate in zip(model.groups.values(), failure_rates(model).values(), strict=True):
        parts = (group, model.shops.get(group.shop or ""), *map(model.stores.get, services_of(group, "store")))
        times = {place: time_of(law) for part in parts for place, law in laws_in(part)}
        lives = [times.pop(place).phases for place in list(times) if is_life(place)]
        busy += rate * sum(time.mean for time in times.values())
        kinds = sum(len(life.initial) for life in lives if life) * (1 + repairs_that_matter(group))
        calm_states += group.count * math.log(kinds)
    restless = any(c.start_at > 1 or (c.vacation and c.vacation_policy == "multiple") for c in model.crews.values())
    return not restless and 0 < busy < 0.5 and calm_states < 5


def mission_obstacles(model: Model) -> Iterator[str]:
    """What keeps the sampler from a model's values at a time, in words."""
    yield from _common_obstacles(model)
    for place, law in laws_in(model):
        if any(isinstance(part, ScipyLaw) for part in (law, *(value for _, value in law))):
            yield f"{place} is a scipy law, which compiled code cannot run"
    for place, law in _failure_laws(model):
        if len(time_of(law).atoms):
            yield f"{place} has no hazard, since it can end at a fixed time"


def takes_missions(model: Model) -> bool:
    """Whether the sampler takes a model for values at a time. Nothing is compiled or run to tell."""
    return not any(mission_obstacles(model))


def _failure_laws(model: Model) -> list[tuple[str, Law]]:
    """The lives, or the arrows that act as failures; each with its place in the model."""
    if not isinstance(model, Diagram):
        return [(place, law) for place, law in laws_in(model) if is_life(place)]
    arrows = arrows_of(model)
    slow = [(state, *arrows[state][n]) for state, n in sorted(slow_arrows(model))]
    return [(f"the transition from {state} to {target}", law) for state, law, target in slow]


def _common_obstacles(model: Model) -> Iterator[str]:
    for place, law in laws_in(model):  # an arrow or a first life that never ends is only left out
        if (never := time_of(law).never) and (never < 1 or not place.endswith((".life", ".after"))):
            yield f"{place} has a rate of 0, and so may never end"
    if isinstance(model, Diagram):
        available = available_states(model)
        if model.initial not in available or not set(arrows_of(model)) - available:
            yield "the system is down at the start" if model.initial not in available else "the system cannot fail"
        return
    assert isinstance(model, System)
    structure = Structure(model)
    if key := structure.beyond_counts:
        yield f"it cannot tell which events are rare under {key}; solve the model, or simulate it plainly"
    elif structure.cannot_fail or not structure.starts_up:
        yield "the system cannot fail" if structure.cannot_fail else "the system is down at the start"
    for name, group in model.groups.items():
        if len(modes_of(group)) > 1:
            yield f"it cannot force the failures of groups.{name}, which has several modes"
    if structure.excuses_planned_outages:
        yield "it takes every outage for a failure, and planned_outages says otherwise"


def _system_obstacles(system: Model) -> Iterator[str]:
    assert isinstance(system, System)
    yield from _common_obstacles(system)
    if Structure(system).beyond_counts:
        return
    for name, group in system.groups.items():
        keys = {"proof_test": modes_of(group)[0].proof_test, "preventive": group.preventive}
        for key, is_given in (keys | {"restoration": group.restoration}).items():
            if is_given:
                yield f"groups.{name}.{key} leaves the system no regeneration state"
        if starts_worn(group):
            yield f"groups.{name}.initial_age makes the first life unlike the others"
        if not is_mended(group):
            yield f"groups.{name} is never repaired, so the system never regenerates"
    lives = {place: time_of(law).phases for place, law in _failure_laws(system)}
    for place, phases in lives.items():
        if phases is None:
            yield f"{place} is neither exponential nor phase-type"
    rates = [rate for phases in lives.values() if phases for rate in -phases.matrix.diagonal() if rate]
    rates += [shock.rate for shock in system.shocks if shock.rate]
    lingers = any(phases and len(phases.initial) > 1 for phases in lives.values())
    lingers |= any(crew.start_at > 1 for crew in system.crews.values()) or any(
        map(repairs_that_matter, system.groups.values())
    )
    if lingers and rates and max(rates) > _WIDEST_SPREAD * min(rates):
        yield (
            f"the system keeps traces of past failures while at rest (phases, repair counts or an N-policy), and its "
            f"failure rates are over {_WIDEST_SPREAD:,} times apart, so the cycles would miss the slow ones"
        )


def _diagram_obstacles(diagram: Diagram) -> Iterator[str]:
    yield from _common_obstacles(diagram)
    for place, law in _failure_laws(diagram):
        if time_of(law).phases is None:
            yield f"{place} is a failure, and is not phase-type"
    races = races_of(diagram)
    if stuck := set(races) - set(steps_to({diagram.initial}, races, 0.05)):
        yield f"from {min(stuck)} the system does not readily return to {diagram.initial}"
