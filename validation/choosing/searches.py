"""The three ways to search a grid of candidates. Each gives their results and standings, and the winner's result."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from analytic.solving import solve_rows
from simrel.estimation.differences import apart
from simrel.estimation.intervals import WARNINGS, Estimate
from simrel.measures import Row
from simrel.model.base import Model
from simrel.results.record import is_exact
from simrel.results.result import Result
from simrel.running.contrasts import difference, run_together
from simrel.running.settings import Settings
from simrel.running.study import Study
from simrel.running.workers import open_workers
from validation.choosing import evaluating
from validation.choosing.aims import Aim
from validation.choosing.sweeping import (
    Point,
    at_each,
    on_one_core,
    valid_models,
)


class Span(NamedTuple):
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


_Found = tuple[list[Point], list[Result], list[str], Point, Result]
_BEST, TIED, _WORSE, _BREAKS = "best", "cannot be told from the best", "", "breaks the bound"
_AFRESH = 2**41


def _solve(model: Model, point: Point, rows: list[Row]) -> Result:
    solution = solve_rows(changed := model.with_parameters(**point), rows)
    if missing := solution.missing(rows):
        raise solution.refusal(missing, "Add --simulate (simulate=True)")
    return solution.result(changed, rows, 0.0)


def exactly(
    model: Model, aim: Aim, points: list[Point], spans: dict[str, Span], step: float, settings: Settings
) -> _Found:
    """The whole grid; then, for each choice of the discrete parameters, a local search from its best point."""
    with open_workers(settings.workers, settings.scheduler) as spread:
        results = list(spread(_solve, ((model, point, aim.rows) for point in points)))
    for point, result in list(_polished(model, aim, points, results, spans, step)):
        if point not in points:
            points, results = [*points, point], [*results, result]
    best = aim.best(results)
    standings = [
        _BEST if n == best else _WORSE if aim.slack(result) >= 0 else _BREAKS for n, result in enumerate(results)
    ]
    return points, results, standings, points[best], results[best]


def _polished(
    model: Model, aim: Aim, points: list[Point], results: list[Result], spans: dict[str, Span], step: float
) -> Iterator[tuple[Point, Result]]:
    families: dict[tuple[Any, ...], list[int]] = {}
    for n, point in enumerate(points if spans else ()):
        families.setdefault(tuple(value for name, value in point.items() if name not in spans), []).append(n)
    for members in families.values():
        start = max(members, key=lambda n: aim.rank(results[n]))
        yield _polish(model, aim, points[start], spans, step, [results[n] for n in members])


def _spread(values: Iterable[float]) -> float:
    finite = [value for value in values if math.isfinite(value)]
    return (max(finite) - min(finite) if finite else 0.0) or 1.0


def _polish(
    model: Model, aim: Aim, start: Point, spans: dict[str, Span], step: float, known: list[Result]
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


def by_simulation(
    model: Model, aim: Aim, points: list[Point], spans: dict[str, Span], step: float, settings: Settings
) -> _Found:
    """The grid on common random numbers, with half steps added around the best; then the winner afresh."""

    def leader(studies: list[Study]) -> Study:
        results = [study.result() for study in studies]
        return studies[max(range(len(studies)), key=lambda n: aim.rank(results[n]))]

    studies = run_together(list(valid_models(model, points)[1]), aim.rows, settings, base=leader)
    centre = points[aim.best([study.result() for study in studies])]
    for point in _around(centre, spans, step):
        points = [*points, point]
        studies.append(studies[0].repeat(model.with_parameters(**point), studies[0].settings))
    results = [study.result() for study in studies]
    best, tail = aim.best(results), settings.tail / max(len(points) - 1, 1)
    standings = [_BEST if n == best else _standing(aim, study, studies[best], tail) for n, study in enumerate(studies)]
    winner = studies[best]
    fresh = winner.repeat(winner.model, replace(winner.settings, seed=settings.seed + _AFRESH)).result()
    return points, results, standings, points[best], _afresh(fresh, settings)


def _around(centre: Point, spans: dict[str, Span], step: float) -> Iterator[Point]:
    """The points half a step away."""
    for name, span in spans.items():
        for share in span.share_of(centre[name]) + np.array([-step, step]) / 2:
            if 0 < share < 1:
                yield {**centre, name: span.at(share)}


def _afresh(fresh: Result, settings: Settings) -> Result:
    note = "The best candidate was estimated again, on fresh random numbers."
    return replace(fresh, seed=settings.seed, notes=(*fresh.notes, note))


def by_evaluation(
    model: Model, aim: Aim, points: list[Point], spans: dict[str, Span], step: float, settings: Settings
) -> _Found:
    """Each candidate on its own, at a level at which all their intervals hold together; then the winner afresh."""
    jointly = replace(settings, confidence=1 - 2 * settings.tail / (len(points) + 2 * len(spans)))
    work = partial(evaluating.evaluate_rows, rows=aim.rows, settings=on_one_core(jointly))
    results = at_each(model, points, work, settings)
    if all(is_exact(line) for result in results for line in result.table.to_dict("records")):
        closer = [point for point, _ in _polished(model, aim, points, results, spans, step)]
    else:
        closer = list(_around(points[aim.best(results)], spans, step))
    closer = [point for point in closer if point not in points]
    points, results = [*points, *closer], [*results, *at_each(model, closer, work, settings)]
    best = aim.best(results)
    standings = [_BEST if n == best else _standing_apart(aim, each, results[best]) for n, each in enumerate(results)]
    if results[best].seed is None:
        return points, results, standings, points[best], replace(results[best], confidence=settings.confidence)
    winner, other = model.with_parameters(**points[best]), replace(settings, seed=settings.seed + _AFRESH)
    fresh = evaluating.evaluate_rows(winner, aim.rows, other)
    return points, results, standings, points[best], _afresh(fresh, settings)


def _standing_apart(aim: Aim, result: Result, best: Result) -> str:
    """A candidate is worse only if its interval and the best's do not meet."""
    own, (row, sign) = evaluating.estimates_in(result), aim.ranked
    if aim.bound_row and _is_clearly_short(own[aim.bound_row], aim.bound_sign, aim.bound):
        return _BREAKS
    return _WORSE if _is_clearly_short(apart(own[row], evaluating.estimates_in(best)[row]), sign, 0.0) else TIED


def _standing(aim: Aim, study: Study, best: Study, tail: float) -> str:
    if aim.bound_row and _is_clearly_short(study.estimates(tail)[aim.bound_row], aim.bound_sign, aim.bound):
        return _BREAKS
    return _WORSE if _is_clearly_short(difference(study, best, aim.row, tail), aim.sign, 0.0) else TIED


def _is_clearly_short(estimate: Estimate, sign: int, mark: float) -> bool:
    """An interval with a warning is no evidence."""
    return estimate.note not in WARNINGS and all(sign * (end - mark) < 0 for end in (estimate.low, estimate.high))
