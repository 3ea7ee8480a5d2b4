"""Spells in which a crew, a shop or a store cannot serve. A rare long job can so make many short failures long."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy

from simrel.forecast.fleets import Fleets
from simrel.forecast.roster import Roster
from simrel.model.parts import places_in_line
from simrel.support.arrays import Floats, Ints


class Holdup(NamedTuple):
    """While it lasts, the units of the groups `held` are not mended."""

    held: Ints
    sources: Ints | str
    """What begins it: some groups, by their places in `held`, one of whose units is then out; or some words."""
    rates: Floats
    """By source and class of length."""


def holdups_of(fleets: Fleets) -> list[Holdup]:
    """The system's hold-ups. The fleets learn of the waits that these cause."""
    flows = fleets.flows()
    found = [*_of_crews(fleets, flows), *_of_shops(fleets, flows), *_of_stores(fleets, flows)]
    if found:
        _add_waits(fleets, found)
    return found


def _of_crews(fleets: Fleets, flows: Floats) -> Iterator[Holdup]:
    roster, lengths = fleets.roster, fleets.lengths
    for name, crew in roster.system.crews.items():
        served = roster.users["crew", name]
        for held, ahead in _ranks(roster, served) if crew.discipline == "preemptive" else [(served, served)]:
            yield from _all_busy(fleets, held, ahead, flows[ahead, None] * fleets.jobs[ahead], crew.size)
        demand = flows[served].sum()
        if crew.vacation:
            away = lengths.of(crew.vacation)
            again = 1 / (away @ lengths.values)
            rate = again if crew.vacation_policy == "multiple" else min(again, demand + 1 / lengths.longest)
            yield Holdup(served, f"a vacation of {name}", rate * away[None])
        if demand:
            fleets.left_waiting[served], fleets.share_of_crew[served] = crew.start_at - 1, flows[served] / demand


def _of_shops(fleets: Fleets, flows: Floats) -> Iterator[Holdup]:
    for name, shop in fleets.roster.system.shops.items():
        served = fleets.roster.users["shop", name]
        yield from _all_busy(
            fleets, served, served, np.outer(flows[served], fleets.lengths.of(shop.inspection)), shop.size
        )


def _of_stores(fleets: Fleets, flows: Floats) -> Iterator[Holdup]:
    lengths = fleets.lengths
    for name, store in fleets.roster.system.stores.items():
        served, lead_time = fleets.roster.users["store", name], lengths.of(store.lead_time)
        if store.stock:
            on_order = lengths.cover(flows[served].sum() * lead_time)
            yield Holdup(served, f"a lack of parts in {name}", lengths.rates(_at_least(store.stock, on_order))[None])
        else:
            fleets.add_stage(served, lead_time)


def _ranks(roster: Roster, served: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Under preemption, the jobs of each priority hold up only those that are no more urgent."""
    priorities = np.array([max((p for _, p in places_in_line(roster.groups[n])), default=0) for n in served])
    for rank in np.unique(priorities):
        yield served[priorities >= rank], served[priorities == rank]


def _all_busy(fleets: Fleets, held: Ints, ahead: Ints, jobs: Floats, servers: int) -> Iterator[Holdup]:
    """A job of the groups `ahead` holds the others up for as long as all other servers are busy too."""
    counts, lengths = fleets.roster.counts, fleets.lengths
    if counts[held].sum() > servers:
        covers = lengths.cover(jobs)
        rivals = np.maximum(covers.sum(axis=0) - covers / counts[ahead, None], 0.0)
        rates = lengths.rates(covers * _at_least(servers - 1, rivals) / servers)
        yield Holdup(held, np.searchsorted(held, ahead), rates)


def _at_least(count: int, mean: Floats) -> Floats:
    """For a Poisson number."""
    return scipy.special.gammainc(count, mean) if count else np.ones_like(mean)


def _add_waits(fleets: Fleets, holdups: list[Holdup]) -> None:
    """A group's own chain already has its wait behind its own units."""
    waits, is_held = np.zeros_like(fleets.spells), np.zeros(len(fleets.spells), bool)
    for held, sources, rates in holdups:
        covers, own = fleets.lengths.cover(rates), np.zeros((len(held), rates.shape[1]))
        if not isinstance(sources, str):
            own[sources] = covers
        waits[held] += np.maximum(covers.sum(axis=0) - own, 0.0)
        is_held[held] = True
    waits[:, :-1] += waits[:, 1:].copy()
    fleets.wait_for(np.flatnonzero(is_held), waits[is_held] / 2)
