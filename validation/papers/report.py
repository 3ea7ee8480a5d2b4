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
from validation.comparing.pictures import USUAL_CURVES, separate_panels
from validation.comparing.verdicts import AGREE
from validation.papers.findings import Number, PaperFindings
from validation.papers.paper import CORRECTED, FITTED, STATED, UNKNOWN, VARIANT
from validation.papers.phases import STATE, UNFAILED
from validation.papers.plots import Plot
from validation.papers.summary import counts_of, score_of
from validation.printed.digits import DIFFERS, read_tolerance
from validation.printed.findings import tally
from validation.printed.sheets import checks_sheet, rows_sheet, simulated_text, value_text
from validation.printed.trials import Judged
from validation.printed.validation import Validation
from validation.reports.pages import image, state_diagram, write_page

_MEASURES = {STATE: "P(state)", UNFAILED: "P(state, no failure yet)"}
_OTHERS = {VARIANT: "follow a variant", DIFFERS: "match nothing", UNKNOWN: "cannot be checked"}
_RUNS = 1500


@quietly()
def write_papers(papers: Sequence[PaperFindings], found: Validation, path: str | PathLike[str]) -> None:
    """The page for the papers."""
    write_page(
        "validation.html",
        path,
        title="Published results, checked with simrel",
        found=found,
        rows=tally(judged.verdict for findings in papers for judged in findings.all_rows),
        numbers=Counter(number.status for findings in papers for number in findings.numbers),
        papers=[_section(findings, found.seed) for findings in papers],
        runs=_RUNS,
        seed=found.seed,
        run=f"first engine: {found.engine}; {found.seconds:.0f} s",
    )


def _section(findings: PaperFindings, seed: int) -> dict[str, Any]:
    paper, counts = findings.paper, counts_of(findings)
    times = [paper.times[-1] * n / 20 for n in range(21)]
    bands = compare(
        paper.model, times=times, measures=USUAL_CURVES, long_run=False, seed=seed, replications=_RUNS, progress=False
    )
    tables = sorted({number.cell.table for number in findings.numbers})
    return {
        "findings": findings,
        "paper": paper,
        "score": score_of(findings),
        "bases": ", ".join(f"{counts[basis]} {basis}" for basis in (STATED, CORRECTED, FITTED) if counts[basis]),
        "others": ", ".join(f"{counts[status]} {words}" for status, words in _OTHERS.items() if counts[status]),
        "diagram": state_diagram(paper.model),
        "formulas": checks_sheet(findings.formulas),
        "checks": checks_sheet(findings.checks),
        "open": rows_sheet("", [each for each in _simulated(findings) if each[2].verdict != AGREE]),
        "trials": [
            rows_sheet(title, [("", j.row.measure, j) for j in rows]) for title, rows in findings.trials.items()
        ],
        "tolerances": _tolerances(findings),
        "not_simulated": sum(not each.simulated for each in findings.checked),
        "tables": [_printed([number for number in findings.numbers if number.cell.table == n]) for n in tables],
        "bands": list(map(image, separate_panels(bands, paper.model))),
        "plots": [(plot.caption, list(map(image, _draw(plot)))) for plot in paper.plots()],
        "errata": [(erratum, sum(erratum in number.errata for number in findings.numbers)) for erratum in paper.errata],
    }


def _tolerances(findings: PaperFindings) -> str:
    given = dict.fromkeys(str(read_tolerance(part.tolerance)) for part in findings.paper.parts() if part.tolerance)
    return " or ".join(given)


def _draw(plot: Plot) -> list[Figure]:
    figures = []
    for measure, results in plot.panels:
        figure, (ax,) = page(1, (4.3, 2.9))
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
    return Sheet(f"Table {numbers[0].cell.table}: {tally(number.status for number in numbers)}", header, lines)
