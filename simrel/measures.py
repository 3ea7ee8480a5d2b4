"""The measures, and the rows that a request for measures and times stands for."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from simrel.errors import ModelError, shorten, unknown
from simrel.model.base import Economics, Model
from simrel.model.diagram import Diagram
from simrel.model.system import System
from simrel.support import limits

EITHER = ("availability", "unavailability", "degraded", "rocof", "mean_failed")
AT_A_TIME = ("reliability", "unreliability", "interval_availability", "expected_failures", "profit")
LONG_RUN = ("mttf", "mean_up_time", "mean_down_time", "profit_rate")
OF_A_CREW = ("utilisation", "busy_period")
OF_A_CAUSE = ("failure_share", "downtime_share")
#: Measures that are estimated as one minus a ratio, so that a tiny complement keeps its digits.
COMPLEMENTS = ("availability", "reliability", "interval_availability")

#: The cause to which outages begun by a shock are charged. No group can have this name.
SHOCKS = "(shocks)"


class Row(NamedTuple):
    """A measure at a time, or in the long run if `time` is None."""

    measure: str
    time: float | None = None

    @property
    def kind(self) -> str:
        """The measure without its subject: "utilisation" for "utilisation:team"."""
        return self.measure.partition(":")[0]

    @property
    def subject(self) -> str:
        """The crew or the cause that the measure is of."""
        return self.measure.partition(":")[2]

    def __str__(self) -> str:
        return self.measure if self.time is None else f"{self.measure} at {self.time:g}"


@dataclass(frozen=True)
class Outline:
    """What there is to measure in a model."""

    crews: tuple[str, ...] = ()
    causes: tuple[str, ...] = ()
    units: int = 0
    has_degraded: bool = False
    economics: Economics | None = None
    dearest_job: float = 0.0

    def measures(self) -> list[str]:
        """Every measure that has a meaning for the model."""
        plain = [name for name in (*EITHER, *AT_A_TIME, *LONG_RUN) if name != "mean_failed" or self.units]
        return [
            *plain,
            *(f"{kind}:{crew}" for crew in self.crews for kind in OF_A_CREW),
            *(f"{kind}:{cause}" for kind in OF_A_CAUSE for cause in self.causes),
        ]

    def usual_measures(self) -> list[str]:
        """The measures given when none is named."""
        dull = [
            *OF_A_CAUSE,
            "unreliability",
            *["degraded"] * (not self.has_degraded),
            *["profit", "profit_rate"] * (not self.economics),
        ]
        return [name for name in self.measures() if Row(name).kind not in dull]


def outline_of(model: Model) -> Outline:
    """What there is to measure in a system or a diagram."""
    if isinstance(model, Diagram):
        return Outline(has_degraded=bool(model.degraded), economics=model.economics)
    if not isinstance(model, System):
        raise ModelError(f"expected a System or a Diagram, not {shorten(model)}; simrel.load reads a file")
    groups = model.groups.values()
    costs = [cost for g in groups for cost in (g.repair_cost, g.replacement_cost, g.preventive and g.preventive.cost)]
    dearest = max(abs(cost or 0.0) for cost in costs)
    return Outline(
        crews=tuple(model.crews),
        causes=(*model.groups, *[SHOCKS] * bool(model.shocks)),
        units=sum(group.count for group in groups),
        has_degraded=model.degraded is not None,
        economics=model.economics or (Economics() if dearest else None),
        dearest_job=dearest,
    )


def rows_for(
    outline: Outline, measures: Iterable[str] | None, times: Iterable[float] | float, *, long_run: bool = True
) -> list[Row]:
    """The rows asked for: those of the long run first, then each measure at each time."""
    grid = read_times(times)
    names = outline.usual_measures() if measures is None else _read_measures(outline, measures)
    rows = [Row(name) for name in names if long_run and name not in AT_A_TIME]
    rows += [Row(name, time) for name in names if name in EITHER + AT_A_TIME for time in grid]
    given = {row.measure for row in rows}
    if measures is not None and (missing := [name for name in names if name not in given]):
        need = "at a time: give times" if missing[0] in AT_A_TIME or missing[0] in EITHER else "in the long run"
        raise ModelError(f"measures: {missing[0]} is measured {need}")
    if not rows:
        raise ModelError("nothing to measure: name a measure, or give times")
    return rows


def _read_measures(outline: Outline, measures: Iterable[str]) -> list[str]:
    """The names asked for. "utilisation" alone stands for that of every crew, and so on."""
    known, names = outline.measures(), []
    for name in [measures] if isinstance(measures, str) else measures:
        if name == "mean_failed" and name not in known:
            raise ModelError("measures: mean_failed counts units, and this model has none")
        if not (matches := [full for full in known if name in (full, Row(full).kind)]):
            raise ModelError(f"measures: {unknown('measure', str(name), known)}")
        names += matches
    return list(dict.fromkeys(names))


def read_times(times: Iterable[float] | float) -> list[float]:
    """Times in rising order, each once."""
    try:
        grid = sorted({float(time) for time in (times if isinstance(times, Iterable) else [times])})
    except (TypeError, ValueError):
        raise ModelError(f"times: expected numbers, not {shorten(times)}") from None
    if bad := [time for time in grid if not 0 <= time < math.inf]:
        raise ModelError(f"times: a time must be finite and 0 or more, not {bad[0]:g}")
    if len(grid) > limits.TIMES:
        raise ModelError(f"times: {len(grid):,} are above the limit of {limits.TIMES:,}")
    return grid
