"""Chance, in the three ways that the rules are run: drawn, drawn from a distorted law, or every outcome in turn.

Each unit draws on small streams of its own (SplitMix64: Steele, Lea and Flood, 2014). Restarting one costs a few
instructions, so every replication of every design can give the same unit the same numbers.
"""

import math

import numpy as np

from simrel.kernel.records import World, hot_rule, rule

#: A unit's streams: for its lives, for its jobs, and for all else.
LIVES, JOBS, OTHER = range(3)
STREAMS_PER_UNIT = 3
#: The stream that belongs to no node.
COMMON = 0

_STEP, _FIRST, _SECOND = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


@hot_rule
def _mix(z: np.uint64) -> np.uint64:
    z = (z ^ (z >> np.uint64(30))) * _FIRST
    z = (z ^ (z >> np.uint64(27))) * _SECOND
    return z ^ (z >> np.uint64(31))


@rule
def restart_streams(w: World) -> None:
    key = _mix(np.uint64(w.seed) + np.uint64(w.first + w.replication) * _STEP)
    for stream in range(w.stream_count):
        w.streams[stream] = _mix(key ^ np.uint64(w.stream_keys[stream]))  # type: ignore[call-overload]


@hot_rule
def uniform(w: World, stream: int) -> float:
    """A number strictly between 0 and 1."""
    state = np.uint64(w.streams[stream]) + _STEP
    w.streams[stream] = state  # type: ignore[call-overload]
    return (float(np.int64(_mix(state) >> np.uint64(12))) + 0.5) * 2.0**-52


@hot_rule
def exponential(w: World, stream: int) -> float:
    return -math.log(uniform(w, stream))


@rule
def normal(w: World, stream: int) -> float:
    """Marsaglia's polar method."""
    while True:
        x, y = 2 * uniform(w, stream) - 1, 2 * uniform(w, stream) - 1
        square = x * x + y * y
        if square < 1:
            return x * math.sqrt(-2 * math.log(square) / square)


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
