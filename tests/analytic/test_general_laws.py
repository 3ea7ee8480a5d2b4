"""The methods beyond the exponential, against formulas and against the Markov chain where both apply."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import analytic
import simrel
from analytic.derivatives import by_differences, through_the_chain
from analytic.methods.independent.system import Independent
from analytic.methods.markov import Markov
from analytic.methods.semi_markov import SemiMarkov
from analytic.states import find_states
from simrel import Crew, Diagram, Erlang, Exponential, Gamma, Group, Lognormal, System, Uniform, Weibull
from simrel.measures import Row, outline_of, rows_for
from tests.helpers import assert_holds, case, fixed, long_on_simpy, one_group, single, surely

PRICES = {"revenue": 3, "failure_cost": 2}


def assert_same_as_chain(kind, model, times, tolerance):
    outline = outline_of(model)
    method, rows = kind(model, outline), rows_for(outline, None, times)
    rows = [row for row in rows if method.covers(row)]
    assert len(rows) > 12
    assert method.answer(rows).values == pytest.approx(
        Markov(find_states(model, 10_000), outline).answer(rows).values, rel=tolerance, abs=tolerance / 100
    )


def two_states(life, repair):
    return Diagram(
        initial="up",
        up=["up"],
        transitions=[{"from": "up", "to": "down", "after": life}, {"from": "down", "to": "up", "after": repair}],
    )


def test_semi_markov_matches_the_chain_where_a_repair_races_failures():
    """Tiwari's S14, with an Erlang repair."""
    tiwari = simrel.load("tiwari")
    arrows = [
        {"from": a.from_, "to": "S0", "after": Erlang(stages=3, mean=1)} if a.to == "S0" else a
        for a in tiwari.transitions
    ]
    assert_same_as_chain(SemiMarkov, tiwari.replace(transitions=arrows, economics=PRICES), [0, 0.4, 6], 1e-8)


def test_a_general_repair_that_races_a_failure():
    arrows = [{"from": "new", "to": "worn", "rate": 0.5}, {"from": "worn", "to": "down", "rate": 0.3}]
    model = Diagram(
        initial="new",
        up=["new", "worn"],
        transitions=[*arrows, {"from": "worn", "to": "new", "after": Lognormal(mu=0, sigma=1.5)}],
    )
    loses = integrate.quad(lambda t: 0.3 * math.exp(-0.3 * t) * stats.lognorm(1.5).sf(t), 0, np.inf, epsabs=1e-13)[0]
    assert analytic.solve(model).value("mttf") == pytest.approx((2 + loses / 0.3) / loses, rel=1e-9)


@pytest.mark.parametrize("time", [0.5, 1, 1.01, 2, 3.7])
def test_the_stated_accuracy_holds_at_and_between_corners(time):
    """With a fixed repair of 1, the unit is up after exactly n repairs with a Poisson chance in t - n."""
    result = analytic.solve(two_states(Exponential(rate=1), fixed(1)), times=[time], measures=["availability"])
    exact = sum(stats.poisson.pmf(n, time - n) for n in range(int(time) + 1))
    assert abs(result.value("availability", time) - exact) <= min(result.details["error"], 1e-5)
    assert "their error is about" in result.notes[0]


def test_at_a_jump_the_value_just_after_is_given():
    result = analytic.solve(
        two_states(fixed(2), fixed(0.7)), times=[1.9, 2], measures=["availability", "reliability"], long_run=False
    )
    assert result.table["value"].tolist() == pytest.approx([1, 0, 1, 0], abs=1e-5)


def test_a_tie_between_arrows_goes_to_the_first(engine):
    arrows = [{"from": "a", "to": end, "after": fixed(1)} for end in "bc"]
    model = Diagram(initial="a", up=["a", "b"], transitions=arrows)
    assert (
        analytic.solve(model).value("availability")
        == 1
        == simrel.simulate(model, measures=["availability"], replications=2, engine=engine).value("availability")
    )


def nearly_erlang(mean):
    """Not phase-type, but within 1e-9 of a law that is."""
    return Gamma(shape=3 + 1e-9, mean=mean)


