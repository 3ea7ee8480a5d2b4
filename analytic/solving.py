"""`solve`: choose the exact methods that fit a model, and gather their answers."""

import math
from collections.abc import Container, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial

from analytic.accounts import Answers, Method
from analytic.improvements import Improvements
from analytic.methods.cut_off import CutOff
from analytic.options import AIM, Options, read_methods, read_state_limit
from analytic.routes import methods_for
from simrel.errors import CannotAnswer, LimitReached, NoExactSolution
from simrel.measures import OF_PRODUCTION, Row, outline_of, rows_for
from simrel.model.base import Model
from simrel.model.checks.mistakes import noted, warnings_about
from simrel.model.system import System
from simrel.results.record import table_of
from simrel.results.result import Result
from simrel.support import limits
from simrel.support.stopwatch import Stopwatch

_SIMULATE = "Simulate the model for an estimate"
_PROBABILITIES = ("availability", "unavailability", "degraded", "reliability", "unreliability", "interval_availability")


@dataclass
class Solution:
    """The rows that could be solved, and what prevented the others."""

    answers: list[Answers] = field(default_factory=list)
    obstacles: list[CannotAnswer] = field(default_factory=list)

    @property
    def values(self) -> dict[Row, float]:
        """The value of each row that has one."""
        found = {row: float(value) for answers in self.answers for row, value in answers.values.items()}
        found |= {row: max(value, 0.0) for row, value in found.items() if row.kind in OF_PRODUCTION}
        return {row: min(value, 1.0) if row.kind in _PROBABILITIES else value for row, value in found.items()}

    @property
    def method(self) -> str:
        """The methods used, in words."""
        return " and ".join(dict.fromkeys(answers.method.name for answers in self.answers))

    @property
    def error(self) -> float:
        """The largest estimated error."""
        return max((answers.error for answers in self.answers), default=0.0)

    @property
    def errors(self) -> dict[Row, float]:
        """How far a row may be off, for those that are not good to nine digits."""
        return {row: error for answers in self.answers for row, error in answers.errors.items()}

    def method_of(self, row: Row) -> str:
        """The method that gave a row, in words."""
        return next(answers.method.name for answers in self.answers if row in answers.values)

    def keep(self, rows: Container[Row]) -> None:
        """Forget the values of any other rows."""
        self.answers = [
            answers._replace(
                values={row: value for row, value in answers.values.items() if row in rows},
                errors={row: error for row, error in answers.errors.items() if row in rows},
            )
            for answers in self.answers
            if any(row in rows for row in answers.values)
        ]

    def missing(self, rows: Iterable[Row]) -> list[Row]:
        """Those of some rows that have no value."""
        values = self.values
        return [row for row in rows if row not in values]

    def refusal(self, rows: list[Row], advice: str = "") -> CannotAnswer:
        """Why some rows have no exact value. Only the caller knows what other way to them it can advise."""
        too_large = any(isinstance(obstacle, LimitReached) for obstacle in self.obstacles)
        kind = LimitReached if too_large else NoExactSolution
        cause = f"no exact solution{f' for {_spell(rows)}' if self.answers else ''}: {self.reasons}"
        return kind(f"{cause}. {advice}" if advice else cause)

    @property
    def reasons(self) -> str:
        """The obstacles, in words."""
        said = list(dict.fromkeys(filter(None, map(str, self.obstacles))))
        return "; ".join(one for one in said if not any(other != one and other.endswith(one) for other in said))

    @contextmanager
    def noting_obstacles(self) -> Iterator[None]:
        """Let a method give up, and keep its reason."""
        try:
            yield
        except CannotAnswer as obstacle:
            self.obstacles.append(obstacle)
        except MemoryError:
            self.obstacles.append(LimitReached("the chain does not fit in memory"))

    def notes(self, rows: list[Row], advice: str = "") -> list[str]:
        """The methods' remarks, and which of some rows were left out."""
        left_out = [f"There is {self.refusal(missing, advice)}."] if (missing := self.missing(rows)) else []
        return [*dict.fromkeys(note for answers in self.answers for note in answers.notes), *left_out]

    def result(self, model: Model, rows: list[Row], seconds: float) -> Result:
        """Those of some rows that were solved."""
        values, errors = self.values, self.errors
        columns = {row: {"value": values[row]} for row in rows if row in values}
        for row in columns if errors.keys() & columns.keys() else ():
            columns[row]["error"] = errors.get(row, math.nan)
        details = {"states": max(answers.method.states for answers in self.answers), "error": self.error}
        return Result(
            table=table_of(columns),
            model=model,
            method=self.method,
            seconds=seconds,
            notes=(*warnings_about(model), *self.notes(rows, _SIMULATE)),
            name=model.name,
            time_unit=model.time_unit,
            details={name: value for name, value in details.items() if value},
        )


