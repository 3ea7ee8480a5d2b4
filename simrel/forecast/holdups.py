"""Spells in which a crew, a shop or a store cannot serve. A rare long job can so make many short failures long."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import scipy

from simrel.forecast.fleets import Fleet, Stage
from simrel.forecast.lengths import Lengths
from simrel.model.structure import SystemKeys
from simrel.support.arrays import Floats


class Holdup(NamedTuple):
    """While it lasts, the units of `held` are not mended."""

    held: list[Fleet]
    rates: dict[Fleet | str, Floats]
    """By class of length, for each thing that begins it: a group, one of whose units is then out, or some words."""


def holdups_of(system: SystemKeys, fleets: Mapping[str, Fleet], lengths: Lengths) -> list[Holdup]:
    """The system's hold-ups. The fleets learn of the waits that these cause."""
    flows = {fleet: fleet.flow for fleet in fleets.values()}
    users: dict[tuple[str, str | None], list[Fleet]] = {}
    for fleet in flows:
        for kind in ("crew", "shop", "store"):
            users.setdefault((kind, getattr(fleet.group, kind)), []).append(fleet)
    found: list[Holdup] = []
    for name, crew in system.crews.items():
        served = users["crew", name]
        for held, ahead in _ranks(served) if crew.discipline == "preemptive" else [(served, served)]:
            found += _all_busy(held, {fleet: flows[fleet] * fleet.jobs for fleet in ahead}, crew.size, lengths)
        demand = sum(flows[fleet] for fleet in served)
        if crew.vacation:
            away = lengths.of(crew.vacation)
            again = 1 / (away @ lengths.values)
            rate = again if crew.vacation_policy == "multiple" else min(again, demand + 1 / lengths.longest)
            found.append(Holdup(served, {f"a vacation of {name}": rate * away}))
        for fleet in served if demand else ():
            fleet.left_waiting, fleet.share_of_crew = crew.start_at - 1, flows[fleet] / demand
    for name, shop in system.shops.items():
        served, inspection = users["shop", name], lengths.of(shop.inspection)
        found += _all_busy(served, {fleet: flows[fleet] * inspection for fleet in served}, shop.size, lengths)
    for name, store in system.stores.items():
        served, lead_time = users["store", name], lengths.of(store.lead_time)
        if store.stock:
            on_order = lengths.cover(sum(flows[fleet] for fleet in served) * lead_time)
            found.append(
                Holdup(served, {f"a lack of parts in {name}": lengths.rates(_at_least(store.stock, on_order))})
            )
        for fleet in () if store.stock else served:
            fleet.stages.append(Stage(lead_time))
    _add_waits(found, lengths)
    return found


def _ranks(served: list[Fleet]) -> Iterator[tuple[list[Fleet], list[Fleet]]]:
    """Under preemption, the jobs of each priority hold up only those that are no more urgent."""
    for rank in sorted({fleet.group.priority for fleet in served}):
        yield [f for f in served if f.group.priority >= rank], [f for f in served if f.group.priority == rank]


def _all_busy(held: list[Fleet], jobs: dict[Fleet, Floats], servers: int, lengths: Lengths) -> list[Holdup]:
    """A job holds the others up for as long as all other servers are busy too."""
    if sum(fleet.group.count for fleet in held) <= servers:
        return []
    covers = {fleet: lengths.cover(rates) for fleet, rates in jobs.items()}
    load, rates = sum(covers.values()), dict[Fleet | str, Floats]()
    for fleet, cover in covers.items():
        rivals = np.maximum(load - cover / fleet.group.count, 0.0)
        rates[fleet] = lengths.rates(cover * _at_least(servers - 1, rivals) / servers)
    return [Holdup(held, rates)]


def _at_least(count: int, mean: Floats) -> Floats:
    """For a Poisson number."""
    return scipy.special.gammainc(count, mean) if count else np.ones_like(mean)


def _add_waits(holdups: list[Holdup], lengths: Lengths) -> None:
    """A fleet's own chain already has its wait behind its own units."""
    waits: dict[Fleet, Floats] = {}
    for held, rates in holdups:
        covers = {source: lengths.cover(rate) for source, rate in rates.items()}
        total = sum(covers.values(), 0 * lengths.values)
        for fleet in held:
            waits[fleet] = waits.get(fleet, 0.0) + np.maximum(total - covers.get(fleet, 0.0), 0.0)
    for fleet, wait in waits.items():
        fleet.wait_for((wait + np.append(wait[1:], 0.0)) / 2)
