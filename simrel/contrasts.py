"""`contrast`: designs on common random numbers, with an interval for each difference."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from simrel.errors import CannotAnswer, ModelError
from simrel.estimation.intervals import CERTAIN, CONSTANT, Estimate, margins
from simrel.estimation.quantities import COMPLEMENTS
from simrel.measures import Row
from simrel.results import Result, stack
from simrel.settings import Settings
from simrel.simulation import rows_to_simulate
from simrel.study import Interrupted, Simulated, Study, outline_for

_PILOT_SECONDS = 1.0


def contrast(
    designs: Mapping[str, Simulated],
    *,
    times: Iterable[float] = (),
    measures: Iterable[str] | None = None,
    long_run: bool = True,
    common: bool = True,
    **options: Any,
) -> Result:
    """Estimate each design, and its `difference` from the first, with `difference_low` and `difference_high`.

    With `common`, a unit of the same name gets the same random numbers in each design, which narrows the differences'
    intervals. The other options are those of `simulate`; a `precision` is that of the first design's own estimates.
    """
    if not isinstance(designs, Mapping) or len(designs) < 2:
        raise ModelError("contrast needs two or more designs, as a mapping from names to models")
    settings, times = Settings.read(**options), list(times)
    measures = measures if measures is None or isinstance(measures, str) else list(measures)
    wanted = [rows_to_simulate(m, outline_for(m), measures, times, long_run, settings)[0] for m in designs.values()]
    rows = [row for row in wanted[0] if all(row in others for others in wanted)]
    studies = run_together(list(designs.values()), rows, settings, common=common)
    results = []
    for study in studies:
        result = study.result()
        if study is not studies[0]:
            gaps = [difference(study, studies[0], row, settings.tail)[:3] for row in rows]
            result.table[["difference", "difference_low", "difference_high"]] = gaps
        results.append(result)
    together = stack([{"design": name} for name in designs], results)
    numbers = "common" if common else "independent"
    return replace(
        together, notes=(f"Differences are from {next(iter(designs))}, on {numbers} random numbers.", *together.notes)
    )


def run_together(models: list[Simulated], rows: list[Row], settings: Settings, *, common: bool = True) -> list[Study]:
    """Run models with one horizon and equal numbers of replications, which short trials set."""
    if settings.rare:
        raise CannotAnswer("rare cannot put designs on common random numbers; simulate each on its own")
    outlines = [outline_for(model) for model in models]
    trials = [
        Study(model, outline, rows, settings, paired=common) for model, outline in zip(models, outlines, strict=True)
    ]
    pace, horizon = trials[0].engine.pace, max(trial.horizon or 0.0 for trial in trials) or None
    settings = replace(settings, horizon=settings.horizon or horizon)
    counts = None
    if not settings.replications:
        share = 1 if settings.precision or settings.max_events else min(1, 3 / len(models))
        cap, pilot = share * settings.cap(pace), _PILOT_SECONDS * pace
        counts = affordable_counts(models[0], rows, settings, cap, pilot)
        for model in models[1:]:  # another design may cost far more
            most = affordable_counts(
                model, rows, replace(settings, precision=1e-12), cap, min(pilot, cap) / len(models)
            )
            counts |= {name: min(count, most.get(name, count)) for name, count in counts.items()}
    studies = []
    for n, (model, outline) in enumerate(zip(models, outlines, strict=True)):
        own = replace(settings, seed=settings.seed + n * (not common))
        try:
            studies.append(Study(model, outline, rows, own, paired=common, counts=counts).run())
        except Interrupted as stop:
            notes = (*stop.result.notes, f"They are those of design {n + 1} of {len(models)} alone.")
            raise Interrupted(replace(stop.result, notes=notes)) from None
    return studies


def affordable_counts(
    model: Simulated, rows: list[Row], settings: Settings, cap: float, pilot: float
) -> dict[str, int]:
    """For each experiment, the replications that reach the precision or the cap, judged from a short run."""
    study = Study(
        model, outline_for(model), rows, replace(settings, seed=settings.seed + 2**40, progress=False), paired=True
    )
    goals = {experiment: experiment.goal for experiment in study.experiments}
    for experiment, goal in goals.items():
        experiment.goal = replace(goal, cap=min(pilot, cap) / len(goals))
    study.run()
    for experiment, goal in goals.items():
        experiment.goal = replace(goal, cap=cap / len(goals))
    return {each.name: each.usual_least if each.stopped else each.wanted() for each in goals}


def difference(study: Study, base: Study, row: Row, tail: float) -> Estimate:
    """One study's value of a row less another's. Slot by slot, their errors largely cancel."""
    experiments = study.experiment_for(row), base.experiment_for(row)
    one, other = (experiment.estimate(row, tail) for experiment in experiments)
    samples = [experiment.sample(row) for experiment in experiments]
    value = one.value - other.value
    if {one.note, other.note} - {"", CONSTANT, CERTAIN} or len(samples[0].top) != len(samples[1].top):
        low, high = one.low - other.high, one.high - other.low
        return Estimate(
            value, -math.inf if math.isnan(low) else low, math.inf if math.isnan(high) else high, one.note or other.note
        )
    below, above = margins((samples[0].errors - samples[1].errors) * (-1 if row.kind in COMPLEMENTS else 1), tail)
    width = max(one.high - one.low, other.high - other.low)
    if CONSTANT in (one.note, other.note):
        below, above = max(below, width), max(above, width)
    elif below + above < 1e-9 * width:  # replications that differ may be too rare to have come up yet
        below = above = width / 4 * -math.log(tail) / math.sqrt(samples[0].size)
    return Estimate(value, value - below, value + above)
