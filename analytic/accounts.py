"""From what accrues (up time, failures, costs) to the measures. Every exact method ends here."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple, Protocol

import numpy as np

from simrel.errors import CannotAnswer
from simrel.measures import Outline, Row, count_behind

#: Rates of accrual, or their integrals, by name: "up", "down", "degraded", "failed", "failures", "costs";
#: "work:", "busy:" and "periods:" with a crew; "outages:" and "downtime:" with a cause; and the levels and the
#: counts of the outline, such as "mean:NAME" and "count:RULE".
Accruals = Mapping[str, Any]

FIRST_FAILURE = ("reliability", "unreliability", "mttf")

_PLAIN = {
    "availability": "up",
    "unavailability": "down",
    "degraded": "degraded",
    "rocof": "failures",
    "mean_failed": "failed",
}
_IN_PROFIT = ("up", "failures", "costs")


class Answers(NamedTuple):
    """What a method found."""

    method: "Method"
    values: dict[Row, Any]
    notes: tuple[str, ...] = ()
    error: float = 0.0
    """The estimated error, where it is above rounding."""
    obstacles: tuple[CannotAnswer, ...] = ()
    """Why some rows were left out after all."""
    errors: Mapping[Row, float] = MappingProxyType({})
    """How far some rows may be off, where that is more than nine digits allow."""


class Method(Protocol):
    """An exact method, applied to one model."""

    name: str
    states: int

    def covers(self, row: Row) -> bool:
        """Whether it can give a row."""

    def answer(self, rows: list[Row]) -> Answers:
        """The rows' values."""


def _ratio(top: Any, bottom: Any) -> Any:
    return top / bottom if bottom else np.inf if top else np.nan


def _profit(accrued: Accruals, time: float, outline: Outline) -> Any:
    revenue, running_cost, failure_cost = outline.prices
    spent = running_cost * time + failure_cost * accrued["failures"] + accrued["costs"]
    return (accrued[outline.level_behind(Row("profit"))] if outline.has_earnings else revenue * accrued["up"]) - spent


def in_the_long_run(row: Row, rates: Accruals, outline: Outline) -> Any:
    """A long-run measure, other than the MTTF."""
    if row.kind == "profit_rate":
        return _profit(rates, 1.0, outline)
    if row.kind == "utilisation":
        return rates[f"work:{row.subject}"]
    if row.kind in _PLAIN:
        return rates[_PLAIN[row.kind]]
    if row.kind in ("mean", "queue", "rate"):
        return rates[outline.behind(row)]
    top, bottom = {
        "wait": (outline.level_behind(row), count_behind(row)),
        "mean_up_time": ("up", "failures"),
        "mean_down_time": ("down", "failures"),
        "busy_period": (f"busy:{row.subject}", f"periods:{row.subject}"),
        "failure_share": (f"outages:{row.subject}", "failures"),
        "downtime_share": (f"downtime:{row.subject}", "down"),
    }[row.kind]
    return _ratio(rates[top], rates[bottom])


def at_a_time(row: Row, rates: Accruals, totals: Accruals, outline: Outline) -> Any:
    """A measure at a time, other than the reliability, from the rates then and their integrals so far."""
    if row.kind in _PLAIN:
        return rates[_PLAIN[row.kind]]
    if row.kind in ("mean", "total", "count"):
        return (rates if row.kind == "mean" else totals)[outline.behind(row)]
    if row.kind == "interval_availability":
        return totals["up"] / row.time if row.time else rates["up"]
    return totals["failures"] if row.kind == "expected_failures" else _profit(totals, row.time or 0.0, outline)


def needed_at_a_time(row: Row, outline: Outline) -> tuple[str, ...]:
    """The accruals that `at_a_time` reads for a row."""
    if row.kind in _PLAIN:
        return (_PLAIN[row.kind],)
    usual = {"interval_availability": ("up",), "expected_failures": ("failures",), "profit": _IN_PROFIT}
    return (*usual.get(row.kind, ()), *filter(None, (outline.level_behind(row), count_behind(row))))


def times_of(rows: list[Row]) -> np.ndarray:
    """The times of some rows, rising."""
    return np.unique([row.time for row in rows if row.time is not None])
