"""Rare long outages among frequent brief ones: the inputs of tests/faults, and the quick version of the drawn study."""

from itertools import pairwise

import pytest
from scipy.stats import binom

import analytic
import simrel
import validation
from evidence import outages
from simrel import Diagram, Exponential, Group, Hyperexponential, System
from simrel.estimation.intervals import WARNINGS
from tests.helpers import FAULTS, SURE, assert_holds, fault, long_on_simpy, one_group, single, surely

#: The closed forms.
YEARS_AVAILABILITY, ROCOF_AT_A_YEAR, PAIRS_UNAVAILABILITY = 0.99884025, 1.319456e-6, 5.398135e-5
GAIN_OF_A_SPARE, SERVERS_UNAVAILABILITY = 13_519.17, 3.653158e-7
QUICK = {"engine": "compiled", "max_events": 1e5}


@pytest.fixture
def unforeseen(monkeypatch):
    """A function that turns the forecast off, for the negative controls."""
    return lambda: monkeypatch.setattr("simrel.running.study.Forecast", lambda model: None)


def fewest(trials, level=0.95):
    """The successes that a true level gives, but for a chance of 1e-4."""
    return binom.ppf(1e-4, trials, level)


def assert_room_is_left(model, row, value, unforeseen, *, seeds, events):
    """Short runs keep their level with the forecast, and lose it without."""

    def held():
        asked = {"measures": [row[0]], "times": row[1] or (), "long_run": not row[1], "max_events": events}
        results = (simrel.simulate(model, **asked, engine="compiled", seed=seed) for seed in range(seeds))
        return sum(low <= value <= high for low, high in (result.interval(*row) for result in results))

    assert held() >= fewest(seeds)
    unforeseen()
    assert held() < fewest(seeds)


@pytest.mark.parametrize(
    ("name", "row", "value", "events"),
    [
        ("year_transformer", ("interval_availability", 8760), YEARS_AVAILABILITY, 5e3),
        ("rocof_at_time", ("rocof", 8760), ROCOF_AT_A_YEAR, 1.2e4),
        ("hidden_pair", ("unavailability", None), PAIRS_UNAVAILABILITY, 1e5),
    ],
)
def test_an_interval_leaves_room_for_what_was_not_seen(name, row, value, events, unforeseen):
    assert_room_is_left(fault(name), row, value, unforeseen, seeds=40, events=events)


def unit(life, repair=1, **more):
    life = Exponential(mean=life) if isinstance(life, int | float) else life
    return Group(life=life, repair=Exponential(mean=repair), **more)


SELDOM_LONG = Hyperexponential(probabilities=[1 - 1e-6, 1e-6], rates=[0.1, 1e-7])
COOLED = {"drive": unit(200, 0.1, load="1 + 3000 * (cooling == 0)"), "cooling": unit(1e7, 2000)}
#: It runs, and so can fail, only while both feeds are out.
ON_DEMAND = {"drive": unit(2000, 5e-4), "grid": unit(2e4, 30, count=2), "diesel": unit(100, 200, load="grid == 0")}
BURN_IN = [("new", "dead", 0.01), ("new", "mature", 1e-7), ("mature", "dead", 1e-7)]
PACES = {
    "overload": (System(up="drive", groups=COOLED), "expected_failures", 8760),
    "on demand": (System(up="drive and (grid or diesel)", groups=ON_DEMAND), "interval_availability", 8760),
    "long life": (System(up="drive", groups={"drive": unit(SELDOM_LONG)}), "unavailability", None),
    "long first life": (System(up="drives", groups={"drives": unit(SELDOM_LONG, count=2)}), "mttf", None),
    "burn-in": (
        Diagram(
            initial="new", up=["new", "mature"], transitions=[{"from": a, "to": b, "rate": r} for a, b, r in BURN_IN]
        ),
        "mttf",
        None,
    ),
}


@pytest.mark.parametrize("name", PACES)
def test_an_interval_leaves_room_for_a_rare_change_of_pace(name, unforeseen):
    model, measure, time = PACES[name]
    value = analytic.solve(model, measures=[measure], times=time or (), long_run=not time).value(measure, time)
    assert_room_is_left(model, (measure, time), value, unforeseen, seeds=20, events=2e4)


def test_a_long_life_that_cannot_put_the_failure_off_needs_no_room():
    model = System(up="drives >= 2", groups={"drives": unit(SELDOM_LONG, count=2)})
    assert simrel.simulate(model, measures=["mttf"], seed=1, **QUICK).table["note"].tolist() == [""]


def test_a_long_first_life_is_a_slow_start():
    """Only a unit that has been repaired fails often."""
    worn = unit(1e6, 100, life_after_repair=Exponential(mean=3e4))
    model = System(up="drive and worn", groups={"drive": unit(100, 0.1), "worn": worn})
    assert simrel.simulate(model, measures=["unavailability"], seed=1, **QUICK).table["note"][0].startswith(WARNINGS)


