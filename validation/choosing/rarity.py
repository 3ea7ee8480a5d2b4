"""The rows for rare-event sampling: those that plain runs hardly see, if a trial of the sampler does better."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from simrel.errors import CannotAnswer
from simrel.estimation.intervals import ENOUGH
from simrel.estimation.quantities import OF_FAILURES
from simrel.measures import LOST, OF_LOSSES, Outline, Row
from simrel.running.settings import Settings
from simrel.running.simulation import rows_to_simulate
from simrel.running.study import Interrupted, Simulated, Study, engine_for
from simrel.runs import Batch, Engine, Reading

#: Failures are rare if plain runs show too few of them in this long, at the engine's usual pace.
_LOOK_SECONDS = 0.1
#: The length of the sampler's trial; and its length if plain runs have shown no failure at all.
_TRIAL_SECONDS, _LONG_TRIAL_SECONDS = 0.3, 2.0
#: The relative half-width at which a trial ends, and the widest with which it passes.
_AIM, _WIDEST = 0.1, 0.5
_OWN_SEED = 2**42
_AT_AN_INSTANT = ("availability", "unavailability")


def for_rare(settings: Settings) -> Settings:
    """The settings of the sampler."""
    return replace(settings, rare=True, horizon=None, warm_up=None)


def within_reach(model: Simulated, outline: Outline, rows: list[Row], settings: Settings) -> list[Row]:
    """Those of some rows that are of a kind that the sampler estimates."""
    rows = [row for row in rows if row.kind not in OF_LOSSES]  # of which there may be hundreds
    kinds: dict[tuple[str, bool], Row] = {(row.measure, row.time is None): row for row in rows if row.time != 0}
    taken = set()
    for kind, (measure, time) in kinds.items():
        with suppress(CannotAnswer):
            rows_to_simulate(model, outline, [measure], [time] if time else [], not time, for_rare(settings))
            taken.add(kind)
    return [row for row in rows if (row.measure, row.time is None) in taken and row.time != 0]


def rare_rows(model: Simulated, outline: Outline, rows: list[Row], settings: Settings) -> list[Row]:
    """The rows for the sampler. It is tried on the long run and on times apart, since it may refuse either."""
    watched = outline.watching(Row(LOST) for row in rows if row.kind in OF_LOSSES)  # so that one loop serves all runs
    rows = within_reach(model, outline, [row for row in rows if row.kind in OF_FAILURES], settings)
    if not rows:
        return []
    engine, trial, found = engine_for(model, watched, settings), replace(settings, seed=settings.seed + _OWN_SEED), []
    for share in ([row for row in rows if (row.time is None) == long_run] for long_run in (True, False)):
        seen, any_failure = _look(engine, outline, share, trial) if share else ({}, True)
        if thin := {row: count for row, count in seen.items() if count < ENOUGH}:
            with suppress(CannotAnswer):
                found += _tried(model, outline, thin, trial, _TRIAL_SECONDS if any_failure else _LONG_TRIAL_SECONDS)
    return found


def _look(engine: Engine, outline: Outline, rows: list[Row], settings: Settings) -> tuple[dict[Row, float], bool]:
    """How many failures short plain runs show for each row, and whether they show any."""
    times = sorted({row.time or math.inf for row in rows})
    readings = np.searchsorted(times, [row.time or math.inf for row in rows])
    columns = [Reading.IS_DOWN if row.time and row.kind in _AT_AN_INSTANT else Reading.FAILURES for row in rows]
    totals, seed = np.zeros((len(times), len(Reading))), np.random.SeedSequence(settings.seed)
    spent, first, size, most_events = 0, 0, 1, 2000
    while spent < _LOOK_SECONDS * engine.pace / 2 and totals[readings, columns].min() < ENOUGH:
        runs = engine.run(Batch(np.tile(times, (size, 1)), seed, first, most_events))
        totals += runs.readings[..., : len(Reading)].sum(axis=0)
        spent, first = spent + runs.events + size * (12 + 3 * outline.units + 2 * len(times)), first + size
        size, most_events = (size, 2 * most_events) if runs.cut else (2 * size, most_events)
    return dict(zip(rows, totals[readings, columns].tolist(), strict=True)), bool(totals[-1, Reading.FAILURES])


def _tried(model: Simulated, outline: Outline, seen: dict[Row, float], settings: Settings, seconds: float) -> list[Row]:
    """The rows whose weights can be trusted, and whose intervals beat those of plain runs that take as long."""
    options = replace(for_rare(settings), precision=None, replications=None, progress=False)
    study = Study(model, outline, list(seen), options)
    cap = min(seconds * study.engine.pace, settings.cap(study.engine.pace) / 3)
    for experiment in study.experiments:
        experiment.goal = replace(experiment.goal, cap=cap, precision=_AIM)
    try:
        study.run()
    except Interrupted:  # a trial's estimates are no result
        raise KeyboardInterrupt from None
    longer = sum(experiment.spent for experiment in study.experiments) / study.engine.pace / _LOOK_SECONDS
    widths = {row: study.experiment_for(row).ratio(row, 0.025).relative_width() for row in seen}
    return [row for row, width in widths.items() if width < _WIDEST and width**2 * seen[row] * longer < 4]
