"""Rules and duty on both engines: traces that are worked out by hand, and the errors that only a run can find."""

import pytest

import analytic
import simrel
from simrel import Crew, Exponential, Group, ModelError, Outcome, Rule, Shift, Store, System
from tests.helpers import fixed, lines, times_of


def counters(rules, up="1", **variables):
    return System(up=up, variables=variables, rules=rules)


def values_at(model, time, engine, *measures):
    result = simrel.simulate(model, times=[time], measures=measures, long_run=False, replications=2, engine=engine)
    return [result.value(measure, time) for measure in measures]


def mended_by(crew, count=1, life=10, repair=4, **more):
    """`m` is 1 from time 11 to time 13."""
    rules = {
        "on": Rule(when="m == 0", after=fixed(11), set={"m": 1}),
        "off": Rule(when="m == 1", after=fixed(2), set={"m": 2}),
    }
    groups = {"a": Group(count=count, life=fixed(life), repair=fixed(repair), crew="x", **more)}
    return System(up="a", groups=groups, crews={"x": crew}, variables={"m": 0}, rules=rules)


def test_immediate_rules_fire_in_the_order_of_the_file_before_the_status_is_taken(engine):
    """After `tick`, both `first` and `second` hold. `second` then makes `first` hold again. No outage is seen."""
    rules = {
        "tick": Rule(after=fixed(2), set={"x": 1, "y": 1}),
        "first": Rule(when="x", set={"x": 0}),
        "second": Rule(when="y", set={"y": 0, "x": 1}),
    }
    model = counters(rules, up="not x", x=0, y=0)
    assert lines(model, 3, engine) == [
        (0, "x", "= 0"), (0, "y", "= 0"), (0, "system", "up"),
        (2, "tick", "fires"), (2, "x", "= 1"), (2, "y", "= 1"),
        (2, "first", "fires"), (2, "x", "= 0"),
        (2, "second", "fires"), (2, "x", "= 1"), (2, "y", "= 0"),
        (2, "first", "fires"), (2, "x", "= 0"),
    ]  # fmt: skip
    assert values_at(model, 5, engine, "expected_failures", "count:first", "total:x") == [0, 4, 0]


def test_an_immediate_rule_fires_for_as_long_as_it_holds(engine):
    rules = {"fill": Rule(after=fixed(1), set={"x": 3}), "drain": Rule(when="x > 0", set={"x": "x - 1"})}
    assert times_of(counters(rules, x=0), 1.5, engine, "drain", "fires") == [1, 1, 1]


def test_all_right_hand_sides_are_read_before_any_is_set(engine):
    model = counters({"swap": Rule(after=fixed(1), set={"x": "y", "y": "x"})}, x=3, y=-5)
    assert values_at(model, 1.5, engine, "mean:x", "mean:y", "total:x") == [-5, 3, 0.5]


@pytest.mark.parametrize(("interrupted", "times"), [("restart", [8, 11]), ("resume", [6, 9, 12])])
def test_a_clock_restarts_or_resumes(engine, interrupted, times):
    """The condition is false from 2 to 5. The event at 1 leaves the clock running."""
    rules = {
        "slow": Rule(when="m != 2", after=fixed(3), interrupted=interrupted, set={"n": "n + 1"}),
        "step": Rule(when="m < 2", after=fixed(1), set={"m": "m + 1"}),
        "back": Rule(when="m == 2", after=fixed(3), set={"m": 3}),
    }
    assert times_of(counters(rules, m=0, n=0), 12, engine, "slow", "fires") == times


def test_a_condition_that_is_false_for_no_time_leaves_a_clock_running(engine):
    rules = {
        "slow": Rule(when="not m", after=fixed(2.5)),
        "blink": Rule(after=fixed(1), set={"m": 1}),
        "back": Rule(when="m", set={"m": 0}),
    }
    assert times_of(counters(rules, m=0), 6, engine, "slow", "fires") == [2.5, 5]


@pytest.mark.parametrize(
    ("crew", "back"),
    [
        (Crew(speed="if(m == 1, 0.5, 1)"), 15),
        (Crew(speed="m != 1"), 16),
        (Crew(speed=2), 12),
        (Crew(on_duty="m != 1"), 16),
        (Crew(on_duty="m != 1", interrupted="restart"), 17),
        (Crew(shift=Shift(every=12, spans=[(1, 2), (8, 11)])), 22),
    ],
)
def test_a_job_of_4_that_comes_at_10(engine, crew, back):
    assert times_of(mended_by(crew), 23, engine, "a", "running")[1] == back


def test_at_speed_0_a_job_stays_in_hand_but_off_duty_it_waits(engine):
    for crew, in_hand in ((Crew(speed="m != 1"), 6), (Crew(on_duty="m != 1"), 4)):
        model = mended_by(crew).replace(define={"at_work": "busy(x)", "all": "jobs(x)"})
        assert values_at(model, 17, engine, "total:at_work", "total:all") == [in_hand, 6]


def test_the_latest_job_loses_its_repairer(engine):
    model = mended_by(Crew(size=2, on_duty="2 - (m == 1)"), count=2)
    assert [times_of(model, 17, engine, unit, "running")[1] for unit in ("a[1]", "a[2]")] == [14, 16]


