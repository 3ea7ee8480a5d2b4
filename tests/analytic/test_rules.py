"""Exact solutions of models with rules, against the papers' diagrams and against formulas."""

import math

import pytest

import analytic
import simrel
from analytic.solving import solve_rows
from simrel import Crew, Exponential, Fixed, Group, Outcome, Rule, System
from simrel.kernel.search import driver
from simrel.kernel.search.passing import without_passing
from simrel.measures import outline_of, rows_for
from tests.helpers import assert_holds, case, expected, long_on_simpy, surely
from tests.strategies import models
from tests.test_random_models import run

TIMES = [0.5, 3, 20]
MEASURES = ["availability", "degraded", "rocof", "reliability", "expected_failures", "mttf", "mean_down_time"]


def units(rate, count=1, **more):
    return Group(count=count, life=Exponential(rate=rate), **more)


def tiwari(parameters):
    """A key unit weighs 2 and an ordinary one 1; the block bears a loss of 3. Each repair renews the whole system."""
    groups = {
        "controller": units("lA", load="lost == 0"),
        "block": units("lB"),
        "key": units("l2", "n / 2"),
        "ordinary": units("l1", "n / 2"),
    }
    define = {"lost": "2 * (n / 2 - key) + n / 2 - ordinary", "works": "controller and block and lost <= 3"}
    repair = Rule(
        when="not works or ordinary == n / 2 - 3",
        rate="if(key == n / 2 - 2, gumbel(phi, psi, theta), phi)",
        renew=list(groups),
    )
    return System(
        up="works", degraded="lost == 3", groups=groups, define=define, rules={"repair": repair}, parameters=parameters
    )


def kumar(parameters):
    """The ring is inspected at its first failure, and is repaired or replaced. At its second it is replaced."""
    groups = {
        "ends": units("l1", 2, load="(pair == 2) * if(repaired, la / l1, 1)"),
        "middle": units("l2", load="(pair == 2) * if(repaired, lb / l2, 1)"),
        "pair": units("lA", 2, active=1, load="ends + middle == 3 and not repaired and not weak"),
        "rebooter": units("lR", load="ends + middle + pair == 5 and not repaired"),
    }
    anew = {"renew": list(groups), "set": {"repaired": 0, "weak": 0, "verdict": 0}}
    verdicts = [Outcome(probability=f"{rate} / (ld + le)", set={"verdict": n}) for n, rate in ((1, "ld"), (2, "le"))]
    rules = {
        "weakens": Rule(when="pair == 1 and not weak", rate="gumbel(2 * l1, l2, theta)", set={"weak": 1}),
        "inspection": Rule(when="not (ring or repaired or verdict)", rate="ld + le", outcomes=verdicts),
        "repair": Rule(when="verdict == 1", rate="m1", renew=["ends", "middle"], set={"repaired": 1, "verdict": 0}),
        "replacement": Rule(when="verdict == 2 or repaired and not ring or weak or not pair", rate="m2", **anew),
        "reboot": Rule(when="not rebooter", rate="psi", renew=["rebooter"]),
    }
    return System(
        up="ring and pair and rebooter",
        degraded="weak",
        groups=groups,
        variables={"repaired": 0, "weak": 0, "verdict": 0},
        define={"ring": "ends + middle >= 2"},
        rules=rules,
        parameters=parameters,
    )


def values(model, measures=MEASURES):
    return analytic.solve(model, measures=measures, times=TIMES).table["value"].tolist()


@pytest.mark.parametrize(
    ("name", "build", "changes"),
    [
        ("tiwari", tiwari, {}),
        ("tiwari", tiwari, {"n": 10, "l1": 0.07, "phi": 0.8, "psi": 0.6, "theta": 1.7}),
        ("kumar2013", kumar, {}),
        ("kumar2013", kumar, {"l1": 0.17, "m1": 0.7, "m2": 1.3, "psi": 2.1, "theta": 1.7}),
    ],
)
def test_a_papers_system_as_groups_and_rules_equals_its_diagram(name, build, changes):
    diagram = simrel.load(name, **changes)
    system = build(diagram.parameters)
    assert values(system) == pytest.approx(values(diagram), rel=1e-9, abs=0)
    assert values(system.with_parameters(l2=system.parameters["l2"] * 1.00001)) != pytest.approx(values(diagram), 1e-9)


def test_the_cluster_has_276_states():
    assert len(analytic.Chain(case("cluster")).states) == 276


def test_immediate_rules_leave_no_state_behind():
    """From 0 to 4 machines are out, and the vacation is on or off; but with none out it is always on."""
    assert len(analytic.Chain(case("working_vacation")).states) == 9


@pytest.mark.parametrize("name", ["working_vacation", "unreliable_repairer", "retrial", "second_repairer"])
def test_a_built_in_example_is_the_case_of_its_name(name):
    reference = {measure: value for (measure, time), value in expected(name).items() if not time and ":" not in measure}
    result = analytic.solve(simrel.load(name), measures=list(reference))
    assert {measure: result.value(measure) for measure in reference} == pytest.approx(reference, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "more"),
    [("failing_switch", "rate:freed"), ("shared_spare", "mean:on_feed"), ("inspected_wear", "mean:worn")],
)
@long_on_simpy
def test_the_other_examples_agree_with_their_exact_solutions(name, more, engine):
    model, measures = simrel.load(name), ["unavailability", "rocof", more]
    exact = analytic.solve(model, measures=measures)
    result = surely(model, engine, events=1.5e5 if engine == "simpy" else 3e6, measures=measures)
    assert_holds(result, {(measure, None): exact.value(measure) for measure in measures}, 0.5)


