"""`validate`: a table that the user brings, or the five papers, by one and the same examination."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any

import simrel
from analytic.options import read_state_limit
from simrel.errors import ModelError, Problem, shorten
from simrel.model.base import Model
from simrel.model.checks.mistakes import noted, quietly
from simrel.running.settings import Settings, engines_named
from simrel.support import limits
from simrel.support.stopwatch import Stopwatch
from validation.printed.digits import read_tolerance
from validation.printed.examining import Examination, Table
from validation.printed.findings import Findings
from validation.printed.one_table import TableValidation
from validation.printed.questions import Variant
from validation.printed.reading import read_printed
from validation.printed.validation import Validation

if TYPE_CHECKING:
    import pandas as pd

_Path = str | PathLike[str]


def validate(
    names: Iterable[str] | Model | _Path = (),
    *,
    printed: _Path | pd.DataFrame | None = None,
    measure: str | None = None,
    variants: Mapping[str, Model | _Path | Mapping[str, float | str]] | None = None,
    tolerance: float | str | None = None,
    seed: int = 1,
    engine: str = "simpy",
    workers: int = 1,
    max_events: float | None = None,
    max_states: float | None = None,
    progress: bool = True,
) -> Validation:
    """Check a `printed` table against a model; or, with no table, some of the five papers (by default all).

    Each number is judged to its printed digits, or to a `tolerance` such as 1e-6 or "0.5%". `measure` names the measure
    of a table that does not. A variant is another model, or parameters that take the place of the table's.
    All is also simulated, first on `engine`, which may be "both". The chance of any false alarm is at most 1%.
    """
    stopwatch, engines = Stopwatch(), engines_named(engine)
    settings = Settings.read(seed=seed, engine=engines[0], workers=workers, max_events=max_events, progress=progress)
    if printed is None:
        given = {"measure": measure, "variants": variants, "tolerance": tolerance, "max_states": max_states}
        stray = [name for name, value in given.items() if value is not None] + ["a model"] * isinstance(names, Model)
        if stray:
            raise ModelError(f"{stray[0]} can be given only together with a printed table")
        from validation.papers.checking import check_papers
        from validation.papers.summary import PapersValidation

        papers: Any = [str(names)] if isinstance(names, str | PathLike) else names
        return PapersValidation(check_papers(papers, engines, settings), seed, engine, stopwatch.seconds, ())
    others = _variants(variants or {}, model := _model(names))
    notes = [*noted(model)]
    for name, other in others.items():
        notes += [f"Variant {name!r}: {note}" for note in other.model.warnings() if note not in notes]
    with quietly():
        source, entries, remarks = read_printed(printed, model, measure)
    table = Table(entries, model, others, read_tolerance(tolerance))
    states = limits.STATES if max_states is None else read_state_limit(max_states)
    try:
        examination = Examination([table], states)
    except ModelError as error:
        raise ModelError(error.problems, source) from None
    examination.simulate(engines, settings)
    findings = [Findings(checked) for checked in examination.checked()]
    return TableValidation(findings, seed, engine, stopwatch.seconds, (*notes, *remarks), table, source)


def _model(given: object) -> Model:
    if isinstance(given, list | tuple) and len(given) == 1:
        given = given[0]
    if isinstance(given, str | PathLike):
        return simrel.load(given)
    if not isinstance(given, Model):
        raise ModelError(f"a printed table is checked against one model, not {shorten(given)}")
    return given


def _variants(given: object, model: Model) -> dict[str, Variant]:
    if not isinstance(given, Mapping):
        raise ModelError(f"variants: expected a dict from names to models or parameters, not {shorten(given)}")
    variants = {}
    for name, change in given.items():
        try:
            is_parameters = isinstance(change, Mapping)
            variants[str(name)] = (
                Variant(model.with_parameters(**change), change) if is_parameters else Variant(_model(change))
            )
        except ModelError as error:
            raise ModelError([Problem((f"variant {name!r}",), str(error))]) from None
    return variants
