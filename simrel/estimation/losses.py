"""The episodes that a forecast expects to lose production, and how far they move the measures of it."""

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from simrel.estimation.tally import Sample
from simrel.estimation.unseen import Effects, together
from simrel.forecast import Forecast, Outlook
from simrel.forecast.bands import bands_of
from simrel.forecast.episodes import View
from simrel.model.system import System
from simrel.support.arrays import Bools


class Losses:
    """The outlooks of a system's bands, each with its size, as one."""

    def __init__(self, system: System, outlooks: list[tuple[Outlook, float]]) -> None:
        self.system = system
        spells, lengths = [], []
        for outlook, size in outlooks:
            table = outlook.episodes
            added = size * (table.down - min(outlook.unavailability, 1.0) * table.time)
            spells.append(Effects(table.rate, added, table.views, table.causes, outlook.firm))
            lengths.append(spells[-1]._replace(shifts=table.length))
        #: For each unit of time: the episodes, and what each loses beyond the usual.
        self.episodes = together(spells)
        self._lengths = together(lengths).shifts
        self._blamed = np.concatenate([outlook.episodes.blamed for outlook, _ in outlooks])

    def on_the_mean(self, exposure: float) -> Effects:
        """The effects on the mean loss over a total time of `exposure`."""
        return _scaled(self.episodes, exposure, 1 / exposure)

    def at_an_instant(self, runs: int) -> Effects:
        """An episode is under way at a time with the chance of its rate times its length."""
        own, lengths = self.episodes, self._lengths
        depths = np.clip(own.shifts / np.maximum(lengths, 1e-300), -1.0, 1.0)
        return own._replace(counts=runs * own.counts * lengths, shifts=depths / runs)

    def on_a_share(self, group: str, sample: Sample, exposure: float) -> Effects:
        """A group's own episodes raise its share. Any episode may lower it."""
        own = (self._blamed == group) | (self.episodes.causes == group) | self._of_no_group
        share, total = sample.ratio, sample.bottom.sum()
        raising = _scaled(self.episodes.only(np.flatnonzero(own)), exposure, (1 - share) / total)
        return together([raising, _scaled(self._pooled, exposure, -share / total)])

    @cached_property
    def _of_no_group(self) -> Bools:
        """The kinds that shocks and rules bring about, which may be any group's."""
        groups, own = self.system.groups, self.episodes
        named = [cause in groups or blamed in groups for cause, blamed in zip(own.causes, self._blamed, strict=True)]
        return np.array(~np.array(named, bool) & (own.views != View.BLOCKS), bool)

    @cached_property
    def _pooled(self) -> Effects:
        """The episodes that add to the loss as one kind for each view, in classes that each double the last.

        So a share costs little, however many groups there are. A kind is named for the cause that matters most to it.
        """
        parts = [self.episodes.only(np.zeros(0, int))]
        for view in np.unique(self.episodes.views):
            own = self.episodes.only(np.flatnonzero(self.episodes.views == view))
            if (adds := (own.shifts > 0) & (own.counts > 0)).any():
                counts, sizes = own.counts[adds], own.shifts[adds]
                classes = np.minimum(np.log2(sizes.max()) - np.log2(sizes), 60).astype(int)
                pooled = np.bincount(classes, counts)
                means = np.bincount(classes, counts * sizes) / np.maximum(pooled, 1e-300)
                chief = own.only(np.nonzero(adds)[0][[np.argmax(counts * (sizes / sizes.max()) ** 4)]])
                parts.append(chief._replace(counts=pooled[None], shifts=means[None]))
        return together(parts)


def _scaled(effects: Effects, number: float, size: float) -> Effects:
    return effects._replace(counts=number * effects.counts, shifts=size * effects.shifts)


class _Bands:
    """The forecasts for a system's bands, and what has been worked out from them."""

    def __init__(self, system: System) -> None:
        self.forecasts = [(Forecast(band.system), band.size) for band in bands_of(system)]
        self.losses: dict[tuple[float, bool], Losses] = {}


_BANDS: WeakKeyDictionary[Forecast, _Bands] = WeakKeyDictionary()


def losses_of(forecast: Forecast, span: float, *, steady: bool) -> Losses:
    """What goes with a system's `forecast.over` for its production."""
    system = forecast.model
    assert isinstance(system, System)
    if forecast not in _BANDS:
        _BANDS[forecast] = _Bands(system)
    bands = _BANDS[forecast]
    if (span, steady) not in bands.losses:
        outlooks = [(each.over(span, steady=steady), size) for each, size in bands.forecasts]
        bands.losses[span, steady] = Losses(system, outlooks)
    return bands.losses[span, steady]
