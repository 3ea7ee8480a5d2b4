"""The random numbers of a batch of replications, drawn in bulk."""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

import numpy as np

from simrel.arrays import Floats
from simrel.model.laws import Law, time_of
from simrel.runs import child_seed, stream_key

Draw = Callable[[], float]
_MOST_STREAMS = 10_000


class Dice:
    """Streams of draws. Paired dice keep one for each name and replication; others share one for each law."""

    def __init__(self, seed: np.random.SeedSequence, first: int = 0, *, paired: bool) -> None:
        self._seed, self._paired = seed, paired
        self._shared = np.random.default_rng(child_seed(seed, first))
        self._replication = 0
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
        time = law and time_of(law)
        key = (time, name) if self._paired else time
        if key not in self._streams:
            if len(self._streams) >= _MOST_STREAMS:  # a process that makes a new law for each draw
                self._streams.clear()
            sample = time.sample if time else np.random.Generator.random
            self._streams[key] = chain.from_iterable(self._refills(sample, name)).__next__
        return self._streams[key]

    def _refills(self, sample: Callable[[np.random.Generator, int], Floats], name: str) -> Iterator[list[float]]:
        size = 16
        while True:
            yield sample(self.generator(name), size).tolist()
            size = min(4 * size, 256 if self._paired else 4096)
