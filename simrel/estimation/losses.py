"""The episodes that a forecast expects to lose production, and how far they move the measures of it."""

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from simrel.estimation.tally import Sample
from simrel.estimation.unseen import Effects, together
from simrel.forecast import Forecast, Outlook
from simrel.forecast.bands import bands_of
from simrel.forecast.episodes import View
from simrel.model.production import stages_of
from simrel.model.structure import Structure
from simrel.model.system import System
from simrel.support.arrays import Bools, Ints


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

    def on_an_improvement(self, group: str, exposure: float) -> Effects:
        """The effects on what a group costs, over a total time of `exposure`."""
        return _scaled(self._owed_to(group), exposure, 1 / exposure)

    def on_a_share(self, group: str, sample: Sample, exposure: float) -> Effects:
        """A group's own episodes raise its share. Any episode may lower it."""
        share, total = sample.ratio, sample.bottom.sum()
        raising = _scaled(self._owed_to(group), exposure, (1 - share) / total)
        return together([raising, _scaled(self._pooled, exposure, -share / total)])

    def _owed_to(self, group: str) -> Effects:
        """A group's own episodes, and those that may be any group's.

        While another group of its stage has a long outage, its own short ones lose production in a burst. So that
        group's episodes count too, as far as all that it loses itself allows.
        """
        own, costs = self.episodes, self._costs
        weights = 1.0 * ((self._blamed == group) | (own.causes == group) | self._of_no_group)
        for other in set().union(*(stage for stage in self._stages if group in stage)) - {group}:
            kinds, cost = costs[other]
            weights[kinds] = min(costs[group][1] / cost, 1.0) if cost > 0 else 0.0
        kept = own.only(kinds := np.flatnonzero(weights))
        return kept._replace(shifts=kept.shifts * weights[kinds, None])

    @cached_property
    def _costs(self) -> dict[str, tuple[Ints, float]]:
        """For each group, the kinds in which one of its units is out, and what those lose for each unit of time."""
        own = self.episodes
        causes, lost = np.where(own.views == View.UNITS, self._blamed, ""), np.sum(own.counts * own.shifts, axis=1)
        kinds = {name: np.flatnonzero(causes == name) for name in self.system.groups}
        return {name: (each, max(float(lost[each].sum()), 0.0)) for name, each in kinds.items()}

    @cached_property
    def _stages(self) -> list[set[str]]:
        """The sets of groups that may stand in for each other."""
        structure = Structure(self.system)
        own = structure.expressions
        trees = [structure.up, structure.capacity or own.capacity or 0.0]
        return [own.read_by([stage]) & structure.full.keys() for tree in trees for stage in stages_of(tree)]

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
                pooled = np.bincount(classes, counts).astype(float)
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


def notes_on(forecast: Forecast) -> list[str]:
    """What the user should know about the outlooks that were used, those for production among them."""
    bands = _BANDS[forecast].forecasts if forecast in _BANDS else []
    return list(dict.fromkeys([*forecast.notes, *(note for each, _ in bands for note in each.notes)]))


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
