"""A table of measures, exact or estimated, and how it came about."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING, Any

from simrel.errors import ModelError
from simrel.measures import Row
from simrel.model.base import Model
from simrel.version import __version__

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """What `simulate` and `solve` return.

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
        return self.table.iloc[rows.index(wanted)]

    def plot(self, measure: str | None = None, *, ax: Axes | None = None) -> Axes:
        """Draw one measure against time, with its band if it is estimated."""
        from simrel.plots import curves

        return curves(self, measure=measure, ax=ax)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a `.json` or a `.csv` file, with the model, the seed and the version."""
        from simrel.saving import save_result

        save_result(self, path)

    def __repr__(self) -> str:
        from simrel.display import result_sheet

        return result_sheet(self).text()

    def _repr_html_(self) -> str:
        from simrel.display import result_sheet

        return result_sheet(self).html()


def table_of(columns_by_row: Mapping[Row, Mapping[str, Any]]) -> pd.DataFrame:
    """A table with `measure` and `time`, then the given columns."""
    import pandas as pd

    records = [
        {"measure": row.measure, "time": math.nan if row.time is None else row.time, **columns}
        for row, columns in columns_by_row.items()
    ]
    return pd.DataFrame(records) if records else pd.DataFrame(columns=["measure", "time", "value"])


def rows_of(table: pd.DataFrame) -> list[Row]:
    """The measure and the time of each line of a table."""
    pairs = zip(table["measure"], table["time"], strict=True)
    return [Row(measure, None if math.isnan(time) else float(time)) for measure, time in pairs]
