"""Values at a time with laws that are not phase-type: the renewal equation, and one general clock."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import analytic
from analytic.solvers.fourier import Fineness, Inverse, Line
from analytic.solving import solve_rows
from simrel import Crew, Empirical, Erlang, Exponential, Gamma, Group, LimitReached, Lognormal, System, Uniform, Weibull
from simrel.measures import Row
from tests.helpers import assert_holds, fixed, long_if, one_group, single, surely

NEARLY = 1 + 1e-13  # a gamma law with this much more than a whole shape is not taken for phase-type


def at(model, measure, times):
    """The values, and their stated errors."""
    table = analytic.solve(model, measures=[measure], times=times, long_run=False).table
    return table["value"].to_numpy(), table["error"].fillna(0).to_numpy() if "error" in table else 0.0


def assert_within(found, expected, share=1e-8):
    values, errors = found
    assert np.all(abs(values - expected) <= share * np.abs(expected) + 2 * errors), (values / expected - 1, errors)
    assert np.all(errors <= 1e-5 * np.abs(expected) + 1e-11)


def test_the_fast_transform_is_the_plain_sum():
    line, draw = Line(7.0, 28.0, 256), np.random.default_rng(1)
    nodes, weights = draw.uniform(0, line.reach, 300), draw.uniform(0, 1, 300)
    plain = np.exp(-np.outer(line.points, nodes)) @ weights
    assert abs(line.transform(nodes, weights) - plain)[:150].max() < 1e-11 * abs(plain[0])


def test_inversion_gives_the_value_after_a_jump_and_that_at_a_corner():
    def transform(line):
        return np.exp(-line.points)[:, None] / np.column_stack([line.points, line.points**2])

    inverse = Inverse(transform, Fineness(5, 3.0), lambda *_: 0.0)
    assert inverse.at(np.array([0.5, 1.0, 3.0])) == pytest.approx(np.array([[0, 0], [1, 0], [1, 2]]), abs=2e-6)


@pytest.mark.parametrize("shape", [0.5, 2.5, long_if(True, 40.5)])
def test_a_gamma_unit_has_sums_of_gammas(shape):
    """With one scale for both laws, the n-th failure and the n-th return are gamma too."""
    model, times = single(Gamma(shape=shape, scale=2), Gamma(shape=0.3, scale=2)), np.geomspace(0.3, 60, 11) * shape
    returns = np.arange(600)[:, None] * (shape + 0.3)
    failed, mended = (special.gammainc(each, times / 2).sum(axis=0) for each in (returns + shape, returns[1:]))
    assert_within(at(model, "expected_failures", times), failed)
    assert_within(at(model, "unavailability", times), failed - mended)
    assert_within(at(model, "rocof", times), stats.gamma.pdf(times, returns + shape, scale=2).sum(axis=0))


@pytest.mark.parametrize("crew", [None, "team"])
def test_a_fixed_repair_at_and_between_its_corners(crew):
    """Up at t after k repairs means k failures in a working time of t - k. With a crew, it is a regenerative process."""
    more = {"crews": {"team": Crew()}, "variables": {"x": 0}, "rules": {"r": {"when": "x", "rate": 1}}} if crew else {}
    unit = Group(life=Exponential(rate=0.3), repair=fixed(1), crew=crew)
    model, times = System(up="unit", groups={"unit": unit}, **more), np.array([0.5, 1, 1.3, 2, 7.7, 300])
    k = np.arange(301)[:, None]
    working = (stats.poisson.pmf(k, 0.3 * np.maximum(times - k, 0)) * (times >= k)).sum(axis=0)
    assert ("regenerative" in analytic.solve(model, measures=["availability"]).method) == bool(crew)
    assert_within(at(model, "availability", times), working)


def test_a_short_repair_beside_a_long_life_keeps_the_digits_of_a_tiny_value():
    life, repair = stats.weibull_min(2.5, scale=1e7), stats.lognorm(0.5, scale=3)
    first = integrate.quad(lambda x: life.pdf(8760 - x) * repair.sf(x), 0, 400, epsabs=0, epsrel=1e-12)[0]
    model = single(Weibull(shape=2.5, scale=1e7), Lognormal(mu=math.log(3), sigma=0.5))
    assert first < 1e-10
    assert_within(at(model, "unavailability", [8760]), first, 1e-7)


def test_age_replacement_before_and_after_the_first_stop():
    plan = {"age": 2, "duration": fixed(0.5), "cost": 7}
    model = single(Exponential(rate=1e-9), Uniform(low=1, high=2), preventive=plan)
    values = at(model, "availability", [1.9, 2, 2.4, 2.5, 4.4, 4.7])[0]
    assert values == pytest.approx([1, 0, 0, 1, 1, 0], abs=1e-7)
    assert at(model, "expected_failures", [1.9, 2, 3, 4.7])[0] == pytest.approx([0, 1, 1, 2], abs=1e-7)


def test_cycles_that_stay_regular_are_followed_or_refused():
    model = single(Gamma(shape=10_000.5, scale=1e-4), Gamma(shape=2000, scale=1e-4))
    returns = np.arange(400)[:, None] * 12_000.5
    truth = special.gammainc(returns + 10_000.5, 241.13e4).sum() - special.gammainc(returns[1:], 241.13e4).sum()
    assert abs(truth - 1 / 6) > 0.1
    assert_within(at(model, "unavailability", [241.13]), truth, 1e-7)
    with pytest.raises(LimitReached, match="still cycles"):
        at(single(Uniform(low=1, high=1.0001), fixed(0.2)), "availability", [1e5])


MEASURES = ["unavailability", "rocof", "unreliability", "mean_failed", "interval_availability", "profit"]


def twins(build, times):
    """A model with a gamma law that is nearly Erlang, and with the Erlang law itself."""
    asked = {"measures": MEASURES, "times": times, "long_run": False}
    general, chain = (
        analytic.solve(build(law).replace(economics={"revenue": 3, "failure_cost": 2}), **asked)
        for law in (Gamma(shape=2 * NEARLY, mean=0.7), Erlang(stages=2, mean=0.7))
    )
    assert "regenerative" in general.method and "Markov chain" in chain.method
    errors = general.table["error"].fillna(0).to_numpy() if "error" in general.table else 0.0
    return (general.table["value"].to_numpy(), errors), chain.table["value"].to_numpy()


def with_vacations(law):
    units = Group(count=4, life=Exponential(rate=0.3), repair=law, crew="team", repair_cost=2)
    return System(up="units >= 2", groups={"units": units}, crews={"team": Crew(start_at=2, vacation=law)})


def displaced(law):
    groups = {
        "a": Group(life=Exponential(rate=0.4), repair=Exponential(rate=2), crew="team"),
        "b": Group(count=2, life=Exponential(rate=0.3), repair=law, crew="team", priority=1),
    }
    return System(up="a + b >= 2", groups=groups, crews={"team": Crew(discipline="preemptive", speed="1 + (b == 0)")})


def inspected(law):
    units = Group(count=3, life=Erlang(stages=2, mean=2), repair=fixed(0), crew="team", repair_cost=1)
    return System(up="units >= 2", groups={"units": units}, crews={"team": Crew(vacation=law)})


@pytest.mark.parametrize("build", [with_vacations, long_if(True, displaced), inspected])
def test_one_general_clock_matches_the_chain(build):
    (values, errors), chain = twins(build, [0.4, 3, 50])
    assert_within((values, errors), chain)


def test_a_whole_curve_with_one_general_clock_matches_the_chain():
    assert_within(*twins(with_vacations, np.linspace(0.25, 10, 40)))


def test_time_0_needs_no_inversion():
    model = one_group(2, 2, Exponential(rate=0.5), Lognormal(mean=1, sd=1))
    assert at(model, "rocof", [0])[0] == pytest.approx([1.0])


def test_a_rougher_aim_states_an_error_that_holds():
    model, row = single(Weibull(shape=1.3, scale=5000), Lognormal(mean=10, sd=5)), Row("expected_failures", 1e5)
    rough, fine = solve_rows(model, [row], aim=1e-3), solve_rows(model, [row])
    assert (
        not fine.errors and 0 < abs(rough.values[row] - fine.values[row]) < rough.errors[row] < 1e-3 * fine.values[row]
    )


@pytest.mark.parametrize("repair", [fixed(1), Uniform(low=0.99, high=1.01)])
def test_lives_on_a_lattice_are_followed_or_refused(repair):
    """Every cycle takes a multiple of 10, or very nearly. So the unit is never out at a time that ends in 5."""
    model = single(Empirical(samples=[9, 19, 29, 59, 99]), repair).replace(suspend_when_down=False)
    found = solve_rows(model, [Row("availability", 5.0 + 10**power) for power in (2, 3, 4)])
    assert all(value == pytest.approx(1, abs=1e-8) for value in found.values.values()) and found.obstacles


def test_a_set_age_costs_a_tiny_unavailability_no_digits():
    laws, plan = (Weibull(shape=4, scale=1e5), Lognormal(mean=8, sd=4)), {"age": 2e4, "duration": fixed(4)}
    assert_within(
        at(single(*laws, preventive=plan), "unavailability", [24]), at(single(*laws), "unavailability", [24])[0]
    )


@pytest.mark.long
def test_a_pair_whose_short_planned_stops_coincide():
    plan = {"age": 2000, "duration": fixed(4)}
    pair = Group(count=2, life=Weibull(shape=2.5, scale=1e4), repair=Lognormal(mean=24, sd=12), preventive=plan)
    model = System(up="pair", groups={"pair": pair})
    asked = {"measures": ["interval_availability"], "times": [8760], "long_run": False}
    value = analytic.solve(model, **asked).value("interval_availability", 8760)
    assert_holds(surely(model, **asked), {("interval_availability", 8760): value}, 0.15)
