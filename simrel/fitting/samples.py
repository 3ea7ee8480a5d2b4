"""Observed times, and what they say without any law."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from simrel.support.arrays import Floats


class Counted(NamedTuple):
    """Distinct times in rising order, and how often each was seen."""

    times: Floats
    counts: Floats

    @classmethod
    def of(cls, times: ArrayLike, counts: ArrayLike = 1.0) -> Self:
        """From times in any order, with repeats."""
        times = np.asarray(times, float)
        counts = np.broadcast_to(np.asarray(counts, float), times.shape)
        distinct, places = np.unique(times[counts > 0], return_inverse=True)
        return cls(distinct, np.bincount(places, counts[counts > 0], len(distinct)).astype(float))

    @property
    def total(self) -> int:
        """How many were seen."""
        return round(self.counts.sum())

    def condensed(self, most: int) -> "Counted":
        """At most so many times: close neighbours are merged into their mean."""
        if len(self.times) <= most:
            return self
        logs = np.log(self.times)
        by_rank = np.arange(len(logs)) * (most // 2) // len(logs)
        by_size = ((logs - logs[0]) / (logs[-1] - logs[0]) * (most // 2 - 1)).astype(int)
        bins = np.unique(by_rank + by_size, return_inverse=True)[1]
        counts = np.bincount(bins, self.counts).astype(float)
        return Counted(np.bincount(bins, self.counts * self.times) / counts, counts)

    def spelt_out(self, share: float) -> Floats:
        """A share of the times, evenly picked, each as often as it counts."""
        return np.repeat(self.times, np.diff(np.ceil(np.cumsum(self.counts) * share), prepend=0).astype(int))


@dataclass(frozen=True, eq=False)
class Sample:
    """Lives, or repairs."""

    ended: Counted
    """Those whose length is known."""
    running: Counted
    """Those that were still going on: right-censored."""
    brief: Counted
    """Those that ended too soon for the record to show, each with the most that it can have lasted: left-censored."""

    @classmethod
    def of(cls, times: ArrayLike, ended: ArrayLike, counts: ArrayLike = 1.0, *, step: float = 0.0) -> Self:
        """From times that were rounded to a `step`, so that one of 0 lasted less than half of that."""
        times, ended = np.asarray(times, float), np.asarray(ended, bool)
        counts = np.broadcast_to(np.asarray(counts, float), times.shape)
        return cls(
            Counted.of(times, counts * (ended & (times > 0))),
            Counted.of(times, counts * (~ended & (times > 0))),
            Counted.of(np.full(times.shape, step / 2), counts * (ended & (times == 0))),
        )

    @property
    def parts(self) -> tuple[Counted, Counted, Counted]:
        """The three kinds of time."""
        return self.ended, self.running, self.brief

    @cached_property
    def events(self) -> Counted:
        """All that ended, with a brief one in the middle of its span."""
        times = np.append(self.ended.times, self.brief.times / 2)
        return Counted.of(times, np.append(self.ended.counts, self.brief.counts))

    @cached_property
    def everything(self) -> Counted:
        """All, whether they ended or not."""
        return Counted.of(*np.concatenate([self.events, self.running], axis=1))

    @property
    def exposure(self) -> float:
        """The total time observed."""
        return float(self.everything.times @ self.everything.counts)

    def condensed(self, most: int) -> "Sample":
        """Nearly the same sample, with at most so many distinct times of each kind."""
        return Sample(*(part.condensed(most) for part in self.parts))

    @cached_property
    def at_risk(self) -> Floats:
        """How many reached the time of each of the `events`. One that was running at that time did."""
        times, counts = self.everything
        return np.cumsum(counts[::-1])[::-1][np.searchsorted(times, self.events.times)]

    @cached_property
    def survival(self) -> Floats:
        """The Kaplan–Meier estimate, just after each of the `events`."""
        return np.cumprod(1 - self.events.counts / self.at_risk, dtype=np.float64)

    @property
    def positions(self) -> Floats:
        """The share that has ended at each of the `events`: the middle of the Kaplan–Meier estimate's step."""
        return 1 - (np.append(1.0, self.survival[:-1]) + self.survival) / 2