def test_one_unit_on_a_schedule_has_no_other_to_keep_in_step_with():
    plan = {"age": 4000, "duration": simrel.Fixed(value=2)}
    groups = {"drive": unit(2000), "pump": unit(simrel.Weibull(shape=3, scale=5e4), preventive=plan)}
    result = simrel.simulate(System(up="drive and pump", groups=groups), measures=["rocof"], seed=1, **QUICK)
    assert result.table["note"].tolist() == [""]


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_model_in_which_nothing_takes_time_has_a_horizon(engine):
    model = Diagram(initial="a", up=["a"], transitions=[{"from": "a", "to": "b", "rate": 0}])
    result = simrel.simulate(model, measures=["availability"], replications=5, engine=engine, seed=1)
    assert result.value("availability") == 1 and result.details["horizon"] == 1


@pytest.mark.parametrize(
    ("name", "measure", "value"),
    [("year_transformer", "interval_availability", YEARS_AVAILABILITY), ("rocof_at_time", "rocof", ROCOF_AT_A_YEAR)],
)
@long_on_simpy
def test_a_default_run_goes_on_until_the_rare_cause_has_been_seen(name, measure, value, engine):
    asked = {"measures": [measure], "times": [8760], "long_run": False, "max_events": 3e5 if engine == "simpy" else 3e6}
    result = simrel.simulate(fault(name), **asked, engine=engine, confidence=SURE, seed=2)
    assert_holds(result, {(measure, 8760): value}, 0.9)


def test_the_row_and_the_notes_name_the_cause(engine):
    """One run in a hundred sees the pair fail, and needs no note."""
    options = {"measures": ["unavailability", "rocof"], "max_events": 1e4, "engine": engine}
    results = [simrel.simulate(fault("hidden_pair"), **options, seed=seed) for seed in range(4)]
    marked = [
        each
        for each in results
        if each.table["note"].tolist() == ["allows for rare events (transformers); conservative", ""]
    ]
    assert len(marked) >= 3 and any("the full effect of transformers" in note for note in marked[0].notes)


def test_a_mission_and_a_sweep_leave_the_same_room():
    mission = simrel.mission(fault("year_transformer"), 8760, replications=100, seed=1, engine="compiled")
    low, high = mission.interval("mean_downtime", 8760)
    assert low <= 8760 * (1 - YEARS_AVAILABILITY) <= high and "transformer" in mission.table["note"][0]
    options = {"measures": ["unavailability"], "simulate": True, "seed": 1, "engine": "compiled"}
    sweep = validation.sweep(fault("hidden_pair"), {"n": [2, 5]}, **options, max_events=1e4)
    assert ["transformers" in note for note in sweep.table["note"]] == [True, False]


def test_a_correct_model_is_not_rejected_for_what_was_not_seen(unforeseen):
    def alarms():
        options = {"measures": ["unavailability"], "engine": "compiled", "max_events": 3e5}
        return sum(validation.compare(model, seed=seed, **options).verdict == "disagree" for seed in range(20))

    model = fault("hidden_pair")
    assert alarms() <= binom.isf(1e-4, 20, 0.01)
    assert validation.compare(model.with_parameters(n=1), against=model, seed=1, **QUICK).verdict == "disagree"
    unforeseen()
    assert alarms() > binom.isf(1e-4, 20, 0.01)


def best_spare(**options):
    return validation.optimise(fault("optimise_spare"), "profit", {"n": [2, 3]}, time=8760, simulate=True, **options)


def test_a_candidate_is_called_worse_only_on_evidence(engine):
    for seed in range(4):
        best = best_spare(seed=seed, replications=200, engine=engine)
        assert {"n": 3} in [best.parameters, *best.ties]
    assert best_spare(seed=1, engine="compiled", max_events=1e7).ties == []


def test_a_difference_that_has_not_varied_is_run_on():
    designs = {str(n): fault("optimise_spare").with_parameters(n=n) for n in (2, 3)}
    options = {"measures": ["profit"], "times": [8760], "engine": "compiled", "seed": 1, "confidence": SURE}
    found = simrel.contrast(designs, **options, max_events=3e7)
    row = found.table.iloc[1]
    assert row["difference_low"] <= GAIN_OF_A_SPARE <= row["difference_high"]
    assert not row["difference_low"] <= -4380 <= row["difference_high"], "that is the spare's cost alone"
    assert simrel.simulate(designs["2"], **options).events < found.events / 100


def test_a_difference_that_never_varies_says_so():
    designs = dict.fromkeys("ab", single(repair=Exponential(mean=1)))
    row = simrel.contrast(designs, measures=["rocof"], seed=1, **QUICK).table.iloc[1]
    assert row["note"] == "the difference has not varied; conservative" and row["difference_low"] < 0


