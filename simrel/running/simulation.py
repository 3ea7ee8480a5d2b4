"""`simulate`: estimates with confidence intervals."""

from collections.abc import Iterable
from typing import Any

from simrel.errors import CannotAnswer
from simrel.measures import Outline, Row, rows_for
from simrel.model.arrows import arrows_of, available_states, reached_from
from simrel.model.checks.mistakes import noted
from simrel.model.diagram import Diagram
from simrel.model.laws.catalogue import time_of
from simrel.model.lives import new_life
from simrel.model.structure import Structure
from simrel.model.system import System
from simrel.results.result import Result
from simrel.running.rare_rows import rare_rows
from simrel.running.settings import Settings
from simrel.running.study import Simulated, Study, outline_for


def simulate(
    model: Simulated,
    *,
    times: Iterable[float] = (),
    measures: Iterable[str] | None = None,
    long_run: bool = True,
    seed: int | None = None,
    precision: float | None = None,
    replications: int | None = None,
    horizon: float | None = None,
    warm_up: float | None = None,
    confidence: float = 0.95,
    engine: str = "simpy",
    workers: int = 1,
    scheduler: Any = None,
    rare: bool = False,
    max_events: float | None = None,
    progress: bool = True,
) -> Result:
    """Estimate `measures` (by default all the usual ones) at `times`, and in the long run unless `long_run` is off.

    The run goes on until each interval's half-width is `precision` times its estimate, or for a fixed number of
    `replications`. With neither it aims at 1% for a few seconds, and takes that of a probability near 1 on its
    complement. It stops at about `max_events`. `horizon` is the length of one long-run replication, and `warm_up` the
    part of it that is left out; by default they are chosen and checked.

    One `seed` gives one result, with any number of `workers` and on any Dask `scheduler` (an address or a client).
    `engine` is "simpy" or "compiled". `rare` uses importance sampling, for systems that hardly ever fail, in the long
    run or within a mission. Ctrl-C raises `Interrupted`, which holds the estimates so far.
    """
    settings = Settings.read(
        seed=seed,
        precision=precision,
        replications=replications,
        horizon=horizon,
        warm_up=warm_up,
        confidence=confidence,
        engine=engine,
        workers=workers,
        scheduler=scheduler,
        rare=rare,
        max_events=max_events,
        progress=progress,
    )
    outline = outline_for(model)
    noted(model)
    rows, notes = rows_to_simulate(model, outline, measures, times, long_run, settings)
    study = Study(model, outline, rows, settings)
    study.notes += notes
    return study.run().result()


def rows_to_simulate(
    model: Simulated,
    outline: Outline,
    measures: Iterable[str] | None,
    times: Iterable[float],
    long_run: bool,
    settings: Settings,
) -> tuple[list[Row], list[str]]:
    """The rows asked for, less those that cannot be simulated, and why. Naming such a row is an error."""
    rows, notes = rows_for(outline, measures, times, long_run=long_run), list[str]()
    if settings.rare:
        return rare_rows(model, outline, rows, settings, named=measures is not None)
    if Row("mttf") in rows and _cannot_fail(model):
        if measures is not None:
            raise CannotAnswer("the system cannot fail, so its MTTF is infinite and a run to failure would never end")
        rows.remove(Row("mttf"))
        notes.append("The system cannot fail, so its MTTF is infinite and was not simulated.")
    if (group := _ages_for_ever(model)) and any(row.time is not None for row in rows):
        rows = [row for row in rows if row.time is not None or row.kind == "mttf"]
        notes.append(f"Repairs leave {group} ever older, so there is no steady state; the long run was left out.")
    return rows, notes


def _cannot_fail(model: Simulated) -> bool:
    if isinstance(model, Diagram):
        onward = {state: [target for _, target in arrows] for state, arrows in arrows_of(model).items()}
        return reached_from([model.initial], onward) <= available_states(model)
    return isinstance(model, System) and Structure(model).cannot_fail


def _ages_for_ever(model: Simulated) -> str:
    """A group whose virtual age grows without end, if there is one."""
    if not isinstance(model, System):
        return ""
    for name, group in model.groups.items():
        rule = group.restoration
        keeps = rule and (rule.factor > 0 if rule.kijima == 1 else rule.factor == 1)
        ages = keeps and not group.preventive and not group.replacement and time_of(new_life(group)).phases is None
        if ages and name not in Structure(model).renewed_by_rules:
            return name
    return ""
