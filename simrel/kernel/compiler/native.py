"""Compiles each loop with numba, once for all models, and keeps the result on disk.

Importing this module imports numba, which is slow, so the machines import it only when they need it.
"""

import hashlib
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba

from simrel.errors import CannotAnswer
from simrel.kernel.compiler.marks import TITLES, Loop
from simrel.kernel.compiler.numba_internals import Entry, before_compiling, empty_cache, entry_for

_SIGNATURE = "int64(int64)"
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
_PACKAGE = Path(__file__).parents[2]
#: The files whose functions and constants are compiled in.
_SOURCES = ("kernel/**/*.py", "model/**/*.py", "runs.py", "support/limits.py")
_READY: dict[tuple[Loop, bool], Entry] = {}


class _NotCached(Exception):
    pass


class _Announcer:
    """Is called when numba starts to compile, which it does only when its cache has nothing."""

    def __init__(self, what: str, *, allowed: bool) -> None:
        self.what, self.allowed, self.heard = what, allowed, False

    def __call__(self) -> None:
        if not self.allowed:
            raise _NotCached
        if not self.heard:
            print(f"simrel: compiling {self.what}; this is done once, for all models", file=sys.stderr, flush=True)
        self.heard = True


def can_compile() -> bool:
    """Whether the user has left numba's compiler on."""
    return not numba.config.DISABLE_JIT


def compiled(loop: Loop, *, checked: bool = False) -> Entry:
    """A loop as machine code that takes the address of its state. If `checked`, it checks every index."""
    if not can_compile():
        raise CannotAnswer(
            f"{TITLES[loop]} runs only as compiled code, and NUMBA_DISABLE_JIT turns the compiler off; "
            "unset that, or simulate on the SimPy engine"
        )
    if (loop, checked) not in _READY:
        _prepare(loop, checked, allowed=True)
    return _READY[loop, checked]


def is_cached(loop: Loop, *, checked: bool = False) -> bool:
    """Whether `compiled` would return without waiting for the compiler."""
    if can_compile() and (loop, checked) not in _READY:
        with suppress(_NotCached):
            _prepare(loop, checked, allowed=False)
    return (loop, checked) in _READY


def _prepare(loop: Loop, checked: bool, *, allowed: bool) -> None:
    # numba watches only one file for changes, so the name of its cache carries those of all the others.
    entry = entry_for(loop, checked, name=f"{loop.__name__}{'_checked' * checked}_{_fingerprint()}")
    announcer = _Announcer(TITLES[loop] + " with bounds checks" * checked, allowed=allowed)
    with before_compiling(announcer):
        try:
            _READY[loop, checked] = _through_cache(entry, announcer)
        except (RuntimeError, OSError) as error:  # nowhere to write
            _READY[loop, checked] = numba.njit(_SIGNATURE, **_OPTIONS)(entry)
            _say_not_kept(error)


def _through_cache(entry: Entry, announcer: _Announcer) -> Entry:
    function = numba.njit(cache=True, **_OPTIONS)(entry)
    try:
        _compile(function)
    except _NotCached:
        raise
    except Exception:  # a damaged pickle may raise anything
        if announcer.heard:  # then it is the compiler that failed
            raise
        empty_cache(function)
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
    paths = sorted(path for pattern in _SOURCES for path in _PACKAGE.glob(pattern))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:12]
