"""From what accrues (up time, failures, costs) to the measures. Every exact method ends here."""

from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple, Protocol

import numpy as np

from simrel.errors import CannotAnswer
from simrel.measures import LOST, Outline, Row, count_behind

#: Rates of accrual, or their integrals, by name: "up", "down", "degraded", "failed", "failures", "costs";
#: "work:", "busy:" and "periods:" with a crew; "outages:" and "downtime:" with a cause; and the levels and the
#: counts of the outline, such as "mean:NAME" and "count:RULE".
Accruals = Mapping[str, Any]

FIRST_FAILURE = ("reliability", "unreliability", "mttf")
#: A probability near 1 has all its digits only in its opposite.
OPPOSITES = {"availability": "unavailability", "reliability": "unreliability"}
#: The measures at a time that are totals up to it.
ACCRUING = ("interval_availability", "expected_failures", "profit", "total", "count", "interval_production")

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


def attempt(method: Method, work: Callable[[], Answers]) -> Answers:
    """Some of a method's work. If that is refused, its other rows still stand."""
    try:
        return work()
    except CannotAnswer as obstacle:
        return Answers(method, {}, obstacles=(obstacle,))


def together(method: Method, parts: Sequence[Answers]) -> Answers:
    """A method's answers to several lots of rows, as one."""
    return Answers(
        method,
        {row: value for part in parts for row, value in part.values.items()},
        tuple(dict.fromkeys(note for part in parts for note in part.notes)),
        max((part.error for part in parts), default=0.0),
        tuple(obstacle for part in parts for obstacle in part.obstacles),
        {row: error for part in parts for row, error in part.errors.items()},
    )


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
    if row.kind == "production":
        return 1 - rates[LOST]
    if row.kind == "loss_share":
        return _ratio(rates[outline.behind(row)], sum(rates[gain] for gain in outline.gains))
    if row.kind in ("mean", "queue", "rate", "gain"):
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
    if row.kind == "interval_production" and row.time:
        return 1 - totals[LOST] / row.time
    if row.kind in ("production", "interval_production"):
        return 1 - rates[LOST]
    if row.kind == "interval_availability":
        return totals["up"] / row.time if row.time else rates["up"]
    return totals["failures"] if row.kind == "expected_failures" else _profit(totals, row.time or 0.0, outline)


def needed_at_a_time(row: Row, outline: Outline) -> tuple[str, ...]:
    """The accruals that `at_a_time` reads for a row."""
    if row.kind in _PLAIN:
        return (_PLAIN[row.kind],)
    usual = {"interval_availability": ("up",), "expected_failures": ("failures",), "profit": _IN_PROFIT}
    return (*usual.get(row.kind, ()), *filter(None, (outline.level_behind(row), count_behind(row))))


def reliabilities(rows: list[Row], survival: Callable[[np.ndarray], np.ndarray]) -> dict[Row, Any]:
    """Rows of the reliability and its complement, from a function that gives the two as columns."""
    found = dict(zip(times := times_of(rows), survival(times), strict=True))
    return {row: found[row.time][int(row.kind == "unreliability")] for row in rows}


def times_of(rows: list[Row]) -> np.ndarray:
    """The times of some rows, rising."""
    return np.unique([row.time for row in rows if row.time is not None])
