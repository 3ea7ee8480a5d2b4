"""A chain's states by level and phase, as papers lay them out.

The level is the number of failed units. The phase is as little else as tells the states of one level apart: what the
crews do, the variables, and so on. Each such fact is an *aspect*, which has some words for every state.
"""

import re
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csgraph

from analytic.picturing.arrows import arrows_of
from analytic.picturing.words import JOBS, OF_RULES, WORKING, details_of, spoken
from analytic.spaces import StateSpace
from simrel.kernel.search.found import Occupants
from simrel.model.base import Model
from simrel.model.system import System
from simrel.plots.graph.content import Graph, State
from simrel.support.arrays import Ints

_Aspect = list[str]
_MOST_ROWS = 20
#: Rows go in this order, and otherwise in that of their words.
_FIRST = ("vacation", "idle")


def graph_of(model: Model, space: StateSpace, labels: list[str]) -> Graph:
    """What to draw for a small chain, whose states have these labels."""
    if isinstance(model, System):
        level_name, levels = _level(model, space)
        words = _phases(levels, [*_aspects(model, space), labels])
        rows = sorted(set(words), key=_order)
        if len(rows) > min(max(0.6 * len(space), 4), _MOST_ROWS):  # a grid would be mostly empty, or too tall
            words, rows = _in_full(space, levels, labels), []
    else:
        steps = csgraph.dijkstra(space.rates, indices=np.flatnonzero(space.initial), unweighted=True, min_only=True)
        level_name, levels, words, rows = "", steps.astype(int), [(label,) for label in labels], []
    conditions = np.where(space.degraded, "degraded", np.where(space.up, "up", "down"))
    states = list(map(State, levels, words, conditions, space.initial > 0))
    return Graph(states, arrows_of(model, space), level_name, rows, model.time_unit)


def _level(system: System, space: StateSpace) -> tuple[str, Ints]:
    """With no units that fail, the variable that takes most values stands in for them."""
    if space.failed.any() or not (variables := space.variables()):
        return "failed units" if system.groups else "", space.failed
    return max(variables.items(), key=lambda variable: len(set(variable[1])))


def _phases(levels: Ints, aspects: list[_Aspect]) -> list[tuple[str, ...]]:
    """Each state's words, from the aspects that are needed. Later aspects are the first to be dropped."""

    def told_apart(some: list[_Aspect]) -> int:
        return len(set(zip(levels, *some, strict=True)))

    for n in reversed(range(len(aspects))):
        if told_apart(fewer := aspects[:n] + aspects[n + 1 :]) == len(levels):
            aspects = fewer
    words = [tuple(aspect[state] for aspect in aspects if aspect[state]) for state in range(len(levels))]
    words = [each or ("none of these",) * bool(aspects) for each in words]
    return words if told_apart(aspects) == len(levels) else [(*each, f"state {n}") for n, each in enumerate(words)]


def _order(words: tuple[str, ...]) -> list[tuple[list[bool], str]]:
    """Numbers within the words are put in the order of their values."""
    return [
        ([first not in each for first in _FIRST], re.sub(r"\d+", lambda digits: digits[0].zfill(9), each))
        for each in words
    ]


def _aspects(system: System, space: StateSpace) -> Iterator[_Aspect]:
    occupants = [space.occupants(state) for state in range(len(space))]
    for c, crew in enumerate(system.crews):
        name = crew if len(system.crews) > 1 else "crew"
        yield [f"{name} {_doing(crew, each, busy)}" for each, busy in zip(occupants, space.is_busy(c), strict=True)]
    for name, values in space.variables().items():
        yield [f"{name} = {value}" for value in values]
    for store in system.stores:
        ordered = (sum(o.count for o in each if (o.place, o.doing) == (store, "on order")) for each in occupants)
        yield [f"{store}: {count} on order" for count in ordered]
    for name, group in sorted(system.groups.items(), key=lambda pair: pair[1].count):
        working = (sum(o.count for o in each if o.owner == name and o.doing in WORKING) for each in occupants)
        yield [f"{name}: {group.count - count} failed" for count in working]
    doings = sorted({o.doing for each in occupants for o in each} - {"", "vacation", "on order"})
    is_plain = len(system.groups) == 1
    for with_counts in (False, True):
        for doing in doings:  # by the alphabet, those that wait come last
            yield [_those(doing, each, is_plain, with_counts) for each in occupants]


def _doing(crew: str, occupants: list[Occupants], is_busy: bool) -> str:
    own = [each for each in occupants if each.place == crew and each.doing in ("vacation", *JOBS)]
    phases = sorted(each.phase for each in own for _ in range(each.count) if each.phase)
    doing = "at work" if is_busy and own else "off duty" if is_busy else "on vacation" if own else "idle"
    return doing + (f", phase{'s' * (len(phases) > 1)} {', '.join(map(str, phases))}" if phases else "")


def _those(doing: str, occupants: list[Occupants], is_plain: bool, with_counts: bool) -> str:
    """Who is doing one thing, in their order. Units of a system's only group need no name."""
    found = []
    for each in (each for each in occupants if each.doing == doing):
        owner = "" if is_plain and doing not in OF_RULES else each.owner
        found.append(" ".join(filter(None, [str(each.count) * with_counts, owner, details_of(each)])))
    name = "clock of rule" if doing == "due" else spoken(doing)
    return f"{name}: {', '.join(found)}".removesuffix(": ") if found else ""


def _in_full(space: StateSpace, levels: Ints, labels: list[str]) -> list[tuple[str, ...]]:
    """For a box: the state's label, without the units that simply work."""
    words = []
    for state, label in enumerate(labels):
        plain = {f"{o.count} {o.owner} {o.doing}" for o in space.occupants(state) if o.doing in WORKING}
        parts = (part.replace(" for crew", "") for part in label.split(", ") if part not in plain)
        words.append(tuple(parts) or ("all work",))
    return words if len(set(zip(levels, words, strict=True))) == len(words) else [(label,) for label in labels]
