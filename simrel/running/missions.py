"""`mission`: how much the downtime of one mission varies."""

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


def mission(
    model: Simulated,
    time: float,
    *,
    target: float | None = None,
    quantiles: Iterable[float] = (0.5, 0.9, 0.95, 0.99),
    **options: Any,
) -> Result:
    """The downtime over (0, `time`]: its mean, its `quantiles`, and the chance of an availability below `target`.

    The rows are `mean_downtime`, `downtime_quantile:P` and `miss_probability`. The options are those of `simulate`,
    but for `precision`, `horizon`, `warm_up` and `rare`.
    """
    settings, (length,), levels = Settings.read(**options), read_times(time), list(quantiles)
    if not length or not all(0 < level < 1 for level in levels) or not (target is None or 0 < target <= 1):
        raise ModelError("a mission needs a positive time, and its quantiles and target must lie between 0 and 1")
    if settings.precision or settings.horizon or settings.warm_up is not None or settings.rare:
        raise ModelError("a mission takes replications or max_events; not a precision, a horizon, a warm-up or rare")
    if (settings.replications or 0) > limits.MISSIONS:
        raise CannotAnswer(f"quantiles keep every replication, so the limit is {limits.MISSIONS:,} of them")
    row, outline = Row("interval_availability", length), outline_for(model)
    noted(model)
    counts = None
    if not settings.replications:
        pace = Study(model, outline, [row], settings).engine.pace
        counts = affordable_counts(model, [row], replace(settings, precision=1e-12), settings.cap(pace), pace / 5)
        counts = {name: min(count, limits.MISSIONS) for name, count in counts.items()}
    study, parts = Study(model, outline, [row], settings, counts=counts), []
    study.on_outcome = lambda outcome: parts.append(outcome.values[:, 0, 0].copy())
    mean, downtimes = study.run().experiment_for(row).ratio(row, settings.tail), np.sort(np.concatenate(parts))
    found = {"mean_downtime": Estimate(length * mean.value, length * mean.low, length * mean.high, *mean[3:])}
    found |= {
        f"downtime_quantile:{exact_text(level, 6)}": _quantile(downtimes, level, settings.tail, length)
        for level in levels
    }
    if target is not None:
        misses = np.count_nonzero(downtimes > (1 - target) * length + 1e-12 * length)
        found["miss_probability"] = proportion(int(misses), len(downtimes), settings.tail)
    table = table_of({Row(name, length): estimate.columns() for name, estimate in found.items()})
    result = study.result()
    return replace(result, table=table, details={**result.details, "target": target})


def _quantile(ordered: Floats, level: float, tail: float, ceiling: float) -> Estimate:
    """Between two order statistics, which holds whatever the law."""
    from scipy.stats import binom

    size, ends = len(ordered), np.concatenate([[0.0], ordered, [ceiling]])
    low, high = ends[int(binom.ppf(tail, size, level))], ends[int(binom.isf(tail, size, level)) + 1]
    note = (
        "many missions have exactly this downtime" if low == high else "too few missions" if high > ordered[-1] else ""
    )
    return Estimate(float(ordered[math.ceil(level * size) - 1]), float(low), float(high), note)
