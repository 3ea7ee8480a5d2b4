"""Each printed figure, from our own solver; and the status that follows."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import analytic
from simrel.model.base import Model
from validation.papers.paper import AGREES, DIFFERS, UNKNOWN, VARIANT, Cell, Erratum, Paper, cells_of

STATE_MEASURES = ("state_probability", "state_probability_before_first_failure")


class Recomputed(NamedTuple):
    """A printed figure, with the values of the described model and of the variant; NaN where there is none."""

    cell: Cell
    exact: float
    variant: float
    status: str
    erratum: Erratum | None

    @property
    def explained(self) -> bool:
        """Whether the figure agrees, or a known erratum says why it does not."""
        return self.status == AGREES or self.erratum is not None


def recompute(paper: Paper) -> list[Recomputed]:
    """All of a paper's printed figures."""
    cells = cells_of(paper.name)
    exact, variant = values_of(cells, paper.described), values_of(cells, paper.variant)
    found = []
    for cell in cells:
        values = exact.get(cell, math.nan), variant.get(cell, math.nan)
        status = AGREES if cell.matches(values[0]) else VARIANT if cell.matches(values[1]) else DIFFERS
        status = status if cell in exact else UNKNOWN
        erratum = next((each for each in paper.errata if each.status == status and each.covers(cell)), None)
        found.append(Recomputed(cell, *values, status, erratum))
    return found


def by_model(cells: list[Cell], model_for: Callable[[Cell], Model | None]) -> Iterator[tuple[Model, list[Cell]]]:
    """The cells that have a model, gathered by it."""
    gathered: dict[str, tuple[Model, list[Cell]]] = {}
    models: dict[tuple[int, str, str], Model | None] = {}
    for cell in cells:
        if (key := (cell.table, cell.measure, "" if cell.measure in STATE_MEASURES else cell.setting)) not in models:
            models[key] = model_for(cell)
        if model := models[key]:
            gathered.setdefault(repr(model), (model, []))[1].append(cell)
    return iter(gathered.values())


def values_of(cells: list[Cell], model_for: Callable[[Cell], Model | None], method: str = "auto") -> dict[Cell, float]:
    """The value of each cell that has a model."""
    values: dict[Cell, float] = {}
    for model, own in by_model(cells, model_for):
        for measure in dict.fromkeys(cell.measure for cell in own):
            values |= _values(model, [cell for cell in own if cell.measure == measure], measure, method)
    return values


def _values(model: Model, cells: list[Cell], measure: str, method: str) -> dict[Cell, float]:
    times = sorted({cell.time for cell in cells if cell.time is not None})
    if measure in STATE_MEASURES:
        chain, before = analytic.Chain(model), measure != STATE_MEASURES[0]
        states = chain.states
        doing = states["crew:team"].replace("busy", "repair")
        names = [
            f"failed={n} {what} phase={phase}"
            for n, what, phase in zip(states["failed"], doing, states["phase:team"], strict=True)
        ]
        at = {
            time: chain.probabilities(time, before_first_failure=before, method=method).set_axis(names)
            for time in {c.time for c in cells}
        }
        return {cell: float(at[cell.time][cell.setting]) for cell in cells}
    if measure.startswith("d_"):
        _, of, _, by = measure.split("_")
        slopes = analytic.sensitivity(model, by, times=times, measures=[of]).set_index("time")["derivative"]
        return {cell: float(slopes[cell.time]) for cell in cells}
    result = analytic.solve(model, times=times, measures=[measure], method=method)
    return {cell: result.value(measure, cell.time) for cell in cells}
