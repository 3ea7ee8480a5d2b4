"""`mission`: how much the downtime and the production of one mission vary."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from simrel.errors import CannotAnswer, ModelError
from simrel.estimation.intervals import Estimate, proportion
from simrel.measures import Row, read_times
from simrel.model.checks.mistakes import noted
from simrel.results.record import table_of
from simrel.results.result import Result
from simrel.running.contrasts import affordable_counts
from simrel.running.settings import Settings
from simrel.running.study import Simulated, Study, outline_for
from simrel.support import limits
from simrel.support.arrays import Floats
from simrel.support.digits import exact_text

_EXCEEDED = (90, 50, 10)
_ON_EXCEEDING = (
    "P90 is the low case: the production that is reached or exceeded with a chance of 90%, which is its 0.1 quantile. "
    "P10 is the high case, its 0.9 quantile."
)


def mission(
    model: Simulated,
    time: float,
    *,
    target: float | None = None,
    quantiles: Iterable[float] = (0.5, 0.9, 0.95, 0.99),
    **options: Any,
) -> Result:
    """The downtime over (0, `time`]: its mean, its `quantiles`, and the chance of an availability below `target`.

    The rows are `mean_downtime`, `downtime_quantile:P` and `miss_probability`. A system with a capacity also has
    `mean_production`, `production_miss_probability`, and `production_exceeded:P90`, `P50` and `P10`: the production
    that is reached with a chance of 90%, 50% and 10%. The options are those of `simulate`, but for `precision`,
    `horizon`, `warm_up` and `rare`.
    """
    return missions(model, time, target, quantiles, _EXCEEDED, options)


def missions(
    model: Simulated,
    time: float,
    target: float | None,
    quantiles: Iterable[float],
    exceeded: Iterable[int],
    options: dict[str, Any],
) -> Result:
    """The same, with the production that is `exceeded` with any chances, in percent."""
    settings, (length,), levels = Settings.read(**options), read_times(time), list(quantiles)
    if not length or not all(0 < level < 1 for level in levels) or not (target is None or 0 < target <= 1):
        raise ModelError("a mission needs a positive time, and its quantiles and target must lie between 0 and 1")
    if settings.precision or settings.horizon or settings.warm_up is not None or settings.rare:
        raise ModelError("a mission takes replications or max_events; not a precision, a horizon, a warm-up or rare")
    if (settings.replications or 0) > limits.MISSIONS:
        raise CannotAnswer(f"quantiles keep every replication, so the limit is {limits.MISSIONS:,} of them")
    outline = outline_for(model)
    rows = [Row("interval_availability", length), *[Row("interval_production", length)] * outline.has_capacity]
    noted(model)
    counts = None
    if not settings.replications:
        pace = Study(model, outline, rows, settings).engine.pace
        counts = affordable_counts(model, rows, replace(settings, precision=1e-12), settings.cap(pace), pace / 5)
        counts = {name: min(count, limits.MISSIONS) for name, count in counts.items()}
    study, parts, tail = Study(model, outline, rows, settings, counts=counts), [], settings.tail
    study.on_outcome = lambda outcome: parts.append(outcome.values[:, :, 0].copy())
    experiment = study.run().experiment_for(rows[0])
    downtimes, *losses = np.sort(np.concatenate(parts).T)
    found = _of_downtime(experiment.ratio(rows[0], tail), downtimes, length, levels, tail)
    found |= {} if target is None else {"miss_probability": _misses(downtimes, length, target, tail)}
    if losses:
        found = _of_production(experiment.estimate(rows[1], tail), losses[0] / length, exceeded, target, tail) | found
    table = table_of({Row(name, length): estimate.columns() for name, estimate in found.items()})
    result = study.result()
    notes = (*[_ON_EXCEEDING] * outline.has_capacity, *result.notes)
    return replace(result, table=table, notes=notes, details={**result.details, "target": target})


def _of_downtime(
    mean: Estimate, downtimes: Floats, length: float, levels: list[float], tail: float
) -> dict[str, Estimate]:
    found = {"mean_downtime": Estimate(length * mean.value, length * mean.low, length * mean.high, *mean[3:])}
    return found | {
        f"downtime_quantile:{exact_text(level, 6)}": _quantile(downtimes, level, tail, length, "downtime")
        for level in levels
    }


def _of_production(
    mean: Estimate, losses: Floats, exceeded: Iterable[int], target: float | None, tail: float
) -> dict[str, Estimate]:
    """`losses` are the missions' lost shares of the demand, rising."""
    found = {"mean_production": mean}
    for percent in exceeded:
        loss = _quantile(np.minimum(losses, 1.0), percent / 100, tail, 1.0, "production")
        found[f"production_exceeded:P{percent}"] = Estimate(1 - loss.value, 1 - loss.high, 1 - loss.low, loss.note)
    return found | ({} if target is None else {"production_miss_probability": _misses(losses, 1.0, target, tail)})


def _misses(lost: Floats, whole: float, target: float, tail: float) -> Estimate:
    """The chance that less than a `target` share of the `whole` is kept."""
    return proportion(int(np.count_nonzero(lost > (1 - target) * whole + 1e-12 * whole)), len(lost), tail)


def _quantile(ordered: Floats, level: float, tail: float, ceiling: float, what: str) -> Estimate:
    """Between two order statistics, which holds whatever the law."""
    from scipy.stats import binom

    size, ends = len(ordered), np.concatenate([[0.0], ordered, [ceiling]])
    low, high = ends[int(binom.ppf(tail, size, level))], ends[int(binom.isf(tail, size, level)) + 1]
    note = (
        f"many missions have exactly this {what}" if low == high else "too few missions" if high > ordered[-1] else ""
    )
    return Estimate(float(ordered[math.ceil(level * size) - 1]), float(low), float(high), note)
