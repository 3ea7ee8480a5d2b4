"""The report on the papers."""

import math
from collections import Counter
from os import PathLike
from typing import Any

from matplotlib.figure import Figure

from simrel.model.checks.mistakes import quietly
from simrel.plots import curves
from simrel.plots.style import page
from simrel.results.display import Sheet, time_text
from simrel.support.digits import estimate_text, exact_text
from validation.comparing.comparison import compare
from validation.comparing.pictures import USUAL_CURVES, panels
from validation.comparing.verdicts import overall
from validation.papers import paper
from validation.papers.findings import Findings, Judged, summary, verdict_of
from validation.reports.pages import image, state_diagram, write_page

_MEASURES = {"state_probability": "P(state)", "state_probability_before_first_failure": "P(state, no failure yet)"}


@quietly()
def write_validation(papers: list[Findings], seed: int, engine: str, seconds: float, path: str | PathLike[str]) -> None:
    """The page for the papers."""
    write_page(
        "validation.html",
        path,
        title="Validation of simrel against published results",
        verdict=verdict_of(papers),
        summary=summary(papers, seed, engine, seconds),
        papers=[_section(findings, seed) for findings in papers],
        seed=seed,
        run=f"engine: {engine}; {seconds:.0f} s",
    )


def _section(findings: Findings, seed: int) -> dict[str, Any]:
    source = findings.paper
    times = [source.times[-1] * n / 20 for n in range(21)]
    bands = compare(
        source.model, times=times, measures=USUAL_CURVES, long_run=False, seed=seed, replications=1500, progress=False
    )
    tables = sorted({figure.cell.table for figure in findings.figures})
    return {
        "findings": findings,
        "paper": source,
        "diagram": state_diagram(source.model),
        "checks": _checks(findings),
        "trials": [_trial(trial.title, rows) for trial, rows in findings.trials if not trial.cells],
        "sample": _printed(findings, None),
        "tables": [_printed(findings, table) for table in tables],
        "bands": image(panels(bands, source.model)),
        "figures": [(figure.caption, image(_draw(figure))) for figure in source.figures()],
        "errata": [
            (erratum, sum(figure.erratum is erratum for figure in findings.figures)) for erratum in source.errata
        ],
    }


def _draw(figure: paper.Figure) -> Figure:
    drawing, axes = page(len(figure.panels), (3.3, 3.0) if len(figure.panels) > 3 else (4.0, 3.2))
    for (measure, results), ax in zip(figure.panels, axes, strict=True):
        curves(results, measure=measure, ax=ax)
    return drawing


def _checks(findings: Findings) -> Sheet:
    lines = [[check.what, check.detail, "agree" if check.passed else "disagree"] for check in findings.checks]
    for trial, rows in findings.trials:
        if not trial.cells:
            lines.append(
                [f"Simulation against exact solution: {trial.title[0].lower()}{trial.title[1:]}", *_tally(rows)]
            )
    if rows := [judged for trial, each in findings.trials if trial.cells for judged in each]:
        lines.append(["Simulation against exact solution: the settings of the printed tables", *_tally(rows)])
    return Sheet("", ["check", "found", "verdict"], lines)


def _tally(rows: list[Judged]) -> list[str]:
    counts = Counter(judged.verdict for judged in rows)
    return [
        ", ".join(f"{count} {verdict}" for verdict, count in counts.most_common()),
        overall((j.row, j.verdict) for j in rows),
    ]


def _trial(title: str, rows: list[Judged]) -> Sheet:
    lines = [
        [j.row.measure, time_text(j.row.time), exact_text(j.exact, 7), *estimate_text(*j.estimate[:3]), j.verdict]
        for j in rows
    ]
    return Sheet(title, ["measure", "time", "exact", "simulated", "95% interval", "verdict"], lines)


def _printed(findings: Findings, table: int | None) -> Sheet:
    """One printed table; or, for None, a figure or two from each: one simulated, and one that does not agree."""
    estimates, figures = findings.estimates(), [f for f in findings.figures if table in (None, f.cell.table)]
    if table is None:
        ranked = sorted(figures, key=lambda f: f.cell in estimates and estimates[f.cell].verdict == "agree")
        figures = sorted({(f.cell.table, f.status): f for f in ranked}.values(), key=lambda f: f.cell.table)
    lines = []
    for cell, exact, variant, status, _ in figures:
        simulated = estimate_text(*estimates[cell].estimate[:3]) if cell in estimates else ("", "")
        values = ["" if math.isnan(value) else exact_text(value, 9) for value in (exact, variant)]
        where = [
            str(cell.table) * (table is None),
            cell.setting,
            _MEASURES.get(cell.measure, cell.measure),
            time_text(cell.time),
        ]
        lines.append([*where, cell.printed, *values, *simulated, status])
    counts = ", ".join(f"{count} {status}" for status, count in Counter(f.status for f in figures).most_common())
    header = [
        "table",
        "setting",
        "measure",
        "time",
        "printed",
        "exact",
        "variant",
        "simulated",
        "95% interval",
        "status",
    ]
    return Sheet(f"Table {table}: {counts}", header, lines)
