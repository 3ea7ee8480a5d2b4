"""Each law against scipy's own, in Python and in the kernel."""

import math

import numpy as np
import pytest
from scipy import linalg, stats

import simrel as s
from simrel.kernel.compiler.machines import PlainMachine
from simrel.kernel.montecarlo.hazards import age_at, hazards
from simrel.kernel.simulation.engine import CompiledEngine
from simrel.measures import outline_of
from simrel.model.laws.catalogue import read_law, time_of
from tests.helpers import assert_holds, fixed, long_on_simpy, single, surely

MATRIX = np.array([[-7.0, 4, 2], [2, -9, 5], [1, 3, -10]])
PAIR = {"first": s.Weibull(shape=2, scale=1), "second": s.Exponential(rate=2), "theta": 3}


def earlier(t):
    return np.exp(-((t**6 + (2 * t) ** 3) ** (1 / 3)))


#: A law, and its survival function written another way.
SMOOTH = {
    "exponential": (s.Exponential(mean=2), stats.expon(scale=2).sf),
    "erlang by rate": (s.Erlang(stages=3, rate=2), stats.gamma(3, scale=0.5).sf),
    "erlang by mean": (s.Erlang(stages=3, mean=2), stats.gamma(3, scale=2 / 3).sf),
    "hyperexponential": (
        s.Hyperexponential(probabilities=[0.3, 0.7], rates=[0.5, 3]),
        lambda t: 0.3 * np.exp(-0.5 * t) + 0.7 * np.exp(-3 * t),
    ),
    "coxian": (s.Coxian(rates=[2, 1], onward=[0.25]), lambda t: 0.5 * np.exp(-2 * t) + 0.5 * np.exp(-t)),
    "phase_type": (
        s.PhaseType(initial=[0.5, 0, 0.5], matrix=MATRIX),
        np.vectorize(lambda t: linalg.expm(MATRIX * t)[[0, 2]].sum() / 2),
    ),
    "weibull": (s.Weibull(shape=2.5, scale=1.5), stats.weibull_min(2.5, scale=1.5).sf),
    "weibull by mean": (s.Weibull(shape=0.5, mean=2), stats.weibull_min(0.5).sf),
    "gamma": (s.Gamma(shape=0.7, mean=1.4), stats.gamma(0.7, scale=2).sf),
    "lognormal": (s.Lognormal(mu=0.2, sigma=0.6), stats.lognorm(0.6, scale=math.exp(0.2)).sf),
    "lognormal by mean": (s.Lognormal(mean=2, sd=2), stats.lognorm(math.sqrt(math.log(2)), scale=math.sqrt(2)).sf),
    "uniform": (s.Uniform(low=0.2, high=3), stats.uniform(0.2, 2.8).sf),
    "normal": (s.Normal(mean=1, sd=1.2), stats.truncnorm(-1 / 1.2, np.inf, 1, 1.2).sf),
    "triangular": (s.Triangular(low=0.2, mode=0.9, high=3), stats.triang(0.25, 0.2, 2.8).sf),
    "shifted exponential": (s.Exponential(mean=2, location=0.2), stats.expon(0.2, 2).sf),
    "shifted gamma": (s.Gamma(shape=0.7, mean=1.4, location=0.2), stats.gamma(0.7, 0.2, 2).sf),
    "pair with new laws": (
        s.GumbelPair(
            first=s.Lognormal(mu=0, sigma=1, location=0.2), second=s.Normal(mean=0, sd=3), theta=1, until="either"
        ),
        lambda t: stats.lognorm(1, 0.2).sf(t) * stats.halfnorm(0, 3).sf(t),
    ),
    "either": (s.GumbelPair(**PAIR, until="either"), earlier),
    "both": (s.GumbelPair(**PAIR, until="both"), lambda t: np.exp(-(t**2)) + np.exp(-2 * t) - earlier(t)),
}
AGES = np.array([0.25, 0.6, 1.1, 2.5])
each_law = pytest.mark.parametrize(("law", "survival"), SMOOTH.values(), ids=SMOOTH)


