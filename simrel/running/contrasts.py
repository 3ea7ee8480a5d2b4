"""`contrast`: designs on common random numbers, with an interval for each difference."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from operator import itemgetter
from typing import Any

from simrel.errors import CannotAnswer, ModelError
from simrel.estimation.differences import between, gravest, is_premature
from simrel.estimation.intervals import Estimate
from simrel.measures import COMPLEMENTS, Row
from simrel.model.checks.mistakes import noted
from simrel.model.checks.wording import listing
from simrel.results.result import Result, stack
from simrel.running.advice import on_causes
from simrel.running.settings import Settings
from simrel.running.simulation import rows_to_simulate
from simrel.running.study import Interrupted, Simulated, Study, outline_for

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
    Past it, the runs go on up to the cap while a difference has not varied, or depends on something too seldom seen.
    """
    if not isinstance(designs, Mapping) or len(designs) < 2:
        raise ModelError("contrast needs two or more designs, as a mapping from names to models")
    settings, times = Settings.read(**options), list(times)
    measures = measures if measures is None or isinstance(measures, str) else list(measures)
    wanted = [rows_to_simulate(m, outline_for(m), measures, times, long_run, settings)[0] for m in designs.values()]
    for model in designs.values():
        noted(model)
    rows = [row for row in wanted[0] if all(row in others for others in wanted)]
    studies = run_together(list(designs.values()), rows, settings, common=common)
    results = [studies[0].result(), *(_against(study, studies[0]) for study in studies[1:])]
    together = stack([{"design": name} for name in designs], results)
    numbers = "common" if common else "independent"
    notes = [f"Differences are from {next(iter(designs))}, on {numbers} random numbers.", *together.notes]
    if measures is not None and (partial := {str(row) for own in wanted for row in own} - set(map(str, rows))):
        notes.append(f"These were left out, since not every design has them: {listing(sorted(partial))}.")
    return replace(together, notes=tuple(notes))


def _against(study: Study, base: Study) -> Result:
    """A study's result with its differences. A row's note is that of its difference, if that says more."""
    result, tail = study.result(), study.settings.tail
    own, gaps = study.estimates(tail), {row: difference(study, base, row, tail) for row in study.rows}
    result.table[["difference", "difference_low", "difference_high"]] = [gap[:3] for gap in gaps.values()]
    result.table["note"] = [gravest(own[row], gap).columns()["note"] for row, gap in gaps.items()]
    return result if on_causes(own) else replace(result, notes=(*result.notes, *on_causes(gaps)))


def run_together(
    models: list[Simulated],
    rows: list[Row],
    settings: Settings,
    *,
    common: bool = True,
    base: Callable[[list[Study]], Study] = itemgetter(0),
) -> list[Study]:
    """Run models with one horizon and one number of replications. `base` picks the one to hold the rest against."""
    if settings.rare:
        raise CannotAnswer("rare cannot put designs on common random numbers; simulate each on its own")
    trials = [Study(model, outline_for(model), rows, settings, paired=common) for model in models]
    horizons = [segments.horizon for trial in trials if (segments := trial.segments)]
    settings, pace = replace(settings, horizon=settings.horizon or max(horizons, default=None)), trials[0].engine.pace
    cap = settings.cap(pace) * (1 if settings.precision or settings.max_events else min(1, 3 / len(models)))
    counts = None if settings.replications else _common_counts(models, rows, settings, cap, _PILOT_SECONDS * pace)
    seeded = [replace(settings, seed=settings.seed + n * (not common)) for n in range(len(models))]
    fresh = (
        Study(t.model, t.outline, rows, own, paired=common, counts=counts)
        for t, own in zip(trials, seeded, strict=True)
    )
    studies = _run_each(fresh, len(models))
    if counts:
        _run_on(studies, base, cap)
    return studies


def _common_counts(
    models: list[Simulated], rows: list[Row], settings: Settings, cap: float, pilot: float
) -> dict[str, int]:
    """The replications that the first design needs, as far as every design can afford them."""
    counts = affordable_counts(models[0], rows, settings, cap, pilot)
    for model in models[1:]:
        most = affordable_counts(model, rows, replace(settings, precision=1e-12), cap, min(pilot, cap) / len(models))
        counts |= {name: min(count, most.get(name, count)) for name, count in counts.items()}
    return counts


def affordable_counts(
    model: Simulated, rows: list[Row], settings: Settings, cap: float, pilot: float
) -> dict[str, int]:
    """For each experiment, the replications that reach the precision or the cap, judged from a short run."""
    trial = replace(settings, seed=settings.seed + 2**40, progress=False)
    study = Study(model, outline_for(model), rows, trial, paired=True, counts={})
    goals = {experiment: experiment.goal for experiment in study.experiments}
    for experiment, goal in goals.items():
        experiment.goal = replace(goal, cap=min(pilot, cap) / len(goals))
    study.run()
    for experiment, goal in goals.items():
        experiment.goal = replace(goal, cap=cap / len(goals))
    return {each.name: each.usual_least if each.stopped else each.wanted() for each in goals}


def _run_on(studies: list[Study], base: Callable[[list[Study]], Study], cap: float) -> None:
    """Run all the designs further, up to the cap, while some difference rests on what has not been seen yet."""
    while True:
        first, more = base(studies), False
        for leading, *experiments in zip(first.experiments, *(study.experiments for study in studies), strict=True):
            affordable = int(cap / len(first.experiments) / max(each.cost for each in experiments))
            count, tail = min(4 * leading.replications, affordable), first.settings.tail
            if count <= 1.1 * leading.replications or any(each.stopped for each in experiments):
                continue
            rivals = [each for each in experiments if each is not leading]
            if any(is_premature(each, leading, row, tail) for each in rivals for row in leading.open_rows):
                more = True
                for each in experiments:
                    each.goal = replace(each.goal, replications=count)
        if not more:
            return
        _run_each(studies, len(studies))


def _run_each(studies: Iterable[Study], designs: int) -> list[Study]:
    done: list[Study] = []
    try:
        done.extend(study.run() for study in studies)
    except Interrupted as stop:
        notes = (*stop.result.notes, f"They are those of design {len(done) + 1} of {designs} alone.")
        raise Interrupted(replace(stop.result, notes=notes)) from None
    return done


def difference(study: Study, base: Study, row: Row, tail: float) -> Estimate:
    """One study's value of a row less another's."""
    one, other = study.experiment_for(row), base.experiment_for(row)
    return between(other, one, row, tail) if row.kind in COMPLEMENTS else between(one, other, row, tail)