@pytest.mark.long
def test_the_default_precision_is_that_of_the_complement_and_a_given_one_is_not():
    model, options = (
        single(repair=Exponential(mean=0.01)),
        {"measures": ["availability"], "engine": "compiled", "seed": 1},
    )
    options |= {"times": [5], "long_run": False}
    default, given = (simrel.simulate(model, **options, **more) for more in ({"max_events": 2e8}, {"precision": 0.01}))
    widths = [(high - low) / 2 for low, high in (each.interval("availability", 5) for each in (default, given))]
    assert widths[0] <= 0.01 * (1 - default.value("availability", 5)) < 1e-3 < widths[1] <= 0.01


@pytest.mark.long
def test_rare_keeps_its_level_when_short_failures_crowd_into_a_long_repair():
    result = surely(fault("rare_servers"), rare=True, measures=["unavailability"], events=6e6)
    assert_holds(result, {("unavailability", None): SERVERS_UNAVAILABILITY})
    assert result.table["note"].tolist() == [""]


def test_rare_keeps_its_level_in_a_crowd_of_hundreds():
    quick = Group(count=3, life=Exponential(mean=30), repair=Exponential(mean=1e-4))
    slow = Group(count=2, life=Exponential(mean=1e7), repair=Exponential(mean=2000))
    model = System(up="quick and slow", groups={"quick": quick, "slow": slow}, suspend_when_down=False)
    result = surely(model, rare=True, measures=["unavailability"], events=6e6)
    assert_holds(result, {("unavailability", None): analytic.solve(model).value("unavailability")})


def test_rare_warns_of_weights_that_cannot_be_trusted():
    model = one_group(40, 20, Exponential(mean=1e4), Exponential(mean=30))
    comparison = validation.compare(model, rare=True, measures=["unavailability"], max_events=1e6, seed=1)
    assert comparison.table[["note", "verdict"]].values.tolist() == [["the weights cannot be trusted", "inconclusive"]]


def test_rare_warns_when_it_has_missed_a_long_holdup():
    """One vacation in 100,000 is long, and nearly all the downtime falls in those."""
    crew = simrel.Crew(vacation=Hyperexponential(probabilities=[1 - 1e-5, 1e-5], rates=[1, 0.01]))
    model = System(up="units", groups={"units": unit(1e4, count=3, crew="team")}, crews={"team": crew})
    result = simrel.simulate(model, rare=True, measures=["unavailability", "rocof"], max_events=3e5, seed=1)
    assert result.table["note"].tolist() == ["the weights cannot be trusted"] * 2


def test_a_crew_that_can_be_left_uncalled_casts_doubt_on_the_long_run():
    with pytest.warns(simrel.ModelWarning):
        result = simrel.simulate(fault("crew_never_called"), measures=["availability"], seed=1, **QUICK)
    assert result.table["note"][0].startswith(WARNINGS) and any("not every run" in note for note in result.notes)


def test_a_collapse_that_no_run_reached_is_named():
    """No law is slow, but it takes six setbacks in a row, each of chance 1 in 10."""
    steps = ["up", *(f"down{n}" for n in range(6)), "ruin"]
    rates = dict.fromkeys(pairwise(steps), 1) | {(state, "up"): 9 for state in steps[1:-1]}
    arrows = [{"from": origin, "to": target, "rate": rate} for (origin, target), rate in rates.items()]
    with pytest.warns(simrel.ModelWarning):
        model = Diagram(initial="up", up=["up"], transitions=arrows)
        result = simrel.simulate(model, measures=["availability"], seed=1, **QUICK)
    assert result.table["note"][0].startswith(WARNINGS) and any(
        "state ruin only long after" in note for note in result.notes
    )


@pytest.mark.long
def test_drawn_systems(unforeseen):
    """Each line has the first row of each system, since the rows of one system are not independent."""

    def first_rows(line, seeds):
        found = (outages.trials_of(seed, [line], events=3e4) for seed in seeds)
        return [trials[0] for trials in found if trials]

    for line in ("long run", "at one year", "contrast", "rare"):
        trials = first_rows(line, range(30 if line == "contrast" else 60))
        plain = [trial for trial in trials if not trial.warned]
        assert sum(trial.held for trial in plain) >= fewest(len(plain)), line
        assert sum(trial.far for trial in plain) <= binom.isf(1e-4, len(plain), outages.MOST_FAR), line
        assert len(plain) > (1 - outages.MOST_WARNED) * len(trials), line
    unforeseen()
    trials = first_rows("at one year", range(60))
    assert sum(trial.held for trial in trials) < fewest(len(trials))


def test_the_exact_availability_is_not_printed_as_one(cli):
    status, out, _ = cli("compare", FAULTS / "dual_ups.toml", "--seed", 1, "--engine", "compiled", "--max-events", 1e6)
    assert status in (0, 3) and out.splitlines()[3].split()[3] == "0.9999999744"
