"""`optimise`: the parameters that make a measure best, perhaps under a bound on another."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from analytic.solving import solve_rows
from simrel.errors import CannotAnswer, ModelError, shorten
from simrel.estimation.intervals import WARNINGS, Estimate
from simrel.measures import OF_A_NAME, OF_A_RULE, TIMED, Row, outline_of, rows_for
from simrel.model.base import Model
from simrel.model.checks.mistakes import noted
from simrel.model.expressions.evaluation import evaluate, require_names
from simrel.model.expressions.parser import names_in, parse
from simrel.results.display import result_sheet
from simrel.results.result import Result
from simrel.running.contrasts import difference, run_together
from simrel.running.settings import Settings
from simrel.running.study import Study
from simrel.running.workers import open_workers
from simrel.support.digits import exact_text
from simrel.support.stopwatch import Stopwatch
from validation.choosing.sweeping import Point, gathered, point_text, points_of, refuse_idle_options, valid_models

_MORE_IS_BETTER = (
    "availability",
    "reliability",
    "interval_availability",
    "mttf",
    "mean_up_time",
    "profit",
    "profit_rate",
)
_BOUND = re.compile(r"\s*(.+?)\s*(>=|<=)\s*(\S.*)")
_SECOND_BOUND = re.compile(r"[<>=]|\b(and|or)\b")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Optimum(Result):
    """The best candidate's result; with simulation, on fresh random numbers, so that picking it flatters nothing."""

    parameters: dict[str, float]
    candidates: Result
    """The grid that was searched, with each point's `standing`."""
    ties: list[dict[str, float]]
    """The other candidates that a simulation could not tell from the best."""

    def __repr__(self) -> str:
        return f"{self.candidates!r}\n\n{result_sheet(self).text()}"

    def _repr_html_(self) -> str:
        return self.candidates._repr_html_() + result_sheet(self).html()


def _signed(result: Result, row: Row, sign: int) -> float:
    """A value times a sign. If only bounded, it counts as its worse bound; if undefined, as the worst."""
    if not math.isnan(value := result.value(*row)):
        return sign * value
    return min(sign * end for end in result.interval(*row)) if "low" in result.table else -math.inf


class _Aim(NamedTuple):
    """What to make best, and under which bound. Signs turn both into "more is better"."""

    row: Row
    sign: int
    bound_row: Row | None = None
    bound_sign: int = 0
    bound: float = 0.0

    @property
    def ranked(self) -> tuple[Row, int]:
        """The row and the sign to rank by. A probability near 1 has all its digits only in its complement."""
        complement = {"availability": "unavailability", "reliability": "unreliability"}.get(self.row.measure)
        return (Row(complement, self.row.time), -self.sign) if complement else (self.row, self.sign)

    @property
    def rows(self) -> list[Row]:
        return list(dict.fromkeys(row for row in (self.row, self.ranked[0], self.bound_row) if row))

    def merit(self, result: Result) -> float:
        return _signed(result, *self.ranked)

    def slack(self, result: Result) -> float:
        return (
            _signed(result, self.bound_row, self.bound_sign) - self.bound_sign * self.bound if self.bound_row else 0.0
        )

    def rank(self, result: Result) -> tuple[float, float]:
        """Those that keep the bound come first, then those that come nearest to it."""
        return min(self.slack(result), 0), self.merit(result)

    def best(self, results: list[Result]) -> int:
        if not (allowed := [n for n, result in enumerate(results) if self.slack(result) >= 0]):
            nearest = max(map(self.slack, results)) * self.bound_sign + self.bound
            raise CannotAnswer(
                f"no candidate meets the bound on {self.bound_row}; the nearest has {exact_text(nearest, 8)}"
            )
        return max(allowed, key=lambda n: self.merit(results[n]))


class _Span(NamedTuple):
    """The range of a continuous parameter; a wide one is searched on a logarithmic scale."""

    low: float
    high: float

    def at(self, share: float) -> float:
        if self.low > 0 and self.high > 50 * self.low:
            return float(self.low * (self.high / self.low) ** share)
        return float(self.low + (self.high - self.low) * share)

    def share_of(self, value: float) -> float:
        shares = np.linspace(0, 1, 1001)
        return float(np.interp(value, [self.at(share) for share in shares], shares))


