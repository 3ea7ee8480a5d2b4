"""`improvement:GROUP`: a system's loss, less that of the same system in which the group never fails."""

import math
from collections.abc import Callable, Iterator
from typing import Protocol

from analytic.accounts import Answers
from analytic.methods.independent.splitting import Splitter
from simrel.errors import CannotAnswer
from simrel.measures import LOST, Row
from simrel.model.sparing import about_sparing, never_failing
from simrel.model.structure import Structure
from simrel.model.system import System

#: Two losses that are this close, relatively, differ only by rounding.
_ROUNDING = 1e-13


class Solved(Protocol):
    """What has been found of some rows."""

    answers: list[Answers]
    obstacles: list[CannotAnswer]


class Improvements:
    """The `rows` of a system that are improvements. They follow from some `needed` rows of the system itself."""

    def __init__(self, system: System, rows: list[Row]) -> None:
        self.system = system
        self.loss = Row("unavailability" if system.capacity is None else LOST)
        alone = set(_acting_alone(Structure(system)))
        self.sources = {row: Row(f"gain:{row.subject}") if row.subject in alone else self.loss for row in rows}
        self.needed = list(dict.fromkeys(self.sources.values()))

    def add_to(self, own: Solved, solve: Callable[[System, list[Row]], Solved]) -> None:
        """Add those that can be solved to the system's `own` solution."""
        known = {row: answers for answers in own.answers for row in answers.values}
        for row, source in self.sources.items():
            if (answers := known.get(source)) is None:
                continue
            value, error = answers.values[source], answers.errors.get(source, 0.0)
            if source == self.loss:
                with about_sparing(row.subject):
                    other = solve(never_failing(self.system, row.subject), [source])
                if not other.answers:
                    own.obstacles += other.obstacles
                    continue
                loss, error = other.answers[0].values[source], error + other.answers[0].errors.get(source, 0.0)
                value = 0.0 if math.isclose(value, loss, rel_tol=_ROUNDING) else value - loss
            own.answers.append(Answers(answers.method, {row: value}, errors={row: error} if error else {}))


def _acting_alone(structure: Structure) -> Iterator[str]:
    """The groups that are out only when failed, and then change nothing else. Their mean gain is their improvement."""
    system = structure.system
    if system.suspend_when_down or structure.has_outages or structure.taken_out_together or not structure.returns_help:
        return
    for members in Splitter(structure).parts():
        acting = [(table, name) for table, name in members if table in ("groups", "rules")]
        if len(acting) == 1 and acting[0][0] == "groups" and not system.groups[acting[0][1]].preventive:
            yield acting[0][1]
