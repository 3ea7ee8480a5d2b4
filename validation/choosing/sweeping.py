"""`sweep`: measures over a grid of parameters."""

import itertools
import math
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

import analytic
import simrel
from simrel.errors import LimitReached, ModelError, Problem, shorten
from simrel.model.base import Model, changed
from simrel.model.checks.mistakes import noted, quietly
from simrel.results.display import key_text
from simrel.results.record import SPANS
from simrel.results.result import Result, stack
from simrel.running.progress import Progress
from simrel.running.settings import Settings
from simrel.running.workers import open_workers
from simrel.support import limits
from validation.choosing import evaluating

Point = dict[str, Any]


def sweep(
    model: Model,
    grid: Mapping[str, Iterable[float]],
    *,
    times: Iterable[float] = (),
    measures: Iterable[str] | None = None,
    long_run: bool = True,
    simulate: bool = False,
    evaluate: bool = False,
    **options: Any,
) -> Result:
    """Solve the model, or `simulate` or `evaluate` it, at every combination of the `grid`'s values.

    The table has a column for each parameter. `workers` or a `scheduler` take the points in parallel; the other
    options are those of `simrel.simulate`. Each point uses the same seed. A point that is no valid model is left out,
    and a note says so.
    """
    settings = Settings.read(**options)
    refuse_idle_options(options, simulate, evaluate)
    noted(model)
    points, models, notes = valid_models(model, points_of(model, grid))
    measures = measures if measures is None or isinstance(measures, str) else list(measures)
    asked: dict[str, Any] = {"times": list(times), "measures": measures, "long_run": long_run}
    alone = dict(vars(on_one_core(settings)))
    if evaluate:
        alone["engine"] = options.get("engine")
        work = partial(evaluating.evaluate, **asked, **alone)
    elif simulate:
        work = partial(simrel.simulate, **asked, **alone)
    else:
        work = partial(analytic.solve, **asked)
    return gathered(model, points, at_each(model, points, work, settings, models, notes), notes)


def on_one_core(settings: Settings) -> Settings:
    """The settings for one point, when the points are taken in parallel."""
    return replace(settings, workers=1, scheduler=None, progress=False)


def at_each(
    model: Model,
    points: list[Point],
    work: Callable[[Model], Result],
    settings: Settings,
    models: list[Model] | None = None,
    notes: Iterable[str] = (),
) -> list[Result]:
    """The result at each point. `models` are those of the points, if they have been made."""
    models = models or [model.with_parameters(**point) for point in points]
    results: list[Result] = []
    with (
        open_workers(settings.workers, settings.scheduler) as spread,
        Progress(wanted=settings.progress) as bar,
        closing(spread(_at_point, ((work, each) for each in models))) as outcomes,
    ):
        try:
            for result in outcomes:
                results.append(result)
                bar.show(len(results), len(models))
        except KeyboardInterrupt:
            if not results:
                raise KeyboardInterrupt from None
            raise simrel.Interrupted(
                gathered(model, points, results, [*notes, "Interrupted: these are the points so far."])
            ) from None
    return results


@quietly()
def _at_point(work: Callable[[Model], Result], model: Model) -> Result:
    """A point's own warnings go into its notes alone."""
    return work(model)


def gathered(model: Model, points: list[Point], results: list[Result], notes: list[str]) -> Result:
    """The points' results as one."""
    result = stack(points[: len(results)], results)
    methods = {re.sub(r" of [\d,]+ states", "", each.method) for each in results}
    details = {name: result.details[name] for name in SPANS if name in result.details}
    return replace(
        result, model=model, method=" or ".join(sorted(methods)), notes=(*notes, *result.notes), details=details
    )


def refuse_idle_options(options: Mapping[str, Any], simulate: bool, evaluate: bool) -> None:
    """An option of simulation must not be ignored in silence."""
    if simulate and evaluate:
        raise ModelError("give simulate or evaluate, not both")
    given = [name for name, value in options.items() if value is not None and value is not False]
    idle = [name for name in given if name not in ("workers", "scheduler", "progress")]
    if idle and not (simulate or evaluate):
        raise ModelError(f"{', '.join(idle)}: only for a simulation; add --simulate (simulate=True)")


def points_of(model: Model, grid: Mapping[str, Iterable[float]]) -> list[Point]:
    """Every combination of some parameters' values."""
    changed(model.parameters, grid)
    axes = {}
    for name, values in grid.items():
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise ModelError(f"{name}: expected a list of values, not {shorten(values)}")
        axes[name] = list(
            dict.fromkeys(
                getattr(value, "item", lambda v=value: v)() for value in itertools.islice(values, limits.CANDIDATES + 1)
            )
        )
    if not axes or not all(axes.values()):
        raise ModelError("name at least one parameter to vary, with at least one value")
    if math.prod(map(len, axes.values())) > limits.CANDIDATES:
        raise LimitReached(f"the grid has more points than the limit of {limits.CANDIDATES:,}")
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def point_text(point: Point) -> str:
    """A point, for a message."""
    return " ".join(f"{name}={key_text(value)}" for name, value in point.items())


def valid_models(model: Model, points: list[Point]) -> tuple[list[Point], list[Model], list[str]]:
    """The points that give a valid model, their models, and a note on the others."""
    kept, models, problems = [], [], list[Problem]()
    for point in points:
        try:
            models.append(model.with_parameters(**point))
            kept.append(point)
        except ModelError as error:
            problems.append(Problem((), f"{point_text(point)}: {error.problems[0]}"))
    if not kept:
        raise ModelError(problems[:5])
    notes = [f"Left out {len(problems)} point(s) with no valid model, such as {first}." for first in problems[:1]]
    return kept, models, notes
