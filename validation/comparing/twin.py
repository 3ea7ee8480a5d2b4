"""A model's exponential twin: what the textbook assumption would make of it."""

from typing import Any

from simrel.model.base import Model
from simrel.model.laws.catalogue import Law, time_of
from simrel.model.part import Part, document_of


def exponential_twin(model: Model) -> Model:
    """The model with each law replaced by the exponential of the same mean. Its policies stay."""
    return type(model)(**_flatten(model))


def _flatten(value: Any) -> Any:
    if isinstance(value, Law):
        if time_of(value).never:
            return document_of(value)
        mean = time_of(value).mean
        return {"law": "exponential", "mean": mean} if mean else {"law": "fixed", "value": 0}
    if isinstance(value, Part):
        return {key: _flatten(item) for key, item in value if key in value.model_fields_set and item is not None}
    if isinstance(value, dict):
        return {key: _flatten(item) for key, item in value.items()}
    return [_flatten(item) for item in value] if isinstance(value, tuple) else document_of(value)
