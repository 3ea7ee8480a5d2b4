"""What intervals say when evidence is thin, and the quick version of `make calibrate`."""

import math

import numpy as np
import pytest
from scipy.stats import binom

import analytic
import simrel
import validation
from evidence import subjects
from evidence.calibrate import alarms, coverage
from simrel import Exponential, Group, LimitReached, System, Weibull
from simrel.estimation import intervals
from simrel.estimation.tally import Sample
from tests.helpers import assert_holds, case, expected, fixed, long_on_simpy, single, surely

SEEDS = 150
#: The shares of 150 intervals that a true 95% gives, but for a chance of 1e-4.
FEWEST = binom.ppf(1e-4, SEEDS, 0.95) / SEEDS


@pytest.mark.parametrize(
    ("name", "mode"),
    [("He 2018", "precision"), ("heavy-tailed repair, diagram", "count"), ("rare: imperfect coverage", "count")],
)
@pytest.mark.long
def test_intervals_hold_the_exact_value_about_as_often_as_they_say(name, mode):
    subject = (subjects.ordinary() | subjects.rare())[name]
    rows = coverage(subject, mode, range(SEEDS)).values()
    assert not any(row.warned for row in rows)
    held = [row.held for row in rows if not row.conservative]
    assert len(held) >= 5 and min(held) >= FEWEST
    assert sum(held) / len(held) < 0.99, "intervals that always hold are too wide"
    assert min(row.held for row in coverage(subject, mode, range(20), shift=1.2).values()) < 0.5


@pytest.mark.long
def test_false_alarms_are_rare_and_a_wrong_rate_is_caught():
    he = simrel.load("he2018")
    assert alarms(he, he, (4,), range(100), 2e5) <= binom.isf(1e-3, 100, 0.01) / 100
    assert alarms(he.with_parameters(lam=0.85 * 1.1), he, (4,), range(10), 2e5) == 1


@long_on_simpy
def test_with_no_failure_seen_every_interval_is_an_honest_bound(engine):
    model = case("rare_erasure_code")
    result, exact = (
        simrel.simulate(model, times=[1000], seed=1, max_events=2e5, engine=engine),
        analytic.solve(model, times=[1000]),
    )
    for row, line in zip(exact.table.itertuples(), result.table.itertuples(), strict=True):
        assert line.low < line.high
        if "failures" in line.note:
            assert line.low <= row.value <= line.high
    assert math.isnan(result.value("mttf")) and result.interval("mttf")[1] == math.inf
    assert any("--rare" in note for note in result.notes)


def test_a_run_to_failure_on_a_system_that_cannot_fail_is_refused():
    model = single(None, Exponential(rate=1)).replace(up="unit >= 0")
    with pytest.raises(simrel.CannotAnswer, match="cannot fail"):
        simrel.simulate(model, measures=["mttf"])
    assert "mttf" not in set(simrel.simulate(model, replications=2).table["measure"])


def test_a_run_that_comes_to_rest_without_failing_has_an_infinite_mttf(engine):
    arrows = [{"from": "new", "to": "safe", "rate": 1}, {"from": "new", "to": "lost", "rate": 1}]
    model = simrel.Diagram(initial="new", up=["new", "safe"], transitions=arrows)
    result = surely(model, engine, replications=2000)
    assert result.value("mttf") == math.inf
    assert_holds(result, {("availability", None): 0.5})


def test_a_system_that_is_down_at_the_start(engine):
    arrows = [{"from": "off", "to": "on", "rate": 1}, {"from": "on", "to": "off", "rate": 1}]
    result = simrel.simulate(
        simrel.Diagram(initial="off", up=["on"], transitions=arrows), times=[0], replications=50, engine=engine
    )
    assert [result.value(*row) for row in (("mttf",), ("reliability", 0), ("expected_failures", 0))] == [0, 0, 0]


@pytest.mark.long
def test_the_precision_is_reached_or_the_cap_is_named():
    he = simrel.load("he2018")
    reached = simrel.simulate(he, measures=["rocof"], precision=0.05, seed=1)
    low, high = reached.interval("rocof")
    assert 0.02 < (high - low) / 2 / reached.value("rocof") <= 0.05 and not reached.notes
    capped = simrel.simulate(he, measures=["rocof"], precision=0.001, max_events=1e5, seed=1)
    assert (
        "cap on events was reached" in capped.notes[0]
        and not capped.details["precision_reached"]
        and capped.events < 1.3e5
    )


@pytest.mark.parametrize("options", [{"horizon": 1e15}, {"times": [1e15]}, {"replications": 10**12}], ids=str)
def test_a_run_past_the_limit_on_events_is_refused(options, engine):
    with pytest.raises(LimitReached, match="--max-events"):
        simrel.simulate(simrel.load("he2018"), engine=engine, **options)


