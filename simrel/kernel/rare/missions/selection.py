"""Which candidates become the next generation, and with what weights.

Candidates that leave the same units out form a stratum. Each stratum gets its share of the branches, however light it
is, since a rare kind of failure may be the one that matters. The weights make up for every preference.
"""

import math

from simrel.kernel.compiler.marks import rule
from simrel.kernel.montecarlo.streams import uniform
from simrel.kernel.rare.missions.state import Candidate, Splitter
from simrel.kernel.rules.records import COMMON

#: The shares of the branches that go to the strata by their weights, and by their dangers.
_BY_WEIGHT, _BY_DANGER = 0.12, 0.35
#: The share of a stratum's branches that go to its candidates by weight, and not by promise.
_BY_WEIGHT_WITHIN = 0.3
#: A stratum whose parents ended before the instant that matters gets so much of a share.
_UNTIMELY = 0.2
#: Once a generation weighs less than this share of what has been found, it has fewer branches.
_SLIGHT = 0.1


@rule
def select(splitter: Splitter, first: int, end: int, found: float) -> None:
    """Give some candidates their `copies` by systematic resampling, and each the weight of one copy."""
    weight = _share_out(splitter, _stratify(splitter, first, end))
    population = splitter.search.population * (math.sqrt(weight / (_SLIGHT * found)) if weight < _SLIGHT * found else 1)
    position = uniform(splitter, COMMON)
    for slot in range(first, end):
        candidate = splitter.candidates[slot]
        candidate.copies = 0
        if 0 < candidate.weight < math.inf:
            expected = population * splitter.strata[candidate.stratum].share * _within(splitter, candidate)
            candidate.copies = int(position + expected) - int(position)
            candidate.weight /= expected
            position += expected


@rule
def _share_out(splitter: Splitter, strata: int) -> float:
    """Give each stratum its share: by weight, by danger, and by the root of its size. Return the weight of all."""
    weights, dangers, sizes = 0.0, 0.0, 0.0
    for n in range(strata):
        stratum = splitter.strata[n]
        weights, dangers, sizes = weights + stratum.weight, dangers + stratum.danger, sizes + math.sqrt(stratum.share)
    for n in range(strata):
        stratum = splitter.strata[n]
        by_weight, by_size = stratum.weight / weights, math.sqrt(stratum.share) / sizes
        by_danger = stratum.danger / dangers if dangers > 0 else by_size
        stratum.share = _BY_WEIGHT * by_weight + _BY_DANGER * by_danger + (1 - _BY_WEIGHT - _BY_DANGER) * by_size
    return weights


@rule
def _within(splitter: Splitter, candidate: Candidate) -> float:
    """A candidate's share of its stratum."""
    stratum = splitter.strata[candidate.stratum]
    by_weight = candidate.weight / stratum.weight
    by_promise = candidate.promise / stratum.promise if stratum.promise > 0 else by_weight
    return _BY_WEIGHT_WITHIN * by_weight + (1 - _BY_WEIGHT_WITHIN) * by_promise


@rule
def _stratify(splitter: Splitter, first: int, end: int) -> int:
    """Fill in the `strata`, and return how many there are. For now, one's share is its size."""
    count = 0
    for slot in range(first, end):
        candidate, n = splitter.candidates[slot], 0
        if 0 < candidate.weight < math.inf:
            signature = 2 * candidate.signature + candidate.timely
            while n < count and splitter.strata[n].signature != signature:
                n += 1
            stratum, candidate.stratum = splitter.strata[n], n
            if n == count:
                stratum.signature, stratum.share, stratum.weight, stratum.promise = signature, 0.0, 0.0, 0.0
                stratum.danger = 0.0
                count += 1
            stratum.share += 1.0 if candidate.timely else _UNTIMELY**2
            stratum.weight += candidate.weight
            stratum.promise += candidate.promise
            stratum.danger += candidate.timely * candidate.weight * candidate.danger
    return count
