"""The chance of being in a state with no system failure yet, when nearly every run fails long before.

Wu prints such chances down to 1e-11. Fixed-effort splitting reaches them: the runs go on for a short step, those that
have failed are dropped, and the survivors are copied until there are as many as before. The chance of surviving is the
product of the shares that survived each step, and that estimate has no bias.
"""

from typing import cast

import numpy as np

from simrel.estimation import tally
from simrel.estimation.intervals import Shape, estimate
from simrel.measures import Row, bounded, outline_of
from simrel.model.expressions.evaluation import evaluate
from simrel.model.state import Expressions
from simrel.model.system import System
from simrel.running.settings import Settings
from simrel.running.study import engine_for
from simrel.runs import Batch, Engine, level_columns
from simrel.support.arrays import Floats
from validation.printed.trials import Sample, Trial

_STEP = 1.0
#: The whole is repeated so often, for an interval; each time with so many runs, and with more in a step that is read.
_REPEATS, _RUNS, _RUNS_READ = 40, 600, 8000


def by_splitting(trial: Trial, rows: list[Row], settings: Settings, tail: float) -> dict[Row, Sample]:
    """The rows are the means, at some times, of conditions that hold only before `has_been_down`."""
    system = cast(System, trial.simulated)
    runs, definitions = _Runs(system, settings), Expressions(system).definitions
    read = {row.time for row in rows if row.time}
    samples, now = {}, 0.0
    for time in sorted({*np.arange(_STEP, max(read), _STEP).tolist(), *read}):
        runs.advance(time - now, _RUNS_READ if time in read else _RUNS)
        for row in (row for row in rows if row.time == time):
            hits = np.array([evaluate(definitions[row.subject], state) for state in runs.states])[runs.where]
            sums = tally.Sample(runs.weights * hits.mean(axis=1), np.ones(_REPEATS), hits.sum(), hits.size)
            usual, wide = (estimate(sums, Shape.AMOUNT, each, ceiling=1.0) for each in (settings.tail, tail))
            samples[row] = Sample("splitting", usual, wide)
        now = time
    return samples


class _Runs:
    """Many runs of a system that has only variables and rates, so that its variables are all that there is to copy."""

    def __init__(self, system: System, settings: Settings) -> None:
        self._system, self._settings = system, settings
        self._levels = [Row(f"mean:{name}") for name in system.variables]
        self._outline = bounded(outline_of(system).watching(self._levels), system)
        self._engines: dict[int, Engine] = {}
        self._seeds = np.random.SeedSequence(settings.seed)
        self._random = np.random.default_rng(self._seeds.spawn(1)[0])
        #: The states that have been seen; and for each repeat and each run, the number of the one that it is in.
        self.states: list[dict[str, float]] = [dict(system.variables)]
        self.where = np.zeros((_REPEATS, 1), dtype=int)
        #: For each repeat, the estimated chance of surviving up to the start of the last step.
        self.weights = np.ones(_REPEATS)

    def advance(self, step: float, count: int) -> None:
        """Copy each repeat's survivors until there are `count`, and let those run on."""
        alive = np.array([not state["has_been_down"] for state in self.states])[self.where]
        self.weights = self.weights * alive.mean(axis=1)
        survivors = (runs[kept] if kept.any() else runs for runs, kept in zip(self.where, alive, strict=True))
        starts = np.array([self._random.choice(runs, count) for runs in survivors])
        self.where = np.empty_like(starts)
        for start in np.unique(starts).tolist():
            ends, which = np.unique(self._run(start, step, (starts == start).sum()), axis=0, return_inverse=True)
            self.where[starts == start] = np.array([self._number(end) for end in ends])[which.ravel()]

    def _run(self, start: int, step: float, count: int) -> Floats:
        if start not in self._engines:
            from_there = self._system.replace(variables=self.states[start], define={"working": "n - failed"})
            self._engines[start] = engine_for(from_there, self._outline, self._settings)
        batch = Batch(np.full((count, 1), step), self._seeds.spawn(1)[0], 0, most_events=10**9)
        columns = [level_columns(self._outline, level.measure)[0] for level in self._levels]
        return self._engines[start].run(batch).readings[:, 0, columns]

    def _number(self, values: Floats) -> int:
        if (state := dict(zip(self._system.variables, values.tolist(), strict=True))) not in self.states:
            self.states.append(state)
        return self.states.index(state)
