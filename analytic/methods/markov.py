"""The measures of a model whose laws are all phase-type, from its continuous-time Markov chain."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import sparse

from analytic import accounts
from analytic.accounts import Answers
from analytic.integration import quadrature
from analytic.methods.process import Curves, Process
from analytic.rewards import edge_causes, rewards_of
from analytic.solvers import Numbers, Sparse, limits, transient
from analytic.solvers.fourier import Fineness
from analytic.spaces import StateSpace
from simrel.errors import NoExactSolution
from simrel.measures import Outline, Row
from simrel.support.arrays import Bools, Floats

_SETTLED = 1e-10


def _once_decaying(
    rates: Sparse, leak: Numbers, start: Numbers, earlier: Numbers, state: Numbers, spent: Numbers
) -> transient.Onwards | None:
    """A leaking chain whose shape is steady decays at one rate; its mean time to leak confirms that it is.

    The last state holds what has leaked. Integrals are not needed, and are left at 0.
    """
    alive = state[:-1].sum()
    if abs(alive) < 1e-290:
        return lambda time: (state, 0 * state)
    shape = state[:-1] / alive
    if np.any(abs(shape - earlier[:-1] / earlier[:-1].sum()) > _SETTLED * abs(shape) + 1e-200):
        return None
    rate = shape @ leak
    try:
        mean = limits.time_to_leak(rates, leak, start)
    except OverflowError:  # what leaks is below the smallest number
        return lambda time: (state, 0 * state)
    if not rate or not abs((spent[:-1].sum() + alive / rate) / mean - 1) <= 10 * _SETTLED:
        return None

    def onwards(time: float) -> tuple[Numbers, Numbers]:
        return np.append(state[:-1] * np.exp(-rate * time), state[-1] - alive * np.expm1(-rate * time)), 0 * state

    return onwards


class Markov(Process):
    """`stationary` and `transient` name the solvers."""

    def __init__(self, space: StateSpace, outline: Outline, stationary: str = "auto", transient: str = "auto") -> None:
        super().__init__(space, outline)
        self.rates, self.stationary, self.transient = space.rates, stationary, transient
        self.notes: list[str] = []
        names = [name for name in (stationary, transient) if name != "auto"]
        self.name = f"a Markov chain of {self.states:,} states" + (f" ({', '.join(names)})" if names else "")

    def covers(self, row: Row) -> bool:
        return self.space.whole is None or super().covers(row)

    def answer(self, rows: list[Row]) -> Answers:
        return super().answer(rows)._replace(notes=tuple(self.notes))

    @cached_property
    def stopped(self) -> "Markov":
        """The edges that lead down are all that is needed, unless some were eliminated."""
        if self.space.whole is None:
            return self
        return Markov(self.space.stopped(), self.outline, self.stationary, self.transient)

    def _long_run(self, rows: list[Row]) -> dict[Row, Any]:
        causes = [row.subject for row in rows if row.kind == "failure_share"]
        (rewards,) = rewards_of(self.space, self.outline, causes)
        rates = {name: self.limit @ reward for name, reward in rewards.items()}
        rates |= {f"downtime:{row.subject}": self._downtime(row) for row in rows if row.kind == "downtime_share"}
        if not rates["down"] and (self.limit[~self.space.up] == 0).any() and self._mttf_is_finite():
            self.notes.append("A probability of 0 here may be one below the smallest number, about 1e-308.")
        return {row: accounts.in_the_long_run(row, rates, self.outline) for row in rows}

    def average(self, rewards: list[Sparse]) -> Floats:
        return self.limit @ rewards[0]

    def edges(self, end: float, *, long_run: bool = False) -> Floats:
        return np.empty(0) if long_run else quadrature.octaves(1 / (self.rates.sum(axis=1).max() or 1 / end), end)

    @cached_property
    def limit(self) -> Numbers:
        """The long-run share of time in each state."""
        return limits.limit(
            self.rates, self.space.initial, self.stationary, self.space.failed if self.outline.units else None
        )

    def probabilities(self, times: Floats, rewards: Sparse) -> tuple[Numbers, Numbers]:
        """The expected rewards at some times, and their integrals."""
        return transient.evolve(self.rates, self.space.initial, times, rewards, self.transient, self._once_settled)

    def _once_settled(self, _: Numbers, state: Numbers, __: Numbers) -> transient.Onwards | None:
        """A chain that is relatively close to its limit, in every state, stays so."""
        if np.all(abs(state - self.limit) <= _SETTLED * abs(self.limit) + 1e-200):
            return lambda time: (self.limit, time * self.limit)
        return None

    def curves(self, rewards: list[Sparse], fineness: Fineness) -> Curves:
        """The solvers take no negative reward, so those go apart."""
        gains, losses = rewards[0].copy(), -rewards[0]
        gains.data[gains.data.real < 0], losses.data[losses.data.real <= 0] = 0, 0
        signed, count = np.flatnonzero(abs(losses).sum(axis=0)), gains.shape[1]
        parts = sparse.hstack([gains, losses[:, signed]], format="csr")

        def both(times: Floats) -> tuple[Floats, Floats]:
            now, so_far = map(np.array, self.probabilities(times, parts))
            for each in (now, so_far):
                each[:, signed] -= each[:, count:]
            return now[:, :count], so_far[:, :count]

        return both

    def survival(self, fineness: Fineness) -> Callable[[Floats], Floats]:
        chain = self.stopped
        up, is_up = chain.space.up, np.append(np.ones(np.count_nonzero(chain.space.up)), 0.0)
        rewards = sparse.csr_array(np.column_stack([is_up, 1 - is_up]))
        if up.all():
            return lambda times: np.tile([1.0, 0.0], (len(times), 1))
        return lambda times: chain.until_leaving(up, chain.space.initial, times, rewards)

    def _inside(self, states: Bools) -> tuple[Sparse, Numbers]:
        """The rates among some states, and the rate of leaving them from each."""
        return limits.part(self.rates, states), (self.rates @ (1.0 * ~states))[states]

    def until_leaving(self, states: Bools, start: Numbers, times: Floats, rewards: Sparse) -> Numbers:
        """Expected rewards in the chain that stops, in one last state, on first leaving some states."""
        rates, leak = self._inside(states)
        onwards = sparse.hstack([rates, sparse.csr_array(leak[:, None])])
        stopped = sparse.vstack([onwards, sparse.csr_array((1, len(leak) + 1))]).tocsr()
        begin = np.append(start[states], start[~states].sum())
        shortcut = partial(_once_decaying, rates, leak, start[states])
        return transient.evolve(stopped, begin, times, rewards, self.transient, shortcut)[0]

    def _mttf_is_finite(self) -> bool:
        return bool(limits.reachable(self.rates, self.limit.real > 0)[~self.space.up].any())

    def mttf(self) -> Any:
        chain = self.stopped
        try:
            up = chain.space.up
            return limits.time_to_leak(*chain._inside(up), chain.space.initial[up], method=self.stationary)
        except OverflowError:
            self.notes.append("The MTTF is finite, but above the largest number, about 1e308.")
            return np.inf

    def _downtime(self, row: Row) -> Any:
        """The share of the time that goes to the outages which a cause begins."""
        space = self.space
        edges = space.edges(edge_causes(space) == self.outline.causes.index(row.subject))
        rates, leak = self._inside(~space.up)
        if self.limit[~space.up][~limits.reachable(rates.T, leak.real > 0)].any():
            raise NoExactSolution("the system can stay down for ever, so only simulation shares out its downtime")
        return limits.time_to_leak(rates, leak, ((self.limit * space.up) @ edges)[~space.up])
