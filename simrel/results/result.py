"""`Result`, which shows, saves and draws itself."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import TYPE_CHECKING, Any

from simrel.model.base import WARNING
from simrel.model.state import Expressions
from simrel.model.system import System
from simrel.results.display import result_sheet
from simrel.results.record import SPANS, Record
from simrel.results.saving import save_result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DEMANDS_DIFFER = (
    f"{WARNING}system.demand: is not given, so each design's production is a share of its own capacity, and those "
    "differ. Give one demand to compare them."
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Record):
    """What `simulate`, `solve` and their like return.

    `table` has one row for each measure and time, with the columns `measure`, `time` (NaN in the long run) and
    `value`. Estimates add `low`, `high`, `window` (the width over which a ROCOF was averaged, if it was) and `note`.
    `evaluate` gives all those, and each row's `method`.
    """

    def plot(self, measure: str | None = None, *, ax: Axes | None = None) -> Axes:
        """Draw one measure, with its band if it is estimated: against time, or against a swept parameter.

        Shares and improvements, such as "loss_share", are drawn as sorted bars.
        """
        from simrel.plots.pictures import picture

        return picture(self, measure, ax)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a `.json` or a `.csv` file, with the model, the seed and the version."""
        save_result(self, path)

    def __repr__(self) -> str:
        return result_sheet(self).text()

    def _repr_html_(self) -> str:
        return result_sheet(self).html()


def _own_demand(result: Result) -> float | None:
    """The demand behind a result's production, if its model leaves that to follow from the capacity."""
    model, has_production = result.model, result.table["measure"].str.contains("production").any()
    if isinstance(model, System) and model.capacity and model.demand is None and has_production:
        return Expressions(model).demand
    return None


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
    if len(set(map(_own_demand, results)) - {None}) > 1:
        notes[_DEMANDS_DIFFER] = [""] * len(results)
    spans = {name: [result.details[name] for result in results if name in result.details] for name in SPANS}
    simulated = [result for result in results if result.seed is not None]
    first = next((result for result in results if set(SPANS) <= set(result.details)), results[0])
    return replace(
        results[0],
        details={**first.details, **{name: each for name, each in spans.items() if len(set(each)) > 1}},
        table=pd.concat(parts, ignore_index=True)[[*keys.values(), *columns]],
        keys=tuple(keys.values()),
        seconds=sum(result.seconds for result in results),
        seed=next((result.seed for result in simulated), None),
        events=sum(result.events or 0 for result in simulated) if simulated else None,
        notes=tuple(
            note if len(who) == len(results) else f"{'; '.join(who[:3])}: {note}" for note, who in notes.items()
        ),
    )
