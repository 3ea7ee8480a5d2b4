"""The base of every part of a model: frozen, strict about keys, and listing all its problems at once."""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, cached_property
from typing import Any, Self, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, SerializationInfo, TypeAdapter, ValidationError, model_serializer

from simrel.errors import ModelError, Problem, shorten, unknown
from simrel.model.fields import Formula, Written

_Kind = TypeVar("_Kind", bound="Part")
_EXPECTED = {
    "model_type": "a table",
    "dict_type": "a table",
    "tuple_type": "a list",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
}

#: Names that the field gives to the mean or the rate of a law: the key that holds that law here, and an example of it.
_OF_A_LAW = {
    "mtbf": ("life", "mean = 4000"),
    "mttf": ("life", "mean = 4000"),
    "failure_rate": ("life", "rate = 0.00025"),
    "mttr": ("repair", "mean = 8"),
    "repair_time": ("repair", "mean = 8"),
    "repair_rate": ("repair", "rate = 0.125"),
}


class Part(BaseModel):
    """A table of the model file. Its keys are the keyword arguments of its class."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, use_attribute_docstrings=True)

    def __init__(self, /, *unnamed: object, **given: Any) -> None:
        keys = _keys_of(type(self))
        if unnamed:
            raise ModelError(f"{type(self).__name__} takes named arguments only: {', '.join(keys)}")
        problems = [Problem((key,), _unknown_key(key, keys)) for key in given if key not in keys]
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

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """A copy with some keys replaced. It is read and checked like a new part. `copy.replace` comes here too."""
        return _rebuilt(super().model_copy(update=update, deep=deep))

    def copy(self, **options: Any) -> Self:  # type: ignore[override]
        """pydantic's former name for `model_copy`."""
        return _rebuilt(super().copy(**options))

    @model_serializer
    def _dump(self, asked: SerializationInfo) -> dict[str, Any]:
        """`model_dump` gives the keys as a file would hold them, so that `model_validate` can read them again."""
        choice: dict[str, Any] = {"include": asked.include, "exclude": asked.exclude}
        return TypeAdapter(Any).dump_python(document_of(self), **choice)


def _rebuilt(part: _Kind) -> _Kind:
    """pydantic's copies check nothing, and keep all that was worked out from the old keys."""
    return type(part)(**{key: value for key, value in part if key in part.model_fields_set})


def _unknown_key(key: str, keys: list[str]) -> str:
    home, example = _OF_A_LAW.get(key.casefold(), ("", ""))
    if home not in keys:
        return unknown("key", key, keys)
    law = f'{{ law = "exponential", {example} }}'
    return f"unknown key {shorten(key)}; give it as the law of {home!r}, such as {home} = {law}"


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
        raise ModelError(f"{part!r} names a parameter or a unit, which has a value only inside a System or a Diagram")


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
