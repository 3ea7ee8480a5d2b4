"""How often intervals hold on drawn systems with rare long outages. `make calibrate` runs it.

Each system is simulated once, with its own number as the seed. The engines feed the same estimators, so the compiled one
stands in for SimPy, with the events of a default SimPy run.
"""

import argparse
import sys
import warnings
from collections import defaultdict
from contextlib import suppress
from typing import NamedTuple

from joblib import Parallel, delayed

import simrel
import validation
from analytic.solving import solve_rows
from evidence.drawn import SERIES, YEAR, draw, many_units, many_units_at_one_year
from simrel.estimation import rare
from simrel.measures import Row
from simrel.results.record import rows_of

EVENTS, RARE_EVENTS = 6e5, 2e6
LINES = ("long run", "at one year", "contrast", "rare", "compare", "own measures", "production")
LEAST_HELD, MOST_FAR, MOST_WARNED, MOST_ALARMS = 0.93, 0.005, 1 / 3, 0.01


class Trial(NamedTuple):
    """One interval. For `compare`, it has `held` unless the verdict was "disagree"."""

    line: str
    kind: str
    seed: int
    row: str
    held: bool
    far: bool = False
    """Whether it missed by more than its own width."""
    warned: bool = False
    widened: bool = False


class Shares(NamedTuple):
    rows: int
    held: float
    far: float
    warned: float
    widened: float

    @classmethod
    def of(cls, trials):
        plain = [trial for trial in trials if not trial.warned]
        held, far, widened = (
            sum(getattr(t, name) for t in plain) / max(len(plain), 1) for name in ("held", "far", "widened")
        )
        return cls(len(trials), held, far, 1 - len(plain) / len(trials), widened)

    @property
    def acceptable(self):
        return self.held >= LEAST_HELD and self.far <= MOST_FAR and self.warned < MOST_WARNED


def _exact(model, rows):
    if "out0" in getattr(model, "variables", ()):  # so large and stiff a chain takes minutes to reach one year
        rows = [row for row in rows if not row.time]
    if not rows:
        return {}
    if "a0" not in getattr(model, "groups", ()):
        return solve_rows(model, rows, max_states=10_000).values
    timed = many_units_at_one_year(model)
    return solve_rows(model, [row for row in rows if not row.time]).values | {
        row: timed[row.measure] for row in rows if row.time
    }


def judged(table, truth, prefix=""):
    for row, line in zip(rows_of(table), table.to_dict("records"), strict=True):
        if row in truth:
            low, high, note = line[f"{prefix}low"], line[f"{prefix}high"], line["note"]
            miss = max(low - truth[row], truth[row] - high)
            yield (
                str(row),
                miss <= 0,
                miss > high - low,
                bool(note) and "conservative" not in note,
                "conservative" in note,
            )


def _simulated(model, options, **asked):
    table = simrel.simulate(model, **asked, **options).table
    return judged(table, _exact(model, rows_of(table)))


def _contrasted(drawn, options):
    for row in (Row("unavailability"), Row("interval_availability", YEAR)):
        first, second = (_exact(model, [row]) for model in (drawn.model, drawn.rival))
        if first and second:
            asked = {"measures": [row.measure], "times": [row.time] if row.time else []}
            table = simrel.contrast({"first": drawn.model, "second": drawn.rival}, **asked, **options).table
            yield from judged(table[1:], {row: second[row] - first[row]}, "difference_")


def _line(line, drawn, options):
    match line:
        case "long run":
            return _simulated(drawn.model, options, measures=["unavailability", "rocof", "mean_down_time"])
        case "at one year":
            measures = ["interval_availability", "expected_failures", "rocof"]
            return _simulated(drawn.model, options, measures=measures, times=[YEAR], long_run=False)
        case "own measures" if not getattr(drawn.model, "define", None):
            return []
        case "own measures":
            measures = ["mean:stopped", "total:stopped", *["queue", "wait"] * bool(drawn.model.crews)]
            return _simulated(drawn.model, options, measures=measures, times=[YEAR])
        case "production" if not getattr(drawn.model, "capacity", None):
            return []
        case "production":
            return _simulated(
                drawn.model, options, measures=["production", "interval_production", "loss_share"], times=[YEAR]
            )
        case "contrast":
            return _contrasted(drawn, options)
        case "rare":
            with suppress(simrel.CannotAnswer):
                options = {**options, "max_events": RARE_EVENTS * options["max_events"] / EVENTS, "rare": True}
                return _simulated(drawn.model, options, measures=["unavailability", "rocof"])
            return []
    measures = [row.measure for row in _exact(drawn.model, [Row(name) for name in rare.MEASURES])]
    timed = drawn.kind is not many_units and _exact(drawn.model, [Row("interval_availability", YEAR)])
    asked = {"measures": [*measures, "interval_availability"], "times": [YEAR]} if timed else {"measures": measures}
    verdict = validation.compare(drawn.model, **asked, **options).verdict
    return [("verdict", verdict != "disagree", False, False, verdict == "inconclusive")]


def trials_of(seed, lines=LINES, engine="compiled", events=EVENTS):
    """The intervals of one drawn system."""
    drawn, options = draw(seed), {"seed": seed, "engine": engine, "max_events": events, "progress": False}
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return [
            Trial(line, drawn.kind.__name__, seed, *facts) for line in lines for facts in _line(line, drawn, options)
        ]


def report(trials, key):
    groups = defaultdict(list)
    for trial in trials:
        groups[key(trial)].append(trial)
    print("\n| | rows | held | missed by more than the width | warned | conservative |\n|---|---|---|---|---|---|")
    for name, members in sorted(groups.items()):
        rows, *shares = Shares.of(members)
        print(f"| {name} | {rows} | {' | '.join(f'{share:.1%}' for share in shares)} |")
    return {name: Shares.of(members) for name, members in groups.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lines", nargs="*", default=LINES)
    parser.add_argument("--systems", type=int, default=720)
    parser.add_argument("--first", type=int, default=0, help="the number of the first system")
    parser.add_argument("--engine", default="compiled")
    parser.add_argument("--workers", type=int, default=2)
    given = parser.parse_args()
    seeds = range(given.first, given.first + given.systems)
    found = Parallel(given.workers)(delayed(trials_of)(seed, given.lines, given.engine) for seed in seeds)
    trials = [trial for own in found for trial in own]
    report([t for t in trials if t.line != "compare"], lambda t: t.kind)
    report(trials, lambda t: f"{t.line}: {t.row.partition(':')[0]}")
    series = [kind.__name__ for kind in SERIES]
    lines = report(trials, lambda t: f"{t.line}, {'series' if t.kind in series else 'other kinds'}")
    print(
        "\nFar misses:",
        "; ".join(f"{t.line}, {t.row} of {t.kind} {t.seed}" for t in trials if t.far and not t.warned) or "none",
    )
    alarms = [1 - shares.held for name, shares in lines.items() if name.startswith("compare")]
    sys.exit(not all(shares.acceptable for shares in lines.values()) or max(alarms, default=0) > MOST_ALARMS)


if __name__ == "__main__":
    main()
