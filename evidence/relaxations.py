"""How often the intervals of simulation against a relaxation hold, on drawn systems. `make calibrate` runs it.

The truth comes from each system's Markov chain, which the simulation is not allowed to use. The rare cause is drawn from
a hundredth of its usual weight up to all of it, since a small difference from the relaxation is the easiest to miss.
Only the rows that were in the end estimated by way of the relaxation count.
"""

import argparse
import sys
import warnings

from joblib import Parallel, delayed

from analytic.solving import solve_rows
from evidence import drawn, drawn_rules
from evidence.drawn import YEAR, Draw
from evidence.outages import Trial, judged, report
from simrel import Crew, Erlang, Exponential, Group, Hyperexponential
from simrel.measures import Row, outline_of
from simrel.results.record import rows_of
from simrel.running.settings import Settings
from validation.choosing.controlling import ControlledStudy
from validation.choosing.relaxing import relaxations

LINES = {
    "long run": [Row(name) for name in ("unavailability", "rocof", "mean_down_time", "mean_failed", "profit_rate")],
    "at one year": [
        Row(name, YEAR) for name in ("interval_availability", "expected_failures", "profit", "unavailability", "rocof")
    ],
}


def shared_crew(d):
    """Two or three pairs in series, with one to three repairers who seldom keep a unit waiting."""
    pairs, groups = range(d.random.integers(2, 4)), {}
    for name in (f"{side}{n}" for n in pairs for side in "ab"):
        life = Exponential(mean=d.between(500, 1e4))
        groups[name] = Group(life=life, repair=Exponential(mean=d.between(5, 100)), crew="team", repair_cost=500)
    crews = {"team": Crew(size=int(d.random.integers(1, 4)))}
    return d.system(" and ".join(f"(a{n} or b{n})" for n in pairs), groups, crews=crews)


def slow_job(d):
    """Three units in series or nearly so. A few of one's repairs are long, and keep a repairer from the others' trips."""
    share, size = f"{d.between(1e-4, 2e-2)} * rare", int(d.random.integers(1, 3))
    repair = Hyperexponential(probabilities=[f"1 - {share}", share], rates=[1 / d.trip, 1 / d.long])
    groups = {
        "drives": d.drive(crew="team", count=2),
        "spares": Group(count=2, life=Erlang(stages=2, mean=d.life), repair=repair, crew="team", repair_cost=50),
    }
    return d.system("drives >= 2 and spares >= 1", groups, crews={"team": Crew(size=size)})


def stopped_fleet(d):
    """While a transformer is out for long, a fleet that fails often stands still."""
    fleet = Group(count=8, life=Exponential(mean=d.life / 10), repair=Exponential(mean=d.trip * 5), repair_cost=1000)
    groups = {"drive": d.drive(), "fleet": fleet, "transformer": d.slow(d.weight * d.between(1, 30))}
    return d.system("drive and transformer and fleet >= 6", groups, suspend=True)


KINDS = (
    shared_crew, shared_crew, slow_job, slow_job, stopped_fleet, drawn.standby, drawn.busy_crew, drawn.empty_store,
    drawn.common_cause, drawn.switchover, drawn.overload, drawn.tangled, drawn.tangled, drawn.tangled, None,
)  # fmt: skip


def trials_of(seed, engine="compiled", most_events=6e6):
    """The intervals of one drawn system, against one of its relaxations. Half the runs stop on a precision."""
    d = Draw(seed)
    kind = KINDS[seed % len(KINDS)] or drawn_rules.KINDS[seed // len(KINDS) % len(drawn_rules.KINDS)]
    model = kind(d).with_parameters(rare=d.between(0.01, 1))
    model = model.replace(economics=model.economics or {"revenue": 100, "failure_cost": 50})
    if "out0" in model.variables or not (relaxed := list(relaxations(model))):  # that chain takes minutes
        return []
    relaxed = relaxed[d.random.integers(len(relaxed)) :]
    options = {"max_events": d.between(most_events / 30, most_events), "engine": engine, "progress": False}
    settings = Settings.read(seed=seed, precision=d.between(1e-3, 1e-1) if seed % 2 else 1e-6, **options)
    return [
        Trial(line, kind.__name__, seed, *facts)
        for line, rows in LINES.items()
        for facts in _line(model, rows, settings, relaxed)
    ]


def _line(model, rows, settings, relaxed):
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        study = ControlledStudy(model, outline_of(model), rows, settings, relaxed)
        table = study.run().result().table
        twins = study.twins()
        controlled = [row for row in rows_of(table) if row in twins]
        return judged(table, solve_rows(model, controlled, max_states=10_000).values if controlled else {})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--systems", type=int, default=510)
    parser.add_argument("--first", type=int, default=0, help="the number of the first system")
    parser.add_argument("--workers", type=int, default=2)
    given = parser.parse_args()
    seeds = range(given.first, given.first + given.systems)
    trials = [trial for own in Parallel(given.workers)(map(delayed(trials_of), seeds)) for trial in own]
    report(trials, lambda t: t.kind)
    report(trials, lambda t: f"{t.line}: {t.row}")
    lines = report(trials, lambda t: t.line)
    far = [f"{t.row} of {t.kind} {t.seed}" for t in trials if t.far and not t.warned]
    print(f"\n{len({t.seed for t in trials})} systems had such rows. Far misses:", "; ".join(far) or "none")
    sys.exit(not all(shares.acceptable for shares in lines.values()))


if __name__ == "__main__":
    main()
