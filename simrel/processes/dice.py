"""The random numbers of a batch of replications, drawn in bulk."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np

from simrel.model.laws.catalogue import Law, time_of
from simrel.model.laws.distributions import Distribution
from simrel.runs import child_seed, stream_key
from simrel.support.arrays import Floats

Draw = Callable[[], float]
_MOST_STREAMS = 10_000
_FIRST_DRAWS, _TOGETHER = 16, 32


class Dice:
    """Streams of draws. Paired dice keep one for each name and replication; others share one for each law."""

    def __init__(self, seed: np.random.SeedSequence, first: int = 0, *, paired: bool) -> None:
        self._seed, self._paired = seed, paired
        self._shared = np.random.default_rng(child_seed(seed, first))
        self._replication = 0
        self._openings = lru_cache(_MOST_STREAMS)(self._draw_openings)
        self._streams: dict[Any, Draw] = {}
        self._generators: dict[str, np.random.Generator] = {}

    def begin(self, replication: int) -> None:
        """Start a replication."""
        self._replication = replication
        if self._paired:
            self._streams.clear()
            self._generators.clear()

    def generator(self, name: str) -> np.random.Generator:
        """The generator behind a name."""
        if not self._paired:
            return self._shared
        if name not in self._generators:
            self._generators[name] = np.random.default_rng(child_seed(self._seed, self._replication, stream_key(name)))
        return self._generators[name]

    def stream(self, law: Law | None, name: str) -> Draw:
        """Draws from a law; from the uniform on [0, 1) if there is none."""
        time = None if law is None else time_of(law)
        key = (time, name) if self._paired else time
        if key not in self._streams:
            if len(self._streams) >= _MOST_STREAMS:  # a process that makes a new law for each draw
                self._streams.clear()
            self._streams[key] = chain.from_iterable(self._refills(time, name)).__next__
        return self._streams[key]

    def _refills(self, time: Distribution | None, name: str) -> Iterator[list[float]]:
        if self._paired:
            yield self._openings(time, name, self._replication // _TOGETHER)[self._replication % _TOGETHER].tolist()
        size = _FIRST_DRAWS
        while True:
            size = min(4 * size, 256 if self._paired else 4096)
            yield _sample(time, self.generator(name), size).tolist()

    def _draw_openings(self, time: Distribution | None, name: str, block: int) -> Floats:
        """A stream's first draws for several replications at once, since a new generator is dear."""
        generator = np.random.default_rng(child_seed(self._seed, block, stream_key(name), 0))
        return _sample(time, generator, _TOGETHER * _FIRST_DRAWS).reshape(_TOGETHER, _FIRST_DRAWS)


def _sample(time: Distribution | None, generator: np.random.Generator, size: int) -> Floats:
    return time.sample(generator, size) if time else generator.random(size)
