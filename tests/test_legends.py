"""No legend covers what is drawn, or is cut off: measured on the finished figure."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import analytic
import simrel
import validation
from simrel import plots
from simrel.plots.style import page
from validation.cli.panels import panels_for
from validation.comparing.pictures import panels

MODEL = simrel.load("wu2015")
LABELS = ["exponential", "Erlang", "hyperexponential", "variant, as printed", "as the paper states it"]


@pytest.fixture(scope="module")
def solved():
    return analytic.solve(MODEL, times=[0, 1, 2], measures=["availability"], long_run=False)


def faults(figure):
    """What is wrong with a figure's legends. Curves are clipped to their axes, so a legend must keep off those."""
    figure.draw_without_rendering()
    boxes = [ax.get_legend().get_window_extent() for ax in figure.axes if ax.get_legend()]
    assert boxes
    labels = [ax.xaxis.get_tightbbox() for ax in figure.axes if ax.axison and ax.xaxis.get_visible()]
    titles = [ax.title.get_window_extent() for ax in figure.axes if ax.get_title()]
    found = {
        "covers the data": any(box.overlaps(ax.bbox) for box in boxes for ax in figure.axes),
        "covers a label": any(box.overlaps(label) for box in boxes for label in labels + titles),
        "covers a legend": any(box.count_overlaps(boxes) > 1 for box in boxes),
        "is cut off": not all(figure.bbox.padded(1).contains(*corner) for box in boxes for corner in box.corners()),
        "leaves no room": any(ax.bbox.height < 0.8 * figure.dpi for ax in figure.axes),
    }
    return [fault for fault, is_so in found.items() if is_so]


def grid(layout):
    figure = Figure(figsize=(7, 7), layout=layout)
    figure.subplots(2, 2, gridspec_kw={} if layout else {"hspace": 0.35})
    return figure


def placed_by_hand():
    figure = Figure(figsize=(3.3, 3))
    figure.add_axes((0.2, 0.17, 0.75, 0.75))
    return figure


FIGURES = {
    "our small panels": lambda: page(2, (3.3, 3.0))[0],
    "a user's plain axes": lambda: Figure().add_subplot().figure,
    "a user's grid": lambda: grid(None),
    "a constrained grid": lambda: grid("constrained"),
    "axes placed by hand": placed_by_hand,
    "a tight grid": lambda: grid("tight"),
}


@pytest.mark.parametrize("make", FIGURES.values(), ids=FIGURES)
def test_a_legend_keeps_off_the_curves_on_any_axes(make, solved):
    figure = make()
    for ax in figure.axes[::2]:
        plots.curves(dict.fromkeys(LABELS, solved), ax=ax).set_title("a title")
    assert faults(figure) == []


def test_a_twin_axis_and_a_later_tight_layout_leave_the_legend_its_room(solved):
    figure = Figure(figsize=(4, 7))
    upper, _ = figure.subplots(2)
    twin = upper.twinx()
    plots.curves(dict.fromkeys(LABELS, solved), ax=upper)
    figure.tight_layout()
    assert faults(figure) == [] and twin.bbox.bounds == upper.bbox.bounds


def test_a_legend_within_the_axes_is_caught(solved):
    figure, (ax,) = page(1, (3.3, 3.0))
    plots.curves(dict.fromkeys(LABELS, solved), ax=ax).legend()
    assert faults(figure) == ["covers the data"]


@pytest.mark.parametrize("labels", [[f"design {n}" for n in range(40)], ["a $very$ long name " * 8, "b"]])
def test_many_labels_and_long_ones_fit_a_small_panel(labels, solved):
    figure, (ax,) = page(1, (3.3, 3.0))
    plots.curves(dict.fromkeys(labels, solved), ax=ax)
    assert faults(figure) == [] and len(ax.get_legend().get_texts()) == len(labels)


def test_drawing_again_on_the_same_axes_takes_no_more_room(solved):
    ax = Figure().add_subplot()
    heights = [plots.curves({name: solved}, ax=ax).bbox.height for name in "abc"]
    assert heights == pytest.approx([heights[0]] * 3) and faults(ax.figure) == []


@pytest.mark.long
def test_no_picture_has_a_legend_over_its_data():
    asked = {"measures": ["availability", "rocof", "mttf"], "times": range(9), "replications": 30, "horizon": 100}
    comparison = validation.compare(MODEL, seed=1, **asked)
    drawings = [
        lambda ax: comparison.plot("mttf", ax=ax),
        lambda ax: plots.timeline(simrel.trace(MODEL, 9, seed=1), ax=ax),
        lambda ax: plots.convergence(MODEL, "mttf", exact=20, replications=16, seed=1, ax=ax),
        lambda ax: simrel.fit(np.random.default_rng(1).weibull(2, 30)).plot(ax=ax),
        lambda ax: analytic.Chain(MODEL).plot(ax=ax),
    ]
    figures = [draw(Figure().add_subplot()).figure for draw in drawings]
    figures += [panels(comparison, MODEL), panels_for(comparison, MODEL, None, named=True, solved=MODEL)]
    assert [faults(figure) for figure in figures] == [[]] * len(figures)
