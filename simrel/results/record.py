"""What a result holds: a table of measures, exact or estimated, and how it came about."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from simrel.errors import ModelError
from simrel.measures import Row
from simrel.model.base import Model
from simrel.support.stopwatch import load_library
from simrel.support.version import __version__

if TYPE_CHECKING:
    import pandas as pd

#: The details that lay out a long-run replication. Where stacked results differ in one, it is a list.
SPANS = ("horizon", "warm_up")
#: How the `method` of an exact row begins.
EXACT = "exact"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Record:
    """The content of a `Result`, which is all that its display, its files and its plots need."""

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

    @property
    def is_evaluated(self) -> bool:
        """Whether each row names its own method."""
        return "method" in self.table and "method" not in self.keys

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


def table_of(columns_by_row: Mapping[Row, Mapping[str, Any]]) -> pd.DataFrame:
    """A table with `measure` and `time`, then the given columns."""
    pd = load_library("pandas")

    records = [
        {"measure": row.measure, "time": math.nan if row.time is None else row.time, **columns}
        for row, columns in columns_by_row.items()
    ]
    return pd.DataFrame(records) if records else pd.DataFrame(columns=["measure", "time", "value"])


def is_exact(line: Mapping[str, Any]) -> bool:
    """Whether a line of a table holds an exact value."""
    return "low" not in line or str(line.get("method")).startswith(EXACT)


def rows_of(table: pd.DataFrame) -> list[Row]:
    """The measure and the time of each line of a table."""
    pairs = zip(table["measure"], table["time"], strict=True)
    return [Row(measure, None if math.isnan(time) else float(time)) for measure, time in pairs]
