"""The normal and the triangular law, and locations, against formulas."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import analytic
import simrel as s
from simrel.model.laws.catalogue import time_of
from tests.helpers import assert_holds, fixed, single, surely

#: A law, and scipy's own.
LAWS = {
    "normal": (s.Normal(mean=2, sd=1.5), stats.truncnorm(-2 / 1.5, np.inf, 2, 1.5)),
    "triangular": (s.Triangular(low=0.5, mode=1, high=4), stats.triang(1 / 7, 0.5, 3.5)),
    "falling": (s.Triangular(low=0, mode=0, high=4), stats.triang(0, 0, 4)),
    "rising": (s.Triangular(low=1, mode=3, high=3), stats.triang(1, 1, 2)),
    "exponential": (s.Exponential(mean=1.5, location=0.7), stats.expon(0.7, 1.5)),
    "weibull": (s.Weibull(shape=0.7, scale=1.5, location=0.7), stats.weibull_min(0.7, 0.7, 1.5)),
    "gamma": (s.Gamma(shape=2, scale=0.5, location=0.7), stats.gamma(2, 0.7, 0.5)),
    "lognormal": (s.Lognormal(mu=0, sigma=0.8, location=0.7), stats.lognorm(0.8, 0.7)),
}
RATE = 0.3


def integral(function, end):
    edges = np.minimum([0, 0.5, 0.7, 1, 3, 4, end], end)
    return integrate.tanhsinh(function, edges[:-1], edges[1:], atol=1e-14, rtol=1e-13).integral.sum()


def standby(repair, rate=RATE):
    group = s.Group(count=2, active=1, life=s.Exponential(rate=rate), repair=repair, crew="team")
    return s.System(up="pair", groups={"pair": group}, crews={"team": {}})


def solved(model, measure, time=None):
    return analytic.solve(model, measures=[measure], times=[time] * bool(time)).value(measure, time)


@pytest.mark.parametrize(("law", "own"), LAWS.values(), ids=LAWS)
def test_each_exact_method_takes_the_law(law, own):
    rival, mean = s.Exponential(rate=RATE), own.mean()
    race = integral(lambda t: own.sf(t) * np.exp(-RATE * t), 200)  # the mean of the earlier of the two
    series = s.System(up="a and b", groups={"a": {"life": law}, "b": {"life": rival}})
    arrows = [{"from": "u", "to": "d", "after": each} for each in (law, rival)]
    diagram = s.Diagram(initial="u", up=["u"], transitions=[*arrows, {"from": "d", "to": "u", "after": law}])
    aged, up = single(law, fixed(1), preventive={"age": 2, "duration": fixed(0)}), integral(own.sf, 2)
    for model, measure, value in [
        (series, "mttf", race),
        (diagram, "availability", race / (race + mean)),
        (standby(law), "availability", 1 / (1 - RATE * race + RATE * mean)),
        (standby(law), "mttf", (1 + 1 / (RATE * race)) / RATE),
        (aged, "availability", up / (up + own.cdf(2))),
    ]:
        assert solved(model, measure) == pytest.approx(value, rel=1e-9)


@pytest.mark.parametrize("time", [0.7, 1.0, 9.3])
def test_a_shifted_exponential_is_not_taken_for_a_plain_one(time):
    """After n cycles, n locations and 2n exponential times have passed."""
    n = np.arange(1, 40)
    returns, failures = stats.gamma(2 * n).cdf(time - 0.7 * n), stats.gamma(2 * n - 1).cdf(time - 0.7 * n)
    model = single(s.Exponential(mean=1, location=0.7), s.Exponential(mean=1))
    assert solved(model, "availability", time) == pytest.approx(1 + returns.sum() - failures.sum(), rel=1e-8)


def test_a_normal_life_is_solved_with_a_proof_test():
    law, own = LAWS["normal"]
    value = own.mean() / own.sf(np.arange(30)).sum()
    assert solved(single(law, fixed(0), proof_test={"every": 1}), "availability") == pytest.approx(value, rel=1e-9)


def test_the_normal_keeps_its_digits_in_both_tails():
    time, at_0 = time_of(s.Normal(mean=2, sd=1)), stats.norm.pdf(2) / stats.norm.cdf(2)
    assert time.cumulative_hazard(1e-12) == pytest.approx(1e-12 * at_0, rel=1e-10, abs=0)
    assert time.age_at(1e-12 * at_0) == pytest.approx(1e-12, rel=1e-10, abs=0)
    assert time.cumulative_hazard(52.0) == pytest.approx(stats.norm.logcdf(2) - stats.norm.logsf(50), rel=1e-12)


@pytest.mark.long
@pytest.mark.parametrize("name", ["normal", "triangular", "gamma"])
def test_the_rare_samplers_take_the_law(name):
    model = standby(LAWS[name][0], 1e-5)
    result = surely(model, rare=True, events=2e5, measures=["unavailability"])
    assert_holds(result, {("unavailability", None): solved(model, "unavailability")})
    law, own = LAWS[name]
    time = float(own.ppf(1e-3))
    result = surely(single(law, count=3), rare=True, events=2e5, times=[time], measures=["unreliability"])
    assert_holds(result, {("unreliability", time): 1e-9})


@pytest.mark.parametrize(
    ("kind", "keys", "cause"),
    [
        (s.Triangular, {"low": 1, "mode": 5, "high": 3}, "mode: must be from 'low'"),
        (s.Triangular, {"low": 1, "mode": 1, "high": 1}, "use the law 'fixed'"),
        (s.Normal, {"mean": 1, "sd": 0}, "sd: must be positive"),
        (s.Weibull, {"shape": 2, "scale": 1, "location": -1}, "location: must be 0 or more"),
    ],
)
def test_bad_keys_are_refused(kind, keys, cause):
    with pytest.raises(s.ModelError, match=cause):
        kind(**keys)


def test_a_location_of_0_changes_nothing():
    assert time_of(s.Exponential(mean=2, location=0)).memoryless
    assert not time_of(s.Exponential(mean=2, location=math.ulp(1))).memoryless
