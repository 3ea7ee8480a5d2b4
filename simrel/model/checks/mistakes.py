"""Issuing the warnings about a model: one that loads, but is unlikely to say what its author meant."""

import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from simrel.errors import ModelWarning
from simrel.model.base import Model

_OUR_PACKAGES = ("simrel", "analytic", "validation")
_QUIET = ContextVar("quiet", default=False)


def warnings_about(model: object) -> tuple[str, ...]:
    """A note for each kind of likely mistake in a `System` or a `Diagram`; none for anything else."""
    return model.warnings() if isinstance(model, Model) else ()


def noted(model: object) -> tuple[str, ...]:
    """The same notes, each also issued as a `ModelWarning` at the user's calling line."""
    issue(notes := warnings_about(model))
    return notes


def issue(notes: Iterable[str]) -> None:
    """Issue each note as a `ModelWarning` at the user's calling line."""
    for note in () if _QUIET.get() else notes:
        warnings.warn(note, ModelWarning, stacklevel=_users_level())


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
