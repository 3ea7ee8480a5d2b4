"""The exact values against which a study's estimates are held."""

from analytic.solving import Solution, solve_rows
from simrel.estimation.intervals import Estimate
from simrel.measures import Row
from simrel.model.base import Model
from simrel.running.study import Study
from validation.comparing.verdicts import exactly


def references_for(study: Study, model: Model, solution: Solution) -> dict[Row, Estimate]:
    """Each row's exact value, with its error. Where the study averaged ROCOF over a window, so does its reference."""
    values, errors = solution.values, solution.errors
    found = {
        row: exactly(values[row], solution.error * (row.time is not None), errors.get(row, 0.0))
        for row in study.rows
        if row in values
    }
    windows = {row: window for row, window in study.windows.items() if found.pop(row, None)}
    if windows:
        counts = solve_rows(
            model, sorted({Row("expected_failures", end) for window in windows.values() for end in window})
        )
        for row, (start, end) in windows.items():
            ends = [Row("expected_failures", time) for time in (start, end)]
            before, after = map(counts.values.get, ends)
            if before is not None and after is not None:
                off = 2 * counts.error * max(after, 1) + sum(counts.errors.get(each, 0.0) for each in ends)
                found[row] = exactly((after - before) / (end - start), 0.0, off / (end - start))
    return found
