"""The validation of the five papers, as a table and as a summary."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any

import pandas as pd

from simrel.results.display import Sheet
from validation.comparing.verdicts import DISAGREE, NOTHING
from validation.papers.findings import Number, PaperFindings
from validation.printed.findings import tally
from validation.printed.validation import Validation

_COLUMNS = ["paper", "table", "setting", "measure", "time", "printed", "exact", "variant", "status"]
_COLUMNS += ["simulated", "low", "high", "basis", "verdict", "reason"]


@dataclass(frozen=True, repr=False)
class PapersValidation(Validation):
    """A paper that is not reproduced, for a known cause, leaves the `verdict` on our methods as it is."""

    _findings: Sequence[PaperFindings]

    @property
    def table(self) -> pd.DataFrame:
        """Each printed number, with its `exact` value, its `variant`'s, its `status`, and any `simulated` estimate."""
        return pd.DataFrame([_record(number) for each in self._findings for number in each.numbers], columns=_COLUMNS)

    def report(self, path: str | PathLike[str]) -> None:
        """Write a self-contained HTML page."""
        from validation.papers.report import write_papers

        write_papers(self._findings, self, path)

    def _document(self) -> dict[str, Any]:
        papers = [
            {"paper": each.paper.name, "verdict": each.verdict, "reproduced": each.reproduced, **each.counts}
            for each in self._findings
        ]
        return super()._document() | {"papers": papers}

    def _sheet(self) -> Sheet:
        papers = self._findings
        lines = [
            [each.paper.name, f"{each.reproduced}: {each.score}", *map(str, each.counts.values()), each.verdict]
            for each in papers
        ]
        failures = [(each.paper.name, check) for each in papers for check in each.checks if check.verdict == DISAGREE]
        rows = tally(judged.verdict for each in papers for judged in each.all_rows)
        notes = [
            "A number that we reproduce rests on the stated parameters, on corrected ones, or on fitted ones.",
            "Any other follows a variant of the model, differs, or has unknown parameters.",
            *(f"{name}: {check.what}: {check.detail}." for name, check in failures),
            f"The printed numbers: {self.reproduced}.",
            f"Our methods against each other: {self.verdict} (simulated rows: {rows}).",
        ]
        title = f"The papers, exact and simulated, seed {self.seed}, {self.seconds:.0f} s"
        return Sheet(title, ["paper", "its printed numbers", *papers[0].counts, "our methods"], lines, notes)


def _record(number: Number) -> list[object]:
    judged = number.checked and number.checked.simulated
    estimate = judged.best.usual if judged else NOTHING
    found = [number.exact, number.variant, number.status, *estimate[:3], number.basis]
    return [number.paper.name, *number.cell, *found, *((judged.verdict, judged.reason) if judged else ("", ""))]