def with_law(name, law):
    repair, other = Exponential(rate=1.5), Exponential(rate=0.3)
    if name == "repairs and vacations":
        return one_group(5, 3, other, law(0.7), Crew(start_at=2, vacation=law(1.1)), repair_cost=2)
    if name == "a life that is paused and changes speed":
        groups = {"a": Group(life=law(3), load="3 - b", repair=repair), "b": Group(count=2, life=other, repair=repair)}
        return System(up="a and b", groups=groups)
    if name == "a displaced repair":
        groups = {
            "a": Group(life=other, repair=repair, crew="x"),
            "b": Group(count=2, life=other, repair=law(1), crew="x", priority=1),
        }
        return System(up="a + b >= 2", groups=groups, crews={"x": Crew(discipline="preemptive")})
    return one_group(3, 1, law(2), repair, active=1)


@pytest.mark.parametrize(
    "name", ["repairs and vacations", "a life that is paused and changes speed", "a displaced repair", "cold standby"]
)
def test_the_regenerative_method_matches_the_chain(name):
    general, phased = (
        analytic.solve(with_law(name, law).replace(economics=PRICES))
        for law in (nearly_erlang, lambda mean: Erlang(stages=3, mean=mean))
    )
    assert "regenerative" in general.method and "Markov chain" in phased.method
    assert general.table["value"].tolist() == pytest.approx(phased.table["value"].tolist(), rel=1e-8)


@long_on_simpy
def test_lognormal_repairs_and_fixed_vacations(engine):
    model = one_group(6, 3, Exponential(rate=0.3), Lognormal(mean=0.7, sd=1), Crew(start_at=2, vacation=fixed(1.5)))
    exact = analytic.solve(model)
    assert_holds(surely(model, engine), {(row.measure, None): row.value for row in exact.table.itertuples()})


def test_the_regenerative_method_keeps_tiny_values():
    """Down after three more failures within one repair: the chance is 3! λ³ E[R³] / 3!, to first order in λ."""
    result = analytic.solve(one_group(4, 1, Exponential(rate=1e-12), Lognormal(mu=0, sigma=1)))
    assert result.value("rocof") == pytest.approx(4e-48 * math.exp(4.5), rel=1e-8, abs=0)


def test_what_is_not_exact_is_noted_by_default_and_refused_by_name():
    model = case("weibull_series_suspended")
    result = analytic.solve(model, times=[1])
    assert set(result.table.dropna(subset="time")["measure"]) == {"reliability"}
    assert "groups.a.life and groups.b.life" in result.notes[0]
    with pytest.raises(analytic.NoExactSolution, match="two clocks that are not phase-type"):
        analytic.solve(model, times=[1], measures=["availability"])


@pytest.mark.parametrize(
    "up",
    [
        "circular(2, a, b, c, d)",
        "consecutive(2, a, b > 1, c, d)",
        "a + 2 * b + c * d >= 4",
        "k_of_n(3, a, b, c, d) and (a or d)",
    ],
)
def test_independent_units_match_the_chain(up):
    groups = {
        name: Group(
            count=1 + (name == "b"),
            life=Erlang(stages=2, mean=2 + n),
            load=1.5,
            repair=Exponential(mean=0.5 + n / 4),
            repair_cost=n,
        )
        for n, name in enumerate("abcd")
    }
    assert_same_as_chain(
        Independent,
        System(up=up, degraded="b < 2", suspend_when_down=False, groups=groups, economics=PRICES),
        [0.5, 20],
        1e-8,
    )


def test_a_hundred_independent_units_need_no_joint_chain():
    chances = np.linspace(0.9, 0.99, 100)
    groups = {
        f"u{n}": Group(life=Weibull(shape=2, mean=chance), repair=Uniform(low=0, high=2 * (1 - chance)))
        for n, chance in enumerate(chances)
    }
    model = System(up=f"k_of_n(92, {', '.join(groups)})", suspend_when_down=False, groups=groups)
    assert analytic.solve(model).value("availability") == pytest.approx(stats.poisson_binom(chances).sf(91), rel=1e-10)


