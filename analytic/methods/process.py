"""What the methods that work on a model's states have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from analytic import accounts
from analytic.accounts import FIRST_FAILURE, Answers
from analytic.refining import refined
from analytic.rewards import as_columns, rewards_of
from analytic.solvers import Sparse
from analytic.solvers.fourier import Fineness
from analytic.spaces import StateSpace
from simrel.measures import Outline, Row
from simrel.model.structure import Structure
from simrel.model.system import System
from simrel.support.arrays import Floats

#: Takes rising times. Gives the rate at which each reward accrues then, and its total so far; with a row for each time.
Curves = Callable[[Floats], tuple[Floats, Floats]]


class Process(ABC):
    """The process on a space of states. A reward is a matrix for each occasion, with a row for each state."""

    name: str
    #: Whether its curves depend on the `Fineness`, so that two levels must be compared.
    refines = False
    #: Its long-run course repeats with this period; 0 if it is constant.
    period = 0.0

    def __init__(self, space: StateSpace, outline: Outline) -> None:
        self.space, self.outline, self.states = space, outline, len(space)

    @abstractmethod
    def average(self, rewards: list[Sparse]) -> Floats:
        """The long-run rate of each reward."""

    @abstractmethod
    def curves(self, rewards: list[Sparse], fineness: Fineness) -> Curves:
        """The rewards from time 0 on."""

    @abstractmethod
    def mttf(self) -> Any:
        """The mean time until first down."""

    @abstractmethod
    def edges(self, end: float, *, long_run: bool = False) -> Floats:
        """A mesh on which its curves are smooth."""

    def steady(self, rewards: list[Sparse]) -> Callable[[Floats], Floats]:
        """The rates of the rewards at some times, long after the start."""
        average = self.average(rewards)
        return lambda times: np.tile(average, (len(times), 1))

    @property
    def keeps_step(self) -> bool:
        """Whether it may cycle regularly for ever, other than with the calendar."""
        return False

    @property
    def has_times(self) -> bool:
        """Whether `curves` can be used."""
        return True

    @cached_property
    def stopped(self) -> "Process":
        """The same up to the first failure, after which it stays down."""
        return type(self)(self.space.stopped(), self.outline)

    def survival(self, fineness: Fineness) -> Callable[[Floats], Floats]:
        """The reliability and its complement (columns), at some times."""
        stopped = self.stopped
        curves = stopped.curves(as_columns(rewards_of(stopped.space, self.outline), ("up", "down")), fineness)
        return lambda times: curves(times)[0]

    def covers(self, row: Row) -> bool:
        """Whether it can give a row."""
        if row.kind in FIRST_FAILURE:
            return not self._goes_on_when_down and (row.time is None or self.stopped.has_times)
        if row.time is None:
            by_rules = self.period and self.space.lowered.has_policy  # a date's edge does not keep its cause
            return row.kind != "downtime_share" and not (row.kind == "failure_share" and by_rules)
        return self.has_times and not (row.kind in accounts.ACCRUING and self._accrues_at_once)

    @cached_property
    def _goes_on_when_down(self) -> bool:
        """Whether the system can be down without having failed, so that no set of states stands for its failure."""
        return isinstance(model := self.space.lowered.model, System) and Structure(model).excuses_planned_outages

    @property
    def _accrues_at_once(self) -> bool:
        """Whether rules may start a job of length 0 at time 0 itself. What that costs would be left out."""
        whole, model = self.space.whole, self.space.lowered.model
        return bool(whole and isinstance(model, System) and model.rules and whole.initial[whole.fleeting].any())

    def answer(self, rows: list[Row]) -> Answers:
        """The rows' values. A refusal of some does not hold up the others."""
        long_run = [row for row in rows if row.time is None and row.kind != "mttf"]
        found = [Answers(self, self._long_run(long_run) if long_run else {})]
        if Row("mttf") in rows:
            found.append(accounts.attempt(self, lambda: Answers(self, {Row("mttf"): self.mttf()})))
        for is_first, compute in ((False, self._at_times), (True, self._reliabilities)):
            if some := [row for row in rows if row.time is not None and (row.kind in FIRST_FAILURE) == is_first]:
                found.append(accounts.attempt(self, partial(refined, self, some, compute, exact=not self.refines)))
        return accounts.together(self, found)

    def _long_run(self, rows: list[Row]) -> dict[Row, Any]:
        causes = [row.subject for row in rows if row.kind == "failure_share"]
        rewards = rewards_of(self.space, self.outline, causes)
        rates = dict(zip(rewards[0], self.average(as_columns(rewards, rewards[0])), strict=True))
        return {row: accounts.in_the_long_run(row, rates, self.outline) for row in rows}

    def _at_times(self, rows: list[Row], fineness: Fineness) -> dict[Row, Any]:
        names = list(dict.fromkeys(name for row in rows for name in accounts.needed_at_a_time(row, self.outline)))
        times = accounts.times_of(rows)
        curves = self.curves(as_columns(rewards_of(self.space, self.outline), names), fineness)
        found = {
            time: (dict(zip(names, now, strict=True)), dict(zip(names, so_far, strict=True)))
            for time, now, so_far in zip(times, *curves(times), strict=True)
        }
        return {row: accounts.at_a_time(row, found[row.time][0], found[row.time][1], self.outline) for row in rows}

    def _reliabilities(self, rows: list[Row], fineness: Fineness) -> dict[Row, Any]:
        return accounts.reliabilities(rows, self.survival(fineness))