def test_renewal_drops_jobs_and_ages_even_while_the_system_is_suspended(engine):
    """`a` fails at 2, and its repair would end at 7. `b` is 2 old at the renewal, and would have failed at 3.5."""
    groups = {
        "a": Group(life=fixed(2), repair=fixed(5), crew="x"),
        "b": Group(life=fixed(2.5), repair=fixed(5)),
    }
    rules = {"overhaul": Rule(when="not a", after=fixed(1), renew=["a", "b"], cost=7)}
    model = System(up="a and b", groups=groups, crews={"x": Crew()}, rules=rules)
    assert lines(model, 6.5, engine, "system", "x")[2:] == [
        (2, "x", "busy"), (2, "system", "down"), (3, "x", "idle"), (3, "system", "up"),
        (5, "x", "busy"), (5, "system", "down"), (6, "x", "idle"), (6, "system", "up"),
    ]  # fmt: skip
    assert values_at(model, 6.5, engine, "profit") == [-14]


def test_a_rule_fails_only_a_running_unit(engine):
    """The standby takes over at 1. At 3 none runs, and nothing happens."""
    group = Group(count=2, active=1, life=fixed(9), repair=fixed(9))
    model = System(up="a", groups={"a": group}, rules={"hit": Rule(after=fixed(1), fail="a")})
    struck = [(time, actor) for time, actor, event in lines(model, 4, engine) if event == "struck by rule"]
    assert struck == [(1, "a[1]"), (2, "a[2]")] and times_of(model, 4, engine, "hit", "fires") == [1, 2, 3, 4]


def test_stock_is_what_is_on_the_shelf(engine):
    """Parts are taken at 1 and at 3, and the first order arrives at 6."""
    model = System(
        up="a",
        groups={"a": Group(life=fixed(1), repair=fixed(1), store="s")},
        stores={"s": Store(stock=2, lead_time=fixed(5))},
        define={"shelf": "stock(s)"},
    )
    assert values_at(model, 5.5, engine, "total:shelf", "mean:shelf") == [4, 0]


def test_a_renewed_unit_cancels_the_order_that_it_waited_for(engine):
    """It fails at 4 and is renewed at 5, so no part comes at 6. The same happens at 9 and 10."""
    model = System(
        up="a",
        groups={"a": Group(life=fixed(4), repair=fixed(1), store="s")},
        stores={"s": Store(stock=0, lead_time=fixed(2))},
        rules={"swap": Rule(when="not a", after=fixed(1), renew=["a"])},
    )
    assert times_of(model, 12, engine, "a", "running") == [0, 5, 10] and not lines(model, 12, engine, "s")


def test_firings_at_time_0_only_set_the_scene(engine):
    model = counters({"start": Rule(when="not x", set={"x": 1}, cost=5)}, up="x", x=0)
    assert values_at(model, 1, engine, "reliability", "count:start", "profit") == [1, 0, 0]


def test_rules_fire_in_a_system_with_neither_groups_nor_variables(engine):
    model = counters({"rent": Rule(after=fixed(2), cost=3)})
    with pytest.warns(simrel.ModelWarning, match="reads nothing that can change"):
        assert values_at(model, 5, engine, "count:rent", "profit") == [2, -6]


STEP = Rule(when="x < 2", after=Exponential(rate=1), set={"x": "x + 1"})
#: Each is sound until x is 2.
FAULTY = {
    r"rules\.up, rules\.down: a loop that takes no time.* x = 2": {
        "up": Rule(when="x == 2 and not y", set={"y": 1}),
        "down": Rule(when="y", set={"y": 0}),
    },
    r"rules\.r\.rate: is negative \(-0\.5\) when x = 2": {"r": Rule(rate="1.5 - x")},
    r"rules\.r\.rate: is not defined when x = 2": {"r": Rule(rate="1 / (2 - x)")},
    r"rules\.r\.set\.y: is 0\.5 when x = 2.*whole": {"r": Rule(when="x == 2", rate=1, set={"y": "1 / x"})},
    r"rules\.r\.outcomes: the probabilities add up to 0\.9, not 1, when x = 2": {
        "r": Rule(when="x == 2", rate=1, outcomes=[Outcome(probability="x / 5"), Outcome(probability=0.5)])
    },
}


@pytest.mark.parametrize("message", FAULTY)
@pytest.mark.parametrize("method", ["simpy", "compiled", "exact"])
def test_an_error_names_the_rule_and_the_state(method, message):
    model = counters({"step": STEP, **FAULTY[message]}, x=0, y=0)
    with pytest.raises(ModelError, match=message):
        if method == "exact":
            analytic.solve(model, measures=["mean:x"])
        else:
            simrel.simulate(model, times=[50], long_run=False, replications=2, seed=1, engine=method)


@pytest.mark.parametrize(
    ("crew", "message"),
    [
        (Crew(speed="0.5 - m"), r"crews\.x\.speed: is negative \(-0\.5\) when .*m = 1"),
        (Crew(on_duty="1 + m"), r"crews\.x\.on_duty: is 2 when .*m = 1.*from 0 to"),
        (Crew(on_duty="not busy(x)"), r"crews\.x\.on_duty: a loop that takes no time"),
    ],
)
def test_an_error_names_the_crew_and_the_state(engine, crew, message):
    with pytest.raises(ModelError, match=message):
        simrel.trace(mended_by(crew), 12, engine=engine)