def kernel_state(law):
    model = single(law)
    return PlainMachine(CompiledEngine(model, outline_of(model)).setup).state


@each_law
def test_survival_hazard_and_inverse(law, survival):
    level, rate = -np.log(survival(AGES)), np.log(survival(AGES - 1e-6) / survival(AGES + 1e-6)) / 2e-6
    time, state = time_of(law), kernel_state(law)
    record = state.laws[state.groups[0].life]
    in_kernel = np.array([hazards(state, record, age) for age in AGES]).T
    for found_level, found_rate in ((time.cumulative_hazard(AGES), time.hazard(AGES)), in_kernel):
        assert found_level == pytest.approx(level, rel=1e-10)
        assert found_rate == pytest.approx(rate, rel=1e-6)
    assert time.age_at(level) == pytest.approx(AGES, rel=1e-9)
    with np.errstate(all="ignore"):
        assert [age_at(state, record, x) for x in level] == pytest.approx(AGES, rel=1e-9)


@each_law
@long_on_simpy
def test_draws_follow_the_law(law, survival, engine):
    times = time_of(law).age_at([0.4, 1.2]).tolist()
    result = surely(
        single(law),
        engine,
        times=times,
        measures=["reliability", "mttf"],
        replications=5000 if engine == "simpy" else 400_000,
    )
    values = {("reliability", t): float(survival(t)) for t in times} | {("mttf", None): time_of(law).mean}
    assert_holds(result, values, 0.3 if engine == "simpy" else 0.03)


@each_law
@long_on_simpy
def test_minimal_repair_fails_at_the_cumulative_hazard(law, survival, engine):
    """This draws each life given the age already reached."""
    model, time = single(law, fixed(0), restoration={"kijima": 2, "factor": 1}), float(time_of(law).age_at(2.0))
    runs = 100_000 if engine == "compiled" else 200 if isinstance(law, s.GumbelPair) else 1000
    result = surely(model, engine, times=[time], measures=["expected_failures"], replications=runs)
    assert_holds(result, {("expected_failures", time): -math.log(survival(time))}, 0.5 if engine == "simpy" else 0.03)


@pytest.mark.parametrize("law", [s.Exponential(rate=1), s.Lognormal(mu=0, sigma=1)], ids=["exponential", "normal"])
@pytest.mark.long
def test_the_compiled_draws_reach_far_into_the_tails(law):
    """The ziggurats' edges and tails are a hundredth of the draws, so they need many."""
    levels = [1e-4, 0.01, 5.0, 9.5]
    times = time_of(law).age_at(levels).tolist()
    result = surely(single(law), times=times, measures=["reliability"], replications=6_000_000)
    assert_holds(result, {("reliability", t): math.exp(-level) for t, level in zip(times, levels, strict=True)}, 0.4)


def test_empirical_draws_each_sample_alike(engine):
    result = surely(
        single(s.Empirical(samples=[3, 1, 1, 2])),
        engine,
        times=[1, 2.5],
        measures=["reliability", "mttf"],
        replications=4000,
    )
    assert_holds(result, {("reliability", 1): 0.5, ("reliability", 2.5): 0.25, ("mttf", None): 1.75})


def test_the_kernel_inverts_a_law_with_a_long_plateau():
    law, levels = s.Hyperexponential(probabilities=[0.999, 0.001], rates=[1, 0.001]), np.linspace(5, 12, 15)
    state = kernel_state(law)
    with np.errstate(all="ignore"):
        assert [age_at(state, state.laws[0], level) for level in levels] == pytest.approx(
            time_of(law).age_at(levels), rel=1e-9
        )


def test_the_gamma_tail_does_not_underflow():
    assert time_of(s.Gamma(shape=2, scale=1)).cumulative_hazard(2000.0) == pytest.approx(
        2000 - math.log(2001), rel=1e-12
    )


