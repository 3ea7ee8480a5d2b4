"""The measures of a model whose laws are all phase-type, from its continuous-time Markov chain."""

from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import sparse

from analytic import accounts
from analytic.accounts import FIRST_FAILURE, Answers
from analytic.solvers import Numbers, Sparse, limits, transient
from analytic.states import StateSpace
from simrel.errors import LimitReached, NoExactSolution
from simrel.measures import OF_A_CAUSE, Outline, Row
from simrel.support.arrays import Bools, Floats

_SETTLED = 1e-10


def levels_of(space: StateSpace, outline: Outline) -> dict[str, Numbers]:
    """What accrues while the model is in each state."""
    found: dict[str, Numbers] = {"up": 1.0 * space.up, "down": 1.0 * ~space.up, "degraded": 1.0 * space.degraded}
    found |= {"failed": 1.0 * space.failed, "costs": space.cost_rate}
    for c, (name, crew) in enumerate(zip(outline.crews, space.lowered.tables.crews, strict=False)):
        found |= {f"work:{name}": space.at_work[:, c] / crew.size, f"busy:{name}": 1.0 * space.is_busy(c)}
    if space.lowered.has_policy:
        found |= dict(zip(outline.levels, space.levels.T, strict=True)) | counted(space, outline, at_ends=False)
    return found


def counted(space: StateSpace, outline: Outline, *, at_ends: bool) -> dict[str, Numbers]:
    """What the search counts in a model with a policy: for each unit of time, or as the general clock ends."""
    names = ["costs", *outline.counts, *(f"periods:{crew}" for crew in outline.crews)]
    return dict(zip(names, space.accruals[:, int(at_ends)].T, strict=False))


def crossings_of(space: StateSpace, outline: Outline, edges: Sparse) -> dict[str, Numbers]:
    """What is counted when one of some edges is taken, summed over the edges from each state."""
    found = {"failures": space.up * (edges @ (1.0 * ~space.up))}
    for name, at_work in () if space.lowered.has_policy else zip(outline.crews, space.at_work.T, strict=True):
        found[f"periods:{name}"] = (at_work == 0) * (edges @ (1.0 * (at_work > 0)))
    return found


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


class Markov:
    """`stationary` and `transient` name the solvers."""

    def __init__(self, space: StateSpace, outline: Outline, stationary: str = "auto", transient: str = "auto") -> None:
        self.space, self.outline, self.rates = space, outline, space.rates
        self.stationary, self.transient = stationary, transient
        self.notes: list[str] = []
        self.states, names = len(space), [name for name in (stationary, transient) if name != "auto"]
        self.name = f"a Markov chain of {self.states:,} states" + (f" ({', '.join(names)})" if names else "")

    def covers(self, row: Row) -> bool:
        return True

    def answer(self, rows: list[Row]) -> Answers:
        values: dict[Row, Any] = {}
        usual = [row for row in rows if row.kind not in FIRST_FAILURE]
        if long_run := [row for row in usual if row.time is None]:
            rates = {name: self.limit @ reward for name, reward in self.rewards.items()}
            rates |= self._by_cause([row for row in long_run if row.kind in OF_A_CAUSE])
            values |= {row: accounts.in_the_long_run(row, rates, self.outline) for row in long_run}
            if not rates["down"] and (self.limit[~self.space.up] == 0).any() and self._mttf_is_finite():
                self.notes.append("A probability of 0 here may be one below the smallest number, about 1e-308.")
        if len(times := accounts.times_of(usual)):
            values |= self._at_times([row for row in usual if row.time is not None], times)
        if len(times := accounts.times_of([row for row in rows if row.kind in FIRST_FAILURE])):
            values |= self._reliabilities(times)
        obstacles = []
        if Row("mttf") in rows:
            try:
                values[Row("mttf")] = self._mttf()
            except LimitReached as obstacle:
                obstacles.append(obstacle)
        found = {row: values[row] for row in rows if row in values}
        return Answers(self, found, tuple(self.notes), obstacles=tuple(obstacles))

    @cached_property
    def rewards(self) -> dict[str, Numbers]:
        """The rate at which each thing accrues in each state."""
        return levels_of(self.space, self.outline) | crossings_of(self.space, self.outline, self.rates)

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

    def _at_times(self, rows: list[Row], times: Floats) -> dict[Row, Any]:
        rewards = {name: self.rewards[name] for row in rows for name in accounts.needed_at_a_time(row, self.outline)}
        found = {
            time: (dict(zip(rewards, now, strict=True)), dict(zip(rewards, so_far, strict=True)))
            for time, now, so_far in zip(times, *self._expected(times, np.array(list(rewards.values()))), strict=True)
        }
        return {row: accounts.at_a_time(row, found[row.time][0], found[row.time][1], self.outline) for row in rows}

    def _expected(self, times: Floats, rewards: Numbers) -> list[Numbers]:
        """As `probabilities`, for rewards of either sign. The solvers take no negative one, so those go apart."""
        signed = (losses := rewards.real < 0).any(axis=1)
        parts = np.vstack([rewards * ~losses, -rewards[signed] * losses[signed]])
        found = [np.array(each) for each in self.probabilities(times, sparse.csr_array(parts).T)]
        for each in found:
            each[:, np.flatnonzero(signed)] -= each[:, len(rewards) :]
        return [each[:, : len(rewards)] for each in found]

    def _reliabilities(self, times: Floats) -> dict[Row, Any]:
        is_up = np.append(np.ones(np.count_nonzero(self.space.up)), 0.0)
        rewards = sparse.csr_array(np.column_stack([is_up, 1 - is_up]))
        if self.space.up.all():
            found = np.tile([1.0, 0.0], (len(times), 1))
        else:
            found = self.until_leaving(self.space.up, self.space.initial, times, rewards)
        names = ("reliability", "unreliability")
        return {Row(name, time): found[n, k] for n, time in enumerate(times) for k, name in enumerate(names)}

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

    def _mttf(self) -> Any:
        try:
            return limits.time_to_leak(
                *self._inside(self.space.up), self.space.initial[self.space.up], method=self.stationary
            )
        except OverflowError:
            self.notes.append("The MTTF is finite, but above the largest number, about 1e308.")
            return np.inf

    def _by_cause(self, rows: list[Row]) -> dict[str, Any]:
        """The rate of the outages that each cause begins, and their share of the time."""
        space, found = self.space, {}
        for row in rows:
            edges = space.edges(space.edge_marks // 4 == self.outline.causes.index(row.subject))
            entering = ((self.limit * space.up) @ edges)[~space.up]
            found[f"outages:{row.subject}"] = entering.sum()
            if row.kind == "downtime_share":
                rates, leak = self._inside(~space.up)
                if self.limit[~space.up][~limits.reachable(rates.T, leak.real > 0)].any():
                    raise NoExactSolution(
                        "the system can stay down for ever, so only simulation shares out its downtime"
                    )
                found[f"downtime:{row.subject}"] = limits.time_to_leak(rates, leak, entering)
        return found
