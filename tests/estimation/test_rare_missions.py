"""`rare=True` for values at a time, against exact values, closed forms and plain simulation."""

import math

import pytest
import scipy.stats

import analytic
import simrel
from evidence.missions import ARRAYS, LOSSES, MEASURES
from simrel import Crew, Diagram, Erlang, Exponential, Gamma, Group, Lognormal, System, Uniform, Weibull
from simrel.estimation.intervals import FEW, UNEVEN
from simrel.kernel.rare.missions.cuts import find_cuts
from simrel.kernel.rare.obstacles import takes_missions
from simrel.results.record import rows_of
from tests.helpers import assert_holds, fixed, one_group, single, surely

DISKS = simrel.load(ARRAYS / "weibull_disks.toml")


def units(life, repair=None, **more):
    """A group with exponential laws of these means."""
    return Group(life=Exponential(mean=life), repair=repair and Exponential(mean=repair), **more)


def sampled(model, times, measures=MEASURES, events=6e5):
    return surely(model, rare=True, times=times, measures=measures, long_run=False, events=events)


@pytest.mark.longest
@pytest.mark.long
@pytest.mark.parametrize("name", LOSSES)
def test_a_rare_loss_is_found_to_a_tenth_within_the_default_cap(name):
    time, value = LOSSES[name]
    options = {"times": [time], "measures": ["unreliability"], "seed": 1}
    result = simrel.simulate(simrel.load(ARRAYS / f"{name}.toml"), rare=True, **options)
    low, high = result.interval("unreliability", time)
    error, margin = result.value("unreliability", time) - value, high - low  # about four standard errors
    assert abs(error) <= margin + 0.005 * value  # the value is good to 0.5%
    assert min(abs(error - 0.1 * value), abs(error + 0.1 * value)) > margin + 0.005 * value  # a wrong one would fail
    assert 0.9 * value < low and high < 1.1 * value
    assert result.table["note"][0] == ""


CHAINS = {
    "standby, load and a crew": System(
        up="u >= 1",
        groups={
            "u": Group(
                count=3,
                active=2,
                standby_load=0.2,
                load="3 / (u + 1)",
                life=Erlang(stages=2, mean=2e4),
                repair=Erlang(stages=2, mean=20),
                crew="team",
            )
        },
        crews={"team": Crew()},
        suspend_when_down=True,
    ),
    "a rare reboot after usual failures": System(
        up="u >= 1", groups={"u": units(200, 20, count=12, coverage=1 - 1e-9, reboot=Exponential(mean=5))}
    ),
    "shocks": System(
        up="u >= 1",
        groups={"u": units(1e7, 30, count=3)},
        shocks=[{"rate": 1e-7, "groups": ["u"], "probability": 0.01}],
    ),
    "never repaired, with a backup": System(up="a or b", groups={"a": units(1e7), "b": units(300, 2)}),
    "worse after repair": System(
        up="u >= 1", groups={"u": units(1e8, 20, count=2, life_after_repair=Exponential(mean=200))}
    ),
    "a part on order": System(
        up="u >= 1",
        groups={"u": units(1e7, 1e-3, store="s")},
        stores={"s": {"stock": 1, "lead_time": Exponential(mean=200)}},
    ),
    "always some out": System(up="u >= 10", groups={"u": units(500, 50, count=20)}),
    "not rare": System(up="u >= 1", groups={"u": units(200, 20, count=2)}, suspend_when_down=True),
    "a diagram": Diagram(
        initial="new",
        up=["new", "worn", "weak"],
        transitions=[
            {"from": "new", "to": "worn", "rate": 1e-6},
            {"from": "worn", "to": "weak", "after": Erlang(stages=2, mean=1e5)},
            {"from": "weak", "to": "new", "rate": 0.1},
            {"from": "weak", "to": "down", "rate": 1e-5},
            {"from": "down", "to": "new", "rate": 0.02},
        ],
    ),
}
#: These need more than the others, for an interval that is narrow enough to show anything.
EVENTS_FOR_AN_INSTANT = {"a rare reboot after usual failures": 8e5, "shocks": 1.6e6, "always some out": 8e5}
EVENTS_FOR_AN_INSTANT["never repaired, with a backup"] = 8e5


@pytest.mark.long
@pytest.mark.parametrize("name", CHAINS)
def test_the_estimates_hold_the_values_of_a_chain(name):
    exact = analytic.solve(CHAINS[name], times=[1000], measures=MEASURES, long_run=False)
    for measure in MEASURES:
        events = EVENTS_FOR_AN_INSTANT.get(name, 2e5) if measure == "unavailability" else 1e5
        result = sampled(CHAINS[name], [1000], [measure], events)
        assert_holds(result, {(measure, 1000): exact.value(measure, 1000)}, 0.5)


@pytest.mark.long
def test_several_times_come_from_one_run():
    model, times = one_group(3, 1, Weibull(shape=1, scale=1e5), Exponential(mean=50)), [0, 60, 100, 1000]
    measures = [*MEASURES, "interval_availability"]
    exact, result = analytic.solve(model, times=times, measures=measures), sampled(model, times, measures, 1e6)
    assert_holds(result, {(name, time): exact.value(name, time) for name in measures for time in times[1:]}, 0.4)
    assert result.interval("unreliability", 0) == (0, 0) and result.interval("interval_availability", 0) == (1, 1)


LIVES = {
    "infant mortality": (Weibull(shape=0.5, scale=1e9), scipy.stats.weibull_min(0.5, scale=1e9)),
    "wear": (Weibull(shape=3, scale=1e4), scipy.stats.weibull_min(3, scale=1e4)),
    "gamma": (Gamma(shape=2.5, mean=2.5e4), scipy.stats.gamma(2.5, scale=1e4)),
    "lognormal": (Lognormal(mu=10, sigma=1), scipy.stats.lognorm(1, scale=math.exp(10))),
    "uniform": (Uniform(low=600, high=1e6), scipy.stats.uniform(600, 1e6 - 600)),
}


