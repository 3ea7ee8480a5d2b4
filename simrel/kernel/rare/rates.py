"""Rough rates, read off the model, that tell the sampler which events are rare and which recur."""

import math

from simrel.kernel.rules import records as r
from simrel.model.arrows import arrows_of, available_states
from simrel.model.base import Model
from simrel.model.diagram import Diagram
from simrel.model.laws.catalogue import time_of
from simrel.model.lives import new_life
from simrel.model.parts import services_of
from simrel.model.structure import Structure
from simrel.model.system import System


def failure_rates(system: System) -> dict[str, float]:
    """Each group's, roughly, with all its units working."""
    structure, rates = Structure(system), {}
    for name, group in system.groups.items():
        life = min(time_of(law).mean for law in (new_life(group), group.life_after_repair) if law)
        running = group.active or group.count
        ageing = running * structure.load(name, structure.full) + (group.count - running) * group.standby_load
        rates[name] = ageing / life + sum(shock.rate for shock in system.shocks if name in shock.groups)
    return rates


def recurrence_rates(system: Model, laws: list[r.Law]) -> list[float]:
    """About how often each law's clock starts; 0 for shocks and arrows."""
    if not isinstance(system, System):
        return [0.0] * len(laws)
    rates = failure_rates(system)

    def demand(kind: str, name: str) -> float:
        return sum(rates[user] for user, group in system.groups.items() if name in services_of(group, kind))

    by_group, by_store = list(rates.values()), [demand("store", name) for name in system.stores]
    by_crew = [
        1 / time_of(crew.vacation).mean
        if crew.vacation and crew.vacation_policy == "multiple"
        else demand("crew", name)
        for name, crew in system.crews.items()
    ]
    by_role = {r.LEAD_TIME: by_store, r.VACATION: by_crew}
    return [by_role.get(law.role, by_group)[law.owner] if law.role <= r.VACATION else 0.0 for law in laws]


def races_of(diagram: Diagram) -> dict[str, list[tuple[float, str]]]:
    """For each state, each arrow's rough rate relative to the fastest, and its target."""
    races = {}
    for state, arrows in arrows_of(diagram).items():
        means = [max(time_of(law).mean, 1e-300) for law, _ in arrows]
        races[state] = [(min(means) / mean, target) for mean, (_, target) in zip(means, arrows, strict=True)]
    return races


def steps_to(goals: set[str], races: dict[str, list[tuple[float, str]]], least_rate: float) -> dict[str, int]:
    """From each state that has a way, the fewest arrows to one of some goals."""
    steps, frontier = dict.fromkeys(goals, 0), goals
    while frontier:
        distance = steps[next(iter(frontier))] + 1
        frontier = {
            s for s in races if s not in steps and any(t in frontier and rate >= least_rate for rate, t in races[s])
        }
        steps |= dict.fromkeys(frontier, distance)
    return steps


def slow_arrows(diagram: Diagram) -> set[tuple[str, int]]:
    """The arrows that act as failures: out of the initial state, much slower than a rival, or leading down."""
    races, available = races_of(diagram), available_states(diagram)
    steps = steps_to(set(races) - available, races, 0.0)
    return {
        (state, n)
        for state in races
        for n, (rate, target) in enumerate(races[state])
        if state == diagram.initial or rate < 0.1 or (rate < 1 and steps.get(target, math.inf) < steps.get(state, 0))
    }