def test_units_that_are_never_repaired():
    result = analytic.solve(System(up="u", groups={"u": Group(count=2, life=Weibull(shape=2, scale=1))}), times=[1])
    assert result.value("reliability", 1) == pytest.approx(2 / math.e - math.exp(-2))
    assert result.value("mttf") == pytest.approx(math.gamma(1.5) * (2 - 2**-0.5), rel=1e-9)


def test_units_with_only_fixed_times_are_not_taken_for_independent():
    with pytest.raises(analytic.NoExactSolution, match="stay in step"):
        analytic.solve(System(up="u", groups={"u": Group(count=2, life=fixed(1), repair=fixed(1))}))


def test_a_proof_test_at_a_time():
    result = analytic.solve(case("proof_test"), times=[8759, 8760, 10_000], measures=["unavailability"], long_run=False)
    assert result.table["value"].tolist() == pytest.approx(
        [math.expm1(-2e-5 * since) ** 2 for since in (8759, 0, 1240)], rel=1e-12
    )


@pytest.mark.parametrize(
    "repair", [fixed(0), fixed(1.3), Lognormal(mean=0.4, sd=0.3)], ids=["instant", "fixed", "lognormal"]
)
@pytest.mark.long
def test_staggered_proof_tests_with_any_laws(repair):
    groups = {
        "a": Group(
            life=Weibull(shape=1.7, mean=3), repair=repair, proof_test={"every": 1, "first": 0.3}, repair_cost=1
        ),
        "b": Group(life=Exponential(mean=4), repair=repair, proof_test={"every": 2}),
    }
    model = System(up="a or b", groups=groups, economics=PRICES)
    exact = analytic.solve(model, times=[3.9])
    assert exact.table["time"].notna().any() == (repair == fixed(0))
    values = {(row.measure, None if math.isnan(row.time) else row.time): row.value for row in exact.table.itertuples()}
    assert_holds(surely(model, times=[3.9], events=3e7), values, 0.05)


def unit(life=None):
    return System(
        up="unit",
        parameters={"lam": 1e-9, "mu": 2, "n": 1},
        groups={"unit": Group(count="n", life=life or Exponential(rate="lam"), repair=Exponential(rate="mu"))},
    )


def test_sensitivities_of_one_unit():
    table = (
        analytic.sensitivity(unit(), times=[3])
        .fillna({"time": -1})
        .set_index(["parameter", "measure", "time"])["derivative"]
    )
    lam, total = 1e-9, 2 + 1e-9
    formulas = {
        ("lam", "availability", -1): -2 / total**2,
        ("mu", "availability", -1): lam / total**2,
        ("lam", "rocof", -1): 4 / total**2,
        ("mu", "rocof", -1): lam**2 / total**2,
        ("lam", "mttf", -1): -1 / lam**2,
        ("lam", "reliability", 3): -3 * math.exp(-3 * lam),
    }
    assert {key: table[key] for key in formulas} == pytest.approx(formulas, rel=1e-6, abs=0)
    assert "n" not in table.index.get_level_values("parameter")


def test_the_two_routes_to_a_derivative_agree():
    rows, he = [Row("unavailability"), Row("mttf"), Row("rocof", 3.0), Row("reliability", 3.0)], simrel.load("he2018")
    assert through_the_chain(he, "w", rows) == pytest.approx(by_differences(he, "w", rows), rel=1e-7)


def test_sensitivities_with_a_general_law_and_on_a_boundary():
    table = analytic.sensitivity(unit(Weibull(shape=2, mean="1e9 * lam")), "lam", measures=["availability"])
    assert table["derivative"].tolist() == pytest.approx([1e9 * 0.5 / 1.5**2], rel=1e-7)
    kumar = simrel.load("kumar2013", lR=0)
    slope = analytic.sensitivity(kumar, "lR", measures=["mttf"])["derivative"][0]
    values = [analytic.solve(kumar.with_parameters(lR=rate)).value("mttf") for rate in (0, 1e-7)]
    assert slope == pytest.approx((values[1] - values[0]) / 1e-7, rel=1e-5)
    with pytest.raises(simrel.ModelError, match="sweep it instead"):
        analytic.sensitivity(simrel.load("he2018"), "k")


