"""A table of measures, exact or estimated, and how it came about."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import TYPE_CHECKING, Any

from simrel.errors import ModelError
from simrel.measures import Row
from simrel.model.base import Model
from simrel.support.stopwatch import load_library
from simrel.support.version import __version__

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

#: The details that lay out a long-run replication. Where stacked results differ in one, it is a list.
SPANS = ("horizon", "warm_up")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """What `simulate`, `solve` and their like return.

    `table` has one row for each measure and time, with the columns `measure`, `time` (NaN in the long run) and
    `value`. Estimates add `low`, `high`, `window` (the width over which a ROCOF was averaged, if it was) and `note`.
    """

    table: pd.DataFrame
    model: Model | None
    """The model; None where it was made of the user's own processes."""
    method: str
    seconds: float
    notes: tuple[str, ...] = ()
    seed: int | None = None
    events: int | None = None
    confidence: float | None = None
    name: str = ""
    time_unit: str = ""
    keys: tuple[str, ...] = ()
    """The leading columns of a table that holds several designs, engines or values of parameters."""
    details: Mapping[str, Any] = field(default_factory=dict)
    """Further facts about the run, such as its horizon and its numbers of replications."""
    version: str = __version__

    def value(self, measure: str, time: float | None = None) -> float:
        """One measure, at a time or in the long run."""
        return float(self._row(measure, time)["value"])

    def interval(self, measure: str, time: float | None = None) -> tuple[float, float]:
        """The confidence interval of an estimate."""
        row = self._row(measure, time)
        if "low" not in row:
            raise ModelError("an exact result has no intervals")
        return float(row["low"]), float(row["high"])

    def _row(self, measure: str, time: float | None) -> pd.Series:
        if (wanted := Row(measure, time)) not in (rows := rows_of(self.table)):
            raise ModelError(f"the result has no {wanted}")
        if rows.count(wanted) > 1:
            raise ModelError(f"the result has {wanted} once for each {' and '.join(self.keys)}; read its table")
        return self.table.iloc[rows.index(wanted)]

    def plot(self, measure: str | None = None, *, ax: Axes | None = None) -> Axes:
        """Draw one measure, with its band if it is estimated: against time, or against a swept parameter."""
        from simrel.plots import curves

        return curves(self, measure=measure, ax=ax)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a `.json` or a `.csv` file, with the model, the seed and the version."""
        from simrel.results.saving import save_result

        save_result(self, path)

    def __repr__(self) -> str:
        from simrel.results.display import result_sheet

        return result_sheet(self).text()

    def _repr_html_(self) -> str:
        from simrel.results.display import result_sheet

        return result_sheet(self).html()


def table_of(columns_by_row: Mapping[Row, Mapping[str, Any]]) -> pd.DataFrame:
    """A table with `measure` and `time`, then the given columns."""
    pd = load_library("pandas")

    records = [
        {"measure": row.measure, "time": math.nan if row.time is None else row.time, **columns}
        for row, columns in columns_by_row.items()
    ]
    return pd.DataFrame(records) if records else pd.DataFrame(columns=["measure", "time", "value"])


def rows_of(table: pd.DataFrame) -> list[Row]:
    """The measure and the time of each line of a table."""
    pairs = zip(table["measure"], table["time"], strict=True)
    return [Row(measure, None if math.isnan(time) else float(time)) for measure, time in pairs]


def stack(labels: Sequence[Mapping[str, Any]], results: Sequence[Result]) -> Result:
    """Several results as one, each line led by its result's labels. A label named like a column gets a prefix."""
    import pandas as pd

    columns = list(dict.fromkeys(column for result in results for column in result.table))
    keys = {name: f"parameter:{name}" if name in (*columns, "standing") else name for name in labels[0]}
    parts = [
        result.table.assign(**{keys[k]: v for k, v in label.items()})
        for label, result in zip(labels, results, strict=True)
    ]
    notes: dict[str, list[str]] = {}
    for label, result in zip(labels, results, strict=True):
        for note in result.notes:
            notes.setdefault(note, []).append(" ".join(f"{name}={value}" for name, value in label.items()))
    spans = {name: [result.details[name] for result in results if name in result.details] for name in SPANS}
    return replace(
        results[0],
        details={**results[0].details, **{name: each for name, each in spans.items() if len(set(each)) > 1}},
        table=pd.concat(parts, ignore_index=True)[[*keys.values(), *columns]],
        keys=tuple(keys.values()),
        seconds=sum(result.seconds for result in results),
        events=results[0].events and sum(result.events or 0 for result in results),
        notes=tuple(
            note if len(who) == len(results) else f"{'; '.join(who[:3])}: {note}" for note, who in notes.items()
        ),
    )
