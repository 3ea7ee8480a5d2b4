"""How often the 95% intervals of `--rare` hold the true value at a time. `make calibrate` runs it.

Each drawn model is run once, with its own number as the seed, for three measures at two times. Any bias shows in the
mean of the estimates over their true values, which takes in the warned rows too. Then two arrays are run on many seeds.
"""

import argparse
import statistics
import sys
import warnings
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from joblib import Parallel, delayed

import simrel
from evidence.drawn_missions import KINDS, MISSION, draw
from simrel.estimation.intervals import WARNINGS
from simrel.results.record import rows_of

MEASURES = ("unreliability", "unavailability", "expected_failures")
EVENTS = 1e6
LEAST_HELD, MOST_FAR, MOST_WARNED = 0.93, 0.005, 0.1
ARRAYS = Path(__file__).parent.parent / "tests" / "rare_cases"
#: For each array, its mission and its unreliability to first order, which is good to 0.5%.
LOSSES = {"erasure_year": (365.0, 2.905e-11), "weibull_disks": (87600.0, 2.391e-8)}


class Trial(NamedTuple):
    """One interval."""

    kind: str
    seed: int
    row: str
    truth: float
    value: float
    low: float
    high: float
    note: str

    @property
    def warned(self):
        """Whether it carries a warning, or is no interval at all."""
        return self.note in WARNINGS or self.note.startswith("too few")

    @property
    def miss(self):
        return max(self.low - self.truth, self.truth - self.high)

    @property
    def far(self):
        """Whether it missed by more than its own width."""
        return self.miss > self.high - self.low


def _trials(kind, model, truth_of, seed, **options):
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        table = simrel.simulate(model, rare=True, long_run=False, seed=seed, progress=False, **options).table
    truth = truth_of(rows := rows_of(table))
    return [
        Trial(kind, seed, str(row), float(truth[row]), line.value, line.low, line.high, line.note)
        for row, line in zip(rows, table.itertuples(), strict=True)
        if truth.get(row)
    ]


def trials_of(seed, events=EVENTS):
    """The intervals of one drawn model."""
    drawn, asked = draw(seed), {"measures": MEASURES, "times": [0.3 * MISSION, MISSION], "max_events": events}
    return _trials(KINDS[seed % len(KINDS)].__name__, drawn.model, drawn.truth, seed, **asked)


def _array_trials(name, seed):
    time, truth = LOSSES[name]
    asked = {"measures": ["unreliability"], "times": [time], "precision": 0.1}
    return _trials(name, simrel.load(ARRAYS / f"{name}.toml"), lambda rows: dict.fromkeys(rows, truth), seed, **asked)


def _line(name, trials):
    """Print how some intervals did, and return whether they are acceptable."""
    plain = [trial for trial in trials if not trial.warned]
    if not plain:
        print(f"| {name} | {len(trials)} | | | 100% | | |")
        return False
    held, far = statistics.fmean(t.miss <= 0 for t in plain), statistics.fmean(t.far for t in plain)
    warned = 1 - len(plain) / len(trials)
    width = statistics.median((t.high - t.low) / 2 / t.value for t in plain)
    ratios = [t.value / t.truth for t in trials]
    bias = f"{statistics.fmean(ratios):.3f} ± {statistics.pstdev(ratios) / len(ratios) ** 0.5:.3f}"
    print(f"| {name} | {len(trials)} | {held:.1%} | {far:.1%} | {warned:.1%} | {width:.1%} | {bias} |", flush=True)
    return held >= LEAST_HELD and far <= MOST_FAR and warned <= MOST_WARNED


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="the kinds of model to run")
    parser.add_argument("--models", type=int, default=240)
    parser.add_argument("--first", type=int, default=0, help="the number of the first model")
    parser.add_argument("--seeds", type=int, default=300, help="for each of the two arrays")
    parser.add_argument("--events", type=float, default=EVENTS, help="for all six rows of a model")
    parser.add_argument("--workers", type=int, default=2)
    given, groups = parser.parse_args(), defaultdict(list)
    numbers = range(given.first, given.first + given.models)
    numbers = [n for n in numbers if not given.only or KINDS[n % len(KINDS)].__name__ in given.only]
    trials = [t for own in Parallel(given.workers)(delayed(trials_of)(n, given.events) for n in numbers) for t in own]
    print("| | rows | held | missed by more than the width | warned | median half-width | estimate / truth |")
    print("|---|---|---|---|---|---|---|")
    for trial in trials:
        groups[0, trial.kind].append(trial)
        groups[1, trial.row].append(trial)
    for (_, name), members in sorted(groups.items()):
        _line(name, members)
    fine = _line("all drawn models", trials)
    for name in LOSSES if given.seeds else ():
        found = Parallel(given.workers)(delayed(_array_trials)(name, seed) for seed in range(given.seeds))
        fine &= _line(name, [trial for own in found for trial in own])
    far = [f"{t.row} of {t.kind} {t.seed}" for t in trials if t.far and not t.warned]
    print("\nFar misses:", "; ".join(far) or "none")
    sys.exit(not fine)


if __name__ == "__main__":
    main()