def solve(
    model: Model,
    *,
    times: Iterable[float] = (),
    measures: Iterable[str] | None = None,
    long_run: bool = True,
    method: str | Iterable[str] = "auto",
    max_states: float = limits.STATES,
) -> Result:
    """The exact values of `measures` at `times`, and in the long run unless `long_run` is off.

    Without `measures`, all the usual ones that can be solved are given, and a note names the rest.
    `method` picks the solvers of a Markov chain: "gth", "levels" or "iterative" for the long run; "uniformization",
    "squaring", "laplace" or "runge_kutta" for times; or one of each.
    Raises `NoExactSolution`, which names the obstacle, or `LimitReached`.
    """
    stopwatch = Stopwatch()
    rows = rows_for(outline_of(model), measures, times, long_run=long_run)
    noted(model)
    solution = solve_rows(model, rows, method, max_states)
    if (missing := solution.missing(rows)) and (measures is not None or missing == rows):
        raise solution.refusal(missing, _SIMULATE)
    return solution.result(model, rows, stopwatch.seconds)


def solve_rows(
    model: Model,
    rows: list[Row],
    method: str | Iterable[str] = "auto",
    max_states: float = limits.STATES,
    aim: float = AIM,
    most_cut: int = limits.STATES,
) -> Solution:
    """Give each row to the first method that can answer it. See `Options` for the `aim` and `most_cut`."""
    options = Options(read_methods(method), read_state_limit(max_states), aim, most_cut)
    if not isinstance(model, System) or not (asked := [row for row in rows if row.kind == "improvement"]):
        return _solve(model, rows, options)
    improvements, others = Improvements(model, asked), [row for row in rows if row.kind != "improvement"]
    solution = _solve(model, list(dict.fromkeys([*others, *improvements.needed])), options)
    improvements.add_to(solution, partial(_solve, options=options))
    solution.keep(set(rows))
    return solution


def _solve(model: Model, rows: list[Row], options: Options) -> Solution:
    solution, left = Solution(), list(rows)
    for solver, reach in _fitting(model, rows, left, options, solution):
        with solution.noting_obstacles():
            if covered := [row for row in left if solver.covers(row)]:
                answers = solver.answer(covered)
                left[:] = [row for row in left if row not in answers.values]
                solution.answers += [answers] * bool(answers.values)
                solution.obstacles += answers.obstacles
            solution.obstacles += [NoExactSolution(reach)] * (not all(map(solver.covers, left)))
        if not left:
            break
    return solution


def prospects(model: Model, max_states: float) -> tuple[bool, int | None, list[str]]:
    """Without solving: whether anything is exact, the number of states if a method has any, and the same in words."""
    rows = rows_for(outline_of(model), None, [1.0])
    solution, left, states, lines = Solution(), list(rows), None, []
    for solver, reach in _fitting(model, rows, left, Options(max_states=read_state_limit(max_states)), solution):
        if covered := [row for row in left if solver.covers(row)]:
            left[:], states = [row for row in left if row not in covered], states or solver.states or None
            what = "every measure, in the long run and at any time" if covered == rows else _spell(covered)
            lines.append(f"{'Approximate' if isinstance(solver, CutOff) else 'Exact'}, by {solver.name}: {what}.")
        solution.obstacles.append(NoExactSolution(reach))
        if not left:
            break
    is_exact = any(line.startswith("Exact") for line in lines)
    if not left:
        return is_exact, states, lines
    what = _spell(left) if lines else "any measure"
    refusal = [f"No exact solution for {what}: {solution.reasons}.", "Simulation gives every measure."]
    return is_exact, states, lines + refusal


def _spell(rows: list[Row]) -> str:
    long_run, timed = ([row.measure for row in rows if (row.time is None) == wanted] for wanted in (True, False))
    parts = [
        f"{', '.join(dict.fromkeys(names))} {when}"
        for names, when in ((long_run, "in the long run"), (timed, "at a time"))
        if names
    ]
    return "; ".join(parts)


def _fitting(
    model: Model, rows: list[Row], left: list[Row], options: Options, solution: Solution
) -> Iterator[tuple[Method, str]]:
    """The methods that fit a model, for the rows that are `left` by then. Why others do not is noted in `solution`."""
    outline = outline_of(model).watching(rows)
    for make, reach in methods_for(model, outline, left, options):
        with solution.noting_obstacles():
            solver = make()
            yield solver, reach
