"""Failure modes, starting ages and planned outages, against values that are worked out by hand."""

import itertools
import math

import numpy as np
import pytest
from scipy.linalg import expm

import analytic
import simrel
from simrel import (
    Crew,
    Erlang,
    Exponential,
    Group,
    Hyperexponential,
    Lognormal,
    Mode,
    ModelError,
    Shock,
    System,
    Weibull,
)
from tests.helpers import assert_holds, fixed, lines, long_on_simpy, single, surely, times_of


def pump(**keys):
    modes = {"seal": Mode(life=fixed(3), repair=fixed(1)), "motor": Mode(life=fixed(7), repair=fixed(2))}
    return System(up="unit", groups={"unit": Group(modes=modes, **keys)})


def failures(model, until, engine):
    trace = simrel.trace(model, until, engine=engine)
    return list(trace.loc[trace["event"] == "fails", ["time", "place"]].itertuples(index=False, name=None))


def test_other_clocks_stand_still_and_a_repair_renews_one_mode(engine):
    """The seal fails at the ages 3, 6, 9 and 12, and the motor at 7. Each repair puts all that follows off."""
    assert failures(pump(), 17, engine) == [(3, "seal"), (7, "seal"), (9, "motor"), (13, "seal"), (17, "seal")]
    assert failures(pump(load=2), 6, engine) == [(1.5, "seal"), (4, "seal"), (5.5, "motor")]


def test_maintenance_renews_all_modes_when_the_oldest_reaches_the_age(engine):
    model = pump(preventive={"age": 5, "duration": fixed(0.5)})
    assert times_of(model, 13, engine, "unit", "reaches its age") == [6, 12.5]
    assert failures(model, 13, engine) == [(3, "seal"), (9.5, "seal")]


def test_replacement_renews_all_modes(engine):
    model = pump(max_repairs=1, replacement=fixed(0.5))
    assert failures(model, 15, engine) == [(3, "seal"), (7, "seal"), (10.5, "seal"), (14.5, "seal")]


def test_each_mode_has_its_own_crew_and_test(engine):
    modes = {
        "seen": Mode(life=fixed(1), crew="day"),
        "hidden": Mode(life=fixed(1.5), crew="night", proof_test={"every": 5}),
    }
    model = System(up="a", groups={"a": Group(modes=modes, repair=fixed(1))}, crews={"day": Crew(), "night": Crew()})
    trace = simrel.trace(model, 6, engine=engine)
    assert trace.loc[trace["event"] == "repair", ["time", "place"]].values.tolist() == [[1, "day"], [5, "night"]]
    assert times_of(model, 6, engine, "a", "hidden failure") == [2.5]


def test_an_initial_age_holds_for_the_first_life_only(engine):
    assert times_of(single(fixed(5), fixed(1), initial_age=3), 9, engine, "unit", "fails") == [2, 8]
    assert failures(pump(initial_age=2), 7, engine) == [(1, "seal"), (5, "seal"), (7, "motor")]
    restored = single(fixed(5), fixed(1), initial_age=3, restoration={"kijima": 1, "factor": 0.2})
    assert times_of(restored, 8, engine, "unit", "fails") == [2, 7]
    overdue = single(fixed(5), fixed(1), initial_age=3, preventive={"age": 2, "duration": fixed(1)})
    assert times_of(overdue, 4, engine, "unit", "reaches its age") == [0, 3]


@pytest.mark.parametrize("when", [{"age": 2}, {"every": 3}])
def test_a_planned_outage_is_down_time_but_no_failure(engine, when):
    """a is out for maintenance for a third of the time. b, which stops with it, fails at the age of 4.5."""
    groups = {
        "a": Group(life=fixed(9), repair=fixed(1), preventive={**when, "duration": fixed(1)}),
        "b": Group(life=fixed(4.5 + ("every" in when)), repair=fixed(0.25)),
    }
    model = System(up="a and b", groups=groups, economics={"failure_cost": 10}, planned_outages="downtime")
    asked = {"times": [6, 8], "measures": ["expected_failures", "reliability", "profit", "interval_availability"]}
    result, other = (
        simrel.simulate(each, engine=engine, replications=2, seed=1, long_run=False, **asked)
        for each in (model, model.replace(planned_outages="failure", economics={"revenue": 1}))
    )
    assert [result.value("expected_failures", time) for time in (6, 8)] == [0, 1]
    assert [result.value("reliability", 6), result.value("reliability", 8), result.value("profit", 8)] == [1, 0, -10]
    assert result.value("interval_availability", 8) == other.value("interval_availability", 8) < 0.75
    assert other.value("expected_failures", 8) == 3
    assert (2 + ("every" in when), "system", "down") in lines(model, 4, engine)


