"""`evaluate`: each row by the best method there is."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from analytic.solving import Solution, solve_rows
from simrel.errors import CannotAnswer
from simrel.estimation.intervals import WARNINGS, Estimate
from simrel.estimation.quantities import PROBABILITIES, width_of
from simrel.measures import OF_LOSSES, Row, rows_for
from simrel.model.base import Model
from simrel.model.checks.mistakes import noted, warnings_about
from simrel.results.record import EXACT, rows_of, table_of
from simrel.results.result import Result
from simrel.running import advice
from simrel.running.settings import DEFAULT_PRECISION, Settings
from simrel.running.simulation import rows_to_simulate
from simrel.running.study import INTERRUPTED, Interrupted, Simulated, Study, outline_for
from simrel.support import limits
from simrel.support.stopwatch import Stopwatch
from validation.choosing.controlling import ControlledStudy
from validation.choosing.rarity import for_rare, rare_rows, within_reach
from validation.choosing.relaxing import relaxations

CONTROLLED, RARE, PLAIN = "simulation against a relaxation", "rare-event sampling", "plain simulation"
#: Unless a limit is given, the most states with which production is solved: in a chain, and in one that is cut off.
#: Beyond them, simulating it is quicker.
_MOST_FOR_LOSSES, _MOST_CUT_FOR_LOSSES = 200_000, 1000


def evaluate(
    model: Simulated,
    *,
    times: Iterable[float] = (),
    measures: Iterable[str] | None = None,
    long_run: bool = True,
    method: str | Iterable[str] = "auto",
    max_states: float | None = None,
    seed: int | None = None,
    precision: float | None = None,
    replications: int | None = None,
    horizon: float | None = None,
    warm_up: float | None = None,
    confidence: float = 0.95,
    engine: str | None = None,
    workers: int = 1,
    scheduler: Any = None,
    rare: bool = False,
    max_events: float | None = None,
    progress: bool = True,
) -> Result:
    """Give each row by the best method there is, and name that in the table's `method` column.

    A row is exact if it can be, and then has `low` = `high` = `value`. Else it is simulated against an exactly solved
    relaxation of the model; or by rare-event sampling, where failures are rare; or plainly.

    The options are those of `analytic.solve` and `simrel.simulate`. The `engine` is by default the compiled one, if it
    takes the model. `rare` insists on rare-event sampling for the rows that it estimates and that are not exact.
    Ctrl-C raises `Interrupted`, which holds the rows so far.
    """
    settings = Settings.read(
        seed=seed,
        precision=precision,
        replications=replications,
        horizon=horizon,
        warm_up=warm_up,
        confidence=confidence,
        engine=engine_of(model) if engine is None else engine,
        workers=workers,
        scheduler=scheduler,
        rare=rare,
        max_events=max_events,
        progress=progress,
    )
    rows = rows_for(outline_for(model), measures, times, long_run=long_run)
    noted(model)
    return evaluate_rows(model, rows, settings, method, max_states, are_named=measures is not None)


def evaluate_rows(
    model: Simulated,
    rows: list[Row],
    settings: Settings,
    method: str | Iterable[str] = "auto",
    max_states: float | None = None,
    *,
    are_named: bool = True,
) -> Result:
    """A row that can be neither solved nor simulated is left out; if the rows `are_named`, that is an error."""
    work = _Evaluation(model, rows, settings, are_named)
    try:
        work.solve(method, max_states)
        work.simulate()
    except KeyboardInterrupt:
        work.notes.append(INTERRUPTED)
        raise Interrupted(work.result()) from None
    return work.result()


def estimates_in(result: Result) -> dict[Row, Estimate]:
    """The rows of an evaluation, as they were before `Estimate.columns`. An exact one has no width."""
    found = {}
    for row, line in zip(rows_of(result.table), result.table.to_dict("records"), strict=True):
        what, _, rest = line["note"].partition(" (")
        cause, _, end = rest.rpartition(")")
        found[row] = Estimate(line["value"], line["low"], line["high"], what + end, cause)
    return found


def engine_of(model: Simulated) -> str:
    """The faster of the engines that take a model."""
    return "compiled" if advice.compiles(model) else "simpy"


class _Evaluation:
    """The rows that are asked for, and what has been found of them."""

    def __init__(self, model: Simulated, rows: list[Row], settings: Settings, are_named: bool) -> None:
        self.stopwatch, self.model, self.rows, self.settings = Stopwatch(), model, rows, settings
        self.outline, self.are_named = outline_for(model), are_named
        self.solution, self.studies, self.notes = Solution(), list[Study](), list[str]()

    def solve(self, method: str | Iterable[str], max_states: float | None) -> None:
        """Solve what can be solved."""
        most, most_cut = limits.STATES if max_states is None else max_states, limits.STATES
        if max_states is None and any(row.kind in OF_LOSSES for row in self.rows):
            most, most_cut = _MOST_FOR_LOSSES, _MOST_CUT_FOR_LOSSES
        if isinstance(self.model, Model):
            with self.solution.noting_obstacles():
                self.solution = solve_rows(self.model, self.rows, method, most, most_cut=most_cut)

    def _solved(self) -> dict[Row, Estimate]:
        errors, found = self.solution.errors, {}
        for row, value in self.solution.values.items():
            low, high = value - errors.get(row, 0.0), value + errors.get(row, 0.0)
            if row.kind in (*PROBABILITIES, "loss_share") and low < high:
                low, high = max(low, 0.0), min(high, 1.0)
            found[row] = Estimate(value, low, high)
        return found

    def _left(self) -> list[Row]:
        """The rows that can be simulated, and that are not solved to the precision."""
        solved, asked = self._solved(), self.settings.precision
        widths = {
            row: width_of(row, each, usual=not asked) if each.low < each.high else 0 for row, each in solved.items()
        }
        if not (left := [row for row in self.rows if widths.get(row, math.inf) > (asked or DEFAULT_PRECISION)]):
            return []
        if any(row.kind == "loss_share" for row in left):  # only those of one method add up to 1
            self.solution.keep({row for row in solved if row.kind != "loss_share"})
            left = list(dict.fromkeys([*left, *(row for row in self.rows if row.kind == "loss_share")]))
        names = list(dict.fromkeys(row.measure for row in left)) if self.are_named else None
        times, long_run = {row.time for row in left if row.time is not None}, any(row.time is None for row in left)
        plainly = replace(self.settings, rare=False)
        possible, notes = rows_to_simulate(self.model, self.outline, names, times, long_run, plainly)
        refused = set(left).difference(possible)
        self.notes += notes if refused else []
        return [row for row in left if row not in refused]

    def simulate(self) -> None:
        """Simulate the rest."""
        model, outline, settings = self.model, self.outline, self.settings
        if not (rows := self._left()):
            return
        rare = self._for_the_sampler(rows)
        if plain := [row for row in rows if row not in rare]:
            self.studies.append(
                ControlledStudy(model, outline, plain, replace(settings, rare=False), relaxations(model))
            )
        if rare:
            self.studies.append(Study(model, outline, [row for row in rows if row in rare], for_rare(settings)))
        for study in self.studies:
            study.alone = settings.engine == "simpy"  # or else --rare is no advice: the sampler has had its trial
            for experiment in study.experiments:
                experiment.goal = replace(experiment.goal, cap=experiment.goal.cap / len(self.studies))
        self.studies[0].run(*self.studies[1:])

    def _for_the_sampler(self, rows: list[Row]) -> set[Row]:
        """The sampler is compiled, so whoever asks for SimPy gets it only by asking for it too."""
        if not self.settings.rare:
            compiled = self.settings.engine == "compiled"
            return set(rare_rows(self.model, self.outline, rows, self.settings) if compiled else ())
        if not (taken := within_reach(self.model, self.outline, rows, self.settings)):
            raise CannotAnswer(f"--rare estimates none of the rows that have no exact value, such as {rows[0]}")
        return set(taken)

    def result(self) -> Result:
        """The rows so far."""
        results = [study.result() for study in self.studies]
        lines, notes = self._solved_lines(), [*warnings_about(self.model), *self._solver_notes()]
        for study, result in zip(self.studies, results, strict=True):
            twins = study.twins() if isinstance(study, ControlledStudy) else {}
            for row, line in zip(rows_of(result.table), result.table.to_dict("records"), strict=True):
                method = RARE if study.settings.rare else CONTROLLED if row in twins else PLAIN
                if row not in lines or _is_narrower(line, lines[row]):
                    lines[row] = line | {"method": method}
            notes += [*(f"In the relaxation, {twin.changes}." for twin in twins.values()), *result.notes]
        return Result(
            table=table_of({row: lines[row] for row in self.rows if row in lines}),
            model=self.model if isinstance(self.model, Model) else None,
            method=" and ".join(filter(None, [self.solution.method, *(result.method for result in results)])),
            seconds=self.stopwatch.seconds,
            notes=tuple(dict.fromkeys([*notes, *self.notes])),
            seed=int(self.settings.seed) if results else None,
            events=sum(result.events or 0 for result in results) if results else None,
            confidence=self.settings.confidence,
            name=self.model.name,
            time_unit=self.model.time_unit,
            details=_details(results),
        )

    def _solved_lines(self) -> dict[Row, dict[str, Any]]:
        lines = {}
        for row, estimate in self._solved().items():
            how = "solved to within the interval" if estimate.low < estimate.high else EXACT
            lines[row] = estimate.columns() | {"method": f"{how}, by {self.solution.method_of(row)}"}
        return lines

    def _solver_notes(self) -> list[str]:
        """The methods' remarks, and why some rows are not exact."""
        return self.solution.notes(self.rows if self.solution.reasons else [])


def _is_narrower(line: dict[str, Any], other: dict[str, Any]) -> bool:
    """An interval with a warning is no better, however narrow."""
    return not line["note"].startswith(WARNINGS) and line["high"] - line["low"] < other["high"] - other["low"]


def _details(results: list[Result]) -> dict[str, Any]:
    """Those of the simulations, as one."""
    details = {name: value for result in results for name, value in result.details.items()}
    if results:
        details["replications"] = {name: n for each in results for name, n in each.details["replications"].items()}
    if "precision_reached" in details:
        details["precision_reached"] = all(result.details.get("precision_reached", False) for result in results)
    return details
