"""The report on one printed table."""

from os import PathLike

from simrel.model.checks.mistakes import quietly
from validation.printed.account import about_methods, about_numbers, about_variants
from validation.printed.digits import AGREES
from validation.printed.examining import Table
from validation.printed.findings import Findings
from validation.printed.pictures import printed_against_ours
from validation.printed.questions import Variant
from validation.printed.sheets import numbers_sheet, rows_sheet, simulated_for
from validation.printed.validation import Validation
from validation.reports.pages import image, state_diagram, write_page


@quietly()
def write_table(title: str, table: Table, findings: Findings, found: Validation, path: str | PathLike[str]) -> None:
    """The page for one table."""
    checked, sentences = findings.checked, table.model.describe().splitlines()[1:]
    write_page(
        "printed.html",
        path,
        title=title,
        found=found,
        on_the_numbers=about_numbers(findings, table),
        on_the_methods=about_methods(findings),
        on_the_variants=about_variants(findings, table),
        tolerance=table.tolerance,
        wrong=numbers_sheet("", [each for each in checked if each.own.status != AGREES]),
        numbers=numbers_sheet("", checked),
        rows=rows_sheet("", simulated_for(checked)),
        plots=list(map(image, printed_against_ours(checked, table.model.time_unit))),
        varied=table.varied,
        sentences=sentences,
        diagram=state_diagram(table.model),
        variants={name: _differences(variant, sentences) for name, variant in table.variants.items()},
        seed=found.seed,
        run=f"first engine: {found.engine}; {found.seconds:.0f} s",
    )


def _differences(variant: Variant, sentences: list[str]) -> list[str]:
    if variant.fixed:
        changes = ", ".join(f"{name} = {value}" for name, value in variant.fixed.items())
        return [f"It has {changes}, whatever the table says."]
    own = variant.model.describe().splitlines()[1:]
    gained, lost = [line for line in own if line not in sentences], [line for line in sentences if line not in own]
    return [*(f"With: {line}" for line in gained), *(f"Without: {line}" for line in lost)]
