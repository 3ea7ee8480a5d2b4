"""Which of the rows that were asked for the rare-event sampler gives."""

from simrel.errors import CannotAnswer
from simrel.estimation import rare, rare_missions
from simrel.measures import Outline, Row
from simrel.running.settings import Settings
from simrel.running.study import Simulated, engine_for


def _is_given(row: Row) -> bool:
    """Whether the sampler estimates such a row, for the models that it takes."""
    return row.kind in (rare.MEASURES if row.time is None else rare_missions.MEASURES)


def rare_rows(
    model: Simulated, outline: Outline, rows: list[Row], settings: Settings, *, named: bool
) -> tuple[list[Row], list[str]]:
    """The rows to estimate, and notes on those left out. A measure that was `named` must keep some row."""
    if named and (stranger := next((row for row in rows if not _is_given(row)), None)):
        raise CannotAnswer(
            f"--rare cannot estimate {stranger}. It gives only the long-run {', '.join(rare.MEASURES)}; and at a time "
            f"{', '.join(rare_missions.MEASURES)}"
        )
    rows = [row for row in rows if _is_given(row)]
    if not named:  # a reliability so near 1 keeps too few digits
        rows += [Row("unreliability", row.time) for row in rows if row.kind == "reliability"]
    timed = [row for row in rows if row.time is not None]
    if 0 < len(timed) < len(rows):
        try:
            engine_for(model, outline, settings)
        except CannotAnswer as refusal:
            if named and {row.kind for row in rows} != {row.kind for row in timed}:
                raise
            return timed, [f"The long run was left out, since for it {refusal}."]
    return rows, []
