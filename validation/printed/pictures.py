"""Printed numbers against ours, along the time or along a parameter."""

import math
from collections.abc import Iterator, Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from simrel.plots.legends import legend
from simrel.plots.style import literal, measure_label, page, pens
from simrel.results.display import time_heading
from validation.printed.digits import DIFFERS
from validation.printed.examining import Checked

_MOST_PANELS, _MOST_LINES = 9, 8
#: The key of the time among the parameters, none of which has this name.
_TIME = ""


def printed_against_ours(checked: Sequence[Checked], time_unit: str) -> list[Figure]:
    """A panel for each measure that has a few lines to draw; and another for its long run."""
    panels: dict[tuple[str, bool], list[Checked]] = {}
    for each in checked:
        if each.entry.printed.is_finite() and math.isfinite(each.own.found.value):
            panels.setdefault((each.entry.quantity, each.entry.time is None), []).append(each)
    return [figure for numbers in list(panels.values())[:_MOST_PANELS] for figure in _panel(numbers, time_unit)]


def _panel(numbers: list[Checked], time_unit: str) -> Iterator[Figure]:
    places = pd.DataFrame([{_TIME: each.entry.time, **each.entry.parameters} for each in numbers], dtype=float)
    places = places.loc[:, places.nunique(dropna=False) > 1]
    if (whole := places.dropna(axis=1)).empty:
        return
    along = whole.nunique().idxmax()
    lines: dict[str, list[tuple[float, Checked]]] = {}
    for place, each in zip(places.to_dict("records"), numbers, strict=True):
        x = place.pop(along)
        label = ", ".join(f"{name or 't'} = {value:g}" for name, value in place.items() if not math.isnan(value))
        lines.setdefault(label, []).append((x, each))
    if len(lines) <= _MOST_LINES:
        figure, (ax,) = page(1, (4.6, 3.1))
        entry = numbers[0].entry
        measure = literal(entry.quantity) if entry.by else measure_label(entry.measure, time_unit)
        ax.set(xlabel=literal(along or time_heading(time_unit)), ylabel=measure + ", long run" * (entry.time is None))
        _draw(ax, lines)
        yield figure


def _draw(ax: Axes, lines: dict[str, list[tuple[float, Checked]]]) -> None:
    keys = []
    for (label, points), pen in zip(lines.items(), pens(), strict=False):
        xs, numbers = zip(*sorted(points, key=lambda point: point[0]), strict=True)
        printed = [float(each.entry.printed) for each in numbers]
        ax.plot(xs, [each.own.found.value for each in numbers], **pen | {"marker": ""})
        ax.plot(xs, printed, **pen | {"linestyle": ""}, markerfacecolor="white", markersize=5)
        wrong = [(x, y) for x, y, each in zip(xs, printed, numbers, strict=True) if each.own.status == DIFFERS]
        ax.plot([x for x, _ in wrong], [y for _, y in wrong], "x", color="#b00020", markersize=10, zorder=3)
        keys += [Line2D([], [], **pen, markerfacecolor="white", label=literal(label))] * bool(label)
    ax.spines[["top", "right"]].set_visible(False)
    legend(ax, keys)
