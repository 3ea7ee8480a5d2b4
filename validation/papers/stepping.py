"""State probabilities that are too small for plain simulation. Wu prints them down to 1e-11.

The compiled engine runs the system for one short step, many times, from each of its states. An unlikely state thus gets
as much effort as a likely one. The shares of the runs that end in each state estimate the step's transition matrix, and
the powers of that matrix give later times. A jackknife over batches of runs removes their bias, and gives the interval.
"""

from typing import cast

import numpy as np

from simrel.estimation.intervals import Estimate, margins
from simrel.measures import Row, bounded, outline_of
from simrel.model.expressions.evaluation import evaluate
from simrel.model.state import Expressions
from simrel.model.system import System
from simrel.running.settings import Settings
from simrel.running.study import engine_for
from simrel.runs import Batch, level_columns
from simrel.support.arrays import Floats
from validation.printed.trials import Sample, Trial

_STEP = 0.125
#: The runs from each state: so many batches, of so many.
_BATCHES, _RUNS = 200, 250

#: The values of the variables, in their order. The last is `has_been_down`, on which no rule depends.
_State = tuple[int, ...]


def step_by_step(trial: Trial, rows: list[Row], settings: Settings, tail: float) -> dict[Row, Sample]:
    """For the means of conditions after whole steps, in a system of `with_phases`."""
    system = cast(System, trial.simulated)
    rows = [row for row in rows if row.time and row.time % _STEP == 0]
    if not rows:
        return {}
    states, shares = _transitions(system, settings)
    whole = shares.mean(axis=0)
    matrices = np.array([whole, *(_BATCHES * whole - shares) / (_BATCHES - 1)])  # then with each batch left out
    steps = {row.time: round(row.time / _STEP) for row in rows if row.time}
    chances = {time: np.linalg.matrix_power(matrices, count)[:, 0] for time, count in steps.items()}
    definitions, samples = Expressions(system).definitions, {}
    for row in rows:
        holds = [evaluate(definitions[row.subject], dict(zip(system.variables, each, strict=True))) for each in states]
        by_all, *without_one = chances[row.time or 0] @ holds
        values = _BATCHES * by_all - (_BATCHES - 1) * np.array(without_one)
        if by_all:
            samples[row] = Sample("step by step", _mean(values, settings.tail), _mean(values, tail))
    return samples


def _mean(values: Floats, tail: float) -> Estimate:
    below, above = margins((values - (mean := float(values.mean()))) / len(values), tail)
    return Estimate(mean, max(mean - below, 0.0), mean + above)


def _transitions(system: System, settings: Settings) -> tuple[list[_State], Floats]:
    """The states that are reached, the initial one first; and each batch's estimate of the transition matrix."""
    seeds, ends = np.random.SeedSequence(settings.seed), {}
    starts = [tuple(map(int, system.variables.values()))[:-1]]
    for start in starts:  # which grows
        ends[start] = _one_step(system, (*start, 0), settings, seeds.spawn(1)[0])
        starts += dict.fromkeys(end[:-1] for end in ends[start] if end[:-1] not in starts)
    states = [(*start, has_been_down) for start in starts for has_been_down in (0, 1)]
    shares = np.zeros((_BATCHES, len(states), len(states)))
    for number, state in enumerate(states):
        for end, share in ends[state[:-1]].items():
            shares[:, number, states.index((*end[:-1], max(state[-1], end[-1])))] += share
    return states, shares


def _one_step(system: System, start: _State, settings: Settings, seed: np.random.SeedSequence) -> dict[_State, Floats]:
    """For each state in which some run ends, the share of each batch that does."""
    variables = dict(zip(system.variables, start, strict=True))
    system = system.replace(variables=variables, define={"working": system.define["working"]})
    levels = [Row(f"mean:{name}") for name in variables]
    outline = bounded(outline_of(system).watching(levels), system)
    runs = engine_for(system, outline, settings).run(Batch(np.full((_BATCHES * _RUNS, 1), _STEP), seed, 0, 10**9))
    ends = runs.readings[:, 0, [level_columns(outline, level.measure)[0] for level in levels]].astype(int)
    codes = np.ravel_multi_index(ends.T, ends.max(axis=0) + 1).reshape(_BATCHES, _RUNS)
    found = zip(*np.unique(codes, return_index=True), strict=True)
    return {tuple(ends[first].tolist()): (codes == code).mean(axis=1) for code, first in found}
