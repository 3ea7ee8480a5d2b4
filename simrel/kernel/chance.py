"""Chance, in the three ways that the rules are run: drawn, drawn from a distorted law, or every outcome in turn.

Each unit draws on small streams of its own (SplitMix64: Steele, Lea and Flood, 2014). Restarting one costs a few
instructions, so every replication of every design can give the same unit the same numbers.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from simrel.kernel.records import NONE, hot_rule, rule
from simrel.kernel.world import World

#: A unit's streams: for its lives, for its jobs, and for all else.
LIVES, JOBS, OTHER = range(3)
STREAMS_PER_UNIT = 3
#: The stream that belongs to no node.
COMMON = 0

_STEP, _FIRST, _SECOND = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_LAYERS, _EXPONENTIAL_TAIL, _NORMAL_TAIL = 256, 7.69711747013104972, 3.6541528853610088


@hot_rule
def _mix(z: np.uint64) -> np.uint64:
    z = (z ^ (z >> np.uint64(30))) * _FIRST
    z = (z ^ (z >> np.uint64(27))) * _SECOND
    return z ^ (z >> np.uint64(31))


@rule
def restart_streams(w: World) -> None:
    key = _mix(np.uint64(w.seed) + np.uint64(w.first + w.replication) * _STEP)
    for stream in range(w.stream_count):
        w.spares[stream].law = NONE
        w.streams[stream] = _mix(key ^ np.uint64(w.stream_keys[stream]))  # type: ignore[call-overload]


@hot_rule
def _bits(w: World, stream: int) -> int:
    """63 random bits."""
    state = np.uint64(w.streams[stream]) + _STEP
    w.streams[stream] = state  # type: ignore[call-overload]
    return int(np.int64(_mix(state) >> np.uint64(1)))


@hot_rule
def _fraction(bits: int) -> float:
    return ((bits >> 11) + 0.5) * 2.0**-52


@hot_rule
def uniform(w: World, stream: int) -> float:
    """A number strictly between 0 and 1."""
    return _fraction(_bits(w, stream))


@cache
def ziggurats() -> list[float]:
    """The half-widths of 256 layers of equal area under exp(-x), then under exp(-x²/2) (Marsaglia and Tsang, 2000)."""

    def widths(
        tail: float, tail_area: float, height: Callable[[float], float], inverse: Callable[[float], float]
    ) -> list[float]:
        area = tail * height(tail) + tail_area
        edges = [area / height(tail), tail]
        while len(edges) < _LAYERS:
            edges.append(inverse(height(edges[-1]) + area / edges[-1]))
        return [*edges, 0.0]

    normal_tail = math.sqrt(math.pi / 2) * math.erfc(_NORMAL_TAIL / math.sqrt(2))
    return [
        *widths(_EXPONENTIAL_TAIL, math.exp(-_EXPONENTIAL_TAIL), lambda x: math.exp(-x), lambda y: -math.log(y)),
        *widths(_NORMAL_TAIL, normal_tail, lambda x: math.exp(-x * x / 2), lambda y: math.sqrt(-2 * math.log(y))),
    ]


@hot_rule
def exponential(w: World, stream: int) -> float:
    bits = _bits(w, stream)
    layer = bits & (_LAYERS - 1)
    x = _fraction(bits) * w.ziggurats[layer]
    return x if x < w.ziggurats[layer + 1] else _exponential_edge(w, stream, layer, x)


@rule
def _exponential_edge(w: World, stream: int, layer: int, x: float) -> float:
    if layer == 0:
        return _EXPONENTIAL_TAIL - math.log(uniform(w, stream))
    low, high = math.exp(-w.ziggurats[layer]), math.exp(-w.ziggurats[layer + 1])
    return x if low + (high - low) * uniform(w, stream) < math.exp(-x) else -math.log(uniform(w, stream))


@rule
def normal(w: World, stream: int) -> float:
    while True:
        bits = _bits(w, stream)
        layer, sign = bits & (_LAYERS - 1), (bits >> 8 & 1) * 2 - 1
        outer, inner = w.ziggurats[_LAYERS + 1 + layer], w.ziggurats[_LAYERS + 2 + layer]
        x = _fraction(bits) * outer
        if x < inner:
            return sign * x
        while layer == 0:
            x = -math.log(uniform(w, stream)) / _NORMAL_TAIL
            if -2 * math.log(uniform(w, stream)) > x * x:
                return sign * (_NORMAL_TAIL + x)
        low, high = math.exp(-outer * outer / 2), math.exp(-inner * inner / 2)
        if low + (high - low) * uniform(w, stream) < math.exp(-x * x / 2):
            return sign * x


@rule
def how_many(w: World, stream: int, count: int, probability: float) -> int:
    """How many of `count` identical units something happens to."""
    if probability <= 0 or probability >= 1:
        return count if probability >= 1 else 0
    if w.enumerating:
        hits = choose(w, count + 1)
        ways = math.lgamma(count + 1.0) - math.lgamma(hits + 1.0) - math.lgamma(count - hits + 1.0)
        w.weight *= math.exp(ways + hits * math.log(probability) + (count - hits) * math.log1p(-probability))
        return hits
    return _biased_hit(w, stream, probability) if w.biased else int(uniform(w, stream) < probability)


@rule
def _biased_hit(w: World, stream: int, probability: float) -> int:
    """Over one event's draws, an even mixture of the true law and Pólya's urn, in which every total is as likely."""
    urn = (w.urn_hits + 1) / (w.urn_draws + 2)
    mixed = (probability + w.urn_odds * urn) / (1 + w.urn_odds)
    hit = uniform(w, stream) < mixed
    true = probability if hit else 1 - probability
    w.weight *= true / (mixed if hit else 1 - mixed)
    w.urn_odds = min(w.urn_odds * (urn if hit else 1 - urn) / true, 1e200)
    w.urn_draws += 1
    w.urn_hits += hit
    return int(hit)


@rule
def choose(w: World, options: int) -> int:
    """The option that the script of choices takes here: the first, if the script has not come this far."""
    choice = w.choices[w.choice]
    if w.choice == w.choice_count:
        choice.taken, choice.options = 0, options
        w.choice_count += 1
    w.choice += 1
    return choice.taken


@rule
def next_script(w: World) -> bool:
    """Turn the script on, as an odometer turns. Return False once every outcome has had its turn."""
    while w.choice_count > 0:
        choice = w.choices[w.choice_count - 1]
        choice.taken += 1
        if choice.taken < choice.options:
            return True
        w.choice_count -= 1
    return False
