"""What a model's structure and laws say, roughly, about the things that a simulation may not have seen.

A forecast never moves an estimate. It only tells the estimators how much room to leave around one.
docs/methods/rare-outages.md gives the method.
"""

from functools import cached_property, reduce

import numpy as np

from simrel.forecast.diagrams import diagram_outlook
from simrel.forecast.episodes import Outlook
from simrel.forecast.lengths import Lengths
from simrel.forecast.roster import Roster, has_long_lives
from simrel.forecast.sketches import Sketch
from simrel.forecast.systems import system_outlook
from simrel.model.base import Model
from simrel.model.diagram import Diagram
from simrel.model.parts import is_mended
from simrel.model.remembering import remembered
from simrel.model.structure import Structure
from simrel.model.system import System
from simrel.model.timing import time_scales

__all__ = ["Forecast", "Outlook"]

#: In the steady state, nothing is taken to last longer than this many runs.
_FOR_EVER = 1e6
_TANGLED = (
    "The structure is too tangled to be worked through, so the intervals allow for groups that seldom fail, but not "
    "for rare combinations of failures that the runs have missed."
)


class Forecast:
    """The outlooks of one model, each worked out when it is first needed."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._outlooks: dict[tuple[float, bool, bool, str], Outlook] = {}

    @cached_property
    def _lives_are_short(self) -> bool:
        system = self.model
        return isinstance(system, System) and not (
            _has_policy(system) or any(map(has_long_lives, system.groups.values()))
        )

    def over(self, span: float, *, steady: bool, degraded: bool = False, level: str = "") -> Outlook:
        """From a new start to time `span`; or in the `steady` state, as runs of that length try to find it.

        With `degraded`, being degraded takes the place of being down. `level` names one of an outline's levels or
        counts, of which the episodes are to tell as well.
        """
        if (key := (span, steady, degraded, level)) not in self._outlooks:
            self._outlooks[key] = _outlook(self.model, *key)
        return self._outlooks[key]

    def in_the_end(self) -> Outlook:
        """In the steady state, however long that takes."""
        return self.over(_scales(self.model)[1] or 1.0, steady=True)

    def before_failure(self) -> Outlook | None:
        """The outlook for the MTTF. A system needs one only if it has a policy, or a life with a long tail."""
        return None if self._lives_are_short else self.in_the_end()

    @property
    def notes(self) -> list[str]:
        """What the user should know about the outlooks that were used."""
        return [_TANGLED] * any(outlook.tangled for outlook in self._outlooks.values())


def _outlook(model: Model, span: float, steady: bool, degraded: bool, level: str) -> Outlook:
    with np.errstate(all="ignore"):
        lengths = Lengths(_scales(model)[0] or span, span * _FOR_EVER if steady else span)
        if isinstance(model, Diagram):
            return diagram_outlook(model, lengths, span, degraded=degraded)
        assert isinstance(model, System)
        found = []
        if not level and _suits_a_roster(model):
            found.append(system_outlook(_roster(model), lengths, steady=steady, degraded=degraded))
        if not found or _has_policy(model):
            found.append(_sketch(model).outlook(lengths, span, degraded=degraded, level=level))
        return reduce(Outlook.joined, found)


def _suits_a_roster(system: System) -> bool:
    """A roster knows of no rule, so it would take a group that only rules renew to be lost for ever."""
    if not system.groups:
        return False
    renewed = (system.groups[name] for name in _roster(system).structure.renewed_by_rules)
    return all(map(is_mended, renewed))


def _has_policy(system: System) -> bool:
    return not system.groups or bool(_roster(system).structure.beyond_counts)


@remembered
def _sketch(system: System) -> Sketch:
    return Sketch(system)


@remembered
def _roster(system: System) -> Roster:
    return Roster(Structure(system))


@remembered
def _scales(model: Model) -> tuple[float, float]:
    """The shortest and the longest of a model's typical times; zeros if it has none."""
    scales = [scale for scale in time_scales(model) if scale]
    return min(scales, default=0.0), max(scales, default=0.0)
