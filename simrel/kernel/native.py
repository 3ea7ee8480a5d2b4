"""Compiles the rules with numba, once for all models, and keeps the result on disk.

Compiled rules see the world through one pointer, and its tables as bare pointers too. numba's own arrays would be
passed whole and reference-counted at every call, which costs several times what an event does.
"""

import hashlib
import sys
from collections.abc import Callable
from operator import getitem
from pathlib import Path
from typing import Any

import numba
from numba.core import event, types
from numba.core.imputils import lower_builtin
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import intrinsic, models, register_jitable, register_model

from simrel import stopwatch
from simrel.kernel.loop import simulate
from simrel.kernel.machine import TABLES, dtype_of
from simrel.kernel.rare import sample_cycles
from simrel.kernel.records import RULES, World
from simrel.kernel.search import rehash, search


class _Records(types.Type):
    """A pointer to records."""

    def __init__(self, record: types.Record) -> None:
        self.record = record
        super().__init__(f"Records({record})")


register_model(_Records)(models.OpaqueModel)


@infer_global(getitem)
class _RecordAt(AbstractTemplate):
    def generic(self, arguments: Any, _: Any) -> Any:
        table, index = arguments
        if isinstance(table, _Records) and isinstance(index, types.Integer):
            return signature(table.record, table, types.intp)
        return None


@lower_builtin(getitem, _Records, types.intp)
def _record_at(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    return builder.gep(builder.bitcast(arguments[0], context.get_value_type(call.return_type)), [arguments[1]])


class _Record(types.Record):
    """One of our record classes. Unlike numba's own records, it may hold pointers, and has a short name."""

    def __init__(self, kind: type) -> None:
        self.kind = kind
        names = dtype_of(kind).names or ()
        fields = [(name, {"type": _field_type(kind, name), "offset": 8 * n}) for n, name in enumerate(names)]
        super().__init__(fields, 8 * len(names), aligned=True)
        self.name = f"simrel.{kind.__name__}"

    @property
    def dtype(self) -> Any:
        return dtype_of(self.kind)


register_model(_Record)(models.RecordModel)


def _field_type(kind: type, name: str) -> Any:
    if kind is not World or name not in TABLES:
        return numba.from_dtype(dtype_of(kind)[name])
    items = dtype_of(TABLES[name])
    return _Records(_Record(TABLES[name])) if items.names else types.CPointer(numba.from_dtype(items))


_WORLD = _Record(World)


@intrinsic
def _world_at(_: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(_WORLD))

    return _WORLD(types.int64), generate


_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
for _function, _hot in RULES.items():
    register_jitable(forceinline=_hot, **_OPTIONS)(_function)


def _simulate(address: int) -> int:
    return simulate(_world_at(address))


def _search(address: int) -> int:
    return search(_world_at(address))


def _rehash(address: int) -> int:
    return rehash(_world_at(address))


def _sample_cycles(address: int) -> int:
    return sample_cycles(_world_at(address))


_ENTRIES = {simulate: _simulate, search: _search, rehash: _rehash, sample_cycles: _sample_cycles}
_READY: dict[Any, Callable[[int], int]] = {}


class _NotCached(Exception):
    pass


class _Announcer(event.Listener):
    """Hears numba start to compile, which it does only when its cache has nothing."""

    def __init__(self, *, allowed: bool) -> None:
        self.allowed, self.heard = allowed, False

    def on_start(self, _: Any) -> None:
        if not self.allowed:
            raise _NotCached
        if not self.heard:
            print("simrel: compiling the fast engine; this is done once, for all models", file=sys.stderr, flush=True)
        self.heard = True

    def on_end(self, _: Any) -> None:
        pass


def compiled(loop: Any) -> Callable[[int], int]:
    """A loop as machine code that takes the world's address."""
    if loop not in _READY:
        _prepare(loop, _Announcer(allowed=True))
    return _READY[loop]


def is_cached(loop: Any) -> bool:
    """Whether `compiled` would return without waiting for the compiler."""
    try:
        if loop not in _READY:
            _prepare(loop, _Announcer(allowed=False))
    except _NotCached:
        return False
    return True


def _prepare(loop: Any, announcer: _Announcer) -> None:
    entry = _ENTRIES[loop]
    # numba watches only this file for changes, so the name of its cache carries those of all the others.
    entry.__qualname__ = f"{entry.__name__}_{_fingerprint()}"
    with stopwatch.aside(), event.install_listener("numba:compile", announcer):
        try:
            _READY[loop] = numba.njit("int64(int64)", cache=True, nogil=True, **_OPTIONS)(entry)
        except (RuntimeError, OSError):  # nowhere to write
            _READY[loop] = numba.njit("int64(int64)", nogil=True, **_OPTIONS)(entry)


def _fingerprint() -> str:
    package = Path(__file__).parent.parent
    sources = [*package.glob("kernel/*.py"), *package.glob("model/*.py"), package / "runs.py"]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(sources))).hexdigest()[:12]
