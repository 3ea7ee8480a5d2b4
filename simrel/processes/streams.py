"""The random streams of a batch of replications, drawn in bulk."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np

from simrel.model.laws.catalogue import Law, read_law, time_of
from simrel.model.laws.distributions import Distribution
from simrel.runs import child_seed, stream_key
from simrel.support.arrays import Floats

Draw = Callable[[], float]
_MOST_STREAMS = 10_000
_FIRST_DRAWS, _TOGETHER = 16, 32


class RandomStreams:
    """Streams of draws: one for each law or, if `paired` for common random numbers, for each name and replication."""

    def __init__(self, seed: np.random.SeedSequence, first: int = 0, *, paired: bool = False) -> None:
        self._seed, self._paired = seed, paired
        self._shared = np.random.default_rng(child_seed(seed, first))
        self._replication = 0
        self._openings = lru_cache(_MOST_STREAMS)(self._draw_openings)
        self._streams: dict[Any, Draw] = {}
        self._by_identity: dict[int, tuple[Draw, Law]] = {}  # holding a law keeps its id from being used again
        self._generators: dict[str, np.random.Generator] = {}
        self._opened: set[str] = set()

    def begin(self, replication: int) -> None:
        """Start a replication."""
        self._replication = replication
        if self._paired:
            self._streams.clear()
            self._generators.clear()
            self._opened.clear()

    def generator(self, name: str) -> np.random.Generator:
        """The generator behind a name."""
        if not self._paired:
            return self._shared
        if name not in self._generators:
            self._generators[name] = np.random.default_rng(child_seed(self._seed, self._replication, stream_key(name)))
        return self._generators[name]

    def draw(self, law: Any, name: str) -> float:
        """One draw from a law. Unless streams are paired, one that has come before is found at a glance."""
        if known := self._by_identity.get(id(law)):
            return known[0]()
        draw = self.stream(as_law(law), name)
        if not self._paired and isinstance(law, Law) and len(self._by_identity) < _MOST_STREAMS:
            self._by_identity[id(law)] = draw, law
        return draw()

    def stream(self, law: Law | None, name: str) -> Draw:
        """Draws from a law; from the uniform on [0, 1) if there is none."""
        time = None if law is None else time_of(law)
        key = (time, name) if self._paired else time
        if (draw := self._streams.get(key)) is None:
            if len(self._streams) >= _MOST_STREAMS:  # a process that makes a new law for each draw
                self._streams.clear()
                self._by_identity.clear()
            draw = self._streams[key] = chain.from_iterable(self._refills(time, name)).__next__
        return draw

    def _refills(self, time: Distribution | None, name: str) -> Iterator[list[float]]:
        if self._paired and name not in self._opened:  # a second law under one name must not repeat the first's luck
            self._opened.add(name)
            yield self._openings(time, name, self._replication // _TOGETHER)[self._replication % _TOGETHER].tolist()
        size = _FIRST_DRAWS
        while True:
            size = min(4 * size, 256 if self._paired else 4096)
            yield _sample(time, self.generator(name), size).tolist()

    def _draw_openings(self, time: Distribution | None, name: str, block: int) -> Floats:
        """A stream's first draws for several replications at once, since a new generator is dear."""
        generator = np.random.default_rng(child_seed(self._seed, block, stream_key(name), 0))
        return _sample(time, generator, _TOGETHER * _FIRST_DRAWS).reshape(_TOGETHER, _FIRST_DRAWS)


def as_law(law: Any) -> Law:
    """One of our laws, given that or a frozen scipy distribution."""
    return law if isinstance(law, Law) else read_law(law) if isinstance(law, dict) else _read_once(law)


_read_once = lru_cache(maxsize=256)(read_law)


def _sample(time: Distribution | None, generator: np.random.Generator, size: int) -> Floats:
    return time.sample(generator, size) if time else generator.random(size)
