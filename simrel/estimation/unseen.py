"""Room for the episodes that a forecast expects, but too seldom for the runs to have shown their share.

An estimate falls short when such episodes fail to come, and its own interval cannot know that. When too many come, the
interval widens by itself. So each episode gets room only on the side to which it moves the estimate.
"""

import math
from collections.abc import Sequence
from operator import itemgetter
from typing import NamedTuple, cast

import numpy as np
import scipy

from simrel.estimation.intervals import FEW, INCOMPLETE, SPARSE, WARNINGS, WIDENED, Estimate
from simrel.estimation.quantities import over_a_span
from simrel.estimation.tally import Sample
from simrel.forecast.episodes import Excerpt, Outlook, Readings, View
from simrel.measures import OF_A_CREW, Outline, Row
from simrel.support.arrays import Bools, Floats, Ints

#: What a forecast says is missing counts this many times: if the forecast is firm, and if it is rough.
_SAFETY = {True: 1.5, False: 2.5}
#: Less widening than this, as a share of the interval's width, is not worth a note.
_NOTABLE = 0.05


class Effects(NamedTuple):
    """Kinds of episode (rows) by class (columns): how many the runs should hold, and how far one moves an estimate."""

    counts: Floats
    shifts: Floats
    views: np.ndarray
    causes: np.ndarray
    firm: bool

    def only(self, kinds: Ints) -> "Effects":
        """The effects of some of the kinds."""
        return Effects(self.counts[kinds], self.shifts[kinds], self.views[kinds], self.causes[kinds], self.firm)


def effects_on(
    row: Row, sample: Sample, outlook: Outlook, outline: Outline, exposure: float, *, per_time: bool = False
) -> Effects:
    """The effects of the episodes in a total time of `exposure` on a long-run row; or, `per_time`, on its total."""
    table = outlook.episodes
    if row.kind in OF_A_CREW:  # the episodes of other crews move it only by the time that they take
        table = Excerpt(table, (table.crews == row.subject) | (table.timed & (row.kind == "utilisation")))
    twin = Row("unavailability") if row.kind == "degraded" else row  # its outlook calls being degraded being down
    if row.kind == "wait":
        twin, per_time = Row(f"queue:{row.subject}"), True
    change = over_a_span(twin, cast(Floats, Readings(table, outline)), outline)
    usual = sample.top.sum() / exposure if per_time else sample.ratio
    shifts = (change.top - usual * change.bottom) / sample.bottom.sum()
    return Effects(exposure * table.rate, shifts, table.views, table.causes, outlook.firm)


def outages_in(outlook: Outlook, exposure: float) -> Effects:
    """The outages in a total time of `exposure`, each with the share of it that it takes."""
    table = outlook.episodes
    effects = Effects(exposure * table.rate, table.time / exposure, table.views, table.causes, outlook.firm)
    return effects.only(np.flatnonzero(np.isin(table.views, (View.OUTAGES, View.HOLDUPS))))


def widened(
    estimate: Estimate, error: float, effects: Effects, tail: float, limits: tuple[float, float] = (-math.inf, math.inf)
) -> Estimate:
    """An estimate whose standard error is `error`, with room for what may be missing, within some limits."""
    value, low, high, note, _ = estimate
    z = -float(scipy.special.ndtri(tail))
    with np.errstate(all="ignore"):
        below, downward = _margin(value - low, error, effects._replace(shifts=-effects.shifts), z)
        above, upward = _margin(high - value, error, effects, z)
    lower = low - max(value - below, limits[0]) if downward else 0.0
    higher = min(value + above, limits[1]) - high if upward else 0.0
    wider = estimate._replace(low=low - lower, high=high + higher)
    if not lower + higher > _NOTABLE * (high - low):
        return wider
    guessed = not effects.firm and lower + higher > max(_SAFETY[False] * abs(value), high - low)
    if note not in WARNINGS:
        note = INCOMPLETE if guessed else note if note in (FEW, SPARSE) else WIDENED
    return wider._replace(note=note, cause=upward if higher >= lower else downward)


