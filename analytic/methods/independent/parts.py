"""The two kinds of part: a group whose units are each on their own, and anything else that has a process."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import gammaln, xlogy

from analytic.methods.independent.units import Unit
from analytic.methods.process import Process
from analytic.methods.regenerative import Regenerative
from analytic.rewards import as_columns, edge_causes, rewards_of
from analytic.solvers import Sparse
from analytic.solvers.fourier import Fineness
from simrel.kernel.search.state import AT_END, BY_RATE, ON_DATE
from simrel.support.arrays import Bools, Floats, Ints


class Showing(NamedTuple):
    """With a column for each time: the chance of each signal, the rate of each move, and the units that are out."""

    chances: Floats
    flows: Floats
    failed: Floats


class Part(ABC):
    """Some of a system that nothing else affects. See `Signals`, `Process` and `Unit` for the attributes."""

    names: tuple[str, ...]
    values: Floats
    moves: Ints
    causes: Sequence[str]
    """Of each move."""
    on_dates: Bools
    """The moves that can come on a date, and so have no rate even in the long run."""
    at_set_times: Bools
    """The moves that can come at a time which is known at the start."""
    solver: Unit | Process

    @abstractmethod
    def long_run(self, times: Floats) -> Showing:
        """After a very long time."""

    @abstractmethod
    def at(self, times: Floats, fineness: Fineness) -> Showing:
        """From time 0, at rising times."""

    @abstractmethod
    def own_rates(self) -> dict[str, float]:
        """In the long run, what accrues whatever the system's state: costs, and all about crews and rules."""

    @abstractmethod
    def own_totals(self, times: Floats, fineness: Fineness) -> dict[str, Floats]:
        """The costs and the firings up to each time."""


def binomial(count: int, working: Floats, failed: Floats) -> Floats:
    """The chance of each number of working units (rows), at each time (columns)."""
    if count <= 1:
        return np.array([failed, working]) if count else np.ones((1, len(working)))
    k = np.arange(count + 1)[:, None]
    return np.exp(
        gammaln(count + 1) - gammaln(k + 1) - gammaln(count - k + 1) + xlogy(k, working) + xlogy(count - k, failed)
    )


class Units(Part):
    """A group of independent units. Its moves are each loss of one and then, `with_returns`, each return."""

    solver: Unit

    def __init__(self, name: str, unit: Unit, *, with_returns: bool) -> None:
        self.names, self.solver, self.count, self.with_returns = (name,), unit, int(unit.group.count), with_returns
        self.values = np.arange(self.count + 1.0)[:, None]
        losses = np.column_stack([np.arange(1, self.count + 1), np.arange(self.count)])
        self.moves = np.vstack([losses, losses[:, ::-1]]) if with_returns else losses
        self.causes = [name] * len(self.moves)
        self.on_dates = (np.arange(len(self.moves)) >= self.count) & bool(unit.period)
        self.at_set_times = self.on_dates | unit.leaves_at_set_times

    def _showing(self, working: Floats, failed: Floats, leaving: Floats, returning: Floats | float) -> Showing:
        others = self.count * binomial(self.count - 1, working, failed)
        with np.errstate(invalid="ignore"):  # an infinite hazard at time 0
            flows = [np.where(others > 0, others * rate, 0.0) for rate in (leaving, returning)[: 1 + self.with_returns]]
        return Showing(binomial(self.count, working, failed), np.vstack(flows), self.count * failed)

    def long_run(self, times: Floats) -> Showing:
        return self._showing(*self.solver.long_run(times))

    def at(self, times: Floats, fineness: Fineness) -> Showing:
        return self._showing(*self.solver.at(times, fineness))

    def own_rates(self) -> dict[str, float]:
        return {"costs": self.count * self.solver.cost_rate}

    def own_totals(self, times: Floats, fineness: Fineness) -> dict[str, Floats]:
        return {"costs": self.count * self.solver.costs(times, fineness)}


class Subsystem(Part):
    """Units that interact. The levels of its process are the `names`. `crews` are those that serve it alone."""

    solver: Process

    def __init__(self, names: Sequence[str], process: Process, crews: Sequence[str]) -> None:
        self.names, self.solver, self.crews = tuple(names), process, crews
        whole = self._whole = process.space.whole or process.space
        levels = whole.levels if names else np.zeros((len(whole), 0))
        self.values, self._signals = np.unique(levels, axis=0, return_inverse=True)
        steps = np.column_stack([self._signals[whole.sources], self._signals[whole.edge_targets], edge_causes(whole)])
        self._moving = np.flatnonzero(steps[:, 0] != steps[:, 1])
        kinds, self._kinds = np.unique(steps[self._moving], axis=0, return_inverse=True)
        self.moves, self.causes = kinds[:, :2], [process.outline.causes[cause] for cause in kinds[:, 2]]
        happen = [each[:, len(self.values) : -1] for each in self._rewards]
        self.on_dates = sum((each.sum(axis=0) for each in happen[ON_DATE:]), np.zeros(len(kinds))) > 0
        self.at_set_times = self.on_dates
        if isinstance(process, Regenerative) and process.has_set_times:
            self.at_set_times = process.sharp @ happen[AT_END] > 0
        self._curves = cache(lambda fineness: process.curves(self._rewards, fineness))

    @cached_property
    def _rewards(self) -> list[Sparse]:
        """A column for each signal, one for each move, and last the units that are out."""
        space, whole, moving = self.solver.space, self._whole, self._moving
        places, shape = (whole.sources[moving], self._kinds), (len(whole), len(self.moves))
        counts = [
            sparse.csr_array((whole.edge_rates[moving] * (whole.edge_occasions[moving] == occasion), places), shape)
            for occasion in space.occasions
        ]
        shown = sparse.eye_array(len(self.values), format="csr")[self._signals[~whole.fleeting]]
        failed = sparse.csr_array(1.0 * space.failed[:, None])
        return [
            sparse.hstack(
                [shown * (n == BY_RATE), space.on_the_way(n, own, counts[BY_RATE]), failed * (n == BY_RATE)], "csr"
            )
            for n, own in enumerate(counts)
        ]

    def _showing(self, rates: Floats) -> Showing:
        return Showing(rates.T[: len(self.values)], rates.T[len(self.values) : -1], rates.T[-1])

    @cached_property
    def _steady(self) -> Callable[[Floats], Floats]:
        return self.solver.steady(self._rewards)

    def long_run(self, times: Floats) -> Showing:
        return self._showing(self._steady(times))

    def at(self, times: Floats, fineness: Fineness) -> Showing:
        return self._showing(self._curves(fineness)(times)[0])

    def _own(self, names: list[str]) -> list[Sparse]:
        return as_columns(rewards_of(self.solver.space, self.solver.outline), names)

    def own_rates(self) -> dict[str, float]:
        names = ["costs", *self.solver.outline.counts]
        names += [f"{kind}:{crew}" for crew in self.crews for kind in ("work", "busy", "periods")]
        return dict(zip(names, self.solver.average(self._own(names)), strict=True))

    def own_totals(self, times: Floats, fineness: Fineness) -> dict[str, Floats]:
        names = ["costs", *self.solver.outline.counts]
        return dict(zip(names, self.solver.curves(self._own(names), fineness)(times)[1].T, strict=True))
