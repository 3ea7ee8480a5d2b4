"""Self-contained HTML reports. Templates escape all text, and pictures are embedded as images, which run nothing."""

from __future__ import annotations

import base64
import math
import platform
from collections import Counter
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import version
from os import PathLike
from typing import TYPE_CHECKING, Any

import jinja2
import tomli_w
from matplotlib.figure import Figure

import analytic
from simrel.errors import CannotAnswer
from simrel.model.base import Model
from simrel.model.checks.mistakes import quietly
from simrel.plots import curves, graph
from simrel.plots.style import page, rendered
from simrel.results.display import Sheet, result_sheet, run_text, time_text
from simrel.results.saving import model_document
from simrel.support.digits import estimate_text, exact_text
from simrel.support.textfiles import write_whole
from simrel.support.version import __version__
from validation.comparing.comparison import Comparison, compare
from validation.comparing.verdicts import overall
from validation.reports.pictures import USUAL_CURVES, panels, with_times

if TYPE_CHECKING:
    from validation.papers import paper
    from validation.papers.checking import Findings, Judged, Validation

_LIBRARIES = ("simpy", "numpy", "scipy", "numba", "pandas", "matplotlib")
_MEASURES = {"state_probability": "P(state)", "state_probability_before_first_failure": "P(state, no failure yet)"}


def _write(template: str, path: str | PathLike[str], **content: Any) -> None:
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("validation.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    versions = {
        "simrel": __version__,
        "Python": platform.python_version(),
        **{name: version(name) for name in _LIBRARIES},
    }
    write_whole(
        path, pages.get_template(template).render(versions=versions, date=f"{datetime.now(UTC):%Y-%m-%d}", **content)
    )


def _image(figure: Figure) -> dict[str, Any]:
    source = "data:image/svg+xml;base64," + base64.b64encode(rendered(figure, "svg")).decode()
    return {"source": source, "width": round(80 * figure.get_figwidth())}


def chain_figure(chain: analytic.Chain) -> Figure:
    """A small chain's diagram, on a figure of its own size."""
    graph.require_small(len(chain))
    figure, (ax,) = page(1, graph.graph_size(chain.states, chain._space.rates))
    chain.plot(ax=ax)
    return figure


def _diagram(model: Model | None) -> dict[str, Any] | None:
    with suppress(CannotAnswer):
        return model and _image(chain_figure(analytic.Chain(model, max_states=24)))  # type: ignore[return-value]
    return None


@quietly()
def write_comparison(comparison: Comparison, path: str | PathLike[str]) -> None:
    """The page for one model."""
    pictures = None
    with suppress(CannotAnswer):
        pictures = None if "rare" in comparison.details["replications"] else _image(panels(with_times(comparison)))
    model, document = comparison.model or comparison.solved, model_document(comparison.model)
    _write(
        "comparison.html",
        path,
        title=comparison.name or "Simulation against exact solution",
        verdict=comparison.verdict,
        description=model.describe().splitlines()[1:] if model else [],
        own_processes=comparison.model is None,
        diagram=_diagram(model),
        sheet=result_sheet(comparison),
        curves=pictures,
        file=document and tomli_w.dumps(document),
        seed=comparison.seed,
        run=run_text(comparison),
    )


@quietly()
def write_validation(validation: Validation, path: str | PathLike[str]) -> None:
    """The page for the papers."""
    _write(
        "validation.html",
        path,
        title="Validation of simrel against published results",
        verdict=validation.verdict,
        summary=validation._sheet(),
        papers=[_section(findings, validation.seed) for findings in validation._findings],
        seed=validation.seed,
        run=f"engine: {validation.engine}; {validation.seconds:.0f} s",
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
        "diagram": _diagram(source.model),
        "checks": _checks(findings),
        "trials": [_trial(trial.title, rows) for trial, rows in findings.trials if not trial.cells],
        "sample": _printed(findings, None),
        "tables": [_printed(findings, table) for table in tables],
        "bands": _image(panels(bands)),
        "figures": [(figure.caption, _image(_draw(figure))) for figure in source.figures()],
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
