"""Remarks on how a model's source was read. They join its warnings, but are no part of it or of its copies."""

import weakref
from collections.abc import Iterable

#: By the identity of each living model.
_REMARKS: dict[int, tuple[str, ...]] = {}


def attach(model: object, remarks: Iterable[str]) -> None:
    """Keep some remarks for as long as a model lives."""
    _REMARKS[id(model)] = tuple(remarks)
    weakref.finalize(model, _REMARKS.pop, id(model), None)


def remarks_on(model: object) -> tuple[str, ...]:
    """Those that were attached to a model, if any."""
    return _REMARKS.get(id(model), ())
