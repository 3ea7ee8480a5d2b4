"""The validation of one table that a user brings."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from simrel.model.base import Model
from simrel.results.display import Sheet
from simrel.results.saving import model_document
from validation.comparing.verdicts import AGREE, DISAGREE, INCONCLUSIVE, NOTHING
from validation.printed.account import about_methods, about_numbers, about_variants
from validation.printed.digits import AGREES, DIFFERS
from validation.printed.examining import Checked, Table
from validation.printed.findings import Findings
from validation.printed.sheets import numbers_sheet
from validation.printed.validation import Validation

#: A longer table is shown without the numbers that agree.
_MOST_LINES = 60


@dataclass(frozen=True, repr=False)
class TableValidation(Validation):
    """That of one table."""

    _table: Table
    _source: str

    @property
    def _found(self) -> Findings:
        return self._findings[0]

    @property
    def _title(self) -> str:
        return f"Checking {Path(self._source).name} against {self._table.model.name or 'the model'}"

    @property
    def table(self) -> pd.DataFrame:
        """In the order of the printed table."""
        names = self._table.varied
        return pd.DataFrame([_record(each, names, self._table.model) for each in self._found.checked])

    def report(self, path: str | PathLike[str]) -> None:
        """Write a self-contained HTML page."""
        from validation.printed.report import write_table

        write_table(self._title, self._table, self._found, self, path)

    def _outcome(self) -> str:
        if self.verdict == DISAGREE or DIFFERS in self._found.statuses:
            return DISAGREE
        return INCONCLUSIVE if INCONCLUSIVE in self._found.statuses else AGREE

    def _document(self) -> dict[str, Any]:
        model = self._table.model
        facts = {"name": model.name, "time_unit": model.time_unit, "model": model_document(model)}
        return super()._document() | facts

    def _sheet(self) -> Sheet:
        shown, left_out = self._found.checked, []
        if len(shown) > _MOST_LINES:
            shown = [each for each in shown if each.own.status != AGREES][:_MOST_LINES]
            left_out = [
                f"Only numbers that do not agree are listed, and at most {_MOST_LINES}; the report has them all."
            ]
        verdicts = [
            f"The printed numbers: {self.reproduced}. {' '.join(about_numbers(self._found, self._table))}",
            f"Our methods against each other: {self.verdict}. {' '.join(about_methods(self._found))}",
        ]
        return numbers_sheet(
            f"{self._title}, seed {self.seed}",
            shown,
            [*self.notes, *left_out, *verdicts, *about_variants(self._found, self._table)],
        )


def _record(checked: Checked, names: list[str], model: Model) -> Mapping[str, Any]:
    entry, own, judged = checked.entry, checked.own, checked.simulated
    simulated = judged.best.usual if judged else NOTHING
    record = {
        "measure": entry.quantity,
        "time": entry.time,
        "printed": entry.text,
        **dict(zip(("value", "low", "high"), own.found, strict=False)),
        "status": own.status,
        "method": own.method,
        "note": own.note,
        "follows": ", ".join(checked.follows),
        **dict(zip(("simulated", "simulated_low", "simulated_high"), simulated, strict=False)),
        "verdict": judged.verdict if judged else "",
        "reason": judged.reason if judged else "",
        "place": entry.place,
    }
    for name, finding in checked.variants.items():
        record |= {f"value:{name}": finding.found.value, f"status:{name}": finding.status}
    is_whole = len(entry.parameters) == len(names)  # or else a parameter may follow from those that are set
    values = entry.parameters if is_whole else model.with_parameters(**entry.parameters).parameters
    return {f"parameter {name}" if name in record else name: values[name] for name in names} | record
