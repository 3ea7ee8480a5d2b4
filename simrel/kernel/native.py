"""Compiles the kernel's loops with numba, once for all models, and keeps the result on disk."""

import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import event

from simrel.kernel.bindings import run_on_world
from simrel.kernel.loop import simulate
from simrel.kernel.rare import sample_cycles
from simrel.kernel.search import search

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}


def _simulate(address: int) -> int:
    return run_on_world(simulate, address)


def _search(address: int) -> int:
    return run_on_world(search, address)


def _sample_cycles(address: int) -> int:
    return run_on_world(sample_cycles, address)


_ENTRIES = {
    simulate: (_simulate, "the fast engine"),
    search: (_search, "the search for states"),
    sample_cycles: (_sample_cycles, "the rare-event sampler"),
}
_READY: dict[Any, Callable[[int], int]] = {}


class _NotCached(Exception):
    pass


class _Announcer(event.Listener):
    """Hears numba start to compile, which it does only when its cache has nothing."""

    def __init__(self, what: str, *, allowed: bool) -> None:
        self.what, self.allowed, self.heard = what, allowed, False

    def on_start(self, _: Any) -> None:
        if not self.allowed:
            raise _NotCached
        if not self.heard:
            print(f"simrel: compiling {self.what}; this is done once, for all models", file=sys.stderr, flush=True)
        self.heard = True

    def on_end(self, _: Any) -> None:
        pass


def compiled(loop: Any) -> Callable[[int], int]:
    """A loop as machine code that takes the world's address."""
    if loop not in _READY:
        _prepare(loop, allowed=True)
    return _READY[loop]


def is_cached(loop: Any) -> bool:
    """Whether `compiled` would return without waiting for the compiler."""
    try:
        if loop not in _READY:
            _prepare(loop, allowed=False)
    except _NotCached:
        return False
    return True


def _prepare(loop: Any, *, allowed: bool) -> None:
    entry, what = _ENTRIES[loop]
    # numba watches only this file for changes, so the name of its cache carries those of all the others.
    entry.__qualname__ = f"{entry.__name__}_{_fingerprint()}"
    with event.install_listener("numba:compile", _Announcer(what, allowed=allowed)):
        try:
            _READY[loop] = numba.njit("int64(int64)", cache=True, **_OPTIONS)(entry)
        except (RuntimeError, OSError):  # nowhere to write
            _READY[loop] = numba.njit("int64(int64)", **_OPTIONS)(entry)


def _fingerprint() -> str:
    package = Path(__file__).parent.parent
    sources = [*package.glob("kernel/*.py"), *package.glob("model/*.py"), package / "runs.py"]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(sources))).hexdigest()[:12]
