"""Rows that are worked out more and more finely, until two levels agree."""

from collections.abc import Callable, Mapping

import numpy as np

from analytic.accounts import ACCRUING, Answers, Method, together
from analytic.options import AIM
from analytic.solvers.fourier import Fineness
from simrel.errors import LimitReached
from simrel.measures import COMPLEMENTS, Row

#: The largest relative error that is given, with a statement of its size.
_TOLERANCE = 1e-5
#: A probability or a count that is 0 on paper comes out as noise: usually below the first, and at most the second.
_NOISE, _MOST_NOISE = 1e-13, 1e-9
_LEVELS, _FEW_TIMES = 10, 8

_Compute = Callable[[list[Row], Fineness], Mapping[Row, float]]


def refined(method: Method, rows: list[Row], compute: _Compute, *, exact: bool, aim: float = AIM) -> Answers:
    """The rows whose error could be made small enough.

    Work that is `exact` checks itself, and is done once. With an `aim` of fewer than nine digits, every row is given an
    error, and integrals begin by skimming over early times.
    """
    if exact:
        return Answers(method, dict(compute(rows, Fineness())))
    history, obstacle = _histories(rows, compute, aim)
    if obstacle and 1 < len(times := {row.time for row in rows}) <= _FEW_TIMES:  # one of them may be the only obstacle
        lots = ([row for row in rows if row.time == time] for time in times)
        return together(method, [refined(method, lot, compute, exact=False, aim=aim) for lot in lots])
    errors = {row: _error(row, values, aim) for row, values in history.items()}
    found = {
        row: values[-1] for row, values in history.items() if values and errors[row] <= _allowed(row, values[-1], aim)
    }
    lost = [LimitReached(f"{row} did not converge; a jump or a corner may be near") for row in rows if row not in found]
    errors = {row: errors[row] for row, value in found.items() if aim > AIM or errors[row] > AIM * abs(value)}
    found |= {row: 0.0 for row, error in errors.items() if abs(found[row]) < error}
    errors |= {row: 2 * error for row, error in errors.items() if not found[row]}
    return Answers(method, found, obstacles=tuple(obstacle or each for each in lost[:1]), errors=errors)


def _histories(rows: list[Row], compute: _Compute, aim: float) -> tuple[dict[Row, list[float]], LimitReached | None]:
    """Each row's value at each level that it needed, and what stopped the work, if anything did."""
    end = max(row.time or 0.0 for row in rows) or 1.0
    history: dict[Row, list[float]] = {row: [] for row in rows}
    skims = aim > AIM and all(row.kind in ACCRUING for row in rows)
    for level in range(_LEVELS):
        if not (left := [row for row, values in history.items() if not _has_settled(row, values, aim)]):
            break
        try:
            found = compute(left, Fineness(level, end, end / 8 ** (level + 1) if skims else 0.0))
        except LimitReached as obstacle:
            return history, obstacle if level < 3 else None
        for row in left:
            history[row].append(float(found[row]))
    return history, None


def _has_settled(row: Row, values: list[float], aim: float) -> bool:
    """Each level costs more than all before it, and so is asked for less."""
    if len(values) < 2:
        return False
    value, eased = values[-1], max(aim, AIM * 4 ** min(len(values) - 2, 4))
    wanted = max(eased * min(value, 1 - value), AIM / 10 * value) if row.kind in COMPLEMENTS else eased * abs(value)
    is_close = _change(values[-2:]) <= max(wanted, _NOISE * _unit(row) * (len(values) > 2))
    return is_close and _error(row, values, aim) <= _allowed(row, value, aim)


def _error(row: Row, values: list[float], aim: float) -> float:
    """Where it was hard to settle, two values may be close by chance. A 0 may be what is left of a tiny value.

    What starts at 1, as a reliability does, keeps the noise of that size however far it falls.
    """
    if values and row.time and abs(values[-1]) <= _MOST_NOISE * (row.kind in COMPLEMENTS):
        return max(_change(values), 10 * _NOISE * _unit(row))
    is_plain = len(values) < 3 or _change(values[-2:]) <= max(aim * abs(values[-1]), _NOISE * _unit(row))
    return _change(values[-2:] if is_plain else values[-3:])


def _change(values: list[float]) -> float:
    if len(values) > 1 and all(value == values[0] for value in values):
        return 0.0
    return float(abs(np.diff(values)).max()) if len(values) > 1 else np.nan


def _allowed(row: Row, value: float, aim: float) -> float:
    """An outage that is too short to be seen must not pass for the error of a value near 1."""
    scale = min(abs(value), 100 * abs(1 - value)) if row.kind in ("availability", "production") else abs(value)
    return max(max(_TOLERANCE, aim) * scale, _MOST_NOISE * _unit(row))


def _unit(row: Row) -> float:
    return 1 / row.time if row.time and row.kind == "rocof" else 1.0
