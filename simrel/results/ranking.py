"""The measures that rank the causes of a loss, and what to call those causes."""

import math
from collections.abc import Hashable

from simrel.measures import OF_A_NAME, Row
from simrel.model.base import Model
from simrel.model.system import System
from simrel.results.record import Record, rows_of

SHARES = ("failure_share", "downtime_share", "loss_share")
#: The kinds of measure that are shown largest first.
RANKED = (*SHARES, "improvement")


def label_of(model: Model | None, row: Row) -> str:
    """The label of the group that a row is about, if it says more than the name."""
    if not isinstance(model, System) or row.kind not in (*RANKED, *OF_A_NAME) or row.subject not in model.groups:
        return ""
    label = " ".join(model.groups[row.subject].label.split())
    return "" if label == row.subject else label


def largest_first(value: float) -> float:
    """A key for sorting, by which undefined values come last. Values that differ only by rounding keep their order."""
    return math.inf if math.isnan(value) else -float(f"{value:.9g}")


def shown_order(result: Record) -> list[int]:
    """The numbers of a table's lines, with each design's shares of one kind sorted among themselves."""
    records, order = result.table.to_dict("records"), list(range(len(result.table)))
    rankings: dict[Hashable, list[int]] = {}
    for number, row in enumerate(rows_of(result.table)):
        if row.kind in RANKED:
            rankings.setdefault((row.kind, *(str(records[number][key]) for key in result.keys)), []).append(number)
    for places in rankings.values():
        ranked = sorted(places, key=lambda number: largest_first(records[number]["value"]))
        for place, number in zip(places, ranked, strict=True):
            order[place] = number
    return order
