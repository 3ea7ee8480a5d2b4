"""The system in which one group never fails, against which `improvement` is measured."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from simrel.errors import ModelError, Problem
from simrel.model.base import Model
from simrel.model.part import document_of
from simrel.model.system import System

_NEVER = {"law": "exponential", "rate": 0.0}


def never_failing(system: Model, group: str) -> System:
    """Neither wear, nor a shock, nor a rule fails the group's units. Their planned maintenance goes on."""
    document = document_of(system)
    own = document["groups"][group]
    for failing in own["modes"].values() if own.get("modes") else [own]:
        failing["life"] = _NEVER
    own.pop("life_after_repair", None)
    for shock in document.get("shocks", ()):
        others = [name for name in shock["groups"] if name != group]
        shock |= {"groups": others} if others else {"rate": 0.0}
        if not any(document["groups"][name].get("modes") for name in shock["groups"]):
            shock.pop("mode", None)
    for rule in document.get("rules", {}).values():
        _disarm(rule, group)
    with about_sparing(group):
        return System(**document)


def _disarm(rule: dict[str, Any], group: str) -> None:
    """An immediate rule that is left with nothing to do would fire for ever, so it is switched off."""
    outcomes = rule.get("outcomes") or [rule]
    striking = [outcome for outcome in outcomes if outcome.get("fail") == group]
    for outcome in striking:
        del outcome["fail"]
    is_idle = not any(outcome.get(key) for outcome in outcomes for key in ("set", "fail", "renew"))
    if striking and is_idle and not rule.keys() & {"rate", "after"}:
        rule["when"] = "0"


@contextmanager
def about_sparing(group: str) -> Iterator[None]:
    """Let an error say that it belongs to the system in which a group never fails."""
    try:
        yield
    except ModelError as error:
        cause = f"for improvement:{group}, in the model in which that group never fails"
        raise ModelError([Problem((), f"{cause}: {problem}") for problem in error.problems]) from None
