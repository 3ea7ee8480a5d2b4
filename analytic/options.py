"""The solver's options, checked."""

import numbers
from collections.abc import Iterable
from typing import NamedTuple

from analytic.solvers import limits, transient
from simrel.errors import ModelError, shorten, unknown
from simrel.model.base import is_life, laws_in
from simrel.model.laws.catalogue import is_instant, time_of
from simrel.model.part import Part
from simrel.model.system import System
from simrel.support.limits import STATES

#: The relative error that the exact methods aim at.
AIM = 1e-9


class Options(NamedTuple):
    """How to solve."""

    solvers: tuple[str, str] = ("auto", "auto")
    max_states: int = STATES
    aim: float = AIM
    """A relative error that is good enough for independent parts at a time. A larger one saves time."""
    most_cut: int = STATES
    """The most states of a chain that is cut off."""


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


def general_law(model: Part, *, but_for_0: bool = False) -> str:
    """Names the first law that is not phase-type; empty if all are. `but_for_0` lets off a system's instant steps."""
    for place, law in laws_in(model):
        takes_no_time = but_for_0 and isinstance(model, System) and is_instant(law)
        if time_of(law).phases is None and not (takes_no_time and not is_life(place)):
            return f"{place} is {law.law}, which is not phase-type"
    return ""
