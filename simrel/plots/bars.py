"""Sorted bars: of shares and other long-run values, and of sensitivities."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from simrel.errors import ModelError
from simrel.measures import Row
from simrel.plots.legends import legend
from simrel.plots.style import COLOURS, axes, literal, measure_label, subject_label
from simrel.results.ranking import SHARES, largest_first
from simrel.results.record import Record, is_exact, rows_of
from simrel.support.digits import estimate_text, exact_text

MOST_BARS = 20
_FILL = "#8fc1e3"


def lines_of(result: Record, measure: str) -> list[dict[str, Any]]:
    """The long-run lines of a measure, or of all the measures of a kind, largest first."""
    pairs = zip(rows_of(result.table), result.table.to_dict("records"), strict=True)
    lines = [line for row, line in pairs if row.time is None and measure in (row.kind, row.measure)]
    return sorted(lines, key=lambda line: largest_first(line["value"]))


def bars_size(count: int) -> tuple[float, float]:
    """Inches that suit some bars."""
    return 7.2, 1.3 + 0.27 * min(count, MOST_BARS)


def ranking(result: Record, measure: str, *, ax: Axes | None = None) -> Axes:
    """Draw the long-run values of a kind of measure, such as "loss_share", with their intervals; the largest on top."""
    if not (lines := lines_of(result, measure)):
        raise ModelError(f"there is nothing to draw: the result has no {measure} in the long run")
    kind, ax = Row(measure).kind, axes(ax, bars_size(len(lines)))
    shown, rest = lines[:MOST_BARS], lines[MOST_BARS:]
    for place, line in enumerate(shown):
        _bar(ax, place, line, percent=kind in SHARES)
    if rest:
        others = f"; the others make up {100 * sum(line['value'] for line in rest):.3g}%"
        adds_up = kind in SHARES and not result.keys
        ax.set_title(f"the largest {len(shown)} of {len(lines):,}{others * adds_up}", fontsize="medium")
    ax.set_yticks(range(len(shown)), [_name(result, line) for line in shown], fontsize="small")
    ax.set_ylim(len(shown) - 0.4, -0.6)
    ax.margins(x=0.2)
    estimated = not all(map(is_exact, shown))
    level = f", with {100 * (result.confidence or 0):g}% intervals" * estimated
    ax.set_xlabel(measure_label(kind, result.time_unit) + level)
    if kind in SHARES:
        ax.xaxis.set_major_formatter(PercentFormatter(1))
        ax.set_xticks([tick for tick in ax.get_xticks() if 0 <= tick <= min(1.001, ax.get_xlim()[1])])
    if any(math.isfinite(line.get("exact", math.nan)) for line in shown):
        ax.plot([line["exact"] for line in shown], range(len(shown)), "D", color=COLOURS[1], ms=4, label="exact")
        legend(ax)
    return ax


def _name(result: Record, line: dict[str, Any]) -> str:
    keys = "".join(literal(f" ({line[key]})") for key in result.keys)
    return subject_label(result.model, Row(line["measure"])) + keys


def _bar(ax: Axes, place: int, line: dict[str, Any], *, percent: bool) -> None:
    """A value that is not finite gets no bar, but its text."""
    value = line["value"]
    low, high = (value, value) if is_exact(line) else (line["low"], line["high"])
    ends = [end for end in (value, low, high) if math.isfinite(end)]
    if math.isfinite(value):
        ax.barh(place, value, height=0.7, color=_FILL, edgecolor="black", linewidth=0.6)
    if low < high and len(ends) == 3:
        spread = np.maximum([[value - low], [high - value]], 0)
        ax.errorbar(value, place, xerr=spread, color="black", capsize=3, linewidth=1)
    text = f"{100 * value:.3g}%" if percent else exact_text(value, 4)
    if len(ends) < 3:
        text = ", ".join(dict.fromkeys(estimate_text(value, low, high)))
    spot = (max(end for end in (0, *ends, line.get("exact", 0)) if math.isfinite(end)), place)
    ax.annotate(text, spot, xytext=(5, 0), textcoords="offset points", va="center", fontsize="small")


def sensitivities(
    table: pd.DataFrame, measure: str | None = None, time: float | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw a measure's elasticities from `analytic.sensitivity`, the largest on top. By default, its first row's."""
    rows = rows_of(table)
    wanted = rows[0] if measure is None else Row(measure, time)
    if wanted not in rows:
        raise ModelError(f"the table has no {wanted}")
    chosen = table[[row == wanted for row in rows]].dropna(subset="elasticity").sort_values("elasticity", key=abs)
    ax, rising = axes(ax, (6.4, 1.4 + 0.32 * len(chosen))), chosen["elasticity"] > 0
    names = [literal(name) for name in chosen["parameter"]]
    bars = ax.barh(
        names,
        chosen["elasticity"],
        color=[COLOURS[0] if up else "#f3c6a5" for up in rising],
        edgecolor="black",
        linewidth=0.6,
    )
    ax.bar_label(bars, fmt="%+.2g", padding=3, fontsize="small")
    ax.axvline(0, color="black", linewidth=0.8)
    ax.use_sticky_edges = False
    ax.margins(x=0.18)
    when = "" if wanted.time is None else literal(f" at {wanted.time:g} {table.attrs.get('time_unit', '')}".rstrip())
    ax.set_xlabel(f"% change in {measure_label(wanted.measure, '')}{when}, for 1% more of the parameter")
    return ax
