"""The legend of every picture. It stands below the axes, where it can cover nothing, and fits their panel."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.transforms import ScaledTranslation

_LOOK: dict[str, Any] = {"frameon": False, "borderpad": 0, "borderaxespad": 0, "columnspacing": 1.0}
#: In points. The smaller ones are for a legend that would take more than `_MOST_OF_HEIGHT` from its axes.
_FONT_SIZES = (8.5, 7.5, 6.5, 5.5)
_MOST_OF_HEIGHT = 0.5
#: In inches: the gap between the x axis's label and the legend, and the width that a y axis usually takes.
_GAP, _Y_AXIS = 0.08, 0.8

#: The inches that our own figures have grown by, and that other axes have given up, to make room for a legend.
_grown: WeakKeyDictionary[Figure, float] = WeakKeyDictionary()
_given_up: WeakKeyDictionary[Axes, float] = WeakKeyDictionary()


def growing(figure: Figure) -> Figure:
    """Let a figure with one row of panels grow taller by its tallest legend."""
    _grown[figure] = 0.0
    return figure


def legend(ax: Axes, keys: Sequence[Artist] | None = None, **look: Any) -> None:
    """Explain the `keys`, or else all that has a label, in as many columns as fit. Label the axes first."""
    handles, labels = (keys, [str(key.get_label()) for key in keys]) if keys else ax.get_legend_handles_labels()
    if not handles:
        return
    figure = ax.figure.figure
    room = ax.bbox.height / figure.dpi + _given_up.get(ax, 0.0)
    for size in _FONT_SIZES:
        drawn = _fitted(ax, handles, labels, _LOOK | {"fontsize": size, "title_fontsize": size} | look)
        height = drawn.get_window_extent().height / figure.dpi + _GAP
        if figure in _grown or height <= _MOST_OF_HEIGHT * room:
            break
    axis = ax.xaxis.get_tightbbox() if ax.axison else None
    drop = max(ax.bbox.y0 - axis.y0, 0) / figure.dpi if axis else 0.0
    drawn.set_bbox_to_anchor((0.5, 0), ax.transAxes + ScaledTranslation(0, -drop - _GAP, figure.dpi_scale_trans))
    if figure in _grown:
        _grow(figure, height)
    elif not _is_constrained(ax):
        _give_up(ax, min(height, 0.8 * room))


def _fitted(ax: Axes, handles: Sequence[Artist], labels: list[str], look: dict[str, Any]) -> Legend:
    """The legend with the fewest rows that fits the panel. Labels too long for one column are wrapped."""

    def drawn(columns: int) -> Legend:
        return ax.legend(handles, texts, loc="upper center", ncols=columns, **look)

    def fits(columns: int) -> bool:
        return bool(drawn(columns).get_window_extent().width <= _width(ax))

    texts, letters, best = labels, max(map(len, labels)), 1
    while not fits(1) and (letters := int(0.85 * letters)) >= 10:
        texts = [textwrap.fill(label, letters) for label in labels]
    for columns in sorted({math.ceil(len(labels) / rows) for rows in range(1, len(labels))}):
        if not fits(columns):
            break
        best = columns
    return drawn(best)


def _is_constrained(ax: Axes) -> bool:
    return ax.figure.figure.get_constrained_layout() and ax.get_subplotspec() is not None


def _width(ax: Axes) -> float:
    """In pixels. A constrained layout acts only when the figure is drawn, and then widens panels that share a row."""
    if not _is_constrained(ax) or not (place := ax.get_subplotspec()):
        return ax.bbox.width
    panel = ax.figure.bbox.width * len(place.colspan) / place.get_gridspec().ncols
    names = ax.yaxis.get_tightbbox()
    beside = max(_Y_AXIS * ax.figure.dpi, names.width + 0.3 * ax.figure.dpi if names else 0)
    return min(1.2 * ax.bbox.width, max(panel - beside, 0.7 * ax.bbox.width))


def _grow(figure: Figure, inches: float) -> None:
    if inches > _grown[figure]:
        figure.set_figheight(figure.get_figheight() + inches - _grown[figure])
        _grown[figure] = inches


def _give_up(ax: Axes, inches: float) -> None:
    """With no constrained layout to make room, the axes give up some of their own, as they do for a colour bar."""
    place, before = ax.get_subplotspec(), _given_up.get(ax, 0.0)
    position = ax.get_position(original=True)
    height = position.height * ax.figure.bbox.height / ax.figure.dpi
    _given_up[ax], lost = inches, (inches - before) / height
    if place is None:
        ax.set_position(
            (position.x0, position.y0 + lost * position.height, position.width, (1 - lost) * position.height)
        )
    elif before:
        place.get_gridspec().set_height_ratios([height + before - inches, inches])
        ax.set_subplotspec(place)
    else:
        upper = place.subgridspec(2, 1, height_ratios=[height - inches, inches], hspace=0)[0]
        for twin in [each for each in ax.figure.axes if each.get_subplotspec() == place]:
            twin.set_subplotspec(upper)
