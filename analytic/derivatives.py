"""`sensitivity`: the derivative of each measure by each parameter.

For a Markov chain the derivative is carried through the solver itself, as the imaginary part of each rate, so no two
solutions are subtracted. Only the rates, which are simple formulas, are differenced. Other exact methods, and a
parameter on a boundary where the chain changes shape, use extrapolated differences of the solution, with a check.
"""

import dataclasses
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from analytic.accounts import OPPOSITES
from analytic.methods.markov import Markov
from analytic.options import general_law
from analytic.solving import solve_rows
from analytic.spaces import StateSpace
from analytic.states import dated_policy, find_states
from analytic.thresholds import thresholds_of
from simrel.errors import CannotAnswer, LimitReached, ModelError, NoExactSolution, unknown
from simrel.measures import Row, outline_of, rows_for
from simrel.model.base import Model
from simrel.model.checks.mistakes import noted
from simrel.model.system import System
from simrel.results.record import table_of
from simrel.support import limits
from simrel.support.arrays import Floats

_USUAL = ("production", "availability", "rocof", "mttf", "reliability")
_TOLERANCE = 1e-7
_MOST_COMPLEX_STATES = 3000
_IMAGINARY = 1e-25
_VARYING = ("edge_rates", "initial", "levels", "accruals")


def sensitivity(
    model: Model,
    parameters: Iterable[str] | None = None,
    *,
    times: Iterable[float] = (),
    measures: Iterable[str] | None = None,
    long_run: bool = True,
) -> pd.DataFrame:
    """The `derivative` of each measure by each parameter, beside its `value` and its `elasticity`.

    The elasticity is the percent change of the measure for one percent more of the parameter.
    By default: availability, ROCOF, MTTF and reliability, by every parameter that need not be a whole number.
    `attrs` holds the `time_unit`, and as `notes` the warnings about the model and what was left out.
    """
    asked = rows_for(outline_of(model), measures, times, long_run=long_run)
    asked = [row for row in asked if measures is not None or row.kind in _USUAL]
    notes, solution = noted(model), solve_rows(model, asked)
    values = solution.values
    if rough := [row for row in asked if solution.errors.get(row, 0.0) > _TOLERANCE * abs(values.get(row, 0.0))]:
        solution.obstacles.append(LimitReached("a value that has an error of over 1e-7 cannot be differentiated"))
        values = {row: value for row, value in values.items() if row not in rough}
    if (missing := [row for row in asked if row not in values]) and (measures is not None or not values):
        raise solution.refusal(missing)
    rows, names = [row for row in asked if row in values], _read_parameters(model, parameters)
    try:
        tables = [_table(model, name, rows, values) for name in names]
    except CannotAnswer as refusal:  # a fixed time may put a corner at one of the times
        if measures is not None or len(untimed := [row for row in rows if row.time is None]) in (0, len(rows)):
            raise
        tables = [_table(model, name, untimed, values) for name in names]
        notes = (*notes, f"The values at a time were left out: {refusal}.")
    table = pd.concat(tables, ignore_index=True)
    table.attrs = {"time_unit": model.time_unit, "notes": notes}
    return table


def _table(model: Model, name: str, rows: list[Row], values: dict[Row, float]) -> pd.DataFrame:
    slopes, at = _slopes(model, name, rows, values), float(model.parameters[name])
    columns = {
        row: {
            "parameter": name,
            "value": values[row],
            "derivative": slope,
            "elasticity": slope * at / values[row] if values[row] else np.nan,
        }
        for row, slope in zip(rows, slopes.tolist(), strict=True)
    }
    return table_of(columns)


def _read_parameters(model: Model, parameters: Iterable[str] | None) -> list[str]:
    names = list(
        model.parameters if parameters is None else [parameters] if isinstance(parameters, str) else parameters
    )
    for name in names:
        if name not in model.parameters:
            raise ModelError(unknown("parameter", name, model.parameters))
        if parameters is not None and not _sides(model, name):
            raise ModelError(
                f"{name} cannot change by a little (a count, or a threshold in a condition); sweep it instead"
            )
    if not (names := [name for name in names if _sides(model, name)]):
        raise ModelError("the model has no parameter that can change by a little; name a rate under [parameters]")
    return names


def _moved(model: Model, name: str, share: float) -> Model:
    at = float(model.parameters[name])
    return model.with_parameters(**{name: at + share * (abs(at) or 1.0)})


