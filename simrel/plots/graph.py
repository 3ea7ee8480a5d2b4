"""The state diagram of a small chain."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch, Patch
from scipy.sparse import csgraph

from simrel.errors import CannotAnswer
from simrel.plots.legends import legend
from simrel.plots.style import axes, literal
from simrel.support.arrays import Floats

MOST_STATES = 40
_MOST_LABELLED_ARROWS = 24
_CENTRED: dict[str, Any] = {"ha": "center", "va": "center"}
_FILLS = {"up": "#ffffff", "degraded": "#f0d58c", "down": "#444444"}


def require_small(states: int) -> None:
    """Refuse a chain that no page could show."""
    if states > MOST_STATES:
        raise CannotAnswer(f"a state diagram is drawn for up to {MOST_STATES} states; this chain has {states:,}")


def state_graph(states: pd.DataFrame, rates: Any, *, time_unit: str = "", ax: Axes | None = None) -> Axes:
    """Draw the states in columns, by failed units or by distance from the start, and the arrows between them."""
    spots = _layout(states, rates)
    ax = axes(ax, graph_size(states, rates))
    kinds = np.where(states["degraded"], "degraded", np.where(states["up"], "up", "down"))
    boxes = [_box(ax, *facts) for facts in zip(spots, _labels(states), kinds, states["initial"], strict=True)]
    arrows = rates.tocoo()
    labelled, many_return = arrows.nnz <= _MOST_LABELLED_ARROWS, np.count_nonzero(arrows.col == 0) > 4
    for source, target, rate in zip(arrows.row, arrows.col, arrows.data, strict=True):
        start, end = spots[source], spots[target]
        bend = _bend(end - start, two_way=bool(rates[target, source]))
        faint = start[0] - end[0] > 1 or (target == 0 and many_return)
        _arrow(ax, (start, end), (boxes[source], boxes[target]), bend, faint=bool(faint))
        if labelled:
            x, y = 0.54 * start + 0.46 * end + bend / 2 * (end - start)[::-1] * [1, -1]
            ax.text(x, y, f"{rate:.3g}", fontsize=7, bbox={"color": "white", "pad": 0.5}, zorder=5, **_CENTRED)
    ax.set_xlim(-0.5, spots[:, 0].max() + 0.5)
    ax.set_ylim(spots[:, 1].min() - 0.4, spots[:, 1].max() + 0.4)
    ax.set_aspect("equal")
    ax.set_axis_off()
    _legend(ax, set(kinds), literal(f"rates are per unit of time ({time_unit})") if time_unit and labelled else None)
    return ax


def _box(ax: Axes, spot: Floats, label: str, kind: str, initial: float) -> Any:
    box = {"boxstyle": "round,pad=0.4", "facecolor": _FILLS[kind], "linewidth": 2.2 if initial else 0.8}
    text, ink = "\n".join(map(literal, label.split("\n"))), "white" if kind == "down" else "black"
    return ax.text(spot[0], spot[1], text, fontsize=8, color=ink, bbox=box, zorder=3, **_CENTRED).get_bbox_patch()


def _bend(step: Floats, *, two_way: bool) -> float:
    """How far an arrow curves, to clear its opposite and any states in between."""
    if step[0] == 0:
        return -0.7 if abs(step[1]) > 0.7 else -0.35
    return 0.0 if step[0] == 1 and not two_way else -0.16


def _arrow(ax: Axes, ends: tuple[Any, Any], boxes: tuple[Any, Any], bend: float, *, faint: bool) -> None:
    arrow = FancyArrowPatch(*ends, patchA=boxes[0], patchB=boxes[1], connectionstyle=f"arc3,rad={bend}")
    arrow.set(arrowstyle="-|>", mutation_scale=10, linewidth=0.8, clip_on=False)
    arrow.set(color="#aaaaaa" if faint else "#222222", zorder=1 if faint else 4)
    ax.add_patch(arrow)


def _legend(ax: Axes, kinds: set[str], title: str | None) -> None:
    keys = [Patch(facecolor=fill, edgecolor="black", label=kind) for kind, fill in _FILLS.items() if kind in kinds]
    keys.append(Patch(facecolor="white", edgecolor="black", linewidth=2.2, label="start"))
    legend(ax, keys, title=title)


def graph_size(states: pd.DataFrame, rates: Any) -> tuple[float, float]:
    """Inches that suit a chain."""
    width, height = np.ptp(_layout(states, rates), axis=0)
    return max(1.6 * (width + 1), 4.5), 1.6 * (height + 0.8) + 0.6


def _layout(states: pd.DataFrame, rates: Any) -> Floats:
    """Within a column, each state sits near those that lead to it."""
    columns = states["failed"] if "failed" in states else csgraph.dijkstra(rates, indices=0, unweighted=True)
    columns = np.unique(columns, return_inverse=True)[1]
    heights, leads = np.zeros(len(states)), rates.toarray() > 0
    for column in range(columns.max() + 1):
        members, earlier = np.flatnonzero(columns == column), columns < column
        pull = heights[earlier] @ leads[earlier][:, members] / np.maximum(leads[earlier][:, members].sum(axis=0), 1)
        order = members[np.argsort(-pull, kind="stable")]
        heights[order] = ((len(members) - 1) / 2 - np.arange(len(members))) * (0.6 if "failed" in states else 0.45)
    return np.column_stack([columns, heights])


def _labels(states: pd.DataFrame) -> list[str]:
    """The failed units and the crew's doing, if that tells the states apart; else the full labels."""
    crews = [column.removeprefix("crew:") for column in states if column.startswith("crew:")]
    if "failed" in states:
        short = [f"{failed} failed" for failed in states["failed"]]
        for crew in crews if len(set(short)) < len(short) else ():
            phased = states.groupby(f"crew:{crew}")[f"phase:{crew}"].transform("max") > 1
            doing = states[f"crew:{crew}"] + (" " + states[f"phase:{crew}"].astype(str)).where(phased, "")
            short = [f"{label}\n{more}" for label, more in zip(short, doing, strict=True)]
        if len(set(short)) == len(short):
            return short
    return ["\n".join(textwrap.wrap(label, 18)) for label in states.index]
