"""Random streams, and uniform, exponential and normal numbers from them.

Each unit draws on small streams of its own (SplitMix64: Steele, Lea and Flood, 2014). Restarting one costs a few
instructions, so every replication of every design can give the same unit the same numbers.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from simrel.kernel.compiler.marks import hot_rule, rule
from simrel.kernel.montecarlo.state import MonteCarlo
from simrel.kernel.rules.records import NONE

_STEP, _FIRST, _SECOND = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_LAYERS, _EXPONENTIAL_TAIL, _NORMAL_TAIL = 256, 7.69711747013104972, 3.6541528853610088


@hot_rule
def _mix(z: np.uint64) -> np.uint64:
    z = (z ^ (z >> np.uint64(30))) * _FIRST
    z = (z ^ (z >> np.uint64(27))) * _SECOND
    return z ^ (z >> np.uint64(31))


@rule
def restart_streams(state: MonteCarlo) -> None:
    key = _mix(np.uint64(state.batch.seed) + np.uint64(state.batch.first + state.batch.done) * _STEP)
    for stream in range(len(state.streams)):
        state.next_variates[stream].law = NONE
        state.streams[stream] = _mix(key ^ np.uint64(state.stream_keys[stream]))  # type: ignore[call-overload]


@hot_rule
def _bits(state: MonteCarlo, stream: int) -> int:
    """63 random bits."""
    counter = np.uint64(state.streams[stream]) + _STEP
    state.streams[stream] = counter  # type: ignore[call-overload]
    return int(np.int64(_mix(counter) >> np.uint64(1)))


@hot_rule
def _fraction(bits: int) -> float:
    return ((bits >> 11) + 0.5) * 2.0**-52


@hot_rule
def uniform(state: MonteCarlo, stream: int) -> float:
    """A number strictly between 0 and 1."""
    return _fraction(_bits(state, stream))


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
def exponential(state: MonteCarlo, stream: int) -> float:
    bits = _bits(state, stream)
    layer = bits & (_LAYERS - 1)
    x = _fraction(bits) * state.ziggurats[layer]
    return x if x < state.ziggurats[layer + 1] else _exponential_edge(state, stream, layer, x)


@rule
def _exponential_edge(state: MonteCarlo, stream: int, layer: int, x: float) -> float:
    if layer == 0:
        return _EXPONENTIAL_TAIL - math.log(uniform(state, stream))
    low, high = math.exp(-state.ziggurats[layer]), math.exp(-state.ziggurats[layer + 1])
    return x if low + (high - low) * uniform(state, stream) < math.exp(-x) else -math.log(uniform(state, stream))


@rule
def normal(state: MonteCarlo, stream: int) -> float:
    while True:
        bits = _bits(state, stream)
        layer, sign = bits & (_LAYERS - 1), (bits >> 8 & 1) * 2 - 1
        outer, inner = state.ziggurats[_LAYERS + 1 + layer], state.ziggurats[_LAYERS + 2 + layer]
        x = _fraction(bits) * outer
        if x < inner:
            return sign * x
        while layer == 0:
            x = -math.log(uniform(state, stream)) / _NORMAL_TAIL
            if -2 * math.log(uniform(state, stream)) > x * x:
                return sign * (_NORMAL_TAIL + x)
        low, high = math.exp(-outer * outer / 2), math.exp(-inner * inner / 2)
        if low + (high - low) * uniform(state, stream) < math.exp(-x * x / 2):
            return sign * x