def test_safety_channels_against_a_chain_written_by_hand():
    """A channel works (0), is in repair (1), or has a hidden failure (2), which the test turns into a repair."""
    states = list(itertools.product(range(3), repeat=2))
    own, common = {1: 0.95 * 2.25e-6, 2: 0.9 * 2.5e-7}, {1: 0.05 * 2.25e-6, 2: 0.1 * 2.5e-7}
    rates, test = np.zeros((10, 10)), np.zeros((9, 9))
    for n, state in enumerate(states):
        moves = [(tuple(each or mode for each in state), rate) for mode, rate in common.items()]
        for channel, doing in enumerate(state):
            for after, rate in (own, {0: 1 / 8}, {})[doing].items():
                moves.append(((*state[:channel], after, *state[channel + 1 :]), rate))
        for target, rate in moves:
            rates[n, states.index(target)] += rate
            rates[n, n] -= rate
        rates[n, 9], test[n, states.index(tuple(min(each, 1) for each in state))] = all(state), 1
    year = expm(8760 * rates)  # the last column sums the time spent down
    by_hand = np.linalg.matrix_power(year[:9, :9] @ test, 50)[0] @ year[:9, 9] / 8760
    result = analytic.solve(simrel.load("safety_channels"), measures=["unavailability"])
    assert result.value("unavailability") == pytest.approx(by_hand, rel=1e-8)


def test_the_chain_of_phased_modes_agrees_with_renewal_reward():
    modes = {
        "seal": Mode(life=Erlang(stages=3, mean=4), repair=Exponential(mean=1)),
        "motor": Mode(
            life=Hyperexponential(probabilities=[0.25, 0.75], rates=[1, 0.1]), repair=Erlang(stages=2, mean=3)
        ),
    }
    model = System(up="pumps >= 1", suspend_when_down=False, groups={"pumps": Group(count=2, modes=modes)})
    odds = 1 / 4 + 3 / 7.75
    for method in ("gth", "auto"):
        result = analytic.solve(model, measures=["unavailability"], method=method)
        assert result.value("unavailability") == pytest.approx((odds / (1 + odds)) ** 2, rel=1e-10)


@long_on_simpy
def test_values_at_a_time_with_modes_and_ages(engine):
    trips = {"trip": Mode(life=Exponential(mean=2), repair=fixed(0.1)), "wreck": Mode(life=Exponential(mean=9))}
    groups = {
        "a": Group(modes=trips, repair=Lognormal(mean=2, sd=1)),
        "b": Group(life=Weibull(shape=3, scale=4), repair=Lognormal(mean=1, sd=0.5), initial_age=3),
        "c": Group(modes={"x": Mode(life=Erlang(stages=3, mean=4)), "y": Mode(life=Erlang(stages=2, mean=5))}, repair=Exponential(mean=1), initial_age=2),
    }  # fmt: skip
    model = System(up="a + b + c >= 2", suspend_when_down=False, groups=groups)
    asked = {"times": [1.5], "measures": ["unavailability", "rocof", "mean_failed"], "long_run": False}
    exact = analytic.solve(model, **asked)
    values = {(name, 1.5): exact.value(name, 1.5) for name in asked["measures"]}
    assert_holds(surely(model, engine, replications=4000 if engine == "simpy" else 200_000, **asked), values)


