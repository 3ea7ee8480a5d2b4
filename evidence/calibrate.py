"""How often 95% intervals hold the exact value, and how the comparison behaves. Run with `make calibrate`.

Over 1,000 seeds, a perfect interval still falls outside 93–97% once in 270 rows. So a row that does is
measured again on 4,000 fresh seeds, and both are shown. The run fails if the second is outside too.
"""

import argparse
import math
import sys
from collections import Counter
from typing import NamedTuple

from joblib import Parallel, delayed

import simrel
import validation
from analytic.solving import solve_rows
from evidence import subjects
from simrel.estimation import rare
from simrel.estimation.intervals import WARNINGS
from simrel.measures import Row, outline_of, rows_for
from simrel.running.settings import Settings
from simrel.running.study import Study
from validation.comparing.references import references_for

LOWEST, HIGHEST = 0.93, 0.97
#: The checks of the warm-up raise a false alarm now and then.
MOST_WARNED = 0.005
#: Run-to-precision also meets its cap on some of these models, as it does for users.
CAP = 1e6


class Coverage(NamedTuple):
    held: float
    conservative: float  # the share of the intervals that said they were
    warned: float = 0.0

    @property
    def acceptable(self):
        return self.held >= LOWEST and (self.held <= HIGHEST or self.conservative >= 0.2)


def _references(study, model, rows):
    """The usual allowance for an exact value's error would swallow the interval of an availability of 1 - 1e-12."""
    exact = references_for(study, model, solve_rows(model, rows))
    if study.settings.rare:
        exact[Row("availability")] = exact[Row("unavailability")].complement()
    return exact


def _count(subject, mode, seeds, rows, shift):
    outline, held, flagged, warned, exact = outline_of(subject.model), Counter(), Counter(), Counter(), None
    goal = (
        {"replications": subject.replications}
        if mode == "count"
        else {"precision": subject.precision, "max_events": CAP}
    )
    for seed in seeds:
        settings = Settings.read(**{"engine": "compiled", **subject.options}, **goal, seed=seed, progress=False)
        study = Study(subject.model, outline, rows, settings).run()
        exact = exact or _references(study, subject.model, rows)
        for row, estimate in study.estimates(settings.tail).items():
            held[row] += estimate.low <= exact[row].high * shift and exact[row].low * shift <= estimate.high
            flagged[row] += "conservative" in estimate.note or "bound" in estimate.note
            warned[row] += estimate.note in WARNINGS
    return held, flagged, warned


def coverage(subject, mode, seeds, workers=1, shift=1.0):
    """For each row that has an exact value. `shift` multiplies the exact values, for a negative control."""
    measures = rare.MEASURES if subject.options.get("rare") else subject.measures
    if not outline_of(subject.model).has_degraded:
        measures = [name for name in measures if name != "degraded"]
    if not outline_of(subject.model).economics:
        measures = [name for name in measures if not name.startswith("profit")]
    if len(outline_of(subject.model).causes) < 2:
        measures = [name for name in measures if "share" not in name]
    rows = list(solve_rows(subject.model, rows_for(outline_of(subject.model), measures, subject.times)).values)
    parts = Parallel(workers)(delayed(_count)(subject, mode, seeds[n::workers], rows, shift) for n in range(workers))
    totals = [sum(counts, Counter()) for counts in zip(*parts, strict=True)]
    return {row: Coverage(*(total[row] / len(seeds) for total in totals)) for row in rows}


def _report_coverage(name, subject, mode, seeds, workers):
    found = coverage(subject, mode, range(seeds), workers)
    usual = [each.held for each in found.values() if each.conservative < 0.2]
    careful = [each.held for each in found.values() if each.conservative >= 0.2]
    spans = [f"{len(held)}: {min(held):.1%} to {max(held):.1%}" if held else "" for held in (usual, careful)]
    doubtful, again = [row for row, each in found.items() if not each.acceptable], {}
    if doubtful:
        again = coverage(subject, mode, range(seeds, 5 * seeds), workers)
    remarks = "; ".join(f"{row}: {found[row].held:.1%}, then {again[row].held:.1%}" for row in doubtful)
    warned = max(each.warned for each in found.values())
    print(f"| {name} | {mode} | {spans[0]} | {spans[1]} | {warned:.1%} | {remarks} |", flush=True)
    return all(again[row].acceptable for row in doubtful) and warned <= MOST_WARNED


def _verdicts(simulated, solved, times, seeds, events):
    options = {"times": times, "engine": "compiled", "max_events": events, "progress": False}
    return sum(
        validation.compare(simulated, against=solved, seed=seed, **options).verdict == "disagree" for seed in seeds
    )


def alarms(simulated, solved, times, seeds, events, workers=1):
    """The share of comparisons that say "disagree"."""
    shares = (delayed(_verdicts)(simulated, solved, times, seeds[n::workers], events) for n in range(workers))
    return sum(Parallel(workers)(shares)) / len(seeds)


def _report_comparison(seeds, workers):
    """The engines feed the same estimators, so the compiled one stands in for SimPy, with SimPy's cap on events."""
    fine, simpy_cap, everything = True, Settings(0).cap(100_000), subjects.ordinary()
    print("\n| model | false alarms |\n|---|---|")
    for name in ("He 2018", "priorities, shocks and prices", "heavy-tailed repair, diagram", "availability 0.9999"):
        model, times, *_ = everything[name]
        rate = alarms(model, model, times, range(seeds), simpy_cap, workers)
        print(f"| {name} | {rate:.1%} |", flush=True)
        fine &= rate <= 0.01
    print("\n| error in He's failure rate | detected by a default run |\n|---|---|")
    he = simrel.load("he2018")
    for error in (1, 1.5, 2, 3):
        wrong = he.with_parameters(lam=he.parameters["lam"] * (1 + error / 100))
        rate = alarms(wrong, he, (), range(math.ceil(seeds / 10)), simpy_cap, workers)
        print(f"| {error:g}% | {rate:.0%} |", flush=True)
    return fine


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="parts of the names of the subjects to run, or 'comparison'")
    parser.add_argument("--seeds", type=int, default=1000)
    parser.add_argument("--workers", type=int, default=2)
    given, fine = parser.parse_args(), True
    print("| model | run to a | usual rows | conservative rows | warned | measured again |\n|---|---|---|---|---|---|")
    for name, subject in (subjects.ordinary() | subjects.rare()).items():
        for mode in ("count", "precision") if any(part in name for part in given.only or [""]) else ():
            fine &= _report_coverage(name, subject, mode, given.seeds, given.workers)
    if "comparison" in given.only or not given.only:
        fine &= _report_comparison(given.seeds, given.workers)
    sys.exit(not fine)


if __name__ == "__main__":
    main()
