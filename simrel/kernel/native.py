"""Compiles the kernel's loops with numba, once for all models, and keeps the result on disk."""

import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import event

from simrel.errors import CannotAnswer
from simrel.kernel.bindings import run_on_world
from simrel.kernel.loop import simulate
from simrel.kernel.rare import sample_cycles
from simrel.kernel.search import search

_SIGNATURE = "int64(int64)"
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


def can_compile() -> bool:
    """Whether the user has left numba's compiler on."""
    return not numba.config.DISABLE_JIT


def compiled(loop: Any) -> Callable[[int], int]:
    """A loop as machine code that takes the world's address."""
    if not can_compile():
        raise CannotAnswer(
            f"{_ENTRIES[loop][1]} runs only as compiled code, and NUMBA_DISABLE_JIT turns the compiler off; "
            "unset that, or simulate on the SimPy engine"
        )
    if loop not in _READY:
        _prepare(loop, allowed=True)
    return _READY[loop]


def is_cached(loop: Any) -> bool:
    """Whether `compiled` would return without waiting for the compiler."""
    if can_compile() and loop not in _READY:
        with suppress(_NotCached):
            _prepare(loop, allowed=False)
    return loop in _READY


def _prepare(loop: Any, *, allowed: bool) -> None:
    entry, what = _ENTRIES[loop]
    # numba watches only this file for changes, so the name of its cache carries those of all the others.
    entry.__qualname__ = f"{entry.__name__}_{_fingerprint()}"
    announcer = _Announcer(what, allowed=allowed)
    with event.install_listener("numba:compile", announcer):
        try:
            _READY[loop] = _through_cache(entry, announcer)
        except (RuntimeError, OSError) as error:  # nowhere to write
            _READY[loop] = numba.njit(_SIGNATURE, **_OPTIONS)(entry)
            _say_not_kept(error)


def _through_cache(entry: Callable[[int], int], announcer: _Announcer) -> Callable[[int], int]:
    function = numba.njit(cache=True, **_OPTIONS)(entry)
    try:
        _compile(function)
    except _NotCached:
        raise
    except Exception:  # a damaged pickle may raise anything
        if announcer.heard:  # then it is the compiler that failed
            raise
        function.recompile()  # with nothing compiled yet, this only empties the cache
        _compile(function)
    function.disable_compile()
    return function


def _compile(function: Any) -> None:
    try:
        function.compile(_SIGNATURE)
    except OSError as error:
        if not function.signatures:
            raise
        _say_not_kept(error)


def _say_not_kept(error: Exception) -> None:
    cause = getattr(error, "strerror", None) or "no folder can be written"
    print(f"simrel: the compiled code cannot be kept: {cause}; NUMBA_CACHE_DIR can name a folder", file=sys.stderr)


def _fingerprint() -> str:
    package = Path(__file__).parent.parent
    sources = [*package.glob("kernel/*.py"), *package.glob("model/**/*.py"), package / "runs.py"]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(sources))).hexdigest()[:12]