def optimise(
    model: Model,
    measure: str,
    over: Mapping[str, Iterable[float] | tuple[float, float]],
    *,
    time: float | None = None,
    goal: str | None = None,
    subject_to: str | None = None,
    simulate: bool = False,
    **options: Any,
) -> Optimum:
    """Find the best `measure`, exactly or by simulation.

    In `over`, a list or a range gives a parameter's candidates, and a tuple `(low, high)` a continuous span.
    `goal` is "max" or "min"; by default availabilities, times between failures and profits go up, and all else down.
    `subject_to` is a bound such as "availability >= 0.99" or "rocof <= 1/700"; it may name parameters that stay fixed.
    With a `time`, measures that have one are taken then.
    The other options are those of `simrel.simulate`.
    """
    stopwatch, settings = Stopwatch(), Settings.read(**options)
    aim = _read_aim(model, measure, time, goal, subject_to, over)
    refuse_idle_options(options, simulate)
    noted(model)
    spans = {name: _read_span(name, values) for name, values in over.items() if isinstance(values, tuple)}
    steps = (9 if simulate else 17) if len(spans) == 1 else 5
    grid = {
        name: [spans[name].at(x) for x in np.linspace(0, 1, steps)] if name in spans else values
        for name, values in over.items()
    }
    points, _, notes = valid_models(model, points_of(model, grid))
    search = _by_simulation if simulate else _exactly
    points, results, standings, winner, final = search(model, aim, points, spans, 1 / (steps - 1), settings)
    candidates = gathered(model, points, results, notes)
    candidates.table["standing"] = np.repeat(standings, len(aim.rows))
    ties = [point for point, standing in zip(points, standings, strict=True) if standing == _TIED]
    said = [f"Best: {point_text(winner)}.", *_remarks(aim, spans, winner, ties, final)]
    if goal is None and aim.row.kind in OF_A_NAME + OF_A_RULE:
        said.append(f"This makes {measure} least. To make it greatest, add --goal max (goal='max').")
    fields = {**vars(final), "seconds": stopwatch.seconds, "notes": (*final.notes, *said)}
    fields["details"] = {**final.details, "best": winner, "ties": ties}
    return Optimum(**fields, parameters=winner, candidates=candidates, ties=ties)


def _read_span(name: str, ends: tuple[float, ...]) -> _Span:
    if len(ends) != 2 or not -np.inf < ends[0] < ends[1] < np.inf:
        raise ModelError(f"{name}: a continuous span is (low, high), with low below high; give candidates as a list")
    return _Span(float(ends[0]), float(ends[1]))


def _read_aim(
    model: Model, measure: str, time: float | None, goal: str | None, subject_to: str | None, varied: Iterable[str]
) -> _Aim:
    def row_of(name: str) -> Row:
        timed = time is not None and Row(name).kind in TIMED
        rows = rows_for(outline_of(model), [name], [time or 0.0] if timed else [], long_run=not timed)
        if len(rows) > 1:
            raise ModelError(f"{name} stands for several measures; name one, such as {rows[0].measure}")
        return rows[0]

    if goal not in (None, "max", "min"):
        raise ModelError(f"goal: must be 'max' or 'min', not {shorten(goal)}")
    aim = _Aim(row_of(measure), 1 if goal == "max" or (goal is None and measure in _MORE_IS_BETTER) else -1)
    if subject_to is None:
        return aim
    if not (match := _BOUND.fullmatch(subject_to)):
        raise ModelError(f"subject_to: expected a bound such as 'availability >= 0.99', not {shorten(subject_to)}")
    try:
        bound = _read_bound(match[3], model.parameters, varied)
    except ModelError as error:
        raise ModelError(f"subject_to: {error}") from None
    return aim._replace(bound_row=row_of(match[1]), bound_sign=1 if match[2] == ">=" else -1, bound=bound)


def _read_bound(text: str, parameters: Mapping[str, float], varied: Iterable[str]) -> float:
    if _SECOND_BOUND.search(text):
        raise ModelError(f"expected one bound, with a number or a formula on its right, not {shorten(text)}")
    require_names(tree := parse(text), parameters, "parameter")
    if moving := sorted(names_in(tree).intersection(varied)):
        raise ModelError(f"the bound must be the same for every candidate, but {moving[0]} is varied")
    if math.isnan(bound := evaluate(tree, parameters)):
        raise ModelError(f"{shorten(text)} is not a finite number")
    return bound


_Found = tuple[list[Point], list[Result], list[str], Point, Result]
_BEST, _TIED, _WORSE, _BREAKS = "best", "cannot be told from the best", "", "breaks the bound"


def _solve(model: Model, point: Point, rows: list[Row]) -> Result:
    solution = solve_rows(changed := model.with_parameters(**point), rows)
    if missing := [row for row in rows if row not in solution.values]:
        refusal = solution.refusal(missing)
        raise type(refusal)(f"{refusal}. Add --simulate (simulate=True)")
    return solution.result(changed, rows, 0.0)


