"""A chain's states and arrows, with a key to both."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, FancyBboxPatch

from simrel.plots.graph.content import Family, Graph
from simrel.plots.graph.layout import Layout, lines_of, rate_text
from simrel.plots.legends import legend
from simrel.plots.style import axes, literal
from simrel.support.arrays import Floats

_FILLS = {"up": "#ffffff", "degraded": "#f0d58c", "down": "#444444"}
_CENTRED: dict[str, Any] = {"ha": "center", "va": "center"}
_BAND: dict[str, Any] = {"color": "#f4f4f4", "linewidth": 4}
_FONT_SIZE, _LEAST_SCALE_OF_NAMES = 8.5, 0.65
#: Colour, dashes and width. No two differ in colour alone.
_Look = tuple[str, Any, float]
_LOOKS: dict[Family, _Look] = {
    Family.FAILURE: ("#d55e00", "-", 1.4),
    Family.REPAIR: ("#0072b2", (0, (4, 1.5)), 1.1),
    Family.PHASE: ("#777777", "-", 0.6),
}
_OTHER_LOOKS: tuple[_Look, ...] = (
    ("#009e73", (0, (1, 1.2)), 1.4),
    ("#000000", (0, (6, 1.5, 1, 1.5)), 0.9),
    ("#b0529a", (0, (2, 2)), 1.1),
    ("#8c6d00", (0, (9, 2)), 1.1),
    ("#3a9ad0", (0, (4, 1, 1, 1, 1, 1)), 1.2),
    ("#5b3fa8", (0, (1, 3)), 1.5),
)


def state_graph(layout: Layout, *, ax: Axes | None = None) -> Axes:
    """Draw a chain. On axes that are smaller than it needs, its text and lines shrink with it."""
    ax, kinds = axes(ax, layout.size), _kinds(layout.graph)
    _name_levels(ax, layout)
    keys = [Line2D([], [], color=c, linestyle=d, linewidth=w, label=words) for words, (c, d, w), _ in kinds]
    legend(ax, [*keys, *_state_keys(layout.graph)], title=_about_rates(layout), handlelength=2.6)
    scale = _fit(ax, layout)
    _name_rows(ax, layout, scale)
    _draw_states(ax, layout, scale)
    for words, look, numbers in kinds:
        _draw_arrows(ax, layout, numbers, words, look, scale)
    return ax


def _fit(ax: Axes, layout: Layout) -> float:
    """Centre the picture, with one scale across and down, and return that scale."""
    figure, (low, high) = ax.figure.figure, layout.corners
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    room, size, names = np.array(ax.bbox.size) / figure.dpi, high - low, layout.width_of_names
    scale = min(1.2, room[0] / (size[0] + names), room[1] / size[1])
    if scale < _LEAST_SCALE_OF_NAMES:
        scale = min(max(room[0] - names * _LEAST_SCALE_OF_NAMES, room[0] / 3) / size[0], room[1] / size[1])
    middle = (low + high - [names * max(1, _LEAST_SCALE_OF_NAMES / scale), 0]) / 2
    across, down = np.transpose([middle - room / scale / 2, middle + room / scale / 2])
    ax.set(xlim=across, ylim=down)
    return float(scale)


def _kinds(graph: Graph) -> list[tuple[str, _Look, list[int]]]:
    """The key's lines: words, look and arrows. When the looks run out, the last serves all the meanings left."""
    others = list(dict.fromkeys(arrow.meaning for arrow in graph.arrows if arrow.family is Family.OTHER))
    by_look: dict[_Look, list[int]] = {look: [] for look in (*_LOOKS.values(), *_OTHER_LOOKS)}
    for n, arrow in enumerate(graph.arrows):
        by_look[_LOOKS.get(arrow.family) or _OTHER_LOOKS[: others.index(arrow.meaning) + 1][-1]].append(n)
    return [
        (literal(", or ".join(dict.fromkeys(graph.arrows[n].meaning for n in numbers))), look, numbers)
        for look, numbers in by_look.items()
        if numbers
    ]


