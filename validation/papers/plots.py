"""The plots of a paper, from our own solver."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

import analytic
from simrel.model.base import Model
from simrel.results.result import Result, stack


class Plot(NamedTuple):
    """One of a paper's plots, recomputed: a caption, and for each panel a measure and the results by label."""

    caption: str
    panels: Sequence[tuple[str, Mapping[str, Result]]]


def over_time(caption: str, models: Mapping[str, Model], end: float, measures: Sequence[str]) -> Plot:
    """Curves of some models."""
    times = np.linspace(0, end, 81)
    results = {
        label: analytic.solve(model, times=times, measures=measures, long_run=False) for label, model in models.items()
    }
    return Plot(caption, [(measure, results) for measure in measures])


def along(model: Model, parameter: str, values: Iterable[float], measures: Sequence[str], heading: str = "") -> Result:
    """Long-run measures as a parameter varies."""
    grid = np.asarray(list(values)).tolist()
    results = [analytic.solve(model.with_parameters(**{parameter: value}), measures=measures) for value in grid]
    return stack([{heading or parameter: value} for value in grid], results)
