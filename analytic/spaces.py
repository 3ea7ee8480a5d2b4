"""A model's states with their edges as matrices, and the smaller spaces that follow from them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from analytic.solvers import Numbers, Sparse
from analytic.solvers.limits import reachable
from analytic.solvers.renewal import zero_length_loop
from simrel.kernel.rules.records import NONE, RECALL
from simrel.kernel.search.found import Found
from simrel.kernel.search.state import AT_END, BY_RATE, DATE, ENDS, KEEPS, ON_DATE, RESTARTS
from simrel.support.arrays import Bools, Ints


@dataclass(frozen=True)
class StateSpace(Found):
    """Edges are taken on *occasions*: at a rate, as the general clock ends, or on the dates of one of the calendars.

    Where fleeting states were eliminated, `whole` still has them. For each occasion, `visits` then says how often
    each of them is passed on the way from each state here.
    """

    whole: "StateSpace | None" = None
    visits: tuple[Sparse, ...] = ()

    def edges(self, chosen: Bools | None = None) -> Sparse:
        """Some of the edges, as a matrix."""
        rates = self.edge_rates.copy() if chosen is None else self.edge_rates * chosen
        indexes = self.edge_targets.copy(), self.edge_starts.astype(np.int32 if len(rates) < 2**31 else np.int64)
        matrix = sparse.csr_array((rates, *indexes), shape=(len(self), len(self)))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix

    @cached_property
    def rates(self) -> Sparse:
        """All edges."""
        return self.edges()

    @property
    def sources(self) -> Ints:
        """Of each edge."""
        return np.repeat(np.arange(len(self)), np.diff(self.edge_starts))

    @cached_property
    def has_clock(self) -> bool:
        """Whether a clock that is not phase-type ever runs."""
        return bool((self.clock_law != NONE).any())

    @property
    def occasions(self) -> range:
        """Those that there are."""
        calendars = len(self.lowered.law_table.calendars)
        return range(ON_DATE + calendars if calendars or (self.whole or self).has_clock else 1)

    @property
    def excused_occasions(self) -> list[int]:
        """The dates for maintenance, if the outages that they begin are no failures."""
        is_excused = getattr(self.lowered.model, "planned_outages", "") == "downtime"
        calendars = self.lowered.law_table.calendars
        return [ON_DATE + c for c, calendar in enumerate(calendars) if is_excused and calendar.role == RECALL]

    @cached_property
    def edge_occasions(self) -> Ints:
        """Of each edge."""
        calendars, effects = np.divmod(self.edge_marks, 4)
        return np.where(effects == DATE, ON_DATE + calendars, np.where(effects == ENDS, AT_END, BY_RATE))

    def taken(self, occasion: int) -> Sparse:
        """The edges of one occasion."""
        return self.rates if len(self.occasions) == 1 else self.edges(self.edge_occasions == occasion)

    def on_the_way(self, occasion: int, own: Numbers, by_rate: Numbers) -> Numbers:
        """What an occasion brings in each state here. The arguments are by state of the `whole`."""
        return own if self.whole is None else own[~self.whole.fleeting] + self.visits[occasion] @ by_rate

    def stopped(self) -> "StateSpace":
        """Up to the first failure: all the states that are down become one, which is never left."""
        space = self.whole or self
        space = space._down_only_once_failed() if space.excused_occasions else space
        up, sources = space.up, space.sources
        merged, live = np.where(up, np.arange(len(up)), up.argmin()), up[sources]
        edges = sources[live], merged[space.edge_targets[live]], space.edge_rates[live], space.edge_marks[live]
        initial = np.bincount(merged, space.initial, len(up)).astype(float)
        kept = reachable(sparse.csr_array((edges[2], edges[:2]), (len(up), len(up))), initial > 0)
        space = replace(space, initial=initial, fleeting=space.fleeting & up)
        return replace(space, clock_law=np.where(up, space.clock_law, NONE)).only(kept, *edges).lasting()

    def _down_only_once_failed(self) -> "StateSpace":
        """A planned outage counts as up, and each failure leads to one more state, which alone is down."""
        space, failed = self.with_one_more(), len(self)
        fails = (
            self.up[self.sources] & ~self.up[self.edge_targets] & ~np.isin(self.edge_occasions, self.excused_occasions)
        )
        initial = np.append(self.initial * self.up, self.initial[~self.up].sum())
        targets = np.where(fails, failed, self.edge_targets)
        return replace(space, up=np.arange(failed + 1) < failed, initial=initial, edge_targets=targets)

    def lasting(self) -> "StateSpace":
        """Without the fleeting states. An edge into one is shared out among the states to which it leads."""
        if not self.fleeting.any():
            return self
        fleeting, lasts = (sparse.diags_array(1.0 * each) for each in (self.fleeting, ~self.fleeting))
        same = (self.edge_marks % 4 == KEEPS) & (self.clock_law[self.sources] == self.clock_law[self.edge_targets])
        keeping, restarting = self.edges(same), self.edges(~same & (self.edge_occasions == BY_RATE))
        visits = _visits(fleeting @ (keeping + restarting) @ fleeting) @ fleeting
        landing = lasts + visits @ (keeping + restarting) @ lasts
        undisturbed = lasts + lasts @ keeping @ fleeting @ _visits(fleeting @ keeping @ fleeting)
        kept = undisturbed @ keeping @ lasts
        matrices = {KEEPS: kept - sparse.diags_array(kept.diagonal()), RESTARTS: undisturbed @ restarting @ landing}
        for occasion in self.occasions[1:]:
            matrices[ENDS if occasion == AT_END else 4 * (occasion - ON_DATE) + DATE] = self.taken(occasion) @ landing
        sources, targets, rates = zip(*map(sparse.find, matrices.values()), strict=True)
        edges = *map(np.concatenate, (sources, targets, rates)), np.repeat(list(matrices), list(map(len, rates)))
        space = replace(self, initial=self.initial @ landing).only(~self.fleeting, *edges)
        passed = tuple(self.taken(occasion)[~self.fleeting] @ visits for occasion in self.occasions)
        return replace(space, whole=self, visits=passed)


def _visits(steps: Sparse) -> Sparse:
    """I + P + P² + …, as (I + P)(I + P²)(I + P⁴)…"""
    total = sparse.eye_array(steps.shape[0], format="csr")
    for _ in range(20):
        if not steps.nnz or steps.max() < 1e-24:
            return total
        total, steps = total + total @ steps, steps @ steps
    raise zero_length_loop()