@pytest.mark.parametrize(
    "options",
    [{"precision": 0}, {"replications": 2.5}, {"confidence": 95}, {"seed": -1}, {"engine": "fast"}, {"horizon": math.nan}, {"times": [-1]},
     {"precision": 0.1, "replications": 5}, {"measures": ["reliability"]}, {"measures": ["avail"]}, {"workers": 0}],
    ids=str,
)  # fmt: skip
def test_bad_options_are_named(options):
    with pytest.raises(simrel.ModelError, match=next(iter(options))):
        simrel.simulate(simrel.load("he2018"), **options)


def test_the_warm_up_is_left_out(engine):
    """A unit that is never repaired is up for about 1 of the 200, all of it in the warm-up."""
    assert (
        simrel.simulate(single(), measures=["availability"], horizon=200, replications=20, seed=1, engine=engine).value(
            "availability"
        )
        == 0
    )


@pytest.mark.long
def test_a_slow_warm_up_lengthens_the_horizon_and_a_short_horizon_is_flagged():
    walk = subjects.slow_walk(90)
    found = surely(walk, measures=["availability"], events=6e7)
    assert found.details["horizon"] > 10_000 and found.table["note"].tolist() == [""]
    assert_holds(found, {("availability", None): 2 / 3})
    short = surely(walk, measures=["availability"], horizon=3000, replications=2000)
    assert short.table["note"].tolist() == ["no steady state reached"] and "may be biased" in short.notes[0]


@long_on_simpy
def test_one_long_replication_still_has_an_interval(engine):
    result = surely(simrel.load("he2018"), engine, measures=["availability"], replications=1, horizon=1e5)
    assert_holds(result, {("availability", None): 0.89797446}, 0.3)


def test_a_group_that_never_failed_is_named():
    groups = {
        "pump": Group(life=Exponential(rate=1), repair=Exponential(rate=5)),
        "dam": Group(life=Exponential(rate=1e-12), repair=fixed(1e9)),
    }
    result = simrel.simulate(
        System(up="pump and dam", groups=groups), measures=["availability"], replications=20, max_events=1e5, seed=1
    )
    assert any("the full effect of dam" in note for note in result.notes)
    assert result.interval("availability")[0] < analytic.solve(result.model).value("availability")


def test_short_outages_do_not_hide_that_long_ones_were_never_seen(engine):
    model = subjects.one_group(2, 1, Exponential(mean=1e7), Exponential(mean=24), switchover=fixed(3e-5))
    comparison = validation.compare(model, measures=["unavailability"], seed=1, max_events=3e4, engine=engine)
    assert comparison.table[["note", "verdict"]].values.tolist() == [
        ["rarer failures not seen (units)", "inconclusive"]
    ]


def test_units_kept_in_step_by_age_replacement_are_not_taken_for_settled():
    units = Group(
        count=2, life=Weibull(shape=3, scale=1e4), repair=fixed(8), preventive={"age": 100, "duration": fixed(1)}
    )
    result = simrel.simulate(System(up="u", groups={"u": units}), measures=["availability"], seed=1, max_events=3e4)
    assert result.table["note"].tolist() == ["no steady state reached"]


@pytest.mark.long
def test_few_replications_allow_for_runs_that_end_up_elsewhere():
    rates = {("new", "a"): 1, ("new", "b"): 1, ("a", "x"): 1, ("x", "a"): 9, ("b", "y"): 1, ("y", "b"): 1}
    model = simrel.Diagram(
        initial="new", up=["a", "b"], transitions=[{"from": a, "to": b, "rate": rate} for (a, b), rate in rates.items()]
    )
    options = {"measures": ["availability"], "replications": 10, "horizon": 200, "engine": "compiled"}
    intervals = [simrel.simulate(model, seed=seed, **options).interval("availability") for seed in range(SEEDS)]
    assert (
        sum(low <= 0.7 <= high for low, high in intervals)
        >= FEWEST * SEEDS
        > sum(low <= 0.9 <= high for low, high in intervals)
    )


def test_rocof_at_a_time_is_the_hazard_itself_where_there_is_one(engine):
    result = simrel.simulate(
        case("minimal_repair"), times=[1.5, 6], measures=["rocof"], replications=40, seed=1, engine=engine
    )
    assert result.table["value"].tolist() == pytest.approx([1 / 3, 4 / 3]) and result.table["window"].isna().all()


def test_otherwise_its_window_is_stated(engine):
    result = simrel.simulate(
        single(fixed(1), fixed(0)), times=[20], measures=["rocof"], long_run=False, replications=40, engine=engine
    )
    assert result.table[["value", "window"]].values.tolist() == [[1, 2]] and "window" in result.notes[0]