def test_any_frozen_scipy_law_runs_on_simpy_and_is_refused_by_the_compiled_engine():
    life, repair = stats.fisk(4, scale=3), stats.poisson(1.5)
    model = single(life, repair)
    assert_holds(
        surely(model, "simpy", events=1e5, measures=["availability"]),
        {("availability", None): life.mean() / (life.mean() + 1.5)},
    )
    with pytest.raises(s.CannotAnswer, match=r"groups\.unit\.life: the compiled engine cannot run a scipy law"):
        s.simulate(model, engine="compiled")


def test_a_law_with_negative_times_is_refused():
    with pytest.raises(s.ModelError, match="cannot be negative"):
        single(stats.norm(1, 1))


@pytest.mark.parametrize("law", [stats.poisson(3, loc=0.5), stats.poisson(3, 0.1), stats.binom(n=9, p=0.3, loc=0.7)])
def test_a_discrete_law_keeps_its_shift(law):
    time, values = time_of(read_law(law)), law.support()[0] + np.arange(6)
    assert time.survival(values) == pytest.approx(law.sf(values + 0.5), rel=1e-12)
    assert time.age_at(time.cumulative_hazard(values)) == pytest.approx(values, rel=1e-12)
    result = surely(single(law), "simpy", measures=["mttf"], replications=5000)
    assert_holds(result, {("mttf", None): law.mean()}, 0.1)


WEIBULL = stats.make_distribution(stats.weibull_min)
#: A scipy law that is not a frozen distribution, and its survival function.
UNFROZEN = {
    "made": (WEIBULL(c=2), stats.weibull_min(2).sf),
    "shifted and scaled": (0.2 + 2 * WEIBULL(c=1.5), stats.weibull_min(1.5, 0.2, 2).sf),
    "truncated": (stats.truncate(stats.Normal(mu=1, sigma=1), lb=0), stats.truncnorm(-1, np.inf, 1).sf),
    "normal": (stats.Normal(mu=2, sigma=0.3), stats.norm(2, 0.3).sf),
    "mixture": (
        stats.Mixture([WEIBULL(c=1), WEIBULL(c=2)], weights=[0.3, 0.7]),
        lambda t: 0.3 * np.exp(-t) + 0.7 * np.exp(-(t**2)),
    ),
    "histogram": (stats.rv_histogram(([1, 1], [0, 2, 4])), stats.uniform(0, 4).sf),
    "table": (
        stats.rv_discrete(values=([0.5, 1.5, 3.5], [0.25, 0.5, 0.25])),
        lambda t: 1 - (t > 0.5) / 4 - (t > 1.5) / 2,
    ),
}
if hasattr(stats, "Binomial"):
    UNFROZEN["discrete"] = (stats.Binomial(n=5, p=0.3), stats.binom(5, 0.3).sf)


@pytest.mark.long
@pytest.mark.parametrize(("law", "survival"), UNFROZEN.values(), ids=UNFROZEN)
def test_the_other_kinds_of_scipy_law_are_laws_too(law, survival):
    assert time_of(read_law(law)).survival(AGES) == pytest.approx(survival(AGES), rel=1e-12)
    result = surely(single(law), "simpy", times=[1.9], measures=["reliability", "mttf"], replications=2500)
    assert_holds(result, {("reliability", 1.9): survival(1.9), ("mttf", None): law.mean()}, 1)


@pytest.mark.parametrize(
    ("law", "cause"),
    [
        (stats.expon, "call it with its parameters"),
        (stats.Normal, "call it with its parameters"),
        (stats.expon(scale=[1, 2]), "one number for each"),
        (stats.Normal(mu=9, sigma=-1), "not valid"),
        (stats.Normal(), "cannot be negative"),
    ],
)
def test_a_scipy_law_that_is_no_time_is_refused_with_its_cause(law, cause):
    with pytest.raises(s.ModelError, match=f"life: .*{cause}"):
        single(law)
