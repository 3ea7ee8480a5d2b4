"""Laws from field data. The work is imported when `fit` is called, since it needs much of scipy."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from datetime import date

    from simrel.fitting.fitted import Fit


def fit(
    data: Any,
    *,
    status: Iterable[Any] | None = None,
    count: Iterable[int] | None = None,
    law: str | None = None,
    phases: int | None = None,
    confidence: float = 0.95,
    time_unit: str | None = None,
    tags: str | Iterable[str] | None = None,
    dates: str | None = None,
    start: str | float | date | None = None,
    end: str | float | date | None = None,
    new_at: str | float | date | None = None,
) -> Fit:
    """Fit laws to lives, or to the lives and the repairs of a log, by maximum likelihood with censoring.

    `data` is a CSV file, a workbook, a DataFrame or a dict of columns: `time`, with perhaps `status` ("failed" or
    "running") and `count`; or `tag`, `failed at` and `back at`. It may also be a sequence of times, with `status` and
    `count` beside it.

    The exponential, Weibull, lognormal and gamma laws are ranked by AIC, and a phase-type law is fitted beside them.
    `law` asks for one of those four alone, or for "erlang", "coxian", "hyperexponential" or any "phase_type", whose
    number of `phases` may be fixed. The intervals have the level `confidence`. The laws are in `time_unit`, which is
    also that of numbers with no unit; by default it is the data's own, and hours for dates.

    `tags` chooses items, with * for any text. In a log, `dates` is "day-first", "month-first" or "year-first";
    `start` and `end` bound the time of observation; and `new_at` is when all items were new, if they were.
    """
    from simrel.fitting.data.tables import table_of
    from simrel.fitting.request import Request
    from simrel.model.base import WARNING
    from simrel.model.checks.mistakes import issue

    def word(text: str | None, joint: str) -> str | None:
        return None if text is None else joint.join(str(text).lower().replace("-", " ").replace("_", " ").split())

    tags = () if tags is None else tags
    wanted = tuple(map(str, tags)) if isinstance(tags, Iterable) and not isinstance(tags, str) else (str(tags),)
    unit, order = str(time_unit or ""), word(dates, "-")
    request = Request(word(law, "_"), phases, confidence, unit, wanted, order, start, end, new_at)
    fitted = request.answer(table_of(data, status=status, count=count))
    issue(note for part in (fitted, fitted.repairs) if part for note in part.notes if note.startswith(WARNING))
    return fitted
