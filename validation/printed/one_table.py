"""The validation of one table that a user brings."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any

import pandas as pd

from simrel.model.base import Model
from simrel.results.display import Sheet
from simrel.results.saving import model_document
from validation.comparing.verdicts import DISAGREE, INCONCLUSIVE
from validation.printed.digits import AGREES, DIFFERS
from validation.printed.examining import Checked, Table
from validation.printed.findings import Findings, tally
from validation.printed.sheets import numbers_sheet, printed_text, simulated_for
from validation.printed.trials import NOTHING
from validation.printed.validation import Validation

#: A longer table is shown without the numbers that agree.
_MOST_LINES = 60


@dataclass(frozen=True, repr=False)
class TableValidation(Validation):
    """`notes` holds the warnings about the model, and the remarks on how the table was read."""

    _table: Table
    _source: str
    notes: tuple[str, ...]

    @property
    def _found(self) -> Findings:
        return self._findings[0]

    @property
    def table(self) -> pd.DataFrame:
        """In the order of the printed table."""
        names = list(dict.fromkeys(name for entry in self._table.entries for name in entry.parameters))
        return pd.DataFrame([_record(each, names, self._table.model) for each in self._found.checked])

    def report(self, path: str | PathLike[str]) -> None:
        """Write a self-contained HTML page."""
        from validation.printed.report import write_table

        write_table(self, path)

    def _document(self) -> dict[str, Any]:
        model = self._table.model
        facts = {"name": model.name, "time_unit": model.time_unit, "notes": self.notes, "model": model_document(model)}
        return super()._document() | facts

    def _sheet(self) -> Sheet:
        shown, left_out = self._found.checked, []
        if len(shown) > _MOST_LINES:
            shown = [each for each in shown if each.own.status != AGREES][:_MOST_LINES]
            left_out = [f"Of {len(self._found.checked):,} numbers, only the {len(shown)} above are shown."]
        verdicts = [
            f"Our methods against each other: {self.verdict}. {' '.join(self._on_the_methods())}",
            f"The printed numbers: {self.reproduced}. {' '.join(self._on_the_numbers())}",
        ]
        title = f"{self._source} against {self._table.model.name or 'the model'}, seed {self.seed}"
        return numbers_sheet(title, shown, [*self.notes, *left_out, *verdicts, *self._on_the_variants()])

    def _on_the_methods(self) -> list[str]:
        rows = simulated_for(self._found.checked)
        if not rows:
            return ["Derivatives are not simulated, so there was nothing to compare."]
        solved = [judged for _, _, judged in rows if not math.isnan(judged.exact)]
        unsolved = [judged for _, _, judged in rows if math.isnan(judged.exact)]
        kinds = {"Simulation against exact solution": solved, "One simulation against another": unsolved}
        said = [f"{what}: {tally(judged.verdict for judged in each)}." for what, each in kinds.items() if each]
        wrong = [f"{setting} {judged.row}".strip() for setting, _, judged in rows if judged.verdict == DISAGREE]
        return said + [f"Do not rely on our value for {'; '.join(wrong[:5])}."] * bool(wrong)

    def _on_the_numbers(self) -> list[str]:
        found, tolerance = self._found, self._table.tolerance
        said = [f"With the model as given, {found.score} agree"]
        said[0] += "".join(
            f", {count:,} {words}"
            for status, words in ((DIFFERS, "differ"), (INCONCLUSIVE, "could not be judged"))
            if (count := found.statuses.count(status))
        )
        said[0] += "."
        if found.roughly:
            allowance = f"the tolerance of {tolerance}" if tolerance else "the allowance for digits after the seventh"
            said.append(f"Of those that agree, {found.roughly:,} need {allowance}.")
        return said

    def _on_the_variants(self) -> list[str]:
        checked = self._found.checked
        each = {name: [number.variants[name].status for number in checked] for name in self._table.variants}
        said = [
            f"Variant {name}: {statuses.count(AGREES):,} of {len(statuses):,} agree"
            + (f", and {open_:,} could not be judged." if (open_ := statuses.count(INCONCLUSIVE)) else ".")
            for name, statuses in each.items()
        ]
        whole = [name for name, statuses in each.items() if set(statuses) == {AGREES}]
        if whole and DIFFERS in self._found.statuses:
            said.append(f"So the table follows the variant {' or '.join(whole)}, and not the model as given.")
        return said


def _record(checked: Checked, names: list[str], model: Model) -> Mapping[str, Any]:
    entry, own, judged = checked.entry, checked.own, checked.simulated
    simulated = judged.best.usual if judged else NOTHING
    record = {
        "measure": entry.quantity,
        "time": entry.time,
        "printed": printed_text(entry),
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
    values = {**model.parameters, **entry.parameters}
    return {f"parameter {name}" if name in record else name: values[name] for name in names} | record