def test_the_reliability_of_worn_modes_is_the_product_of_theirs():
    modes = {"a": Mode(life=Weibull(shape=2, scale=10)), "b": Mode(life=Weibull(shape=0.5, scale=90))}
    model = System(up="unit", groups={"unit": Group(modes=modes, repair=fixed(1), initial_age=6)})
    by_hand = math.exp(0.6**2 - 1 + (6 / 90) ** 0.5 - (10 / 90) ** 0.5)
    assert analytic.solve(model, measures=["reliability"], times=4).value("reliability", 4) == pytest.approx(
        by_hand, rel=1e-10
    )


def test_an_interval_allows_for_a_rare_long_mode_that_was_not_seen():
    modes = {"trip": Mode(life=Exponential(mean=100), repair=fixed(0.1)), "wreck": Mode(life=Exponential(mean=1e8), repair=fixed(1e5))}  # fmt: skip
    model = System(up="unit", groups={"unit": Group(modes=modes)})
    result = simrel.simulate(
        model, measures=["unavailability"], engine="compiled", seed=1, max_events=2e4, progress=False
    )
    low, high = result.interval("unavailability")
    assert result.value("unavailability") < 0.0011 and low < 0.002 / 1.002 < high


LIFE = Exponential(mean=5)
TWO = {"a": Mode(life=LIFE), "b": Mode(life=LIFE)}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "life: is required"),
        ({"life": LIFE, "modes": TWO}, "life: cannot stand beside 'modes'"),
        ({"modes": {}}, "modes: must not be empty"),
        ({"modes": {"a": {"life": LIFE, "repair_cost": 1}}}, "modes.a.repair_cost: has no meaning without 'repair'"),
        ({"modes": TWO, "repair": LIFE, "life_after_repair": LIFE}, "life_after_repair: cannot stand beside 'modes'"),
        ({"life": fixed(2), "initial_age": 2}, "initial_age: is 2, but its life never lasts longer"),
    ],
)
def test_a_bad_group_is_refused(keys, message):
    with pytest.raises(ModelError, match=message):
        Group(**keys)


def test_a_shock_names_its_mode():
    def struck(**keys):
        return System(up="g", groups={"g": Group(modes=TWO, repair=LIFE)}, shocks=[Shock(rate=1, groups=["g"], **keys)])

    assert "names no 'mode'" in struck().warnings()[0] and not struck(mode="b").warnings()
    with pytest.raises(ModelError, match=r"shocks\[1\].mode: unknown mode 'c'"):
        struck(mode="c")


def test_the_first_failure_comes_after_any_number_of_planned_outages():
    """The unit runs for 2, and is maintained in no time. In each such round it lasts with the chance 3 / e²."""
    plan = {"every": 2, "duration": fixed(0)}
    model = single(Erlang(stages=2, rate=1), Exponential(mean=1), preventive=plan).replace(planned_outages="downtime")
    lasting, up = 3 * math.exp(-2), 2 - 4 * math.exp(-2)
    result = analytic.solve(model, measures=["mttf", "reliability"], times=5)
    assert result.value("mttf") == pytest.approx(up / (1 - lasting), rel=1e-9)
    assert result.value("reliability", 5) == pytest.approx(lasting**2 * 2 / math.e, rel=1e-9)
    by_age = single(Erlang(stages=2, rate=1), fixed(1), preventive={"age": 2, "duration": fixed(0.5)})
    for outages, mttf in (("failure", up), ("downtime", (up + 0.5 * lasting) / (1 - lasting))):
        result = analytic.solve(by_age.replace(planned_outages=outages), measures=["mttf"])
        assert result.value("mttf") == pytest.approx(mttf, rel=1e-9)


def test_a_contrast_allows_for_a_rare_mode_in_which_the_designs_differ():
    def design(mean):
        modes = {"trip": Mode(life=Exponential(mean=100), repair=fixed(0.1)), "wreck": Mode(life=Exponential(mean=mean), repair=fixed(1e5))}  # fmt: skip
        return System(up="unit", groups={"unit": Group(modes=modes)})

    options = {"engine": "compiled", "seed": 1, "max_events": 2e4, "progress": False}
    row = simrel.contrast({"old": design(1e8), "new": design(1e9)}, measures=["unavailability"], **options).table.iloc[
        1
    ]
    assert row["difference_low"] < 0.0011 / 1.0011 - 0.002 / 1.002 < -1e-4 < row["difference"]
