"""Warnings about a model that loads, but is unlikely to say what its author meant. `checks/` finds them."""

import inspect
import warnings
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from simrel.errors import ModelWarning
from simrel.model.checks import conditions, crews, diagrams, groups, parameters
from simrel.model.diagram import Diagram
from simrel.model.structure import Structure
from simrel.model.system import System

#: How every warning begins.
PREFIX = "Warning: "

_OF_A_SYSTEM = (*conditions.CHECKS, *groups.CHECKS, *crews.CHECKS)
_OUR_PACKAGES = ("simrel", "analytic", "validation")
_QUIET = ContextVar("quiet", default=False)
#: By the identity of each living model. Kept on the model, they would travel with its copies and pickles.
_FOUND: dict[int, tuple[str, ...]] = {}


def warnings_about(model: object) -> tuple[str, ...]:
    """A note for each kind of likely mistake in a `System` or a `Diagram`; none for anything else."""
    if not isinstance(model, System | Diagram):
        return ()
    if id(model) not in _FOUND:
        _FOUND[id(model)] = tuple(PREFIX + mistake for mistake in _mistakes(model))
        weakref.finalize(model, _FOUND.pop, id(model), None)
    return _FOUND[id(model)]


def _mistakes(model: System | Diagram) -> Iterator[str]:
    if isinstance(model, Diagram):
        yield from diagrams.mistakes(model)
    else:
        structure = Structure(model)
        for check in _OF_A_SYSTEM:
            yield from check(structure)
    yield from parameters.mistakes(model)


def noted(model: object) -> tuple[str, ...]:
    """The same notes, each also issued as a `ModelWarning` at the user's calling line."""
    notes = warnings_about(model)
    for note in () if _QUIET.get() else notes:
        warnings.warn(note, ModelWarning, stacklevel=_users_level())
    return notes


@contextmanager
def quietly() -> Iterator[None]:
    """Let `noted` issue nothing, for work on a model whose user has been warned. It can decorate a function too."""
    token = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(token)


def _users_level() -> int:
    """The `stacklevel` at which our caller finds the nearest code that is not ours."""
    frame, level = inspect.currentframe(), 0
    while frame and str(frame.f_globals.get("__name__")).partition(".")[0] in _OUR_PACKAGES:
        frame, level = frame.f_back, level + 1
    return level
