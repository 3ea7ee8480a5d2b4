"""A model, an engine and the experiments that some rows need, run together."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np

from simrel.errors import CannotAnswer
from simrel.estimation import rare, rare_missions
from simrel.estimation.experiment import Experiment, Goal, Outcome, Plan
from simrel.estimation.first_failure import FirstFailure, UntilFailure
from simrel.estimation.intervals import Estimate
from simrel.estimation.long_run import InSegments, LongRun, Rhythm
from simrel.estimation.losses import notes_on
from simrel.estimation.transient import AtTimes, Transient
from simrel.forecast import Forecast
from simrel.measures import Outline, Row, bounded, outline_of
from simrel.model import timing
from simrel.model.base import Model
from simrel.model.checks.mistakes import warnings_about
from simrel.model.drivers import driving_variables
from simrel.model.system import System
from simrel.processes.custom import Custom, survey
from simrel.processes.engine import SimpyEngine
from simrel.results.record import table_of
from simrel.results.result import Result
from simrel.running import advice
from simrel.running.progress import Progress, mention_compiled_engine
from simrel.running.settings import DEFAULT_PRECISION, Settings
from simrel.running.sparing import with_spared
from simrel.running.workers import Map, open_workers
from simrel.runs import Batch, Engine, Reading, child_seed
from simrel.support.stopwatch import Stopwatch, aside, load_library

Simulated = Model | Custom
INTERRUPTED = "Interrupted: these are the estimates so far."
_MOST_FOLLOWED = 24
_EXPERIMENTS = ("long_run", "mttf", "transient", "rare", "rare_missions")
#: Where the user asked for no precision and no cap, intervals this narrow need no note on the cap.
_GOOD_ENOUGH = 0.1


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a simulation. `result` holds the estimates so far."""

    def __init__(self, result: Result) -> None:
        super().__init__("interrupted; the estimates so far are in this exception's `result`")
        self.result = result


def outline_for(model: Simulated) -> Outline:
    """What there is to measure in any model that can be simulated."""
    return survey(model) if isinstance(model, Custom) else outline_of(model)


def engine_for(model: Simulated, outline: Outline, settings: Settings, timed: Sequence[Row] = ()) -> Any:
    """The engine that the settings ask for. With `rare`, that for the long run, unless `timed` rows are given."""
    if settings.engine == "simpy" and not settings.rare:
        return with_spared(model, outline, SimpyEngine)
    if isinstance(model, Custom):
        raise CannotAnswer("your own Python processes run only on the SimPy engine: not compiled, and not with rare")
    with aside():
        from simrel.kernel.rare.engine import RareEngine
        from simrel.kernel.rare.missions.engine import MissionEngine
        from simrel.kernel.simulation.engine import CompiledEngine

    if settings.rare and timed:
        return MissionEngine(model, outline, timed)
    return RareEngine(model, outline) if settings.rare else with_spared(model, outline, CompiledEngine)


