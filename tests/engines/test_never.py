"""A rate of 0 means never."""

import math

import pytest

import analytic
import simrel as s
from simrel.model.laws.catalogue import never_ends, time_of
from tests.helpers import assert_holds, long_on_simpy, single, surely

NEVER, ONE, WORN = s.Exponential(rate=0), s.Exponential(rate=1), s.Weibull(shape=2, mean=3)
CURED = s.Hyperexponential(probabilities=[0.3, 0.7], rates=[0, 1])
LASTING, PLAIN, GENERAL = {"life": NEVER, "repair": ONE}, {"life": ONE, "repair": ONE}, {"life": WORN, "repair": WORN}
SHOCKS = [{"rate": 0.5, "groups": ["a"]}]


def pair(up, a, b, **more):
    return s.System(up=up, groups={"a": a, "b": b}, **more)


#: A model, and its availability.
MODELS = {
    "in series": (pair("a and b", LASTING, PLAIN), 0.5),
    "beside general laws": (pair("a and b", {"life": NEVER, "repair": WORN}, GENERAL), 0.5),
    "independent": (pair("a and b", LASTING, GENERAL, suspend_when_down=False), 0.5),
    "one mode": (pair("a and b", {"modes": {"x": LASTING, "y": GENERAL}}, LASTING), 0.5),
    "struck": (pair("a", {**LASTING, "restoration": {"kijima": 1, "factor": 1}}, LASTING, shocks=SHOCKS), 2 / 3),
    "struck modes": (pair("a", {"modes": {"x": LASTING, "y": LASTING}}, LASTING, shocks=SHOCKS), 2 / 3),
    "maintained": (single(NEVER, ONE, preventive={"age": 3, "duration": ONE}), 0.75),
    "a repair": (pair("a or b", {"life": WORN, "repair": NEVER}, GENERAL, suspend_when_down=False), 0.5),
    "a marginal": (single(s.GumbelPair(first=NEVER, second=WORN, theta=2, until="either"), ONE), 0.75),
}


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::simrel.ModelWarning")
@pytest.mark.parametrize(("model", "value"), MODELS.values(), ids=MODELS)
@long_on_simpy
def test_the_rest_of_the_system_goes_on(model, value, engine):
    assert analytic.solve(model, measures=["availability"]).value("availability") == pytest.approx(value)
    result = surely(model, engine, events=2e4 if engine == "simpy" else 2e5, measures=["availability"])
    assert_holds(result, {("availability", None): value})


@pytest.mark.parametrize("model", [single(NEVER), pair("a or b", LASTING, GENERAL, suspend_when_down=False)])
def test_a_system_that_cannot_fail(model, engine):
    exact, result = analytic.solve(model, times=[5]), surely(model, engine, times=[5], events=1e4)
    assert (exact.value("availability"), exact.value("reliability", 5), exact.value("mttf")) == (1, 1, math.inf)
    assert result.value("availability") == 1 and any("MTTF is infinite" in note for note in result.notes)
    assert "an endless time" in model.describe()
    with pytest.raises(s.CannotAnswer, match="the system cannot fail"):
        s.simulate(model, rare=True)


def test_a_repair_that_never_ends_keeps_its_repairer():
    model = pair("b", {"life": ONE, "repair": NEVER, "crew": "c"}, {**PLAIN, "crew": "c"}, crews={"c": {}})
    result = analytic.solve(model)
    assert (result.value("availability"), result.value("utilisation:c")) == pytest.approx((0, 1))
    with pytest.raises(s.CannotAnswer, match=r"groups\.a\.repair has a rate of 0"):
        s.simulate(model, rare=True)


def test_a_life_that_may_never_end(engine):
    values = {("reliability", 2): 0.3 + 0.7 * math.exp(-2)}
    exact = analytic.solve(single(CURED), times=[2])
    assert (exact.value("availability"), exact.value("mttf")) == pytest.approx((0.3, math.inf))
    assert exact.value("reliability", 2) == pytest.approx(values["reliability", 2])
    assert_holds(surely(single(CURED), engine, times=[2], measures=["reliability"], replications=2000), values)
    with pytest.raises(s.ModelError, match="restoration: cannot stand beside"):
        single(CURED, ONE, restoration={"kijima": 1, "factor": 0.5})


def test_the_chance_of_never_ending():
    assert never_ends(s.Erlang(stages=3, rate=0)) and never_ends(s.Exponential(rate=0, location=1))
    assert never_ends(s.Coxian(rates=[1, 0], onward=[1]))
    assert never_ends(s.GumbelPair(first=ONE, second=NEVER, theta=2, until="both"))
    assert time_of(s.Coxian(rates=[1, 2, 0], onward=[0.5, 0.4])).never == pytest.approx(0.2)
    assert time_of(s.Hyperexponential(probabilities=[0, 1], rates=[0, 2])).mean == 0.5