def _margin(margin: float, error: float, effects: Effects, z: float) -> tuple[float, str]:
    """The margin above an estimate, and the cause that needs most of it."""
    enough = 2.5 * max(z, 1.5) ** 2
    if not len(moving := np.flatnonzero(~(effects.shifts <= 0).all(axis=1))):
        return margin, ""
    effects, shifts = effects.only(moving), np.maximum(effects.shifts[moving], 0.0)
    if np.sum(effects.counts * np.square(np.square(shifts / error)), where=shifts > 0) <= 1 / enough:
        return margin, ""
    scarce, best = _scarce(effects.counts, shifts, enough), (margin, "")
    for view in np.unique(effects.views[scarce.any(axis=1)]):
        kinds, classes = np.nonzero(scarce & (effects.views == view)[:, None])
        order = np.argsort(shifts[kinds, classes], kind="stable")
        kinds, counts, sizes = kinds[order], effects.counts[kinds, classes][order], shifts[kinds, classes][order]
        # Many scarce kinds together make a normal error, which the interval already allows for.
        telling = ~(np.cumsum(counts * (sizes / error) ** 4) <= 1 / enough)
        if telling.any():
            kinds, counts, sizes = kinds[telling], counts[telling], _SAFETY[effects.firm] * sizes[telling]
            chief = np.bincount(kinds, np.minimum(counts, z * np.sqrt(counts)) * sizes).argmax()
            best = max(best, (_shortfall(margin, counts, sizes, z), effects.causes[chief]), key=itemgetter(0))
    return best


def _scarce(counts: Floats, sizes: Floats, enough: float) -> Bools:
    """For each kind, the largest episodes: those that must go before the sum of the rest is about normal.

    The measure of that is the inverse of the sum's excess kurtosis. For episodes of one size, it is their number.
    """
    order = np.argsort(sizes, axis=1)
    counts, sizes = np.take_along_axis(counts, order, 1), np.take_along_axis(sizes, order, 1)
    squares = (sizes / sizes[:, -1:]) ** 2
    normal = np.cumsum(counts * squares, axis=1) ** 2 / np.cumsum(counts * squares**2, axis=1) >= enough
    covered = np.logical_or.accumulate(normal[:, ::-1], axis=1)[:, ::-1]
    scarce = np.empty_like(covered)
    np.put_along_axis(scarce, order, ~covered & (counts > 0) & (sizes > 0), 1)
    return scarce


def _shortfall(margin: float, counts: Floats, sizes: Floats, z: float) -> float:
    """The smaller episodes fall short by `z` standard deviations, and the larger never come; the least of that."""
    spread = np.sqrt(np.cumsum(np.append(0.0, counts * sizes**2)))
    absent = np.append(np.cumsum((counts * sizes)[::-1])[::-1], 0.0)
    return float(np.min(np.hypot(margin, z * spread) + absent))


def of_a_difference(one: Effects, other: Effects) -> Effects:
    """The effects on one estimate less another. A cause counts only as far as the two designs differ in it."""
    return together([*_excess(one, other), *_excess(other._replace(shifts=-other.shifts), one)])


def _excess(ours: Effects, theirs: Effects) -> tuple[Effects, Effects]:
    """The episodes that we have more of; and the rest, by as much as ours are larger."""
    own, rival = _totals(ours), _totals(theirs)
    with np.errstate(all="ignore"):
        ratios = [rival.get(key, np.zeros(2)) / own[key] for key in zip(ours.views, ours.causes, strict=True)]
        number, effect = np.reshape(ratios, (-1, 2)).T[:, :, None]
        oftener, larger = np.nan_to_num([1 - number, 1 - effect / number]).clip(0, 1)
    more = ours._replace(counts=ours.counts * oftener)
    return more, ours._replace(counts=ours.counts - more.counts, shifts=ours.shifts * larger)


def _totals(effects: Effects) -> dict[tuple[int, str], Floats]:
    """For each cause, the number of its episodes and their effect."""
    sums = np.stack(
        [np.sum(effects.counts * (effects.shifts != 0), 1), np.sum(effects.counts * abs(effects.shifts), 1)], 1
    )
    totals: dict[tuple[int, str], Floats] = {}
    for view, cause, pair in zip(effects.views, effects.causes, sums, strict=True):
        totals[view, cause] = totals.get((view, cause), 0.0) + pair
    return totals


def together(parts: Sequence[Effects]) -> Effects:
    """The kinds of episode of all the parts."""
    width = max(part.counts.shape[1] for part in parts)
    counts, shifts = (
        np.vstack([np.pad(part[field], ((0, 0), (0, width - part.counts.shape[1]))) for part in parts])
        for field in (0, 1)
    )
    views, causes = np.concatenate([p.views for p in parts]), np.concatenate([p.causes for p in parts])
    return Effects(counts, shifts, views, causes, all(part.firm for part in parts))
