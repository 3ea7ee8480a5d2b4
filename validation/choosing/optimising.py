"""`optimise`: the parameters that make a measure best, perhaps under a bound on another."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simrel.errors import ModelError
from simrel.measures import OF_A_GROUP, OF_A_NAME, OF_A_RULE
from simrel.model.base import Model
from simrel.model.checks.mistakes import noted
from simrel.results.display import result_sheet
from simrel.results.result import Result
from simrel.running.settings import Settings
from simrel.support.stopwatch import Stopwatch
from validation.choosing import evaluating
from validation.choosing.aims import Aim, read_aim
from validation.choosing.searches import TIED, Span, by_evaluation, by_simulation, exactly
from validation.choosing.sweeping import Point, gathered, point_text, points_of, refuse_idle_options, valid_models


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


def optimise(
    model: Model,
    measure: str,
    over: Mapping[str, Iterable[float] | tuple[float, float]],
    *,
    time: float | None = None,
    goal: str | None = None,
    subject_to: str | None = None,
    simulate: bool = False,
    evaluate: bool = False,
    **options: Any,
) -> Optimum:
    """Find the best `measure`: exactly, by simulation (`simulate`), or by the best method there is (`evaluate`).

    In `over`, a list or a range gives a parameter's candidates, and a tuple `(low, high)` a continuous span.
    `goal` is "max" or "min"; by default production, availabilities, up times and profits go up, and all else down.
    `subject_to` is a bound such as "availability >= 0.99" or "rocof <= 1/700"; it may name parameters that stay fixed.
    With a `time`, measures that have one are taken then.
    The other options are those of `simrel.simulate`.
    """
    stopwatch, settings = Stopwatch(), Settings.read(**options)
    aim = read_aim(model, measure, time, goal, subject_to, over)
    refuse_idle_options(options, simulate, evaluate)
    noted(model)
    spans = {name: _read_span(name, values) for name, values in over.items() if isinstance(values, tuple)}
    steps = (9 if simulate or evaluate else 17) if len(spans) == 1 else 5
    grid = {
        name: [spans[name].at(x) for x in np.linspace(0, 1, steps)] if name in spans else values
        for name, values in over.items()
    }
    points, _, notes = valid_models(model, points_of(model, grid))
    search = by_simulation if simulate else by_evaluation if evaluate else exactly
    if evaluate:
        settings = replace(settings, engine=options.get("engine") or evaluating.engine_of(model))
    points, results, standings, winner, final = search(model, aim, points, spans, 1 / (steps - 1), settings)
    candidates = gathered(model, points, results, notes)
    candidates.table["standing"] = np.repeat(standings, len(aim.rows))
    ties = [point for point, standing in zip(points, standings, strict=True) if standing == TIED]
    said = [f"Best: {point_text(winner)}.", *_remarks(aim, spans, winner, ties, final)]
    if goal is None and aim.row.kind in OF_A_NAME + OF_A_RULE + OF_A_GROUP:
        said.append(f"This makes {measure} least. To make it greatest, add --goal max (goal='max').")
    fields = {**vars(final), "seconds": stopwatch.seconds, "notes": (*final.notes, *said)}
    fields["details"] = {**final.details, "best": winner, "ties": ties}
    return Optimum(**fields, parameters=winner, candidates=candidates, ties=ties)


def _read_span(name: str, ends: tuple[float, ...]) -> Span:
    if len(ends) != 2 or not -np.inf < ends[0] < ends[1] < np.inf:
        raise ModelError(f"{name}: a continuous span is (low, high), with low below high; give candidates as a list")
    return Span(float(ends[0]), float(ends[1]))


def _remarks(aim: Aim, spans: dict[str, Span], winner: Point, ties: list[Point], final: Result) -> Iterable[str]:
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