@pytest.mark.long
@pytest.mark.parametrize(("life", "same"), LIVES.values(), ids=LIVES)
def test_losses_with_no_repair_are_binomial_for_any_life(life, same):
    model = System(up="u >= 3", groups={"u": Group(count=6, life=life)})
    result = sampled(model, [1000], ["unreliability"], 1e5)
    assert_holds(result, {("unreliability", 1000): scipy.stats.binom.sf(3, 6, same.cdf(1000))}, 0.15)


@pytest.mark.long
def test_a_deep_cut_among_many_units_is_not_hidden_by_an_easy_one():
    groups = {"x": units(1e20, 10), **{f"u{n}": units(1e5, 10) for n in range(20)}}
    model = System(up=f"x and (u0 or u1 or u2 or u3 or u4 or {' + '.join([*groups][6:])} > 15)", groups=groups)
    five_at_once = 5 * 1e-5 * 1e-4**4 * (1000 - 10 * 25 / 12)  # the four that are out are slow to build up
    result = sampled(model, [1000], ["unreliability"], 2e5)
    assert_holds(result, {("unreliability", 1000): 1e-17 + five_at_once}, 0.2)


@pytest.mark.long
def test_ages_and_calendars_agree_with_plain_simulation():
    worn = Group(
        count=2,
        life=Weibull(shape=2, scale=60),
        repair=Lognormal(mean=12, sd=8),
        restoration={"kijima": 1, "factor": 0.7},
        preventive={"age": 50, "duration": fixed(1)},
    )
    tested = Group(life=Weibull(shape=0.7, scale=80), repair=fixed(2), proof_test={"every": 30})
    model = System(up="worn or tested", groups={"worn": worn, "tested": tested})
    plain = surely(model, times=[85], measures=MEASURES, long_run=False, replications=200_000)
    result = sampled(model, [85], events=6e5)
    for name in MEASURES:
        errors = [(high - low) / 2 for low, high in (each.interval(name, 85) for each in (plain, result))]
        gap, margin = abs(result.value(name, 85) - plain.value(name, 85)), math.hypot(*errors)
        assert gap < margin < 0.3 * plain.value(name, 85)


@pytest.mark.long
def test_one_seed_gives_one_result_whatever_the_workers():
    options = {"rare": True, "times": [1e4, 87600], "measures": ["unreliability"], "replications": 300}
    one, two, other = (simrel.simulate(DISKS, seed=s, workers=w, **options).table for s, w in ((1, 1), (1, 2), (2, 1)))
    assert one.equals(two) and not one.equals(other)


@pytest.mark.long
def test_the_long_run_is_left_out_with_a_note_if_only_it_is_refused(cli):
    path, few = ARRAYS / "weibull_disks.toml", ("--replications", 40, "--seed", 1)
    status, out, _ = cli("simulate", path, "--rare", "--times", 87600, "--measures", "unavailability", *few)
    assert status == 0 and "87600" in out and "long run was left out" in out and "groups.disks.life" in out
    rows = rows_of(simrel.simulate(DISKS, rare=True, times=[87600], replications=2).table)
    assert set(MEASURES) < {row.measure for row in rows} and all(row.time for row in rows)
    with pytest.raises(simrel.CannotAnswer, match="neither exponential nor phase-type"):
        simrel.simulate(DISKS, rare=True, times=[87600], measures=["unreliability", "mttf"])


@pytest.mark.longest
@pytest.mark.long
def test_asking_for_times_leaves_the_long_run_as_it_is():
    options = {"rare": True, "measures": ["unavailability"], "replications": 50, "seed": 1}
    alone, both = (simrel.simulate(simrel.load("storage_array"), times=times, **options) for times in ([], [100]))
    assert both.interval("unavailability") == alone.interval("unavailability") and both.value("unavailability", 100) > 0


@pytest.mark.long
def test_thin_or_uneven_evidence_is_not_given_as_sure():
    options = {"rare": True, "measures": ["unreliability"], "times": [1000], "seed": 1}
    few = simrel.simulate(DISKS, replications=10, **options)
    assert few.interval("unreliability", 1000) == (0, 1) and few.table["note"][0] == FEW
    sixty = System(up="u >= 40", groups={"u": Group(count=100, life=Weibull(shape=1.5, scale=2000))})
    assert simrel.simulate(sixty, replications=32, **options).table["note"][0] == UNEVEN


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (single(fixed(5)), "groups.unit.life has no hazard"),
        (single(repair=scipy.stats.fisk(4)), "groups.unit.repair is a scipy law"),
        (simrel.load("retrial"), "rules.failure"),
    ],
    ids=["a fixed life", "a scipy law", "rules"],
)
def test_a_refusal_names_its_obstacle(model, cause):
    assert takes_missions(DISKS) and not takes_missions(model)
    with pytest.raises(simrel.CannotAnswer, match=cause):
        simrel.simulate(model, rare=True, times=[1], measures=["unreliability"])


def test_a_plain_run_that_sees_no_loss_points_to_rare():
    notes = simrel.simulate(DISKS, times=[100], measures=["unreliability"], replications=20, seed=1).notes
    assert "use --rare for the unreliability" in notes[-1]


def test_the_cuts_of_a_bridge_are_found():
    bridge = System(up="a and d or b and e or c and (a and e or b and d)", groups=dict.fromkeys("abcde", units(1e3, 1)))
    assert sorted("".join(cut) for cut in find_cuts(bridge, 100)) == ["ab", "ace", "bcd", "de"]
