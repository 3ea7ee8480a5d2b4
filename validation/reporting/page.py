"""`report`: one self-contained page on a model."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from simrel.errors import ModelError
from simrel.measures import outline_of
from simrel.model.base import Model
from simrel.model.checks.mistakes import noted, quietly
from simrel.model.system import System
from simrel.model.units import read_period
from simrel.results.result import Result
from simrel.running.settings import Settings
from validation.choosing.evaluating import engine_of
from validation.reporting import contributors, inputs, layout, methods, spread, summary
from validation.reporting.assumptions import assumptions
from validation.reporting.findings import Findings, has_capacity, investigate
from validation.reporting.wording import listed
from validation.reports.pages import state_diagram, write_page


def report(
    model: Model,
    path: str | PathLike[str],
    *,
    time: float | str | None = None,
    seed: int | None = None,
    precision: float | None = None,
    confidence: float = 0.95,
    engine: str | None = None,
    workers: int = 1,
    max_events: float | None = None,
    max_states: float | None = None,
    progress: bool = True,
) -> Result:
    """Write the page that an engineer hands on: the answer, its causes, its spread, and how it was got and checked.

    `path` ends in `.html`. `time` is the period of the spread, such as 720 or "5 years"; by default a year, if the
    model's `time_unit` is known. The other options are those of `evaluate`, whose result is returned. Its `details`
    also hold the `answer` as a sentence, and the `verdict` of the check: "agree", "disagree" or "inconclusive".
    """
    outline_of(model)  # refuses what is not a model
    _require_page_path(Path(path))
    period = None if time is None else read_period(time, model.time_unit)
    chosen = {"seed": seed, "precision": precision, "confidence": confidence, "max_events": max_events}
    settings = Settings.read(**chosen, engine=engine or engine_of(model), workers=workers, progress=progress)
    noted(model)
    with quietly():
        found = investigate(model, period, settings, max_states)
        write_page("report.html", path, **_content(found))
    result = found.answer.result
    told = {"answer": summary.sentence(found), "check": ". ".join(methods.verdict(found))}
    return replace(result, details={**result.details, **told, "verdict": found.check.verdict})


def _require_page_path(path: Path) -> None:
    """Before any work is done. The ending keeps a slip from overwriting a model or a list."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise ModelError("a report is saved as .html", str(path))
    if not path.parent.is_dir():
        raise ModelError("cannot be written: its folder does not exist", str(path))


def _content(found: Findings) -> dict[str, Any]:
    """What the template fills in."""
    model, answer = found.model, found.answer
    stages = layout.lay_out(model, contributors.shares_by_group(found)) if isinstance(model, System) else []
    items, by_stage = contributors.by_item(found), contributors.by_stage(found, stages)
    shown = [*(row for row in answer.rows if not row.subject), *list(answer.shares)[: contributors.MOST_BARS]]
    return {
        "title": model.name or "Reliability report",
        "produces": has_capacity(model),
        "level": f"{100 * found.settings.confidence:g}%",
        "sentence": summary.sentence(found),
        "certainty": summary.certainty(found),
        "tiles": list(summary.tiles(found)),
        "warnings": list(summary.warnings(found, shown)),
        "lead": contributors.lead(found, items, by_stage),
        "by_item": items,
        "by_stage": by_stage,
        "why_none": contributors.why_none(found),
        "stages": stages,
        "overview": layout.overview(stages),
        "has_formulas": any(stage.block.formulas() for stage in stages),
        "left_out": listed(layout.left_out(model, stages), 8) if isinstance(model, System) else "",
        "shades": layout.SHADES,
        "states": None if isinstance(model, System) else state_diagram(model),
        "span": found.clock.span(found.spread.period),
        "spread": spread.Section(found),
        "assumptions": assumptions(model),
        "how": methods.how(found),
        "verdict": found.check.verdict,
        "outcome": methods.verdict(found),
        "checks": methods.checks(found),
        "seed": found.settings.seed,
        "equipment": inputs.equipment(found),
        "words": inputs.in_words(model),
        "file": inputs.model_file(model),
    }