def test_a_scipy_law_is_solved_too():
    life = stats.fisk(4, scale=3)
    assert analytic.solve(single(life, fixed(1))).value("availability") == pytest.approx(
        life.mean() / (life.mean() + 1), rel=1e-8
    )


def test_a_regular_cycle_is_followed_and_not_averaged():
    """Twenty cycles on, the twentieth repair is a window whose ends are sums of uniform times."""
    model = two_states(fixed(10), Uniform(low=0.5, high=1.5))
    result = analytic.solve(model, times=[219.5], measures=["availability"], long_run=False)
    down = stats.irwinhall(19).cdf(10) - stats.irwinhall(20).cdf(9.5)
    assert result.value("availability", 219.5) == pytest.approx(1 - down, abs=1e-5)
    with pytest.raises(simrel.LimitReached, match="did not converge"):
        analytic.solve(two_states(fixed(10), Uniform(low=0.9, high=1.1)), times=[659.5], measures=["availability"])


def test_a_time_too_many_cycles_away_is_refused_unless_the_cycles_have_died_out():
    with pytest.raises(simrel.LimitReached, match="still cycles"):
        analytic.solve(two_states(fixed(10), fixed(1)), times=[2011.5], measures=["availability"])
    assert analytic.solve(two_states(Exponential(mean=10), fixed(1)), times=[1e6]).value(
        "availability", 1e6
    ) == pytest.approx(10 / 11)


def test_the_laplace_route_follows_a_chain_that_cycles():
    model = two_states(Erlang(stages=300, mean=10), Erlang(stages=30, mean=1))
    default, laplace = (
        analytic.solve(model, times=[300], measures=["availability"], method=name).value("availability", 300)
        for name in ("auto", "laplace")
    )
    assert abs(default - 10 / 11) > 1e-3 and laplace == pytest.approx(default, abs=1e-7)


def test_a_virtual_age_matters_to_an_exponential_unit_with_age_replacement():
    model = single(None, fixed(1), preventive={"age": 2, "duration": fixed(1)}, restoration={"kijima": 1, "factor": 1})
    with pytest.raises(analytic.NoExactSolution, match="restoration"):
        analytic.solve(model)


def test_a_life_much_shorter_than_the_interval_between_proof_tests():
    model = single(Exponential(mean=1e-3), fixed(0), proof_test={"every": 1000})
    assert analytic.solve(model).value("availability") == pytest.approx(1e-6, rel=1e-8, abs=0)


def test_a_corner_has_no_derivative():
    with pytest.raises(simrel.LimitReached, match="corner"):
        analytic.sensitivity(unit(Exponential(mean="min(mu, 2)")), "mu", measures=["mttf"])


@pytest.mark.parametrize("time", [1.0, 1.98, 1.99, 1.995, 1.9997, 1.9999, 1.99999, 2.0, 2.0001, 2.01, 4.0])
def test_a_diagrams_stated_error_holds_at_and_beside_a_corner(time):
    arrows = [{"from": "up", "to": "down", "rate": 0.1}, {"from": "down", "to": "up", "after": fixed(2)}]
    row = analytic.solve(
        Diagram(initial="up", up=["up"], transitions=arrows), times=[time], measures=["availability"], long_run=False
    ).table.iloc[0]
    exact = sum(stats.poisson.pmf(k, 0.1 * (time - 2 * k)) for k in range(int(time // 2) + 1))
    assert abs(row["value"] - exact) <= row.get("error", 1e-9) < 1e-4


def test_a_reliability_that_is_lost_in_rounding_has_an_error():
    row = analytic.solve(case("cold_standby_fixed_repair"), times=[400], measures=["reliability"]).table.iloc[0]
    assert row["value"] < row["error"] < 1e-9, "it is 1.8e-26"
