"""What `--plot` draws of a result: a panel for each measure that was asked for."""

import math
import sys
from collections import Counter
from collections.abc import Callable

from matplotlib.figure import Figure, SubFigure

from simrel.measures import TIMED, Row
from simrel.model.base import Model
from simrel.plots.bars import bars_size, lines_of, ranking
from simrel.results.record import rows_of
from simrel.results.result import Result
from validation.comparing.pictures import USUAL_CURVES, comparison_curves, telling_times

_MOST_PANELS, _MOST_OF_A_KIND, _IN_A_ROW = 12, 3, 3


def panels_for(
    result: Result, model: Model, again: Callable[..., Result], *, named: bool, solved: Model | None = None
) -> Figure:
    """Curves over time, with bars below them for what has only a long-run value.

    If the result has no times, `again` is asked for the curves at some. Unless the measures were `named`, the usual
    curves are drawn. The exact curves of `solved` go under estimates.
    """
    curves, bars = _asked(result) if named else (_usual(result), [])
    if left := [*curves, *bars][_MOST_PANELS:]:
        print(f"note: the picture has room for {_MOST_PANELS} measures; it leaves out {len(left)}", file=sys.stderr)
        curves, bars = [[name for name in names if name not in left] for names in (curves, bars)]
    timed = result
    if curves and result.table["time"].isna().all():
        timed = again(times=telling_times(model, 80 if result.seed is None else 20), measures=curves, long_run=False)
    figure, rows = _figure(len(curves), [bars_size(len(lines_of(result, kind))) for kind in bars])
    columns = min(len(curves), _IN_A_ROW)
    for number, measure in enumerate(curves):
        ax = rows[number // columns].add_subplot(1, columns, number % columns + 1)
        comparison_curves(timed, solved, measure, ax)
    for kind, row in zip(bars, rows[len(rows) - len(bars) :], strict=True):
        ranking(result, kind, ax=row.add_subplot())
    return figure


def _asked(result: Result) -> tuple[list[str], list[str]]:
    """The measures that get a curve, and the kinds that get bars. Many of one kind are better compared as bars."""
    rows = rows_of(result.table)
    counts = Counter(row.kind for row in set(rows) if row.time is None)
    bars = [kind for kind in dict.fromkeys(row.kind for row in rows) if _is_for_bars(kind, counts[kind])]
    return list(dict.fromkeys(row.measure for row in rows if row.kind not in bars)), bars


def _is_for_bars(kind: str, in_the_long_run: int) -> bool:
    return kind not in TIMED or in_the_long_run > _MOST_OF_A_KIND


def _usual(result: Result) -> list[str]:
    """Three curves: production, if there is any, and then the usual ones."""
    rows = rows_of(result.table)
    timed = list(dict.fromkeys(row.measure for row in rows if row.time is not None))
    usual = ["production"] * (Row("production") in rows or "production" in timed) + [*USUAL_CURVES]
    return ([name for name in usual if name in timed or not timed] or timed)[:_IN_A_ROW]


def _figure(curves: int, bars: list[tuple[float, float]]) -> tuple[Figure, list[SubFigure]]:
    """A figure, and a part of it for each row of curves and for each chart of bars."""
    width, height = (4.0 * min(curves, _IN_A_ROW), 3.5) if curves > 1 else (6.4, 4.3)
    widths, heights = zip(*[(width, height)] * math.ceil(curves / _IN_A_ROW), *bars, strict=True)
    figure = Figure(figsize=(max(widths), sum(heights)), layout="constrained")
    return figure, list(figure.subfigures(len(heights), 1, height_ratios=heights, squeeze=False)[:, 0])
