"""Systems that are split into parts, or into blocks up to the first failure; and the series formula."""

import math

import pytest
from scipy import integrate, stats

import analytic
from analytic import NoExactSolution
from analytic.methods.first_failure import FirstFailure
from analytic.methods.independent.system import Independent
from analytic.methods.series import SuspendedSeries
from analytic.methods.whole import process_of
from evidence.benchmarks import workloads
from simrel import Crew, Erlang, Exponential, Group, LimitReached, Lognormal, System, Uniform, Weibull
from simrel.measures import Row, outline_of, rows_for
from simrel.model.expressions.evaluation import evaluate
from simrel.model.expressions.parser import parse
from simrel.model.expressions.writing import text_of
from tests.helpers import case, fixed, long_if

PRICES = {"revenue": 3, "failure_cost": 2}


def assert_same_as_whole(make, system, least):
    outline = outline_of(system)
    rows = rows_for(outline, outline.measures(), (0.7, 6))
    whole, method = process_of(system, 5000, outline.watching(rows)), make(system, outline.watching(rows))
    rows = [row for row in rows if method.covers(row) and whole.covers(row)]
    assert len(rows) >= least
    assert method.answer(rows).values == pytest.approx(whole.answer(rows).values, rel=1e-8, abs=1e-13, nan_ok=True)
    return method


def unit(rate, repair=None, **more):
    return Group(life=Exponential(rate=rate), repair=repair or Exponential(rate=2), repair_cost=rate, **more)


def three_parts(up, **more):
    groups = {
        "a": unit(0.3, count=2, crew="x"),
        "b": unit(0.2, crew="x"),
        "c": unit(0.4, Erlang(stages=2, mean=0.6), count=2, active=1, standby_load=0.3),
        "d": unit(0.5),
    }
    keys = {"groups": groups, "crews": {"x": Crew()}, "shocks": [{"rate": 0.05, "groups": ["a", "b"]}]}
    return System(up=up, degraded="a < 2", suspend_when_down=False, **{"economics": PRICES} | keys | more)


@pytest.mark.parametrize("up", ["a + 2 * c + d >= 4 and (b or d)", "not (a + c == 2) and (b or not d)"])
def test_parts_match_the_whole_chain(up):
    assert "3 independent parts" in assert_same_as_whole(Independent, three_parts(up), 40).name


@pytest.mark.long
def test_parts_with_rules_shifts_and_times_of_0_match_the_whole_chain():
    rules = {"on": {"when": "not m", "rate": 0.4, "set": {"m": 1}, "fail": "d"}, "off": {"rate": 1, "set": {"m": 0}}}
    system = three_parts(
        "a + c + d >= 3 + m or jobs(x) == 0",
        variables={"m": 0},
        rules=rules,
        define={"output": "min(a + b, 2 * c) * d"},
        crews={"x": Crew(shift={"every": 2, "spans": [[0.5, 1.5]]})},
        economics={"revenue": "output", "running_cost": "m"},
    )
    system = system.replace(groups={**system.groups, "c": unit(0.4, fixed(0), count=2, active=1)})
    assert "3 independent parts" in assert_same_as_whole(Independent, system, 55).name


def test_what_ties_units_keeps_them_in_one_part():
    tied = three_parts("a + c + d >= 3")
    tied = tied.replace(groups={**tied.groups, "d": unit(0.5, load="3 - c")})
    assert "2 independent parts" in assert_same_as_whole(Independent, tied, 40).name
    struck = three_parts("a + c + d >= 3", shocks=[{"rate": 0.3, "groups": ["c", "d"]}])
    assert "2 independent parts" in assert_same_as_whole(Independent, struck, 40).name
    with pytest.raises(NoExactSolution, match="suspend_when_down"):
        Independent(tied.replace(suspend_when_down=True), outline_of(tied))


