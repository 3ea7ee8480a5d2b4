"""A study that simulates a system against a relaxation of it, wherever that pays."""

import math
from collections.abc import Iterable
from functools import partial
from itertools import tee

from analytic.accounts import OPPOSITES
from analytic.options import AIM
from analytic.solving import solve_rows
from simrel.errors import ModelError
from simrel.estimation.controlled import Controlled, ControlledLongRun, ControlledTransient
from simrel.estimation.twins import Known, Runner, Twin
from simrel.forecast import Forecast
from simrel.measures import (
    AT_A_TIME,
    COMPLEMENTS,
    EITHER,
    LONG_RUN,
    LOST,
    OF_A_NAME,
    OF_PRODUCTION,
    Outline,
    Row,
    outline_of,
)
from simrel.model.system import System
from simrel.running.settings import Settings
from simrel.running.study import Simulated, Study, engine_for
from validation.choosing.relaxing import Relaxation

#: The kinds of measure that mean the same in a relaxation.
_SHARED = (*EITHER, *AT_A_TIME, *LONG_RUN, *OF_A_NAME, *OF_PRODUCTION)
#: A relaxation is solved only if that is quick.
_MOST_STATES = 3000
_ROUGHEST = 1e-4


class ControlledStudy(Study):
    """Its experiments are offered some relaxations as twins, the closest first."""

    at_times, in_the_long_run = ControlledTransient, ControlledLongRun

    def __init__(
        self, model: Simulated, outline: Outline, rows: list[Row], settings: Settings, relaxed: Iterable[Relaxation]
    ) -> None:
        super().__init__(model, outline, rows, settings)
        self.controlled = [each for each in self.experiments if isinstance(each, Controlled)]
        shared = [row for row in rows if row.kind in _SHARED]
        offers = tee((_twin(each, shared, settings) for each in relaxed), len(self.controlled))
        for experiment, twins in zip(self.controlled, offers, strict=True):
            experiment.offer(twins, shared)

    def twins(self) -> dict[Row, Twin]:
        """The rows that are estimated by way of a twin, each with that twin."""
        return {
            row: twin
            for experiment in self.controlled
            for row in experiment.known
            if (twin := experiment.twin_behind(row, self.settings.tail))
        }


def _twin(relaxation: Relaxation, rows: list[Row], settings: Settings) -> Twin:
    system, changes, lacks_suspension, crew_sizes = relaxation
    engine = engine_for(system, outline := outline_of(system).watching(rows), settings)
    return Twin(
        changes, Runner(engine, outline, lacks_suspension, crew_sizes), Forecast(system), partial(_solved, system)
    )


def _solved(system: System, rows: list[Row], aim: float) -> dict[Row, Known]:
    """The ratios behind some rows. That behind a probability near 1 is its complement, solved as such if it can be."""
    direct = OPPOSITES | {"production": LOST}
    asked = {row: Row(direct.get(row.measure, row.measure), row.time) for row in rows}
    try:
        solution = solve_rows(
            system, list(dict.fromkeys(asked.values())), max_states=_MOST_STATES, aim=min(max(aim, AIM), _ROUGHEST)
        )
    except ModelError:  # it can reach states that the model cannot, and an expression may have no value there
        return {}
    values, errors = solution.values, solution.errors
    return {
        row: Known(1 - value if own.kind in COMPLEMENTS else value, errors.get(own, AIM * abs(value)))
        for row, own in asked.items()
        if math.isfinite(value := values.get(own, math.nan))
    }
