"""The numbers of a report: the answer, its causes, its spread over a period, and a check of them."""

import math
import sys
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from simrel.errors import CannotAnswer, LimitReached
from simrel.estimation.intervals import UNSETTLED, Estimate
from simrel.measures import Row, outline_of
from simrel.model.base import Model
from simrel.model.system import System
from simrel.results.ranking import largest_first
from simrel.results.result import Result
from simrel.running.settings import Settings
from simrel.running.simulation import rows_to_simulate
from simrel.running.tracing import time_for
from validation.choosing.evaluating import estimates_in, evaluate
from validation.reporting.checking import Check, check
from validation.reporting.periods import Spread, spread_of
from validation.reporting.wording import Clock

_SHARES_CHECKED = 3
_STEPS = 3
_EVENTS, _EVENTS_FOR_A_UNIT = 6e6, 3e4
_UNSTEADY = "It does not settle to a steady long run."


def has_capacity(model: Model) -> bool:
    """Whether the answer is production, and not availability."""
    return isinstance(model, System) and model.capacity is not None


@dataclass(frozen=True)
class Answer:
    """What `evaluate` found: in the long run or, if there is none to speak of, over the period."""

    result: Result
    row: Row
    """The row that gives the loss, or its complement."""
    why_not_long_run: str = ""

    @cached_property
    def rows(self) -> dict[Row, Estimate]:
        """All that was found."""
        return estimates_in(self.result)

    def loss_in(self, estimate: Estimate) -> Estimate:
        """The share that is lost, from an estimate of `row`."""
        return estimate if self.row.kind == "unavailability" else estimate.complement()

    @property
    def loss(self) -> Estimate:
        """The share of the production that is lost or, without a capacity, of the time."""
        return self.loss_in(self.rows[self.row])

    @cached_property
    def shares(self) -> dict[Row, Estimate]:
        """Each cause's share of the loss, largest first. There are none if nothing is lost."""
        found = {row: each for row, each in self.rows.items() if row.subject and not math.isnan(each.value)}
        ranked = sorted(found.items(), key=lambda item: largest_first(item[1].value))
        return dict(ranked) if any(each.value > 0 for each in found.values()) else {}


@dataclass(frozen=True)
class Findings:
    """All that a report says of a model."""

    model: Model
    settings: Settings
    answer: Answer
    spread: Spread
    check: Check

    @property
    def clock(self) -> Clock:
        """The model's unit of time."""
        return Clock(self.model.time_unit)


def investigate(model: Model, time: float | None, settings: Settings, max_states: float | None) -> Findings:
    """Run all that a report needs. The period is by default a year, if the model's time is real time."""

    def announce(step: int, what: str) -> None:
        if settings.progress:
            print(f"[{step}/{_STEPS}] {what}", file=sys.stderr, flush=True)

    period = time or Clock(model.time_unit).year or _telling_period(model)
    announce(1, "Working out the answer, and what causes the losses")
    answer = _answer(model, period, settings, max_states)
    announce(2, f"Simulating the spread over {Clock(model.time_unit).span(period)}")
    spread = spread_of(model, period, None if answer.row.time else answer.loss, settings)
    announce(3, "Checking the answer against a second simulation")
    rows = [answer.row, *[row for row, share in answer.shares.items() if 0 < share.value < 1][:_SHARES_CHECKED]]
    checked = check(model, {row: answer.rows[row] for row in rows}, answer.result, settings)
    return Findings(model, settings, answer, spread, checked)


def _telling_period(model: Model) -> float:
    """A round time in which a fair number of events happen."""
    return 10.0 ** round(math.log10(time_for(model, 100 + 10 * outline_of(model).units) or 1.0))


def _answer(model: Model, period: float, settings: Settings, max_states: float | None) -> Answer:
    options: dict[str, Any] = vars(settings) | {"max_states": max_states}
    outline = outline_of(model)
    row = Row("production" if outline.has_capacity else "unavailability")
    reason = _UNSTEADY
    if row in rows_to_simulate(model, outline, [row.measure], [period], True, settings)[0]:
        measures = [row.measure, "unavailability", "rocof", *["loss_share"] * bool(outline.groups)]
        try:
            answer = Answer(_briefly(model, measures=measures, **options), row)
            if not (reason := _why_no_long_run(answer)):
                return answer
        except CannotAnswer as refusal:
            reason = f"Its long run could not be worked out: {refusal}."
    row = Row("interval_production" if outline.has_capacity else "interval_availability", period)
    measures = [row.measure, "reliability", "expected_failures"]
    result = _briefly(model, times=[period], measures=measures, long_run=False, **options)
    return Answer(_with_mttf(result, model, options), row, reason)


def _briefly(model: Model, **options: Any) -> Result:
    """A page shows few digits. So unless the user asks for more, or the model needs them, fewer events will do."""
    if options["engine"] == "compiled" and not (options["precision"] or options["max_events"]):
        cap: dict[str, Any] = {"max_events": _EVENTS + _EVENTS_FOR_A_UNIT * outline_of(model).units}
        with suppress(LimitReached):
            return evaluate(model, **options | cap)
    return evaluate(model, **options)


def _why_no_long_run(answer: Answer) -> str:
    if answer.loss.value >= 1 - 1e-9:
        return "In the long run it is down for good."
    return _UNSTEADY if answer.loss.note == UNSETTLED else ""


def _with_mttf(result: Result, model: Model, options: dict[str, Any]) -> Result:
    """The same with the time to the first failure, if that can be had."""
    import pandas as pd

    with suppress(CannotAnswer):
        more = _briefly(model, measures=["mttf"], **options)
        result = replace(result, table=pd.concat([result.table, more.table], ignore_index=True))
    return result
