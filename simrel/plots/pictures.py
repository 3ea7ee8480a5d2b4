"""Which picture suits a measure of a result."""

from matplotlib.axes import Axes

from simrel.measures import TIMED, Row
from simrel.plots.bars import ranking
from simrel.plots.lines import curves
from simrel.results.ranking import RANKED
from simrel.results.record import Record, rows_of


def picture(result: Record, measure: str | None, ax: Axes | None) -> Axes:
    """Bars for what has only a long-run value; else curves, against time or a swept parameter."""
    measure = chosen(result, measure)
    if measure and takes_bars(result, measure):
        return ranking(result, measure, ax=ax)
    return curves(result, measure=measure, ax=ax)


def chosen(result: Record, measure: str | None) -> str | None:
    """The measure that was named. Failing that, a result with no curve shows its shares, if it has any."""
    rows = rows_of(result.table)
    if measure or not rows or len({row.time for row in rows} - {None}) > 1:
        return measure
    shares = (row.kind for row in (rows[:1] if _is_swept(result) else rows) if row.kind in RANKED)
    return next(shares, rows[0].measure if all(row.kind not in TIMED for row in rows) else None)


def takes_bars(result: Record, measure: str | None) -> bool:
    """Whether a measure has nothing to be drawn against."""
    return measure is not None and Row(measure).kind not in TIMED and not _is_swept(result)


def _is_swept(result: Record) -> bool:
    return result.keys not in ((), ("engine",))
