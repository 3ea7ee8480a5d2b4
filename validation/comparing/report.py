"""The report of a comparison, for a reader who was handed the page."""

import re
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from typing import Any

import tomli_w

from simrel.errors import CannotAnswer
from simrel.model.base import WARNING, Model
from simrel.model.checks.mistakes import quietly
from simrel.results.display import Sheet, result_sheet
from simrel.results.ranking import shown_order
from simrel.results.record import rows_of
from simrel.results.result import Result
from simrel.results.saving import model_document
from simrel.running.study import Simulated
from validation.comparing.account import NO_TWIN, TWIN, WIDER, Account, reason_text
from validation.comparing.pictures import EXACT_CURVE, TWIN_CURVE, separate_panels, with_times
from validation.reports.pages import image, state_diagram, write_page

#: The measures whose names do not speak for themselves.
_MEANINGS = {
    "rocof": "the rate at which the system fails",
    "mttf": "the mean time to the system's first failure",
    "reliability": "the chance of no failure so far",
    "degraded": "the chance of being up but degraded",
    "mean_failed": "the mean number of units out of service",
    "interval_availability": "the mean share of the time so far that was up",
    "production": "the mean share of the demand that is met",
    "utilisation": "the mean share of a crew that is at work",
    "busy_period": "the mean time from a crew's start until no job is left",
}


@quietly()
def write_comparison(comparison: Result, simulated: Simulated, solved: Model | None, path: str | PathLike[str]) -> None:
    """The page for one model."""
    account, sheet = Account(comparison, solved is simulated), _sheet(comparison)
    curves = _curves(comparison, simulated, solved)
    warnings = [note for note in sheet.notes if WARNING in note]
    obstacles = [note for note in sheet.notes if note.startswith(("There is no exact solution", NO_TWIN))]
    said_elsewhere = {*account.notes(), *warnings, *obstacles, TWIN}
    kinds = {row.kind for row in rows_of(comparison.table)}
    write_page(
        "comparison.html",
        path,
        title=comparison.name or "A check of a model's numbers",
        verdict=comparison.details["verdict"],
        account=account,
        warnings=warnings,
        obstacles=obstacles,
        sheet=sheet,
        meanings={kind: meaning for kind, meaning in _MEANINGS.items() if kind in kinds},
        level=f"{100 * (comparison.confidence or 0):g}%",
        wider=WIDER,
        shares_rules=comparison.method == "compiled" and "Markov chain" in comparison.details["exact_method"],
        twin=TWIN,
        twin_in_table=TWIN in sheet.notes,
        notes=[note for note in sheet.notes if note not in said_elsewhere],
        curves=curves,
        own_processes=comparison.model is None,
        models=_models(comparison.model, solved),
        seed=comparison.seed,
        run=f"{comparison.events:,} events; {comparison.seconds:.1f} s",
    )


def _sheet(comparison: Result) -> Sheet:
    """The table, in which an inconclusive row has its reason."""
    sheet, lines = result_sheet(comparison), []
    note = list(sheet.header).index("note")
    for line, reason in zip(sheet.lines, comparison.table["reason"].iloc[shown_order(comparison)], strict=True):
        says_more = re.sub(r" \(.*\)", "", line[note]) != reason  # a note may name its cause in brackets
        words = "; ".join(filter(None, [reason_text(reason), line[note] * says_more]))
        lines.append([*line[:note], words, *line[note + 1 :]])
    return replace(sheet, header=["simulated" if name == "estimate" else name for name in sheet.header], lines=lines)


def _curves(comparison: Result, simulated: Simulated, solved: Model | None) -> dict[str, Any] | None:
    """None for failures so rare that an ordinary run, which the curves may need, would see none."""
    if not {"rare", "rare_missions"} & set(comparison.details["replications"]):
        with suppress(CannotAnswer):
            timed = with_times(comparison, simulated)
            figures = separate_panels(timed, solved)
            lines = {line.get_label() for figure in figures for line in figure.axes[0].lines}
            has = {"exact": EXACT_CURVE in lines, "twin": TWIN_CURVE in lines, "own_run": timed is not comparison}
            return {"images": list(map(image, figures)), **has}
    return None


def _models(simulated: Model | None, solved: Model | None) -> list[dict[str, Any]]:
    """One model, or two. Of two, each marks the sentences that the other lacks."""
    roles = {"": solved} if solved is simulated else {"simulated": simulated, "solved": solved}
    words = {role: model.describe().splitlines()[1:] for role, model in roles.items() if model}
    return [
        {
            "role": role,
            "name": model.name,
            "sentences": [(line, not all(line in each for each in words.values())) for line in words[role]],
            "diagram": state_diagram(model) if model is solved else None,
            "file": tomli_w.dumps(document) if (document := model_document(model)) else "",
        }
        for role, model in roles.items()
        if model
    ]