class Study:
    """`counts` fixes the replications of experiments by name; `paired` asks for common random numbers."""

    at_times: type[Transient] = Transient
    in_the_long_run: type[LongRun] = LongRun

    def __init__(
        self,
        model: Simulated,
        outline: Outline,
        rows: list[Row],
        settings: Settings,
        *,
        paired: bool = False,
        counts: Mapping[str, int] | None = None,
    ) -> None:
        outline = bounded(outline.watching([*rows, *_signs_of_drift(model, rows, settings)]), model)
        self.model, self.outline, self.rows, self.settings = model, outline, rows, settings
        self.stopwatch = Stopwatch()
        self.alone = not paired and counts is None  # or else it is part of a contrast, a search or a mission
        load_library("scipy.special")
        load_library("pandas")  # for the result, which is then ready at once after Ctrl-C
        self.on_outcome: Callable[[Outcome], None] = lambda _: None
        self.notes: list[str] = []
        shares: dict[str, list[Row]] = {}
        for row in rows:
            shares.setdefault(_rare_experiment_of(row) if settings.rare else experiment_of(row), []).append(row)
        self.engine: Engine = engine_for(model, outline, settings, shares.get("rare_missions", ()))
        if outline.follows_gains:
            self.engine.pace = _pace_with_gains(self.engine, outline)
        for name, given in (("horizon", settings.horizon), ("warm-up", settings.warm_up)):
            if given is not None and "long_run" not in shares:
                self.notes.append(f"The {name} was not used: it belongs to long-run measures other than the MTTF.")
        self.forecast = None if isinstance(model, Custom) else Forecast(model)
        self.could_compile = self.engine.name == "simpy" and advice.compiles(model)
        cap = settings.cap(self.engine.pace) / len(shares)
        limit = settings.limit(self.engine.pace) * (1 if counts is None else 10)  # counts from a trial are rough
        precision, remedies = settings.precision or DEFAULT_PRECISION, advice.remedies(self.could_compile)
        self.experiments = []
        for name, share in shares.items():
            count = (counts or {}).get(name, settings.replications)
            goal = Goal(count, precision, settings.tail, cap, limit, settings.precision is None, remedies)
            self.experiments.append(self._experiment(name, share, goal, paired))

    def _experiment(self, name: str, rows: list[Row], goal: Goal, paired: bool) -> Experiment:
        model, parts = self.model, (self.engine, self.outline, rows)
        seed = child_seed(np.random.SeedSequence(self.settings.seed), _EXPERIMENTS.index(name))
        plan = Plan(goal, seed, paired, self.forecast)
        if name == "rare":
            alone = len(rows) == len(self.rows)  # or else `engine` is that of the timed rows
            engine = self.engine if alone else engine_for(model, self.outline, self.settings)
            return rare.Rare(rare.InCycles(engine, self.outline, rows), rows, plan)
        if name == "rare_missions":
            return rare_missions.RareMissions(rare_missions.InMissions(*parts), rows, plan)
        if name == "mttf":
            return FirstFailure(UntilFailure(*parts), rows, plan)
        if name == "transient":
            if isinstance(model, Custom):
                highest = (lambda times: np.full_like(times, math.inf)) if model.point_rocof else None
            else:
                highest = partial(timing.highest_intensity, model) if timing.has_intensity(model) else None
            known_start = not isinstance(model, Custom) and timing.has_known_start(model)
            return self.at_times(AtTimes(*parts, highest), rows, plan, known_start)
        rhythm = Rhythm(regular=True) if isinstance(model, Custom) else _rhythm_of(model)
        design = InSegments(*parts, rhythm, horizon=self.settings.horizon or 0.0, warm_up=None)
        return self.in_the_long_run(design, rows, plan, rhythm, self.settings.warm_up)

    def run(self, *beside: "Study") -> "Study":
        """Give each experiment a round in turn, until none wants more; also those of some studies `beside` this."""
        settings, experiments = self.settings, [e for study in (self, *beside) for e in study.experiments]
        try:
            with (
                open_workers(settings.workers, settings.scheduler) as spread,
                Progress(wanted=settings.progress) as bar,
            ):
                planned = dict.fromkeys(experiments, 0.0)
                while wanting := {e: count for e in experiments if (count := e.wanted()) > e.replications}:
                    planned |= {e: count * e.cost for e, count in wanting.items() if e.replications}
                    if settings.progress and self.could_compile:
                        mention_compiled_engine(sum(planned.values()))
                    for experiment, count in wanting.items():
                        self._round(experiment, count, spread, bar, planned)
        except KeyboardInterrupt:
            for study in (self, *beside):
                study.notes.append(INTERRUPTED)
            raise Interrupted(self.result()) from None
        return self

    def _round(
        self, experiment: Experiment, wanted: int, spread: Map, bar: Progress, planned: Mapping[Experiment, float]
    ) -> None:
        with closing(spread(*experiment.tasks(wanted))) as outcomes:
            for outcome in outcomes:
                experiment.add(outcome)
                self.on_outcome(outcome)
                bar.show(sum(e.spent for e in planned), sum(planned.values()))
                if experiment.stopped:
                    break
        experiment.review()

    def repeat(self, model: Simulated, settings: Settings) -> "Study":
        """Run another model, or another seed, for as many replications as this one had."""
        counts = {each.name: each.goal.replications or each.replications for each in self.experiments}
        paired = self.experiments[0].paired
        return Study(model, outline_for(model), self.rows, settings, paired=paired, counts=counts).run()

    def experiment_for(self, row: Row) -> Experiment:
        """The experiment that estimates a row."""
        return next(experiment for experiment in self.experiments if row in experiment.index)

    def estimates(self, tail: float) -> dict[Row, Estimate]:
        """Each row's estimate, at any level of confidence."""
        pairs = ((row, self.experiment_for(row)) for row in self.rows)
        return {row: experiment.estimate(row, tail) for row, experiment in pairs if experiment.replications}

    @property
    def windows(self) -> dict[Row, tuple[float, float]]:
        """The rows that are means over a window, with its ends."""
        return next((e.windows for e in self.experiments if isinstance(e, Transient)), {})

    @property
    def segments(self) -> InSegments | None:
        """How a long-run replication is laid out."""
        return next((e.design for e in self.experiments if isinstance(e, LongRun)), None)

    def result(self) -> Result:
        """The estimates so far."""
        estimates = self.estimates(self.settings.tail)
        columns = {row: estimate.columns() for row, estimate in estimates.items()}
        for row, (start, end) in self.windows.items():
            columns.get(row, {})["window"] = end - start
        ran = [experiment for experiment in self.experiments if experiment.replications]
        notes = [
            *warnings_about(self.model),
            *self.notes,
            *(note for experiment in ran for note in experiment.remarks()),
        ]
        details: dict[str, Any] = {"replications": {experiment.name: experiment.replications for experiment in ran}}
        if segments := self.segments:
            details |= {"horizon": segments.horizon, "warm_up": segments.warm_up}
        if ran and not ran[0].goal.replications:
            notes += self._shortfall(ran, details)
        notes += advice.on_evidence(self.model, estimates, rare_fits=self.alone and not self.settings.rare)
        notes += notes_on(self.forecast) if self.forecast else []
        return Result(
            table=table_of(columns),
            model=None if isinstance(self.model, Custom) else self.model,
            method=self.engine.name,
            seconds=self.stopwatch.seconds,
            notes=tuple(notes),
            seed=int(self.settings.seed),
            events=sum(experiment.events for experiment in self.experiments),
            confidence=self.settings.confidence,
            name=self.model.name,
            time_unit=self.model.time_unit,
            details=details,
        )

    def _shortfall(self, ran: list[Experiment], details: dict[str, Any]) -> list[str]:
        precision = ran[0].goal.precision
        row, width = max((experiment.worst() for experiment in ran), key=lambda item: item[1])
        details |= {"precision": precision, "precision_reached": bool(width <= precision)}
        asked = self.settings.precision or self.settings.max_events
        if width <= (precision if asked else _GOOD_ENOUGH) or INTERRUPTED in self.notes:
            return []
        value = self.experiment_for(row).estimate(row, self.settings.tail).value
        return [advice.on_the_cap(row, value, width, ran[0].goal, len(self.rows))]