def after_a_failure(attempt, **variables):
    """Each failure sets off an immediate rule. The system is up half of the time."""
    rules = {
        "fails": Rule(when="not out", rate=1, set={"out": 1, **variables}),
        "attempt": attempt,
        "mended": Rule(when="out", rate=1, set={"out": 0}),
    }
    return System(up="not out", variables={"out": 0, **dict.fromkeys(variables, 0)}, rules=rules)


def test_immediate_rules_may_try_again_by_chance():
    outcomes = [Outcome(probability=p, set=to) for p, to in ((0.5, {"y": 0}), (0.499, {"y": 1}), (0.001, {"due": 0}))]
    model = after_a_failure(Rule(when="due", outcomes=outcomes, cost=3), due=1, y=0)
    result = analytic.solve(model, measures=["rate:attempt", "profit_rate", "rocof"])
    assert result.table["value"].tolist() == pytest.approx([500, -1500, 0.5], rel=1e-10)


def test_forty_immediate_tosses_give_the_binomial_law():
    toss = [Outcome(probability=p, set={"left": "left - 1", "hits": f"hits + {n}"}) for p, n in ((0.3, 1), (0.7, 0))]
    model = after_a_failure(Rule(when="left", outcomes=toss), left=40, hits=0).replace(define={"all": "hits == 40"})
    result = analytic.solve(model, measures=["mean:hits", "mean:all"])
    assert result.table["value"].tolist() == pytest.approx([12, 0.3**40], rel=1e-9, abs=0)
    assert len(analytic.Chain(model).states) == 2 * 41


def test_a_loop_through_chance_is_named():
    model = System(up="a", groups={"a": units(1, 2)}, rules={"r": Rule(when="a", fail="a", renew=["a"])})
    with pytest.raises(simrel.ModelError, match=r"rules\.r: a loop that takes no time.* a = 2"):
        analytic.solve(model)


@pytest.mark.longest
@pytest.mark.long
def test_it_makes_no_difference_where_the_search_breaks_off(monkeypatch):
    """At every immediate rule but the first, or at none. `echo` is that first, after most events."""
    broken_off = []
    monkeypatch.setattr(driver, "without_passing", lambda x: broken_off.append(x.passing.any()) or without_passing(x))

    def solved(model, most_choices):
        monkeypatch.setattr(driver, "_MOST_CHOICES", most_choices)
        rows = rows_for(outline := outline_of(model), outline.measures(), [0.7])
        return solve_rows(model, [row for row in rows if row.kind != "improvement"], max_states=400).values

    def check(model):
        echo = Rule(when="seen != a + 5 * m + 10 * n", set={"seen": "a + 5 * m + 10 * n"})
        model = model.replace(variables={**model.variables, "seen": -1}, rules={"echo": echo, **model.rules})
        always, never = solved(model, 0), solved(model, -1)
        for row in always.keys() & never.keys():  # the limit on states may stop one sooner than the other
            assert always[row] == pytest.approx(never[row], rel=1e-8, abs=1e-12, nan_ok=True)

    run(0, models(["markov"], policy=True), check, count=30)
    assert sum(broken_off) >= 10


def queue(room, **more):
    rules = {
        "arrives": Rule(when=room, rate=0.6, set={"n": "n + 1"}),
        "leaves": Rule(when="n > 0", set={"n": "n - 1"}, **(more or {"rate": 1})),
    }
    return System(up="n < 3", variables={"n": 0}, define={"empty": "n == 0"}, rules=rules)


def test_a_queue_with_fixed_service_has_the_mean_of_pollaczek_and_khinchine():
    result = analytic.solve(queue("n < 60", after=Fixed(value=1)), measures=["mean:n", "mean:empty", "rate:leaves"])
    assert result.table["value"].tolist() == pytest.approx([0.6 + 0.36 / 0.8, 0.4, 0.6], rel=1e-8)


@pytest.mark.long
def test_a_variable_without_bound_is_simulated_and_soon_refused(engine):
    model = queue(None)
    with pytest.raises(simrel.CannotAnswer, match=r"variables\.n seems to grow without bound.* after 2,\d\d\d states"):
        analytic.solve(model, measures=["availability"])
    result = surely(model, engine, events=1e5, measures=["mean:n", "mean:empty"])
    assert_holds(result, {("mean:n", None): 1.5, ("mean:empty", None): 0.4}, 0.3)


def test_a_variable_with_a_far_bound_is_solved():
    assert analytic.solve(queue("n < 5000"), measures=["mean:n"]).value("mean:n") == pytest.approx(1.5, rel=1e-9)


@pytest.mark.parametrize(("interrupted", "length"), [("resume", 2 * 1.25), ("restart", math.expm1(1) * 2.5)])
def test_a_fixed_job_that_is_displaced(interrupted, length):
    """The repairer is called away at rate 0.5, for 0.5 on average. A job of 2 that restarts needs e tries."""
    rules = {
        "leaves": Rule(when="busy(x)", rate=0.5, set={"away": 1}),
        "returns": Rule(when="away", rate=2, set={"away": 0}),
    }
    model = System(
        up="a",
        groups={"a": units(0.1, repair=Fixed(value=2), crew="x")},
        crews={"x": Crew(on_duty="1 - away", interrupted=interrupted)},
        variables={"away": 0},
        rules=rules,
    )
    assert analytic.solve(model, measures=["mean_down_time"]).value("mean_down_time") == pytest.approx(length, rel=1e-8)