def test_parts_that_cycle_in_step_are_refused():
    rules = {f"flip{x}": {"after": fixed(1), "set": {x: f"1 - {x}"}} for x in "xy"}
    with pytest.raises(NoExactSolution, match="stay in step"):
        analytic.solve(System(up="x == y", variables={"x": 0, "y": 0}, rules=rules), measures=["availability"])


@pytest.mark.parametrize("repair", [Exponential(rate=2), long_if(True, Lognormal(mean=0.5, sd=0.3))])
def test_blocks_match_the_whole_up_to_the_first_failure(repair):
    groups = {"a": unit(0.3, repair, count=2, crew="x"), "b": unit(0.1, crew="x"), "c": unit(0.4, count=3)}
    groups["d"] = unit(0.2, count=2, coverage=0.8, reboot=Exponential(rate=9))
    system = System(up="a and b and c >= 2", groups=groups, crews={"x": Crew()})
    assert "4 independent blocks" in assert_same_as_whole(lambda s, _: FirstFailure(s, 99, True), system, 5).name


def test_neither_suspension_nor_repairs_in_series_decide_the_first_failure():
    bare = case("two_weibulls")
    mended = {
        name: g.model_copy(update={"repair": Lognormal(mean=9, sd=9), "crew": "x"}) for name, g in bare.groups.items()
    }
    for suspends in (True, False):
        system = bare.replace(groups=mended, crews={"x": Crew(vacation=fixed(3))}, suspend_when_down=suspends)
        assert analytic.solve(system).value("mttf") == pytest.approx(18205.154886, rel=1e-9)


def test_a_second_general_clock_that_starts_only_once_down_is_no_obstacle():
    """Each of two units is mended by itself. The first repair races the other's life."""
    system = System(up="units", groups={"units": unit(0.1, fixed(2), count=2)}, crews={})
    loss = -math.expm1(-0.2)
    assert analytic.solve(system, measures=["mttf"]).value("mttf") == pytest.approx((5 + loss / 0.1) / loss, rel=1e-9)


def test_the_series_formula_matches_the_chain():
    groups = {
        "a": unit(0.3, count=2, crew="x", load=2),
        "b": Group(life=Erlang(stages=3, mean=4), repair=Erlang(stages=2, mean=0.4), crew="x", repair_cost=5),
        "c": unit(0.1),
    }
    system = System(up="a == 2 and b and c", groups=groups, crews={"x": Crew(size=2)}, economics=PRICES)
    assert_same_as_whole(SuspendedSeries, system, 19)
    general = {**groups, "b": Group(life=Weibull(shape=3, mean=4), repair=Uniform(low=0, high=0.8), crew="x")}
    result = analytic.solve(system.replace(up="a >= 2 and b and c", groups=general))
    assert result.value("availability") == pytest.approx(1 / (1 + 0.6 + 0.1 + 0.05), rel=1e-12)


@pytest.mark.parametrize("rate", [0.3, 0])
def test_the_series_formula_takes_a_crew_that_never_has_a_job(rate):
    system = System(up="a and b", groups={"a": unit(0, crew="x"), "b": unit(rate)}, crews={"x": Crew()})
    assert_same_as_whole(SuspendedSeries, system, 18)


LIVES = {"a": stats.weibull_min(2, scale=3), "b": stats.weibull_min(0.8, scale=5)}


def unrepaired(up, suspends=True):
    groups = {name: Group(life=Weibull(shape=law.args[0], scale=law.kwds["scale"])) for name, law in LIVES.items()}
    return System(up=up, groups={**groups, "c": Group(life=Weibull(shape=1.5, scale=4))}, suspend_when_down=suspends)


def test_not_is_no_obstacle_where_nothing_is_repaired():
    plain, negated = (
        analytic.solve(unrepaired(up), times=[2]) for up in ("(a or b) and c", "not (not a and not b or not c)")
    )
    assert negated.table["value"].tolist() == pytest.approx(plain.table["value"].tolist(), rel=1e-9, nan_ok=True)
    assert len(negated.table) > 10


