"""Two ways to hold a loop's state and run the loop: as Python objects, or as arrays for compiled code."""

import copy
import os
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Generic, TypeVar

import numpy as np

from simrel.kernel.compiler.layout import (
    LoopState,
    as_array,
    as_row,
    dtype_of,
    fields_of,
    is_record,
    structure_of,
    tables_of,
)
from simrel.kernel.compiler.marks import Loop
from simrel.support import stopwatch

S = TypeVar("S", bound=LoopState)


@dataclass(eq=False)
class Setup(Generic[S]):
    """What a machine starts from. Machines share the tables that are neither in `room` nor `CHANGING`."""

    state: S
    room: dict[str, int]
    """The lengths of the tables that start out blank."""

    @property
    def kind(self) -> Any:
        """The class of the state."""
        return type(self.state)


class PlainMachine(Generic[S]):
    """Runs a loop as Python: slowly, but at once."""

    def __init__(self, setup: Setup[S]) -> None:
        self.state = copy.copy(setup.state)
        self._items = tables_of(setup.kind)
        for name in fields_of(setup.kind):
            value = getattr(self.state, name)
            setattr(self.state, name, [*map(copy.copy, value)] if name in self.state.CHANGING else copy.copy(value))
        for name, size in setup.room.items():
            self.grow(name, size)

    def grow(self, name: str, size: int, *, keep: bool = True) -> None:
        """Lengthen a table with blanks."""
        items, kind = getattr(self.state, name), self._items[name]
        if not keep:
            items.clear()
        more = size - len(items)
        items += [kind() for _ in range(more)] if is_record(kind) else [0] * more

    def table(self, name: str, size: int | None = None) -> np.ndarray:
        """A table, or its start, as an array."""
        return as_array(self._items[name], getattr(self.state, name)[:size])

    def length(self, name: str) -> int:
        """The length of a table."""
        return len(getattr(self.state, name))

    def call(self, loop: Loop) -> int:
        """Run a loop, and return why it stopped."""
        return loop(self.state)


@lru_cache(maxsize=4)
def _as_arrays(setup: Setup[Any]) -> dict[str, np.ndarray]:
    """The tables as they start."""
    return {name: as_array(kind, getattr(setup.state, name)) for name, kind in tables_of(setup.kind).items()}


class CompiledMachine(Generic[S]):
    """Runs a loop through numba. `state` is a view with the same numbers and records, but its tables are kept here."""

    def __init__(self, setup: Setup[S]) -> None:
        kind = setup.kind
        self._items, self._tables = tables_of(kind), dict(_as_arrays(setup))
        self._tables |= {name: np.zeros(size, dtype_of(self._items[name])) for name, size in setup.room.items()}
        parts = [np.array([as_row(setup.state)], dtype_of(kind)), *(self._tables[name] for name in kind.CHANGING)]
        #: The state's own fields and its changing tables, in one block so that they can be copied in one go.
        self.memory = np.concatenate([part.view(np.int64) for part in parts])
        pieces = np.split(self.memory, np.cumsum([part.nbytes // 8 for part in parts])[:-1])
        _, *views = (piece.view(part.dtype) for piece, part in zip(pieces, parts, strict=True))
        self._tables |= dict(zip(kind.CHANGING, views, strict=True))
        self.state: S = structure_of(kind).from_buffer(self.memory)
        for name, array in self._tables.items():
            self.attach(name, array)

    def attach(self, name: str, array: np.ndarray) -> None:
        """Use an array as a table."""
        assert array.dtype == dtype_of(self._items[name]) and array.flags.c_contiguous
        self._tables[name] = array
        setattr(self.state, name, (array.__array_interface__["data"][0], array.size))

    def grow(self, name: str, size: int, *, keep: bool = True) -> None:
        """Lengthen a table with blanks."""
        old, new = self._tables[name], np.zeros(size, dtype_of(self._items[name]))
        if keep:
            new[: len(old)] = old
        self.attach(name, new)

    def table(self, name: str, size: int | None = None) -> np.ndarray:
        """A table, or its start, as an array."""
        return self._tables[name][:size]

    def length(self, name: str) -> int:
        """The length of a table."""
        return self._tables[name].size

    def call(self, loop: Loop) -> int:
        """Run a loop, and return why it stopped."""
        with stopwatch.aside():
            from simrel.kernel.compiler.native import compiled

            machine_code = compiled(loop, checked=checks_bounds())
        try:
            return machine_code(self.memory.ctypes.data)
        except IndexError as error:
            raise self._out_of_bounds(*error.args) from None

    def _out_of_bounds(self, rule: str, table: str) -> IndexError:
        index = getattr(self.state, table).length  # the checked build leaves the bad index in place of the length
        self.attach(table, self._tables[table])
        return IndexError(f"{rule}: index {index} is outside the table '{table}', of length {self.length(table)}")


Machine = PlainMachine[S] | CompiledMachine[S]


def checks_bounds() -> bool:
    """Whether the checked build is asked for, in which a bad index raises an IndexError."""
    return os.environ.get("SIMREL_CHECK_BOUNDS", "") not in ("", "0")


def fastest_machine(setup: Setup[S]) -> Machine[S]:
    """A compiled machine, unless the user has turned the compiler off."""
    with stopwatch.aside():
        from simrel.kernel.compiler.native import can_compile

    return CompiledMachine(setup) if can_compile() else PlainMachine(setup)


def is_compiled(loop: Loop) -> bool:
    """Whether a compiled machine would run a loop without waiting for the compiler."""
    with stopwatch.aside():
        from simrel.kernel.compiler.native import is_cached

        return is_cached(loop, checked=checks_bounds())