def _exactly(
    model: Model, aim: _Aim, points: list[Point], spans: dict[str, _Span], step: float, settings: Settings
) -> _Found:
    """The whole grid; then, for each choice of the discrete parameters, a local search from its best point."""
    with open_workers(settings.workers, settings.scheduler) as spread:
        results = list(spread(_solve, ((model, point, aim.rows) for point in points)))
    families: dict[tuple[Any, ...], list[int]] = {}
    for n, point in enumerate(points if spans else ()):
        families.setdefault(tuple(value for name, value in point.items() if name not in spans), []).append(n)
    for members in families.values():
        start = max(members, key=lambda n: aim.rank(results[n]))
        point, result = _polish(model, aim, points[start], spans, step, [results[n] for n in members])
        if point not in points:
            points, results = [*points, point], [*results, result]
    best = aim.best(results)
    standings = [
        _BEST if n == best else _WORSE if aim.slack(result) >= 0 else _BREAKS for n, result in enumerate(results)
    ]
    return points, results, standings, points[best], results[best]


def _spread(values: Iterable[float]) -> float:
    finite = [value for value in values if math.isfinite(value)]
    return (max(finite) - min(finite) if finite else 0.0) or 1.0


def _polish(
    model: Model, aim: _Aim, start: Point, spans: dict[str, _Span], step: float, known: list[Result]
) -> tuple[Point, Result]:
    from scipy.optimize import minimize

    tried: dict[tuple[float, ...], tuple[Point, Result]] = {}

    def at(shares: np.ndarray) -> Result:
        if (key := tuple(shares)) not in tried:
            point = {
                **start,
                **{name: span.at(x) for (name, span), x in zip(spans.items(), np.clip(shares, 0, 1), strict=True)},
            }
            tried[key] = point, _solve(model, point, aim.rows)
        return tried[key][1]

    merit_scale, slack_scale = (_spread(map(score, known)) for score in (aim.merit, aim.slack))
    minimize(
        lambda shares: -aim.merit(at(shares)) / merit_scale,
        [span.share_of(start[name]) for name, span in spans.items()],
        method="COBYQA",
        bounds=[(0, 1)] * len(spans),
        constraints=[{"type": "ineq", "fun": lambda shares: aim.slack(at(shares)) / slack_scale - 1e-8}]
        * bool(aim.bound_row),
        options={
            "initial_tr_radius": step / 2,
            "final_tr_radius": 1e-8,
            "feasibility_tol": 1e-9,
            "maxfev": 200 * len(spans),
        },
    )
    return max(tried.values(), key=lambda pair: aim.rank(pair[1]))


def _by_simulation(
    model: Model, aim: _Aim, points: list[Point], spans: dict[str, _Span], step: float, settings: Settings
) -> _Found:
    """The grid on common random numbers, with half steps added around the best; then the winner afresh."""

    def leader(studies: list[Study]) -> Study:
        results = [study.result() for study in studies]
        return studies[max(range(len(studies)), key=lambda n: aim.rank(results[n]))]

    studies = run_together(list(valid_models(model, points)[1]), aim.rows, settings, base=leader)
    centre = points[aim.best([study.result() for study in studies])]
    for name, span in spans.items():
        for share in span.share_of(centre[name]) + np.array([-step, step]) / 2:
            if 0 < share < 1:
                points = [*points, {**centre, name: span.at(share)}]
                studies.append(studies[0].repeat(model.with_parameters(**points[-1]), studies[0].settings))
    results = [study.result() for study in studies]
    best, tail = aim.best(results), settings.tail / max(len(points) - 1, 1)
    standings = [_BEST if n == best else _standing(aim, study, studies[best], tail) for n, study in enumerate(studies)]
    winner = studies[best]
    fresh = winner.repeat(winner.model, replace(winner.settings, seed=settings.seed + 2**41)).result()
    note = "The best candidate was estimated again, on fresh random numbers."
    return points, results, standings, points[best], replace(fresh, seed=settings.seed, notes=(*fresh.notes, note))


def _standing(aim: _Aim, study: Study, best: Study, tail: float) -> str:
    if aim.bound_row and _is_clearly_short(study.estimates(tail)[aim.bound_row], aim.bound_sign, aim.bound):
        return _BREAKS
    return _WORSE if _is_clearly_short(difference(study, best, aim.row, tail), aim.sign, 0.0) else _TIED


def _is_clearly_short(estimate: Estimate, sign: int, mark: float) -> bool:
    """An interval with a warning is no evidence."""
    return estimate.note not in WARNINGS and all(sign * (end - mark) < 0 for end in (estimate.low, estimate.high))


def _remarks(aim: _Aim, spans: dict[str, _Span], winner: Point, ties: list[Point], final: Result) -> Iterable[str]:
    for name, span in spans.items():
        if not 1e-5 < span.share_of(winner[name]) < 1 - 1e-5:
            yield f"{name} is at an end of its span; a wider one may hold better."
    if "low" in final.table:
        yield (
            f"It cannot be told from: {'; '.join(map(point_text, ties))}."
            if ties
            else "Every other candidate is clearly worse."
        )
        if aim.bound_row and any(aim.bound_sign * (end - aim.bound) < 0 for end in final.interval(*aim.bound_row)):
            yield f"The fresh estimate does not confirm the bound on {aim.bound_row}; run longer, or tighten the bound."