def _sides(model: Model, name: str) -> list[int]:
    """The directions in which a parameter can move. None, if it is part of a condition on whole numbers."""
    mentioned, sides = thresholds_of(model) if isinstance(model, System) else set(), []
    for side in (1, -1):
        try:
            moved = _moved(model, name, side * 1e-6)
        except ModelError:
            continue
        if any(moved.parameters[used] != model.parameters[used] for used in mentioned):
            return []
        sides.append(side)
    return sides


def _slopes(model: Model, name: str, rows: list[Row], values: dict[Row, float]) -> Floats:
    """A probability near 1 is differentiated through its complement, which has all its digits."""
    flipped = np.array([row.kind in OPPOSITES and values[row] > 0.5 for row in rows])
    taken = [Row(OPPOSITES[row.kind], row.time) if flip else row for row, flip in zip(rows, flipped, strict=True)]
    try:
        slopes = through_the_chain(model, name, taken)
    except CannotAnswer:
        try:
            slopes = by_differences(model, name, taken)
        except LimitReached as refusal:
            raise LimitReached(f"parameters.{name}: {refusal}. Name the other parameters") from None
    return np.where(np.isfinite([values[row] for row in rows]), np.where(flipped, -slopes, slopes), np.nan)


def through_the_chain(model: Model, name: str, rows: list[Row]) -> Floats:
    """The derivatives by the complex-step method."""
    if (
        general_law(model)
        or dated_policy(model)
        or any(row.kind in ("profit", "profit_rate", "improvement") for row in rows)
    ):
        raise NoExactSolution("the measures do not follow from the chain's rates alone")
    outline = outline_of(model).watching(rows)
    space = find_states(model, _MOST_COMPLEX_STATES, outline)

    def numbers(share: float) -> Floats:
        other = find_states(_moved(model, name, share), _MOST_COMPLEX_STATES, outline) if share else space
        if not _alike(space, other):
            raise NoExactSolution("the chain changes shape")
        return np.concatenate([getattr(other, field).ravel() for field in _VARYING])

    slopes = _extrapolate(numbers, _sides(model, name), 1e-11)
    tables = {field: getattr(space, field) for field in _VARYING}
    parts = np.split(slopes, np.cumsum([table.size for table in tables.values()])[:-1])
    changes = {
        field: table + 1j * _IMAGINARY * part.reshape(table.shape)
        for (field, table), part in zip(tables.items(), parts, strict=True)
    }
    found = Markov(dataclasses.replace(space, **changes), outline, "gth", "squaring").answer(rows).values
    return np.imag([found[row] for row in rows]) / _IMAGINARY / (abs(model.parameters[name]) or 1.0)


def _alike(one: StateSpace, other: StateSpace) -> bool:
    same = all(
        np.array_equal(getattr(one, field), getattr(other, field)) for field in ("edge_starts", "edge_targets", "up")
    )
    return same and np.array_equal(one.initial > 0, other.initial > 0)


def by_differences(model: Model, name: str, rows: list[Row]) -> Floats:
    """The derivatives from exact solutions at nearby values."""

    def values(share: float) -> Floats:
        solution = solve_rows(_moved(model, name, share), rows, max_states=limits.STATES)
        if missing := solution.missing(rows):
            raise solution.refusal(missing)
        found = solution.values
        return np.nan_to_num([found[row] for row in rows], posinf=0.0)

    return _extrapolate(values, _sides(model, name), _TOLERANCE) / (abs(model.parameters[name]) or 1.0)


def _extrapolate(function: Callable[[float], Floats], sides: list[int], tolerance: float) -> Floats:
    """The slope at 0, by Richardson's table over halving steps."""
    centre, previous, older_bend = function(0.0), list[Floats](), np.inf
    for step in 2.0 ** -np.arange(5, 90):
        try:
            ahead, behind = function(sides[0] * step), function(-step) if len(sides) == 2 else centre
        except ModelError:  # past a bound; a shorter step will not be
            continue
        table = [(ahead - behind) / (sides[0] * step * len(sides))]
        for order, older in enumerate(previous[:6], start=1):
            table.append(table[-1] + (table[-1] - older) / (2 ** (order * len(sides)) - 1))
        size, bend = abs(table[-1]) + abs(centre), abs(ahead + behind - 2 * centre) / step * (len(sides) == 2)
        if previous and np.all(abs(table[-1] - previous[-1]) <= tolerance * size):
            if np.any((bend > 0.9 * older_bend) & (bend > 1e-4 * size)):  # the two sides' slopes do not meet
                break
            return table[-1]
        if np.array_equal(ahead, behind) and previous:  # the step is lost in rounding
            break
        previous, older_bend = table, bend
    raise LimitReached("the derivative did not converge; the measure may have a corner at this value")