def _state_keys(graph: Graph) -> list[Artist]:
    marker: dict[str, Any] = {"marker": "o" if graph.rows else "s", "linestyle": "", "markersize": 8, "mec": "black"}
    conditions = {state.condition for state in graph.states}
    start = "it starts here" if sum(state.is_start for state in graph.states) == 1 else "it may start here"
    keys: list[Artist] = [
        Line2D([], [], mfc=fill, mew=0.8, label=f"the system is {condition}", **marker)
        for condition, fill in _FILLS.items()
        if condition in conditions
    ]
    return [*keys, Line2D([], [], mfc="none", mew=2.2, label=start, **marker)]


def _about_rates(layout: Layout) -> str | None:
    unit = f" ({layout.graph.time_unit})" if layout.graph.time_unit else ""
    return literal(f"The numbers are rates, per unit of time{unit}.") if layout.rate_spots else None


def _text(words: tuple[str, ...]) -> str:
    return "\n".join(map(literal, lines_of(words)))


def _name_levels(ax: Axes, layout: Layout) -> None:
    shown = slice(None if layout.graph.level_name else 0)
    ax.set_xticks(np.unique(layout.centres[:, 0])[shown], layout.levels[shown])
    ax.set(xlabel=literal(layout.graph.level_name), yticks=[], axisbelow=True)
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0, labelsize=_FONT_SIZE)
    ax.grid(visible=True, axis="x", **_BAND)


def _name_rows(ax: Axes, layout: Layout, scale: float) -> None:
    """The names stand within the axes, so that they need no margin."""
    if rows := layout.graph.rows:
        (left, _), (right, _), heights = *layout.corners, np.unique(layout.centres[:, 1])[::-1]
        ax.spines["left"].set_position(("data", left))
        ax.set_yticks(heights, list(map(_text, rows)), fontsize=_FONT_SIZE * max(scale, _LEAST_SCALE_OF_NAMES))
        ax.plot([left, right], [heights, heights], zorder=0, **_BAND)


def _draw_states(ax: Axes, layout: Layout, scale: float) -> None:
    for state, (x, y), (across, up) in zip(layout.graph.states, layout.centres, layout.halves, strict=True):
        look: dict[str, Any] = {"fc": _FILLS[state.condition], "ec": "black", "zorder": 3}
        look["linewidth"] = scale * (2.2 if state.is_start else 0.8)
        if layout.graph.rows:
            ax.add_patch(Circle((x, y), across, **look))
            continue
        ax.add_patch(FancyBboxPatch((x - across, y - up), 2 * across, 2 * up, "round,pad=0,rounding_size=0.05", **look))
        ink = "white" if state.condition == "down" else "black"
        ax.text(x, y, _text(state.words), fontsize=8 * scale, color=ink, zorder=4, **_CENTRED)


def _draw_arrows(ax: Axes, layout: Layout, numbers: list[int], words: str, look: _Look, scale: float) -> None:
    (colour, dashes, width), routes = look, [layout.routes[n] for n in numbers]
    shafts = [route[:-2] for route in routes]
    ax.add_collection(LineCollection(shafts, colors=colour, linestyles=[dashes], linewidths=width * scale, label=words))
    ax.add_collection(PolyCollection(list(map(_head, routes)), facecolors=colour, linewidths=0, zorder=2.5))
    for n in numbers if layout.rate_spots else ():
        backing = {"color": "white", "pad": 0.3 * scale}
        (x, y), text = layout.rate_spots[n], rate_text(layout.graph.arrows[n])
        ax.text(x, y, text, fontsize=7 * scale, color=colour, bbox=backing, zorder=5, **_CENTRED)


def _head(route: Floats) -> Floats:
    """The three corners of an arrow's head."""
    back = route[-min(len(route), 6)] - route[-1]
    back /= np.hypot(*back)
    across = np.array([-back[1], back[0]])
    return route[-1] + np.array([0 * back, 0.095 * back + 0.03 * across, 0.095 * back - 0.03 * across])