@pytest.mark.long
def test_a_system_that_a_failure_brings_up_again_has_failed_all_the_same():
    """It is down while b alone is out. So it has never been down only if a failed first, or b has not."""
    a, b = LIVES.values()
    c, system = stats.weibull_min(1.5, scale=4), unrepaired("c and (b or not a)", suspends=False)

    def lasting(t):
        return c.sf(t) * (b.sf(t) + integrate.quad(lambda x: b.pdf(x) * a.cdf(x), 0, t, epsabs=1e-13)[0])

    result = analytic.solve(system, times=[4])
    assert result.value("reliability", 4) == pytest.approx(lasting(4), rel=1e-9)
    assert result.value("availability", 4) == pytest.approx(c.sf(4) * (1 - b.cdf(4) * a.sf(4)), rel=1e-9)
    suspended = analytic.solve(system.replace(suspend_when_down=True), times=[4])
    assert suspended.value("availability", 4) == pytest.approx(lasting(4), rel=1e-9)
    assert result.value("availability", 4) > 1.2 * result.value("reliability", 4)
    assert result.value("mttf") == pytest.approx(
        integrate.fixed_quad(lambda t: [*map(lasting, t)], 0, 30, n=40)[0], rel=1e-4
    )


@pytest.mark.parametrize(
    ("up", "b", "mttf"),
    [
        ("a or not b", Uniform(low=5, high=6), 0.5),
        ("a or not b", Exponential(rate=0), 0.5),
        ("a or not b", Uniform(low=0.9, high=6), math.inf),
        ("b or not a", Exponential(rate=0), math.inf),
    ],
)
def test_the_mttf_is_infinite_only_if_the_units_can_fail_in_a_harmless_order(up, b, mttf):
    """In the first three it lasts for ever if b fails before a, and else fails with a. In the last, b keeps it up."""
    groups = {"a": Group(life=Uniform(low=0, high=1)), "b": Group(life=b)}
    system = System(up=up, groups=groups, suspend_when_down=False)
    found = FirstFailure(system, 99, True).answer([Row("mttf")])
    assert "orders" in found.method.name and found.values[Row("mttf")] == pytest.approx(mttf, rel=1e-8)


@pytest.mark.long
def test_two_thousand_independent_units():
    system = workloads.plant(2000, each=lambda _: {"crew": None}, crews={})
    means = [
        (scale * math.gamma(1 + 1 / shape), math.exp(mu + s * s / 2))
        for shape, scale, mu, s in workloads.plant_laws(2000)
    ]
    out = [down / (up + down) for up, down in means]
    expected = math.prod(1 - one * other for one, other in zip(out[::2], out[1::2], strict=True))
    assert analytic.solve(system, measures=["availability"]).value("availability") == pytest.approx(expected, rel=1e-11)


def test_a_large_model_with_a_general_law_is_not_told_to_raise_the_limit():
    system = workloads.plant(26, each=lambda _: {"life": Exponential(mean=5000)})
    with pytest.raises(LimitReached, match=r"groups\.u0\.repair is lognormal") as refusal:
        analytic.solve(system)
    assert "max-states" not in str(refusal.value)


@pytest.mark.parametrize("text", ["-(a - 2) ** -b / (1 - -3)", "not a < b or if(a, -1, 2) * k_of_n(2, a, b) >= 1e-30"])
def test_an_expression_is_written_as_it_is_read(text):
    for values in ({"a": 1, "b": 2}, {"a": 0, "b": 1}):
        assert evaluate(parse(text_of(parse(text))), values) == evaluate(parse(text), values)


def test_a_load_needs_no_value_where_the_system_has_stopped():
    groups = {name: Group(count=40, life=Exponential(mean=100), load=f"10 / ({name} - 1)") for name in "ab"}
    result = analytic.solve(System(up="a >= 2 and b >= 2", groups=groups), measures=["availability", "mttf"])
    assert result.value("availability") == 0 and 0 < result.value("mttf") < 390
