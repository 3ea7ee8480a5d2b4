"""The report of a comparison."""

from contextlib import suppress
from os import PathLike

import tomli_w

from simrel.errors import CannotAnswer
from simrel.model.base import Model
from simrel.model.checks.mistakes import quietly
from simrel.results.display import result_sheet, run_text
from simrel.results.result import Result
from simrel.results.saving import model_document
from simrel.running.study import Simulated
from validation.comparing.pictures import panels, with_times
from validation.reports.pages import image, state_diagram, write_page


@quietly()
def write_comparison(comparison: Result, simulated: Simulated, solved: Model | None, path: str | PathLike[str]) -> None:
    """The page for one model."""
    pictures = None
    with suppress(CannotAnswer):
        if not {"rare", "rare_missions"} & set(comparison.details["replications"]):
            pictures = image(panels(with_times(comparison, simulated), solved))
    model, document = comparison.model or solved, model_document(comparison.model)
    write_page(
        "comparison.html",
        path,
        title=comparison.name or "Simulation against exact solution",
        verdict=comparison.details["verdict"],
        description=model.describe().splitlines()[1:] if model else [],
        own_processes=comparison.model is None,
        diagram=state_diagram(model),
        sheet=result_sheet(comparison),
        curves=pictures,
        file=document and tomli_w.dumps(document),
        seed=comparison.seed,
        run=run_text(comparison),
    )
