"""Exact curves with simulated bands."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import analytic
from simrel.errors import SimrelError
from simrel.measures import TIMED, Row
from simrel.model.base import Model
from simrel.model.checks.mistakes import quietly
from simrel.plots import curves
from simrel.plots.legends import legend
from simrel.plots.style import page
from simrel.results.result import Result
from simrel.running.simulation import simulate
from simrel.running.study import Simulated, outline_for
from simrel.running.tracing import time_for
from validation.comparing.twin import exponential_twin

USUAL_CURVES = ("availability", "rocof", "reliability")
PANEL = (4.3, 2.9)
EXACT_CURVE, TWIN_CURVE = "exact", "exponential twin, exact"


def telling_times(model: Simulated, count: int = 20) -> list[float]:
    """Times over which a model's start wears off, judged from one short run."""
    span = time_for(model, 30 + 3 * outline_for(model).units) or 1.0
    step = 10 ** math.floor(math.log10(span)) / 2
    return np.linspace(0, math.ceil(span / step) * step, count + 1).tolist()


def measures_with_times(result: Result) -> list[str]:
    """Up to three of the measures that a result has at some time, the usual ones first."""
    found = list(dict.fromkeys(result.table.dropna(subset="time")["measure"]))
    return [measure for measure in USUAL_CURVES if measure in found] or found[:3]


def curves_asked(model: Simulated, result: Result, count: int = 20, measure: str | None = None) -> dict[str, Any]:
    """What to ask for, to get curves for a result that has only the long run."""
    had = [name for name in result.table["measure"] if Row(name).kind in TIMED]
    measures = [measure] if measure else USUAL_CURVES if len(had) > 3 or not had else had
    return {"times": telling_times(model, count), "measures": measures, "long_run": False}


@quietly()
def with_times(result: Result, model: Simulated, measure: str | None = None) -> Result:
    """A simulation's result if it has times; else one of the same model, with the same seed, at some."""
    if measures_with_times(result):
        return result
    engine = "compiled" if result.method == "compiled" else "simpy"
    return simulate(
        model,
        **curves_asked(model, result, measure=measure),
        seed=result.seed,
        engine=engine,
        confidence=result.confidence or 0.95,
    )


@quietly()
def comparison_curves(result: Result, solved: Model | None, measure: str | None, ax: Axes | None) -> Axes:
    """The estimates of a measure, over the exact curve of `solved`; or over its twin's, if it has none."""
    measure = measure or measures_with_times(result)[0]
    ax = curves(result, measure=measure, ax=ax)
    if solved is not None:
        times = np.linspace(0, result.table["time"].max(), 81)
        for label, style, model in ((EXACT_CURVE, "-", solved), (TWIN_CURVE, ":", None)):
            with suppress(SimrelError):
                exact = analytic.solve(
                    model or exponential_twin(solved),
                    times=times,
                    measures=[measure],
                    long_run=False,
                    max_states=100_000,
                )
                ax.plot(
                    times, exact.table["value"], color="black", linestyle=style, linewidth=1.2, label=label, zorder=1.5
                )
                break
        legend(ax)
    return ax


def panels(result: Result, solved: Model | None = None) -> Figure:
    """A result's curves side by side."""
    measures = measures_with_times(result)
    figure, axes = page(len(measures), PANEL if len(measures) > 1 else (6.4, 4.0))
    for measure, ax in zip(measures, axes, strict=True):
        comparison_curves(result, solved, measure, ax)
    return figure


def separate_panels(result: Result, solved: Model | None = None) -> list[Figure]:
    """The same with a figure for each, which a narrow page can put one below another."""
    pages = {measure: page(1, PANEL) for measure in measures_with_times(result)}
    for measure, (_, (ax,)) in pages.items():
        comparison_curves(result, solved, measure, ax)
    return [figure for figure, _ in pages.values()]
