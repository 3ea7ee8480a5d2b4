"""What a printed number asks of a model, and the exact answer."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import analytic
from analytic.accounts import OPPOSITES
from analytic.solving import solve_rows
from simrel.errors import CannotAnswer, ModelError, Problem, unknown
from simrel.estimation.intervals import Estimate
from simrel.measures import Row, outline_of
from simrel.model.arrows import states_of
from simrel.model.base import Model
from simrel.model.diagram import Diagram
from simrel.results.record import rows_of
from simrel.support import limits
from validation.comparing.verdicts import NOTHING
from validation.printed.entries import STATE, Entry

#: The relative errors of the solver's values, unless it gives a larger one, and of its derivatives.
_OF_A_VALUE, _OF_A_DERIVATIVE = 1e-9, 1e-7


class Variant(NamedTuple):
    """A model, and the parameters that it keeps whatever a table says."""

    model: Model
    fixed: Mapping[str, float | str] = {}


class Question(NamedTuple):
    """A row of one of the `Questions.models`, or its derivative `by` a parameter."""

    model: int
    row: Row
    by: str = ""


class Answer(NamedTuple):
    """The solver's value with its error, and its method; or else why there is none."""

    found: Estimate = NOTHING
    method: str = ""
    is_exact: bool = False
    """Whether the error is no more than that of the solver's arithmetic."""
    obstacle: str = ""

    @property
    def is_undefined(self) -> bool:
        """Whether the model has no such value, as one that is never repaired has no mean up time."""
        return bool(self.method) and math.isnan(self.found.value)


class Questions:
    """Numbers each distinct model that some tables ask about, so that it is solved and simulated only once."""

    def __init__(self) -> None:
        self.models: list[Model] = []
        self._numbers: dict[str, list[int]] = {}

    def of(self, entries: Iterable[Entry], variant: Variant) -> list[Question]:
        """The question of each entry. One that the model cannot be asked is an error."""
        numbers: dict[tuple[object, ...], int] = {}
        measures: dict[int, list[str]] = {}
        asked = []
        for entry in entries:
            row = Row(entry.measure, entry.time)
            state = row.subject if row.kind == STATE else ""
            try:
                if (key := (state, *entry.parameters.items())) not in numbers:
                    model = variant.model.with_parameters(**{**entry.parameters, **variant.fixed})
                    numbers[key] = self._number(model := _watching(model, state) if state else model)
                    measures[numbers[key]] = outline_of(model).measures()
                asked.append(Question(numbers[key], Row("unavailability", row.time) if state else row, entry.by))
                _require_askable(self.models[numbers[key]], measures[numbers[key]], asked[-1])
            except ModelError as error:
                raise ModelError([Problem((entry.place,), str(problem)) for problem in error.problems]) from None
        return asked

    def _number(self, model: Model) -> int:
        alike = self._numbers.setdefault(repr(model), [])  # a model has no hash, and a scipy law no telling repr
        if not any(self.models[number] == model for number in alike):
            alike.append(len(self.models))
            self.models.append(model)
        return next(number for number in alike if self.models[number] == model)

    def answers(
        self, asked: Iterable[Question], method: str = "auto", max_states: float = limits.STATES
    ) -> dict[Question, Answer]:
        """What the solver says to each question."""
        rows: dict[tuple[int, str], list[Row]] = {}
        for question in dict.fromkeys(asked):
            rows.setdefault((question.model, question.by), []).append(question.row)
        answers: dict[Question, Answer] = {}
        for (number, by), own in rows.items():
            model = self.models[number]
            found = _derivatives(model, own, by) if by else _values(model, own, method, max_states)
            answers |= {Question(number, row, by): answer for row, answer in found.items()}
        return answers


def _watching(model: Model, state: str) -> Model:
    """The diagram that is down in just one state: its unavailability is that state's probability."""
    states = states_of(model) if isinstance(model, Diagram) else []
    if state not in states:
        raise ModelError(unknown("state", state, states))
    return model.replace(up=[name for name in states if name != state], degraded=[])


def _require_askable(model: Model, measures: list[str], question: Question) -> None:
    if question.row.measure not in measures:
        raise ModelError(unknown("measure", question.row.measure, measures))
    if question.by and question.by not in model.parameters:
        raise ModelError(unknown("parameter", question.by, model.parameters))


def _values(model: Model, rows: list[Row], method: str, max_states: float) -> dict[Row, Answer]:
    """An availability near 1 is found from the unavailability, which keeps its digits and has its own error."""
    opposites = {row: Row(OPPOSITES[row.measure], row.time) for row in rows if row.measure in OPPOSITES}
    solution = solve_rows(model, list(dict.fromkeys([*rows, *opposites.values()])), method, max_states)
    answers, errors = dict.fromkeys([*rows, *opposites.values()], Answer(obstacle=solution.reasons)), solution.errors
    for row, value in solution.values.items():
        error = errors.get(row, _OF_A_VALUE * abs(value))
        answers[row] = Answer(_around(value, error), solution.method_of(row), row not in errors)
    for row, opposite in opposites.items():
        if (found := answers[opposite].found).value < 0.5:
            answers[row] = answers[opposite]._replace(found=found.complement()._replace(note=""))
    return answers


def _derivatives(model: Model, rows: list[Row], by: str) -> dict[Row, Answer]:
    answers: dict[Row, Answer] = {}
    for measure in dict.fromkeys(row.measure for row in rows):
        own = [row for row in rows if row.measure == measure]
        times = [row.time for row in own if row.time is not None]
        try:
            table = analytic.sensitivity(model, [by], times=times, measures=[measure], long_run=len(times) < len(own))
        except CannotAnswer as refusal:
            answers |= dict.fromkeys(own, Answer(obstacle=str(refusal)))
            continue
        for row, slope in zip(rows_of(table), table["derivative"], strict=True):
            answers[row] = Answer(_around(slope, _OF_A_DERIVATIVE * abs(slope)), "exact derivative", True)
    return answers


def _around(value: float, error: float) -> Estimate:
    return Estimate(value, value - error, value + error) if math.isfinite(value) else Estimate(value, value, value)
