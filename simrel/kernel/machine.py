"""Two ways to hold a world and run its loops: as Python objects, or as arrays for compiled code."""

import copy
import dataclasses
import math
from functools import cache, lru_cache
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np

from simrel.kernel.lowering import Lowered
from simrel.kernel.records import BAD_EXPRESSION
from simrel.kernel.world import MUTABLE_TABLES, World
from simrel.support import stopwatch

_FIELDS = get_type_hints(World, include_extras=True)
#: The type of the items of each of the world's tables.
TABLES: dict[str, Any] = {name: get_args(kind)[0] for name, kind in _FIELDS.items() if get_origin(kind) is list}


@cache
def dtype_of(kind: Any) -> np.dtype:
    """The array type for a kind of number or record. A table within the world is its address."""
    if dataclasses.is_dataclass(kind):
        return np.dtype([(name, "f8" if hint is float else "i8") for name, hint in get_type_hints(kind).items()])
    return np.dtype(get_args(kind)[1] if get_args(kind) else "f8" if kind is float else "i8")


def _as_array(kind: Any, items: list[Any]) -> np.ndarray:
    dtype = dtype_of(kind)
    return np.array([tuple(getattr(item, n) for n in dtype.names) for item in items] if dtype.names else items, dtype)


@lru_cache(maxsize=4)
def _as_arrays(lowered: Lowered) -> dict[str, np.ndarray]:
    """The tables as they start. Machines share those that they never write to."""
    return {name: _as_array(kind, getattr(lowered.world, name)) for name, kind in TABLES.items()}


class PlainMachine:
    """Runs the rules as Python: slowly, but at once."""

    def __init__(self, lowered: Lowered) -> None:
        self.lowered = lowered
        self.world = copy.copy(lowered.world)
        for name in TABLES:
            items = getattr(self.world, name)
            setattr(self.world, name, [copy.copy(item) for item in items] if name in MUTABLE_TABLES else items[:])
        self.world.memo = [math.nan] * lowered.memo_size
        for name, size in lowered.room.items():
            self.grow(name, size)

    def grow(self, name: str, size: int, *, keep: bool = True) -> None:
        """Lengthen a table with blanks."""
        items, kind = getattr(self.world, name), TABLES[name]
        if not keep:
            items.clear()
        more = size - len(items)
        items += [kind() for _ in range(more)] if dtype_of(kind).names else [0] * more

    def table(self, name: str, size: int | None = None) -> np.ndarray:
        """A table, or its start, as an array."""
        return _as_array(TABLES[name], getattr(self.world, name)[:size])

    def call(self, loop: Any) -> int:
        """Run one of the kernel's loops, and return why it stopped."""
        return checked(self, loop(self.world))


class CompiledMachine:
    """Runs the rules through numba. `world` is a record whose tables are the addresses of arrays kept here."""

    def __init__(self, lowered: Lowered) -> None:
        self.lowered = lowered
        start = _as_arrays(lowered)
        self._tables = {**start, "memo": np.full(lowered.memo_size, np.nan), "causes": start["causes"].copy()}
        self._tables |= {name: np.zeros(size, dtype_of(TABLES[name])) for name, size in lowered.room.items()}
        head = np.array([tuple(0 if n in TABLES else getattr(lowered.world, n) for n in _FIELDS)], dtype_of(World))
        parts = [head, *(self._tables[name] for name in MUTABLE_TABLES)]
        block = np.concatenate([part.view(np.int64) for part in parts])  # one block, so that it is copied in one go
        pieces = np.split(block, np.cumsum([part.nbytes // 8 for part in parts])[:-1])
        head, *views = (piece.view(part.dtype) for piece, part in zip(pieces, parts, strict=True))
        self._tables |= {"mutable": block, **dict(zip(MUTABLE_TABLES, views, strict=True))}
        self.world: Any = head.view(np.recarray)[0]
        self.world.mutable_size = len(block)
        for name, array in self._tables.items():
            self.attach(name, array)

    def attach(self, name: str, array: np.ndarray) -> None:
        """Use an array as a table."""
        assert array.dtype == dtype_of(TABLES[name]) and array.flags.c_contiguous
        self._tables[name] = array
        self.world[name] = array.__array_interface__["data"][0]

    def grow(self, name: str, size: int, *, keep: bool = True) -> None:
        """Lengthen a table with blanks."""
        old, new = self._tables[name], np.zeros(size, dtype_of(TABLES[name]))
        if keep:
            new[: len(old)] = old
        self.attach(name, new)

    def table(self, name: str, size: int | None = None) -> np.ndarray:
        """A table, or its start, as an array."""
        return self._tables[name][:size]

    def call(self, loop: Any) -> int:
        """Run one of the kernel's loops, and return why it stopped."""
        with stopwatch.aside():
            from simrel.kernel.native import compiled

            machine_code = compiled(loop)
        return checked(self, machine_code(self._tables["mutable"].ctypes.data))


Machine = PlainMachine | CompiledMachine


def fastest_machine(lowered: Lowered) -> Machine:
    """A compiled machine, unless the user has turned the compiler off."""
    with stopwatch.aside():
        from simrel.kernel.native import can_compile

    return CompiledMachine(lowered) if can_compile() else PlainMachine(lowered)


def checked(machine: Machine, status: int) -> int:
    """Pass a status on, unless it is that of an expression with no value."""
    if status == BAD_EXPRESSION:
        machine.lowered.raise_fault(machine.table("groups")["at_fault"].tolist())
    return status
