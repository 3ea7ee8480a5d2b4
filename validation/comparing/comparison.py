"""`compare`: the exact value, the estimate and a verdict, for each row."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from os import PathLike
from typing import TYPE_CHECKING, Any

import pandas as pd

from analytic.solving import Solution, solve_rows
from simrel.errors import CannotAnswer, ModelError, NoExactSolution
from simrel.measures import Row, outline_of
from simrel.model.base import Model
from simrel.model.checks.mistakes import noted
from simrel.results.result import Result, stack
from simrel.running.settings import ENGINES, Settings, engines_named
from simrel.running.simulation import rows_to_simulate
from simrel.running.study import Simulated, Study, outline_for
from simrel.support import limits
from simrel.support.stopwatch import Stopwatch
from validation.comparing import verdicts
from validation.comparing.account import NO_TWIN, TWIN, Account
from validation.comparing.references import references_for
from validation.comparing.twin import exponential_twin
from validation.comparing.verdicts import NOTHING

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Result):
    """A simulation's result, whose table also has `exact`, `verdict` and an inconclusive row's `reason`.

    A verdict rests on the wider interval from `test_low` to `test_high`. Rows with no exact value have the other
    engine's estimate in `reference`, and the exponential twin's exact value in `twin`.
    """

    simulated: Simulated
    solved: Model | None

    @property
    def verdict(self) -> str:
        """For the whole table: "agree", "disagree" or "inconclusive"."""
        return str(self.details["verdict"])

    def plot(self, measure: str | None = None, *, ax: Axes | None = None) -> Axes:
        """Draw the exact curve with the simulated band. If no times were compared, some are simulated now."""
        from simrel.plots.pictures import chosen, takes_bars
        from validation.comparing.pictures import comparison_curves, with_times

        if takes_bars(self, chosen(self, measure)):
            return super().plot(measure, ax=ax)
        return comparison_curves(with_times(self, self.simulated, measure), self.solved, measure, ax)

    def report(self, path: str | PathLike[str]) -> None:
        """Write a self-contained HTML page."""
        from validation.comparing.report import write_comparison

        write_comparison(self, self.simulated, self.solved, path)


def compare(
    model: Simulated,
    *,
    against: Model | None = None,
    times: Iterable[float] = (),
    measures: Iterable[str] | None = None,
    long_run: bool = True,
    engine: str = "simpy",
    method: str | Iterable[str] = "auto",
    max_states: float = limits.STATES,
    **options: Any,
) -> Comparison:
    """Simulate `model`, solve it (or `against`) exactly, and judge each row.

    The chance of any false "disagree" in the table is at most 1%. `engine` may also be "both". Where a row has no
    exact value, the two engines are checked against each other. The other options are those of `simulate` and `solve`.
    """
    stopwatch, engines = Stopwatch(), engines_named(engine)
    settings = Settings.read(engine=engines[0], **options)
    solved = against or (model if isinstance(model, Model) else None)
    if solved is None:
        raise ModelError(
            "your own processes have no exact solution by themselves; give against=, such as their diagram"
        )
    rows, notes = rows_to_simulate(model, outline_for(model), measures, times, long_run, settings)
    warned = [*noted(model), *(f"The solved model: {note}" for note in noted(against))]
    solvable = set(outline_of(solved).measures())
    shared = [row for row in rows if row.measure in solvable]
    solution = solve_rows(solved, shared, method, max_states) if shared else Solution()
    solution.obstacles += [NoExactSolution("the solved model has no such measure")] * (len(shared) < len(rows))
    notes += solution.notes(rows)
    if exact := solution.values:  # of the usual measures, those that nobody asked for may go
        rows = [row for row in rows if row in exact or measures is not None or not _has_exact_kin(row, exact)]
    trial = _Trial(model, solved, rows, solution)
    studies = [trial.run(replace(settings, engine=name)) for name in engines[: 1 if settings.rare else None]]
    results = trial.judge(studies, against is None)
    result = results[0] if len(results) == 1 else stack([{"engine": name} for name in engines], results)
    verdict = verdicts.overall(zip(rows * len(results), result.table["verdict"], strict=True))
    fields = {
        **vars(result),
        "method": " and ".join(study.engine.name for study in studies),
        "seconds": stopwatch.seconds,
    }
    fields["details"] = {**result.details, "verdict": verdict, "exact_method": solution.method}
    notes += [*trial.notes, *result.notes, *Account(Result(**fields), solved is model).notes()]
    fields["notes"] = tuple(dict.fromkeys([*warned, *notes]))
    return Comparison(**fields, simulated=model, solved=solved)


def _has_exact_kin(row: Row, exact: dict[Row, float]) -> bool:
    """The first failure, or the number of units out, may be solved where nothing else is. That is too little."""
    return Row("availability", row.time) in exact


class _Trial:
    """Runs the engines, and holds each against what there is."""

    def __init__(self, model: Simulated, solved: Model, rows: list[Row], solution: Solution) -> None:
        self.model, self.solved, self.rows, self.solution = model, solved, rows, solution
        self.notes: list[str] = []

    def run(self, settings: Settings, rows: list[Row] | None = None) -> Study:
        return Study(self.model, outline_for(self.model), rows or self.rows, settings).run()

    def judge(self, studies: list[Study], same_model: bool) -> list[Result]:
        tail = verdicts.tail_for(len(self.rows) * len(studies))
        exact = references_for(studies[0], self.solved, self.solution)
        missing = [row for row in self.rows if row not in exact]
        rivals: list[Study | None] = [*reversed(studies)]
        if len(studies) == 1:
            rivals = [self._other_engine(studies[0], missing) if same_model else None]
        twin = self._twin(missing) if missing and same_model else {}
        results = []
        for study, rival in zip(studies, rivals, strict=True):
            wide, references = study.estimates(tail), {**(rival.estimates(tail) if rival else {}), **exact}
            shown = rival.estimates(study.settings.tail) if rival else {}
            lines = []
            for row in self.rows:
                line: dict[str, Any] = {"exact": exact.get(row, NOTHING).value}
                line |= {"error": self.solution.errors.get(row, math.nan)} if self.solution.errors else {}
                line |= {"test_low": wide[row].low, "test_high": wide[row].high}
                if missing:
                    other = NOTHING if row in exact else shown.get(row, NOTHING)
                    line |= {"reference": other.value, "reference_low": other.low, "reference_high": other.high}
                    line["twin"] = twin.get(row, math.nan)
                verdict, reason = verdicts.weigh(row, wide[row], references.get(row, NOTHING))
                lines.append(line | {"verdict": verdict, "reason": reason})
            result = study.result()
            results.append(replace(result, table=result.table.join(pd.DataFrame(lines))))
        return results

    def _other_engine(self, study: Study, rows: list[Row]) -> Study | None:
        settings = study.settings
        if not rows or settings.rare:
            return None
        try:
            return self.run(replace(settings, engine=ENGINES[settings.engine == ENGINES[0]]), rows)
        except CannotAnswer as refusal:
            self.notes.append(f"The other engine cannot check these rows either: {refusal}.")
            return None

    def _twin(self, rows: list[Row]) -> dict[Row, float]:
        try:
            twin = solve_rows(exponential_twin(self.solved), rows, max_states=limits.STATES // 10)
            values, why_not = twin.values, twin.reasons
        except ModelError:
            values, why_not = {}, "a law has no finite mean"
        self.notes.append(TWIN if values else f"{NO_TWIN}: {why_not}.")
        return values
