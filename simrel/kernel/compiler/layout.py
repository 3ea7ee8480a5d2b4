"""How records and tables lie in memory, which the machines and the compiled code must agree on."""

from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any, ClassVar, Protocol, get_args, get_origin, get_type_hints

import numpy as np

#: A table within a state. Its items lie in an array elsewhere.
TABLE = np.dtype([("address", "i8"), ("length", "i8")])


class LoopState(Protocol):
    """A dataclass of numbers, records and tables, on which a loop runs."""

    #: The tables that an event changes. They lie in one block of memory with the state's own fields.
    CHANGING: ClassVar[tuple[str, ...]]
    #: The tables that are other views of that block.
    OVERLAPPING: ClassVar[tuple[str, ...]]
    #: Fields of records that have one value throughout the loop. Compiling them as constants removes dead code.
    CONSTANTS: ClassVar[dict[tuple[type, str], int]]


def is_record(kind: Any) -> bool:
    """Whether an annotation is that of a record or a state."""
    return is_dataclass(kind)


@cache
def fields_of(kind: Any) -> dict[str, Any]:
    """The annotation of each field of a record or a state."""
    hints = get_type_hints(kind, include_extras=True)
    return {field.name: hints[field.name] for field in fields(kind)}


@cache
def tables_of(kind: Any) -> dict[str, Any]:
    """The annotation of the items of each of a state's tables."""
    return {name: get_args(hint)[0] for name, hint in fields_of(kind).items() if get_origin(hint) is list}


@cache
def dtype_of(kind: Any) -> np.dtype:
    """The array type for an annotation. A number takes 8 bytes, unless `Annotated` names another type."""
    if is_record(kind):
        parts = {name: dtype_of(hint) for name, hint in fields_of(kind).items()}
        size = sum(part.itemsize for part in parts.values())
        padded = 1 << (size - 1).bit_length()  # an item is then found by a shift, which is quicker than a product
        return np.dtype(
            {"names": [*parts], "formats": [*parts.values()], "itemsize": padded if 3 * padded <= 4 * size else size}
        )
    if get_origin(kind) is list:
        return TABLE
    return np.dtype(get_args(kind)[1] if get_args(kind) else "f8" if kind is float else "i8")


@cache
def structure_of(kind: Any) -> Any:
    """The ctypes type through which Python reads and writes a state in place."""
    return np.ctypeslib.as_ctypes_type(dtype_of(kind))


def as_array(kind: Any, items: list[Any]) -> np.ndarray:
    """A table as an array."""
    dtype = dtype_of(kind)
    return np.array([tuple(getattr(item, n) for n in dtype.names) for item in items] if dtype.names else items, dtype)


def as_row(value: Any) -> Any:
    """A state as nested tuples, for an array of its type. Its tables have no address yet."""
    if is_dataclass(value):
        return tuple(as_row(getattr(value, field.name)) for field in fields(value))
    return (0, 0) if isinstance(value, list) else value
