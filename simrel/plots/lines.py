"""Curves with their bands."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from simrel.errors import ModelError
from simrel.measures import Row
from simrel.plots.legends import legend
from simrel.plots.style import COLOURS, axes, literal, measure_label, pens, subject_label
from simrel.results.display import key_text, time_heading
from simrel.results.record import Record, is_exact


def curves(results: Record | Mapping[str, Record], *, measure: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw a measure (by default the first) of one result, or of several by name.

    It is drawn against time if the result has several times, and else against a sweep's first parameter.
    Exact values make a line; estimates make markers in a band. A kind of measure, such as "loss_share", gets a line
    for each of its largest subjects.
    """
    named = {"": results} if isinstance(results, Record) else results
    first = next(iter(named.values()))
    timed = first.table.dropna(subset="time")
    measure = measure or str((timed if timed["time"].nunique() > 1 else first.table)["measure"].iloc[0])
    ax, styles, across = axes(ax), pens(), "time"
    for name, result in named.items():
        for own, subject in _members(result, measure).items():
            across, series = _series(result, own)
            for label, table in series:
                full = ", ".join(filter(None, [literal(name), subject, literal(label)]))
                _draw(ax, table.sort_values(across), across, full, result, next(styles))
    ax.set_xlabel(literal(time_heading(first.time_unit) if across == "time" else across))
    ax.set_ylabel(measure_label(measure, first.time_unit))
    if across != "time" and pd.api.types.is_integer_dtype(first.table[across]):
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    if across == "time":
        ax.locator_params(axis="x", nbins=5)  # long times would run into each other in a narrow panel
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.grid(alpha=0.25)
    legend(ax)
    return ax


def _members(result: Record, measure: str) -> dict[str, str]:
    """The measures that a name stands for, each with its words in the legend."""
    table = result.table[[name.startswith(f"{measure}:") for name in result.table["measure"]]]
    if table.empty or Row(measure).subject:
        return {measure: ""}
    peaks = table.groupby("measure", sort=False)["value"].max().sort_values(ascending=False, kind="stable")
    return {name: subject_label(result.model, Row(name)) for name in peaks.index[: len(COLOURS)]}


def _series(result: Record, measure: str) -> tuple[str, Iterator[tuple[str, pd.DataFrame]]]:
    """The column to draw against, and each line's label and rows."""
    table = result.table[result.table["measure"] == measure]
    by_time = table["time"].nunique() > 1 or not result.keys or result.keys == ("engine",)
    if (table := table.dropna(subset="time") if by_time else table).empty:
        raise ModelError(f"there is nothing to draw: the result has no {measure} at any time")
    across = "time" if by_time else result.keys[0]
    others = [key for key in (*result.keys, "time") if key != across and table[key].nunique(dropna=False) > 1]
    groups = table.groupby(others, sort=False, dropna=False) if others else [((), table)]
    return across, ((", ".join(map(_label, others, values)), rows) for values, rows in groups)


def _label(key: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    return "long run" if key == "time" and np.isnan(value) else f"{key} = {key_text(value)}"


def _draw(ax: Axes, table: pd.DataFrame, across: str, label: str, result: Record, pen: dict[str, Any]) -> None:
    x = [literal(value) if isinstance(value, str) else value for value in table[across]]
    if all(map(is_exact, table.to_dict("records"))):
        ax.plot(x, table["value"], label=label, markersize=4, **{**pen, **({"marker": ""} if len(x) > 15 else {})})
        return
    label = label or ("evaluated" if result.is_evaluated else "simulated")
    label = f"{label} ({100 * (result.confidence or 0):g}% interval)"
    pen = {**pen, "linestyle": "" if across == "time" or isinstance(x[0], str) else pen["linestyle"], "markersize": 4}
    if len(x) > 7 and not isinstance(x[0], str):
        ax.fill_between(x, table["low"], table["high"], color=pen["color"], alpha=0.22, linewidth=0)
        ax.plot(x, table["value"], label=label, markerfacecolor="white", **pen)
    else:
        spread = np.maximum([table["value"] - table["low"], table["high"] - table["value"]], 0)
        ax.errorbar(x, table["value"], spread, capsize=3, label=label, markerfacecolor="white", **pen)
