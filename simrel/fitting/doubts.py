"""Tests of what a fit takes for granted: that the law has the right form, and is the same for all tags at all times.

Each gives a p-value: the chance of data so far from the assumption, were it true.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special, stats

from simrel.fitting.samples import Sample
from simrel.model.laws.distributions import Distribution
from simrel.support.arrays import Floats

#: A p-value below this gets a warning.
DOUBTFUL = 0.01


def misfit(time: Distribution, parameters: int, sample: Sample) -> float:
    """Hold the events in some spans of age against those that a fitted law expects of the lives at risk there.

    The spans have about equal numbers of events. Where the events are too few for any test, the answer is NaN.
    """
    (times, counts), events = sample.events, sample.events.total
    spans = min(events // 4, round(2 * events**0.4), 20)
    lasts = np.unique(np.searchsorted(np.cumsum(counts), np.arange(1, spans) * events / max(spans, 1)))
    lasts = lasts[lasts < len(times) - 1]
    if (freedom := len(lasts) + 1 - parameters) < 1:
        return math.nan
    levels = time.cumulative_hazard(sample.everything.times)
    edges = [0.0, *time.cumulative_hazard((times[lasts] + times[lasts + 1]) / 2), math.inf]
    expected = np.diff([np.minimum(levels, edge) @ sample.everything.counts for edge in edges])
    return _surprise(np.add.reduceat(counts, np.append(0, lasts + 1)), expected, freedom)


def largest_gap(time: Distribution, sample: Sample) -> float:
    """The most by which a law's share of ended lives is off the Kaplan–Meier estimate's steps."""
    law, after = time.survival(sample.events.times), sample.survival
    return float(np.max(np.maximum(after - law, law - np.append(1.0, after[:-1])), initial=0.0))


def difference(samples: Sequence[Sample], pooled: Sample) -> tuple[float, Floats]:
    """A log-rank test that samples share one law; and for each, its events over those expected of it."""
    levels = np.append(0.0, np.cumsum(pooled.events.counts / pooled.at_risk))
    seen = np.array([each.events.total for each in samples], float)
    expected = np.array(
        [
            levels[np.searchsorted(pooled.events.times, each.everything.times, "right")] @ each.everything.counts
            for each in samples
        ]
    )
    used = expected > 0
    ratios = np.divide(seen, expected, out=np.ones(len(seen)), where=used)
    return _surprise(seen[used], expected[used], used.sum() - 1) if used.sum() > 1 else math.nan, ratios


def trend(histories: Sequence[Floats]) -> tuple[float, bool]:
    """A rank test that the times of each history come in no order; and whether they grow."""
    score = variance = 0.0
    for times in (each for each in histories if len(each) > 1):
        middle = (len(times) + 1) / 2
        order, ranks = np.arange(1, len(times) + 1) - middle, (stats.rankdata(times) - middle) / middle
        score += order @ ranks
        variance += (order @ order) * (ranks @ ranks) / (len(times) - 1)
    return float(2 * special.ndtr(-abs(score) / math.sqrt(variance))) if variance else math.nan, score > 0


def _surprise(seen: Floats, expected: Floats, freedom: int) -> float:
    """The p-value of the Poisson deviance, with Bartlett's correction for small counts."""
    deviances = 2 * special.kl_div(seen, np.maximum(expected, 1e-300)) / (1 + 1 / (6 * np.maximum(seen, 1)))
    return float(special.chdtrc(freedom, deviances.sum()))
