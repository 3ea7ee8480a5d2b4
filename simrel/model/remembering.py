"""Keeps what has been worked out from the last few models, since a run asks the same of its model again and again."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast

from simrel.model.base import Model

_Function = TypeVar("_Function", bound=Callable[..., Any])
_LAST_FEW = 4


class _Key:
    """One model as it stands. A model is frozen, but nothing keeps a program from changing its tables."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.tables = [list(value.items()) for value in vars(model).values() if type(value) is dict]

    def __hash__(self) -> int:
        return id(self.model)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Key) and self.model is other.model and self.tables == other.tables


def remembered(function: _Function) -> _Function:
    """Cache a function of a model and of further plain arguments. Its callers must not change what it returns."""

    @lru_cache(_LAST_FEW)
    def by_key(key: _Key, *arguments: Any, **options: Any) -> Any:
        return function(key.model, *arguments, **options)

    @wraps(function)
    def by_model(model: Model, *arguments: Any, **options: Any) -> Any:
        return by_key(_Key(model), *arguments, **options)

    return cast(_Function, by_model)