def _pace_with_gains(engine: Engine, outline: Outline) -> int:
    """At each event, each group that has a unit out is imagined whole. A short run shows how many those are."""
    batch = Batch(np.array([[math.inf]]), np.random.SeedSequence(0), 0, min(2000 + 4 * outline.units, 10_000))
    failed, time = engine.run(batch).readings[0, 0, [Reading.FAILED_UNIT_TIME, Reading.TIME]]
    out = failed / time if 0 < time < math.inf else 0.0
    return int(engine.pace / (2 + min(out, len(outline.groups))))


def experiment_of(row: Row) -> str:
    """The kind of experiment that estimates a row by plain simulation."""
    return "transient" if row.time is not None else "mttf" if row.kind == "mttf" else "long_run"


def _rare_experiment_of(row: Row) -> str:
    return "rare" if row.time is None else "rare_missions"


def _signs_of_drift(model: Simulated, rows: list[Row], settings: Settings) -> list[Row]:
    """A variable may creep towards a threshold while all that is measured looks steady. So the long run follows it."""
    if not isinstance(model, System) or not model.rules or settings.rare or "long_run" not in map(experiment_of, rows):
        return []
    return [Row(f"mean:{name}") for name in driving_variables(model)[:_MOST_FOLLOWED]]


def _rhythm_of(model: Model) -> Rhythm:
    memory, sure_memory = (timing.longest_memory(model, memoryless_lives=lives) for lives in (True, False))
    return Rhythm(memory, sure_memory, timing.common_period(model), bool(timing.ticks_per_unit(model)))
