"""The report on the papers: one screen of verdicts, and then each paper folded away."""

from collections import Counter
from collections.abc import Sequence
from os import PathLike
from typing import Any

from matplotlib.figure import Figure

from simrel.model.checks.mistakes import quietly
from simrel.plots import curves
from simrel.plots.style import page
from simrel.results.display import Sheet, time_text
from validation.comparing.comparison import compare
from validation.comparing.pictures import PANEL, USUAL_CURVES, separate_panels
from validation.comparing.verdicts import AGREE
from validation.papers.findings import Number, PaperFindings
from validation.papers.paper import CORRECTED, FITTED, STATED, UNKNOWN, VARIANT
from validation.papers.phases import STATE, UNFAILED
from validation.papers.plots import Plot
from validation.printed.digits import AGREES, DIFFERS, read_tolerance
from validation.printed.findings import tally
from validation.printed.sheets import checks_sheet, rows_sheet, simulated_text, value_text
from validation.printed.trials import Judged
from validation.printed.validation import Validation
from validation.reports.pages import image, state_diagram, write_page

_MEASURES = {STATE: "P(state)", UNFAILED: "P(state, no failure yet)"}
_OTHERS = {VARIANT: "From a variant", DIFFERS: "From no model tried", UNKNOWN: "With unknown parameters"}
_NO_DERIVATIVES = "simrel has no estimator for a derivative"
_FLEETING = "their vacations of rate 1e4 would take nearly all the events"
_RUNS = 1500


@quietly()
def write_papers(papers: Sequence[PaperFindings], found: Validation, path: str | PathLike[str]) -> None:
    """The page for the papers."""
    numbers = [number for findings in papers for number in findings.numbers]
    write_page(
        "validation.html",
        path,
        title="Published results, checked with simrel",
        found=found,
        rows=tally(judged.verdict for findings in papers for judged in findings.all_rows),
        total=len(numbers),
        bases=Counter(number.basis for number in numbers if number.status == AGREES),
        papers=[_section(findings, found.seed) for findings in papers],
        runs=_RUNS,
        seed=found.seed,
        run=f"first engine: {found.engine}; {found.seconds:.0f} s",
    )


def _section(findings: PaperFindings, seed: int) -> dict[str, Any]:
    paper = findings.paper
    times = [paper.times[-1] * n / 20 for n in range(21)]
    bands = compare(
        paper.model, times=times, measures=USUAL_CURVES, long_run=False, seed=seed, replications=_RUNS, progress=False
    )
    left_out = [each for each in findings.checked if not each.simulated]
    tables = sorted({number.cell.table for number in findings.numbers})
    return {
        "findings": findings,
        "paper": paper,
        "score": findings.score,
        "counts": _in_words(findings),
        "diagram": state_diagram(paper.model),
        "formulas": checks_sheet(findings.formulas),
        "checks": checks_sheet(findings.checks),
        "open": rows_sheet("", [each for each in _simulated(findings) if each[2].verdict != AGREE]),
        "trials": [
            rows_sheet(title, [("", j.row.measure, j) for j in rows]) for title, rows in findings.trials.items()
        ],
        "tolerances": _tolerances(findings),
        "not_simulated": len(left_out),
        "why_not": _NO_DERIVATIVES if any(each.entry.by for each in left_out) else _FLEETING,
        "tables": [_printed([number for number in findings.numbers if number.cell.table == n]) for n in tables],
        "bands": list(map(image, separate_panels(bands, paper.model))),
        "plots": [(plot.caption, list(map(image, _draw(plot)))) for plot in paper.plots()],
        "errata": [(erratum, sum(erratum in number.errata for number in findings.numbers)) for erratum in paper.errata],
    }


def _in_words(findings: PaperFindings) -> str:
    counts = findings.counts
    bases = ", ".join(f"{counts[basis]} {basis}" for basis in (STATED, CORRECTED, FITTED) if counts[basis])
    others = [f"{words}: {counts[status]}." for status, words in _OTHERS.items() if counts[status]]
    return " ".join([*[f"Parameters: {bases}."] * bool(bases and findings.numbers), *others])


def _tolerances(findings: PaperFindings) -> str:
    given = dict.fromkeys(str(read_tolerance(part.tolerance)) for part in findings.paper.parts() if part.tolerance)
    return " or ".join(given)


def _draw(plot: Plot) -> list[Figure]:
    figures = []
    for measure, results in plot.panels:
        figure, (ax,) = page(1, PANEL)
        curves(results, measure=measure, ax=ax)
        figures.append(figure)
    return figures


def _measure(number: Number) -> str:
    return _MEASURES.get(number.cell.measure, number.checked.entry.quantity if number.checked else number.cell.measure)


def _simulated(findings: PaperFindings) -> list[tuple[str, str, Judged]]:
    """Each simulated row once, with where it belongs."""
    own = [(title, judged.row.measure, judged) for title, rows in findings.trials.items() for judged in rows]
    printed = {
        number.checked.question: (f"Table {number.cell.table}, {number.cell.setting}", _measure(number), judged)
        for number in findings.numbers
        if number.checked and (judged := number.checked.simulated)
    }
    return [*own, *printed.values()]


def _printed(numbers: list[Number]) -> Sheet:
    lines = []
    for number in numbers:
        cell, checked, found = number.cell, number.checked, ["", "", "", ""]
        if checked:
            variant = number.nearest_variant
            found = [value_text(checked.entry, checked.own), value_text(checked.entry, variant) if variant else ""]
            found += [simulated_text(checked.simulated), number.basis]
        lines.append([cell.setting, _measure(number), time_text(cell.time), cell.printed, *found, number.status])
    header = ["setting", "measure", "time", "printed", "exact", "variant", "simulated", "parameters", "status"]
    counts = Counter(number.status for number in numbers)
    words = ", ".join(f"{_OTHERS.get(status, 'reproduced').lower()}: {n}" for status, n in counts.items())
    return Sheet(f"Table {numbers[0].cell.table} ({words})", header, lines)
