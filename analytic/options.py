"""The solver's options, checked."""

import numbers
from collections.abc import Iterable

from analytic.solvers import limits, transient
from simrel.errors import ModelError, shorten, unknown
from simrel.model.base import Model, laws_in
from simrel.model.laws.catalogue import time_of


def read_methods(method: str | Iterable[str]) -> tuple[str, str]:
    """The solver for the long run, and that for times. Either may be named, or both."""
    chosen = {"stationary": "auto", "transient": "auto"}
    for name in method.split(",") if isinstance(method, str) else method:
        name = name.strip().lower().replace("-", "_")
        if name not in (known := (*limits.METHODS, *transient.ROUTES)):
            raise ModelError(unknown("method", name, known))
        kind = "transient" if name in transient.ROUTES else "stationary"
        if chosen[kind] != "auto":
            raise ModelError(f"method: name at most one {kind} method")
        chosen[kind] = name
    return chosen["stationary"], chosen["transient"]


def read_state_limit(max_states: float) -> int:
    """The limit on states."""
    if not isinstance(max_states, numbers.Real) or not 1 <= float(max_states) <= 1e9:
        raise ModelError(f"max_states: must be from 1 to 1e9, not {shorten(max_states)}")
    return int(float(max_states))


def general_law(model: Model) -> str:
    """Names the first law that is not phase-type; empty if all are."""
    for place, law in laws_in(model):
        if time_of(law).phases is None:
            return f"{place} is {law.law}, which is not phase-type"
    return ""
