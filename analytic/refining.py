"""Rows that are worked out more and more finely, until two levels agree."""

from collections.abc import Callable, Mapping

import numpy as np

from analytic.accounts import ACCRUING, Answers, Method
from analytic.options import AIM
from analytic.solvers.fourier import Fineness
from simrel.errors import CannotAnswer, LimitReached
from simrel.measures import COMPLEMENTS, Row

#: The largest relative error that is given, with a statement of its size.
_TOLERANCE = 1e-5
#: A probability or a count that is 0 on paper comes out as noise of up to this size.
_NOISE = 1e-11
_LEVELS = 6


def refined(
    method: Method,
    rows: list[Row],
    compute: Callable[[list[Row], Fineness], Mapping[Row, float]],
    *,
    exact: bool,
    aim: float = AIM,
) -> Answers:
    """The rows whose error could be made small enough. An error is the larger of the last two changes.

    Work that is `exact` checks itself, and is done once. With an `aim` of fewer than nine digits, every row is given an
    error, and integrals begin by skimming over early times.
    """
    if exact:
        return Answers(method, dict(compute(rows, Fineness())))
    end = max((row.time or 0.0 for row in rows), default=0.0) or 1.0
    history: dict[Row, list[float]] = {row: [] for row in rows}
    left, obstacles = rows, list[CannotAnswer]()
    skims = aim > AIM and all(row.kind in ACCRUING for row in rows)
    for level in range(_LEVELS):
        try:
            found = compute(left, Fineness(level, end, end / 8 ** (level + 1) if skims else 0.0))
        except LimitReached as obstacle:
            obstacles.append(obstacle)
            break
        for row in left:
            history[row].append(float(found[row]))
        if not (left := [row for row in left if not _change(history[row][-2:]) <= _wanted(row, history[row][-1], aim)]):
            break
    errors = {row: _change(history[row][-3:]) for row in left}
    errors |= {row: _change(history[row][-2:]) for row in rows if aim > AIM and row not in errors}
    lost = [row for row in left if not history[row] or not errors[row] <= _allowed(row, history[row][-1])]
    obstacles += [LimitReached(f"{row} did not converge; a jump or a corner may be near") for row in lost[:1]]
    values = {row: each[-1] for row, each in history.items() if row not in lost}
    errors = {row: error for row, error in errors.items() if row in values}
    return Answers(method, values, obstacles=tuple(obstacles[: bool(lost)]), errors=errors)


def _change(values: list[float]) -> float:
    if len(values) > 1 and all(value == values[0] for value in values):
        return 0.0
    return float(abs(np.diff(values)).max()) if len(values) > 1 else np.nan


def _wanted(row: Row, value: float, aim: float) -> float:
    return max(aim * min(value, 1 - value), AIM / 10 * value) if row.kind in COMPLEMENTS else aim * abs(value)


def _allowed(row: Row, value: float) -> float:
    return max(_TOLERANCE * abs(value), _NOISE / (row.time or 1.0 if row.kind == "rocof" else 1.0))
