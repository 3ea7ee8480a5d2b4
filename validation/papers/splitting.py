"""State probabilities that are too small for plain simulation. Wu prints them down to 1e-11.

The runs go on for a short step, and are then shared out afresh: each state that has been reached gets equally many, and
they carry its estimated probability between them. An unlikely state thus gets as much effort as a likely one. This is
fixed-effort splitting with a stratum for each state, and its estimates have no bias.
"""

from collections import defaultdict
from itertools import count, takewhile
from typing import cast

import numpy as np

from simrel.estimation.intervals import Estimate, margins
from simrel.measures import Row, bounded, outline_of
from simrel.model.expressions.evaluation import evaluate
from simrel.model.state import Expressions
from simrel.model.system import System
from simrel.running.settings import Settings
from simrel.running.study import engine_for
from simrel.runs import Batch, Engine, level_columns
from simrel.support.arrays import Floats
from validation.printed.trials import Sample, Trial

#: The whole is repeated so often, for an interval; each time with so many runs from each state in each step.
_REPEATS, _RUNS = 40, 40
#: The steps shrink towards each time that is read, so that the runs can reach its unlikely states a move at a time.
_LONGEST_STEP, _HALVINGS = 1.0, 3

#: The values of the variables.
_State = tuple[float, ...]


def by_splitting(trial: Trial, rows: list[Row], settings: Settings, tail: float) -> dict[Row, Sample]:
    """The rows are the means of conditions, at times, in a system that has only variables and rules with rates."""
    system = cast(System, trial.simulated)
    runs, definitions = _Runs(system, settings), Expressions(system).definitions
    chances: dict[_State, Floats] = {tuple(system.variables.values()): np.ones(_REPEATS)}
    samples, now = {}, 0.0
    for time in sorted({row.time for row in rows if row.time}):
        for step in np.diff(_stops(now, time)):
            chances = runs.advance(chances, step)
        now, states = time, [dict(zip(system.variables, state, strict=True)) for state in chances]
        for row in (row for row in rows if row.time == time):
            holds = np.array([evaluate(definitions[row.subject], state) for state in states])
            repeats = holds @ np.array(list(chances.values()))
            if repeats.all():  # or else the state is hardly reached, and the spread tells little
                samples[row] = Sample("splitting", _mean(repeats, settings.tail), _mean(repeats, tail))
    return samples


def _stops(start: float, end: float) -> list[float]:
    short = [_LONGEST_STEP / 2**n for n in range(1, _HALVINGS + 1)]
    long = takewhile(lambda before: end - before > start, count(0, _LONGEST_STEP))
    return sorted({start, *(end - before for before in (*short, *long) if end - before > start)})


def _mean(repeats: Floats, tail: float) -> Estimate:
    below, above = margins((repeats - (mean := float(repeats.mean()))) / len(repeats), tail)
    return Estimate(mean, mean - below, mean + above)


class _Runs:
    """Runs a system on from any of its states."""

    def __init__(self, system: System, settings: Settings) -> None:
        self._system = system.replace(define={"working": system.define["working"]})
        self._settings, self._seeds = settings, np.random.SeedSequence(settings.seed)
        levels = [Row(f"mean:{name}") for name in system.variables]
        self._outline = bounded(outline_of(self._system).watching(levels), self._system)
        self._columns = [level_columns(self._outline, level.measure)[0] for level in levels]
        self._engines: dict[_State, Engine] = {}

    def advance(self, chances: dict[_State, Floats], step: float) -> dict[_State, Floats]:
        """Each state's probability one step later, as each repeat estimates it."""
        later: dict[_State, Floats] = defaultdict(lambda: np.zeros(_REPEATS))
        for start, chance in chances.items():
            batch = Batch(np.full((_REPEATS * _RUNS, 1), step), self._seeds.spawn(1)[0], 0, most_events=10**9)
            readings = self._engine(start).run(batch).readings[:, 0, self._columns]
            ends, which = np.unique(readings, axis=0, return_inverse=True)
            for number, end in enumerate(ends.tolist()):
                later[tuple(end)] += chance * (which.reshape(_REPEATS, _RUNS) == number).mean(axis=1)
        return later

    def _engine(self, start: _State) -> Engine:
        if start not in self._engines:
            system = self._system.replace(variables=dict(zip(self._system.variables, start, strict=True)))
            self._engines[start] = engine_for(system, self._outline, self._settings)
        return self._engines[start]
