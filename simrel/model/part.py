"""The base of every part of a model: frozen, strict about keys, and listing all its problems at once."""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, cached_property
from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError

from simrel.errors import ModelError, Problem, shorten, unknown
from simrel.model.fields import Formula, Written

_EXPECTED = {
    "model_type": "a table",
    "dict_type": "a table",
    "tuple_type": "a list",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
}


class Part(BaseModel):
    """A table of the model file. Its keys are the keyword arguments of its class."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, use_attribute_docstrings=True)

    def __init__(self, /, *unnamed: object, **given: Any) -> None:
        keys = _keys_of(type(self))
        if unnamed:
            raise ModelError(f"{type(self).__name__} takes named arguments only: {', '.join(keys)}")
        problems = [Problem((key,), unknown("key", key, keys)) for key in given if key not in keys]
        try:
            super().__init__(**{key: value for key, value in given.items() if key in keys})
        except ValidationError as error:
            problems += _problems_of(error)
        if not problems and not self._is_waiting:
            problems += self._conflicts()
        if problems:
            raise ModelError(problems)

    @cached_property
    def _is_waiting(self) -> bool:
        return any(_waits(item) for _, item in self)

    def _conflicts(self) -> Iterable[Problem]:
        """What is wrong with the keys taken together, once each is sound and has a value."""
        return ()

    def __repr_args__(self) -> Iterator[tuple[str, Any]]:
        return ((key, value) for key, value in self if key in self.model_fields_set and key != "law")


@cache
def _keys_of(kind: type[Part]) -> list[str]:
    return [field.alias or name for name, field in kind.model_fields.items()]


def document_of(value: Any) -> Any:
    """A part as plain tables and lists, as a file would hold it: expressions as text, unset keys left out."""
    if isinstance(value, Part):
        fields = type(value).model_fields
        given = value.model_fields_set | {"law"}
        return {fields[key].alias or key: document_of(item) for key, item in value if key in given and item is not None}
    if isinstance(value, Mapping):
        return {key: document_of(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [document_of(item) for item in value]
    return value.text if isinstance(value, Written) else value


def require_values(part: Part) -> None:
    """Refuse to use, outside a model, a part whose expressions name parameters."""
    if part._is_waiting:
        raise ModelError(f"{part!r} names a parameter, which has a value only inside a System or a Diagram")


def _waits(value: object) -> bool:
    """Whether some formula in a value has no number yet."""
    if isinstance(value, Part):
        return value._is_waiting
    if isinstance(value, tuple | dict):
        return any(map(_waits, value.values() if isinstance(value, dict) else value))
    return isinstance(value, Formula) and math.isnan(value)


def _problems_of(error: ValidationError) -> Iterator[Problem]:
    for detail in error.errors():
        place = tuple(key for key in detail["loc"] if key != "[key]")
        kind, context = detail["type"], detail.get("ctx", {})
        if isinstance(inner := context.get("error"), ModelError):
            yield from (Problem((*place, *problem.place), problem.cause) for problem in inner.problems)
        elif kind == "missing":
            yield Problem(place, "is required")
        elif kind == "literal_error":
            yield Problem(place, f"must be {context['expected']}, not {shorten(detail['input'])}")
        elif kind == "too_long":
            yield Problem(place, f"has more entries than the limit of {context['max_length']:,}")
        elif kind == "too_short":
            if not detail["input"]:  # else its entries were refused, each with a cause of its own
                yield Problem(place, "must not be empty")
        elif kind in _EXPECTED:
            yield Problem(place, f"expected {_EXPECTED[kind]}, not {shorten(detail['input'])}")
        else:
            yield Problem(place, detail["msg"])


def exactly_one(part: Part, *keys: str) -> Iterator[Problem]:
    """Report a part that has none, or more than one, of some keys."""
    if sum(getattr(part, key) is not None for key in keys) != 1:
        yield Problem((), f"give exactly one of {' and '.join(map(repr, keys))}")