def test_failures_and_downtime_are_shared_out_among_the_groups(engine):
    """In series with suspension, a group's failures go as 1 / its mean life, and its downtime as repair / life."""
    lives, repairs = {"a": 1, "b": 3}, {"a": 0.1, "b": 1.2}
    groups = {name: Group(life=Weibull(shape=2, mean=lives[name]), repair=fixed(repairs[name])) for name in lives}
    result = surely(
        System(up="a and b", groups=groups), engine, measures=["failure_share", "downtime_share"], events=1e5
    )
    shares = {"failure_share:a": 0.75, "failure_share:b": 0.25, "downtime_share:a": 0.2, "downtime_share:b": 0.8}
    assert_holds(result, {(name, None): share for name, share in shares.items()}, 0.05)


def test_a_missions_downtime(engine):
    """With no repair, the downtime over (0, 2] is 2 - min(life, 2)."""
    result = simrel.mission(
        single(), 2, target=0.75, quantiles=[0.5, 0.8], replications=8000, seed=1, confidence=0.9999, engine=engine
    )
    values = {"mean_downtime": 1 + math.exp(-2), "miss_probability": 1 - math.exp(-1.5)}
    values |= {f"downtime_quantile:{level}": 2 + math.log(level) for level in (0.5, 0.8)}
    assert_holds(result, {(name, 2): value for name, value in values.items()}, 0.1)


def test_rare_failures_cost_the_same_however_rare():
    values, costs = expected("rare_erasure_code"), []
    assert_holds(surely(case("rare_erasure_code"), rare=True, precision=0.05), values, 0.12)
    for rate in (1e-4, 1e-6, 1e-12):
        model = subjects.one_group(14, 10, Exponential(rate=rate), Exponential(rate=0.1))
        result = simrel.simulate(model, rare=True, precision=0.05, seed=1)
        assert result.details["precision_reached"]
        costs.append(result.events)
    assert max(costs) < 1e6 and max(costs) < 2 * min(costs)


RARE = {name: subject.model for name, subject in subjects.rare().items()}
RARE |= {
    name: case(name)
    for name in ("two_processors", "spares_store", "inspection_shop", "warm_standby", "vacations_two_repairers")
}
RARE["shocks"] = subjects.one_group(6, 1, Exponential(rate=1e-6), fixed(3)).replace(
    shocks=[{"rate": 1e-7, "groups": ["units"], "probability": 0.01}]
)
RARE["a switchover first"] = subjects.one_group(
    2, 1, Exponential(mean=1e6), Exponential(mean=24), switchover=Exponential(mean=3e-4)
)
RARE["a short outage first"] = System(
    up="u",
    groups={"u": Group(life=Exponential(mean=1e7), repair=Exponential(mean=1e-3), store="s")},
    stores={"s": {"stock": 1, "lead_time": Exponential(mean=300)}},
)
RARE["a mixture of repairs"] = subjects.one_group(
    2, 1, Exponential(mean=1e7), simrel.Hyperexponential(probabilities=[0.999, 0.001], rates=[1, 0.001])
)
RARE["storage"] = simrel.load("storage_array")


@pytest.mark.parametrize("model", RARE.values(), ids=RARE)
def test_importance_sampling_is_unbiased(model):
    measures = ["unavailability", "rocof", "mttf"]
    exact = analytic.solve(model, measures=measures)
    assert_holds(
        surely(model, rare=True, measures=measures, precision=0.05),
        {(name, None): exact.value(name) for name in measures},
        0.2,
    )


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        (case("weibull_bridge"), {}, "groups.a.life is neither"),
        (case("proof_test"), {}, "proof_test"),
        (single(), {}, "never repaired"),
        (case("rare_erasure_code"), {"times": [1], "measures": ["rocof"]}, "cannot estimate rocof at 1"),
        (subjects.slow_walk().replace(initial="s23"), {}, "down at the start"),
    ],
    ids=range(5),
)
def test_rare_refuses_other_models(model, options, cause):
    with pytest.raises(simrel.CannotAnswer, match=cause):
        simrel.simulate(model, rare=True, **options)


def test_rounding_does_not_lift_a_dead_system_off_zero():
    lengths = np.linspace(1, 2, 40)
    down = intervals.estimate(Sample(lengths * (1 - 2e-16), lengths, 40, 40), intervals.Shape.AMOUNT, 0.025, ceiling=1)
    assert down.complement().value == down.complement().low == 0 < down.complement().high


@pytest.mark.parametrize("down", [2.4e-20, 1e-16, 7e-16])
def test_an_availability_too_near_one_for_floats_is_rounded_outwards_and_says_so(down):
    up = intervals.Estimate(down, 0.95 * down, 1.05 * down).complement()
    assert 1 - up.high <= 0.95 * down
    assert 1.05 * down <= 1 - up.low < 1e-15
    assert up.high <= 1
    assert "conservative" in up.note
    assert intervals.Estimate(1e-12, 0.95e-12, 1.05e-12).complement().note == ""
