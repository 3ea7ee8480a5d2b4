"""The measures, and the rows that a request for measures and times stands for."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from simrel.errors import ModelError, shorten, unknown
from simrel.model.base import Economics, Model
from simrel.model.diagram import Diagram
from simrel.model.expressions.parser import gauge
from simrel.model.parts import modes_of
from simrel.model.ranges import Ranges
from simrel.model.rules import is_immediate
from simrel.model.state import EARNINGS, LOSS, Expressions, has_varying_prices
from simrel.model.structure import Structure
from simrel.model.system import System
from simrel.support import limits

EITHER = ("availability", "unavailability", "degraded", "rocof", "mean_failed")
AT_A_TIME = ("reliability", "unreliability", "interval_availability", "expected_failures", "profit")
LONG_RUN = ("mttf", "mean_up_time", "mean_down_time", "profit_rate")
OF_A_CREW = ("utilisation", "busy_period")
OF_A_QUEUE = ("queue", "wait")
OF_A_NAME = ("mean", "total")
OF_A_RULE = ("rate", "count")
OF_A_CAUSE = ("failure_share", "downtime_share")
OF_PRODUCTION = ("production", "interval_production")
OF_A_GROUP = ("loss_share", "improvement")
#: The measures that rest on the lost production.
OF_LOSSES = (*OF_PRODUCTION, *OF_A_GROUP)
#: Measures that are estimated as one minus a ratio, so that a tiny complement keeps its digits.
COMPLEMENTS = ("availability", "reliability", "interval_availability", *OF_PRODUCTION)

#: The kinds of measure that have a value at a time, and those that have no other.
TIMED = (*EITHER, *AT_A_TIME, *OF_A_NAME, "count", *OF_PRODUCTION)
ONLY_TIMED = (*AT_A_TIME, "total", "count", "interval_production")

#: The causes to which outages are charged if a shock began them; or an event of a crew, shop or store. No group can
#: have these names.
SHOCKS, OTHERS = "(shocks)", "(others)"
#: The level that is the lost share of the production.
LOST = f"mean:{LOSS}"
#: Unless a precision is asked for, a smaller share of the loss is wanted only as closely as one of this size.
SMALL_SHARE = 0.25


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
        """The crew, the cause, the rule or the name that the measure is of."""
        return self.measure.partition(":")[2]

    def __str__(self) -> str:
        return self.measure if self.time is None else f"{self.measure} at {self.time:g}"


class Bounds(NamedTuple):
    """The least and the greatest value that a level can have, and whether it is only ever 0 or 1."""

    low: float
    high: float
    is_condition: bool = False


@dataclass(frozen=True)
class Outline:
    """What there is to measure in a model."""

    crews: tuple[str, ...] = ()
    causes: tuple[str, ...] = ()
    units: int = 0
    has_degraded: bool = False
    economics: Economics | None = None
    dearest_job: float = 0.0
    """The largest cost of a job or of a firing."""
    has_earnings: bool = False
    """Whether the revenue and the running cost depend on the state. `economics` then has 0 for both."""
    names: tuple[str, ...] = ()
    """The definitions, variables and groups."""
    rules: tuple[str, ...] = ()
    has_capacity: bool = False
    groups: tuple[str, ...] = ()
    loses_when_whole: bool = False
    """Whether production may be lost with all units working."""
    levels: tuple[str, ...] = ()
    """What is to be followed over time, beside what always is: some of `mean:NAME` and `queue:CREW`; all or none of the
    `gains`; and some of `improvement:GROUP`, the loss in a run of the model in which that group never fails."""
    counts: tuple[str, ...] = ()
    """What is to be counted, beside what always is: some of `count:RULE`, and of `jobs:CREW` as they come."""
    bounds: tuple[Bounds, ...] = ()
    """For each level, if they have been looked for."""

    def watching(self, rows: Iterable[Row]) -> "Outline":
        """The same, with the levels and the counts that some rows need. Nothing is spent on the others."""
        measures = [Row(measure) for measure in dict.fromkeys(row.measure for row in rows)]
        kinds = {row.kind for row in measures}
        levels = [LOST] * (not kinds.isdisjoint(("gain", *OF_LOSSES)))
        levels += self.gains if kinds & {"gain", "loss_share"} else ()
        levels += [level for row in measures if (level := self.level_behind(row))]
        counts = [count for row in measures if (count := count_behind(row))]
        return replace(self, levels=tuple(dict.fromkeys(levels)), counts=tuple(dict.fromkeys(counts)))

    @cached_property
    def gains(self) -> tuple[str, ...]:
        """The levels among which the loss is shared out: what each group would regain, and what none would."""
        return tuple(f"gain:{name}" for name in (*self.groups, *[OTHERS] * self.loses_when_whole))

    @property
    def follows_gains(self) -> bool:
        """Whether the `gains` are among the levels. They then come right after the first, which is the loss."""
        return bool(self.gains) and self.gains[0] in self.levels[1:2]

    def level_behind(self, row: Row) -> str:
        """The level that a row needs, if any."""
        if row.kind in OF_PRODUCTION:
            return LOST
        if row.kind in ("gain", *OF_A_GROUP):
            return row.measure if row.kind == "improvement" else f"gain:{row.subject}"
        if row.kind in ("profit", "profit_rate") and self.has_earnings:
            return f"mean:{EARNINGS}"
        return f"mean:{row.subject}" if row.kind in OF_A_NAME else f"queue:{row.subject}" * (row.kind in OF_A_QUEUE)

    def behind(self, row: Row) -> str:
        """The level that a row needs, or else the count; if any."""
        return self.level_behind(row) or count_behind(row)

    @property
    def prices(self) -> tuple[float, float, float]:
        """The revenue, the running cost and the failure cost, as far as they do not depend on the state."""
        prices = self.economics or Economics()
        return float(prices.revenue), float(prices.running_cost), prices.failure_cost

    @cached_property
    def numbers(self) -> dict[str, int]:
        """The place of each level among the levels, and of each count among the counts."""
        return {name: number for names in (self.levels, self.counts) for number, name in enumerate(names)}

    def measures(self) -> list[str]:
        """Every measure that has a meaning for the model."""
        plain = [name for name in (*EITHER, *AT_A_TIME, *LONG_RUN) if name != "mean_failed" or self.units]
        return [
            *OF_PRODUCTION * self.has_capacity,
            *plain,
            *(f"{kind}:{crew}" for crew in self.crews for kind in OF_A_CREW),
            *(f"{kind}:{cause}" for kind in OF_A_CAUSE for cause in self.causes),
            *(f"loss_share:{Row(gain).subject}" for gain in self.gains),
            *(f"improvement:{group}" for group in self.groups),
            *(f"{kind}:{crew}" for crew in self.crews for kind in OF_A_QUEUE),
            *(f"{kind}:{name}" for kind in OF_A_NAME for name in self.names),
            *(f"{kind}:{rule}" for kind in OF_A_RULE for rule in self.rules),
        ]

    def usual_measures(self) -> list[str]:
        """The measures given when none is named."""
        dull = [
            *OF_A_CAUSE,
            *OF_A_GROUP,
            *OF_A_QUEUE,
            *OF_A_NAME,
            *OF_A_RULE,
            "unreliability",
            *["degraded"] * (not self.has_degraded),
            *["profit", "profit_rate"] * (not self.economics),
        ]
        return [name for name in self.measures() if Row(name).kind not in dull]


def count_behind(row: Row) -> str:
    """The count that a row needs, if any."""
    return f"count:{row.subject}" if row.kind in OF_A_RULE else f"jobs:{row.subject}" * (row.kind == "wait")


def cause_of_rule(system: System, rule: str) -> str:
    """The name under which outages are charged to a timed rule."""
    return f"(rule {rule})" if rule in system.groups or rule in (SHOCKS, OTHERS) else rule


def outline_of(model: Model) -> Outline:
    """What there is to measure in a system or a diagram."""
    if isinstance(model, Diagram):
        return Outline(has_degraded=bool(model.degraded), economics=model.economics)
    if not isinstance(model, System):
        raise ModelError(f"expected a System or a Diagram, not {shorten(model)}; simrel.load reads a file")
    groups = model.groups.values()
    costs = [cost for g in groups for cost in (g.replacement_cost, g.preventive and g.preventive.cost)]
    costs += [mode.repair_cost for group in groups for mode in modes_of(group)]
    dearest = max((abs(cost or 0.0) for cost in [*costs, *(rule.cost for rule in model.rules.values())]), default=0.0)
    timed_rules = [cause_of_rule(model, name) for name, rule in model.rules.items() if not is_immediate(rule)]
    structure = Structure(model)
    has_others = bool(model.groups and structure.beyond_counts)
    prices = model.economics or (Economics() if dearest else None)
    return Outline(
        crews=tuple(model.crews),
        causes=(*model.groups, *[SHOCKS] * bool(model.shocks), *timed_rules, *[OTHERS] * has_others),
        units=sum(group.count for group in groups),
        has_degraded=model.degraded is not None,
        economics=Economics(failure_cost=prices.failure_cost) if prices and has_varying_prices(prices) else prices,
        dearest_job=dearest,
        has_earnings=has_varying_prices(prices),
        names=(*model.define, *model.variables, *model.groups),
        rules=tuple(model.rules),
        has_capacity=model.capacity is not None,
        groups=tuple(model.groups),
        loses_when_whole=structure.loses_when_whole,
    )


def bounded(outline: Outline, model: object) -> Outline:
    """An outline with the bounds of its levels."""
    if not outline.levels or not isinstance(model, System):
        return outline
    ranges = Ranges(Expressions(model))
    return replace(outline, bounds=tuple(_bounds_of(Row(level), ranges) for level in outline.levels))


def _bounds_of(level: Row, ranges: Ranges) -> Bounds:
    if level.kind == "queue":
        return Bounds(*ranges.of(gauge("jobs", level.subject)))
    if level.kind == "mean" and level.measure != LOST:
        return Bounds(*ranges.of(level.subject), ranges.is_condition(level.subject))
    return Bounds(0.0, 1.0)


def rows_for(
    outline: Outline, measures: Iterable[str] | None, times: Iterable[float] | float, *, long_run: bool = True
) -> list[Row]:
    """The rows asked for: those of the long run first, then each measure at each time."""
    grid = read_times(times)
    names = outline.usual_measures() if measures is None else _read_measures(outline, measures)
    rows = [Row(name) for name in names if long_run and Row(name).kind not in ONLY_TIMED]
    rows += [Row(name, time) for name in names if Row(name).kind in TIMED for time in grid]
    given = {row.measure for row in rows}
    if measures is not None and (missing := [name for name in names if name not in given]):
        need = "at a time: give times" if Row(missing[0]).kind in TIMED else "in the long run"
        raise ModelError(f"measures: {missing[0]} is measured {need}")
    if not rows:
        raise ModelError("nothing to measure: name a measure, or give times")
    return rows


def _read_measures(outline: Outline, measures: Iterable[str]) -> list[str]:
    """The names asked for. "utilisation" alone stands for that of every crew, and so on."""
    known, names = outline.measures(), []
    meanings = {full: [full] for full in known}
    for full in known:
        meanings.setdefault(Row(full).kind, []).extend([full] * bool(Row(full).subject))
    for name in map(str, [measures] if isinstance(measures, str) else measures):
        if name == "mean_failed" and name not in meanings:
            raise ModelError("measures: mean_failed counts units, and this model has none")
        if name in OF_PRODUCTION and name not in meanings:
            raise ModelError(
                f"measures: {name} needs a 'capacity' under [system], which says what the working units can give. "
                f"Without one, ask for {name.replace('production', 'availability')}"
            )
        if name not in meanings:
            raise ModelError(f"measures: {unknown('measure', name, meanings.get(Row(name).kind, known))}")
        names += meanings[name]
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
