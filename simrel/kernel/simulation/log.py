"""From the lines that a simulation logs to the words of a trace."""

from collections.abc import Iterator

import numpy as np

from simrel.kernel.lowering.model import Lowered
from simrel.kernel.rules import records as r
from simrel.measures import Outline
from simrel.model.base import Model
from simrel.model.services import changes_of
from simrel.model.system import System
from simrel.runs import Entry, shift_event, value_event

_LEAVING = {r.FAILS: "fails", r.IS_STRUCK: "struck by shock", r.IS_WORN: "reaches its age", r.IS_RECALLED: "taken out"}
_LEAVING |= {r.IS_STRUCK_BY_RULE: "struck by rule", r.IS_RENEWED: "renewed"}


def entries_of(lowered: Lowered, outline: Outline, lines: np.ndarray) -> Iterator[Entry]:
    """The lines that a trace shows."""
    for step, time, *facts in lines.tolist():
        actor, event, place = _words(lowered, outline, *facts)
        if actor and event:
            yield Entry(step, time, actor, event, place)


def opening_entries(model: Model) -> Iterator[Entry]:
    """The lines for the variables and the shifts as they are at time 0."""
    if isinstance(model, System):
        yield from (Entry(0, 0.0, name, value_event(value), "") for name, value in model.variables.items())
        for name, crew in model.crews.items():
            if crew.shift:
                yield Entry(0, 0.0, *shift_event(name, is_on=changes_of(crew.shift)[0]), "")


def _words(lowered: Lowered, outline: Outline, word: int, number: int, law: int, place: int) -> tuple[str, str, str]:
    if word in _LEAVING:
        return lowered.units[number], _LEAVING[word], lowered.mode_of(law, place) if word == r.FAILS else ""
    if word in (r.IDLE, r.BUSY):
        return (*outline.crews, "")[number], "idle" if word == r.IDLE else "busy", ""
    if word == r.STATUS:
        return "system", ("up", "degraded", "down")[number], ""
    if word == r.STATE:
        return "state", lowered.vertices[number], ""
    if word == r.RULE_FIRES:
        return outline.rules[number], "fires", ""
    if word == r.IS_SET:  # the line has the value in place of a law
        return lowered.leaves[number], value_event(law), ""
    if word == r.SHIFT_CHANGES:
        return *shift_event(outline.crews[number], is_on=bool(law)), ""
    role = lowered.tables.laws[law].role
    if word == r.FIRES:
        store = lowered.places[lowered.tables.stores[number].orders][1] if role == r.LEAD_TIME else ""
        return store or lowered.laws[law][0], lowered.role_of(law), ""
    event, name = lowered.meaning_of(law, place)
    if role == r.VACATION:
        return name, event, ""
    return lowered.units[number] if role <= r.MAINTENANCE else "", event, name
