"""`validate`: the five papers, exactly and by simulation.

A known erratum is no failure. A disagreement between our own methods is, and so is a difference with no known cause.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from os import PathLike
from typing import TYPE_CHECKING, Any

from analytic.solving import solve_rows
from simrel.errors import ModelError, unknown
from simrel.measures import Row, outline_of, rows_for
from simrel.model.checks.mistakes import quietly
from simrel.model.laws.catalogue import time_of
from simrel.results.display import Sheet
from simrel.running.progress import Progress
from simrel.running.settings import ENGINES, Settings
from simrel.running.study import Study, outline_for
from simrel.running.workers import open_workers
from simrel.support.stopwatch import Stopwatch
from validation.comparing import verdicts
from validation.comparing.references import references_for
from validation.papers import he2018, kumar2013, mostafa, tiwari, wu2015
from validation.papers.findings import Findings, Judged, Trial, summary, verdict_of
from validation.papers.paper import UNKNOWN, Cell, Paper, agreement
from validation.papers.recomputing import STATE_MEASURES, by_model, recompute, values_of

if TYPE_CHECKING:
    import pandas as pd

PAPERS = {module.PAPER.name: module.PAPER for module in (he2018, wu2015, mostafa, tiwari, kumar2013)}

# Events for each simulation, on the SimPy engine: of a paper's own system, and of each setting in its tables.
_MAIN_EVENTS, _SETTING_EVENTS = 250_000, 40_000
_MEASURES = ("availability", "rocof", "mttf", "reliability")
_WEIBULL_SHAPE = 2.0
_OTHER_SOLVERS = {
    "gth,laplace": "GTH and Laplace inversion",
    "levels,runge_kutta": "the level recursion and Runge–Kutta",
}


@dataclass(frozen=True, repr=False)
class Validation:
    """What `validate` found."""

    _findings: list[Findings]
    seed: int
    engine: str
    seconds: float

    @property
    def verdict(self) -> str:
        """For all papers together: "agree", "disagree" or "inconclusive"."""
        return verdict_of(self._findings)

    @property
    def table(self) -> pd.DataFrame:
        """Each printed figure, with its `exact` value, its `variant`'s, its `status`, and any `simulated` estimate."""
        import pandas as pd

        records = []
        for findings in self._findings:
            estimates = findings.estimates()
            for cell, exact, variant, status, _ in findings.figures:
                estimate = estimates[cell].estimate[:3] if cell in estimates else [math.nan] * 3
                records.append((findings.paper.name, *cell, exact, variant, status, *estimate))
        return pd.DataFrame(
            records, columns=["paper", *Cell._fields, "exact", "variant", "status", "simulated", "low", "high"]
        )

    def report(self, path: str | PathLike[str]) -> None:
        """Write a self-contained HTML page."""
        from validation.papers.report import write_validation

        write_validation(self._findings, self.seed, self.engine, self.seconds, path)

    def _sheet(self) -> Sheet:
        return summary(self._findings, self.seed, self.engine, self.seconds)

    def __repr__(self) -> str:
        return self._sheet().text()

    def _repr_html_(self) -> str:
        return self._sheet().html()


def validate(
    names: Iterable[str] = (), *, seed: int = 1, engine: str = "simpy", workers: int = 1, progress: bool = True
) -> Validation:
    """Recompute the printed figures of some papers (by default all), and check our methods against each other.

    `engine` may also be "both". The chance of any false "disagree" in the whole is at most 1%.
    """
    stopwatch, engines = Stopwatch(), ENGINES if engine == "both" else (engine,)
    settings = Settings.read(seed=seed, engine=engines[0], workers=workers)
    names = list(dict.fromkeys([names] if isinstance(names, str) else names)) or list(PAPERS)
    if strangers := [name for name in names if name not in PAPERS]:
        raise ModelError(unknown("paper", strangers[0], PAPERS))
    with Progress(wanted=progress) as bar, open_workers(workers) as spread:
        findings = [_solve(PAPERS[name]) for name in names]
        trials = [(each, trial) for each in findings for trial in _trials(each, engines)]
        tail = verdicts.tail_for(sum(len(trial.rows) for _, trial in trials))
        done, planned = 0, sum(trial.events for _, trial in trials)
        tasks = [
            (trial, replace(settings, seed=1000 * seed + n, workers=1), tail) for n, (_, trial) in enumerate(trials)
        ]
        for (each, trial), rows in zip(trials, spread(_run, tasks), strict=True):
            each.trials.append((trial, rows))
            bar.show(done := done + trial.events, planned)
    return Validation(findings, seed, engine, stopwatch.seconds)


@quietly()
def _solve(paper: Paper) -> Findings:
    figures, checks = recompute(paper), list(paper.checks())
    exact = {f.cell: f.exact for f in figures if f.status != UNKNOWN and not f.cell.measure.startswith("d_")}
    for method, title in _OTHER_SOLVERS.items() if exact else ():
        others = values_of(list(exact), paper.described, method)
        checks.append(
            agreement(f"The default solvers against {title}", exact.values(), map(others.__getitem__, exact), 1e-7)
        )
    return Findings(paper, figures, checks)


def _trials(findings: Findings, engines: Iterable[str]) -> Iterator[Trial]:
    paper = findings.paper
    rows = rows_for(outline_of(paper.model), _MEASURES, paper.times)
    for shape in (1.0, _WEIBULL_SHAPE) if paper.explicit else ():
        repairs = "exponential repairs" if shape == 1 else f"Weibull repairs of shape {shape:g}"
        processes, diagram = paper.explicit(shape)  # type: ignore[misc]
        yield Trial(f"Explicit processes, {repairs}", processes, diagram, rows, _MAIN_EVENTS // 2)
    measures = outline_of(paper.model).measures()
    cells = [f.cell for f in findings.figures if f.cell.measure in measures and f.cell.measure not in STATE_MEASURES]
    for engine in engines:
        yield Trial(f"The model file, {engine} engine", paper.model, paper.model, rows, _MAIN_EVENTS, engine=engine)
        for model, own in by_model(cells, paper.described):
            if not _has_fleeting_vacations(model):
                asked = list(dict.fromkeys(Row(cell.measure, cell.time) for cell in own))
                events = _MAIN_EVENTS if len(asked) > 10 else _SETTING_EVENTS
                yield Trial(f"Table {own[0].table}, {own[0].setting}", model, model, asked, events, tuple(own), engine)


def _has_fleeting_vacations(model: Any) -> bool:
    """Vacations of rate 1e4 would take up nearly all of a simulation's events."""
    return any(crew.vacation and time_of(crew.vacation).mean < 1e-3 for crew in getattr(model, "crews", {}).values())


def _run(trial: Trial, settings: Settings, tail: float) -> list[Judged]:
    events = trial.events * (1 if trial.engine == "simpy" else 30)
    settings = replace(settings, engine=trial.engine, max_events=events, precision=1e-3, progress=False)
    study = Study(trial.simulated, outline_for(trial.simulated), trial.rows, settings).run()
    exact = references_for(study, trial.solved, solve_rows(trial.solved, trial.rows))
    usual, wide = study.estimates(settings.tail), study.estimates(tail)
    return [Judged(row, exact[row].value, usual[row], verdicts.judge(row, wide[row], exact[row])) for row in trial.rows]
