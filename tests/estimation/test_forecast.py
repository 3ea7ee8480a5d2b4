"""A forecast is rough, but it must find each kind of rare outage, and be of the right size."""

import math
import warnings

import numpy as np
import pytest
from hypothesis import HealthCheck, given, seed, settings

import analytic
import simrel
from evidence import drawn, drawn_rules
from simrel import Exponential, Group, System
from simrel.forecast import Forecast
from simrel.forecast.episodes import View
from tests.helpers import case, fault
from tests.strategies import models


@pytest.mark.parametrize("name", ["weibull_bridge", "weibull_series_suspended"])
def test_for_independent_units_it_is_all_but_exact(name):
    model = case(name).replace(suspend_when_down=False)
    outlook, exact = Forecast(model).in_the_end(), analytic.solve(model, measures=["unavailability", "rocof"])
    assert outlook.rocof == pytest.approx(exact.value("rocof"), rel=0.05)
    assert outlook.unavailability == pytest.approx(exact.value("unavailability"), rel=0.05)


@pytest.mark.long
@pytest.mark.parametrize(
    "kind",
    sorted({*drawn.SERIES, *drawn.OTHERS, *drawn_rules.KINDS} - {drawn.tangled}, key=str),
    ids=lambda k: k.__name__,
)
def test_the_rare_causes_share_is_right_to_a_factor_of_three(kind):
    """That share is what goes when the rare cause is made a million times rarer."""
    model = kind(drawn.Draw(1))
    pair = model, model.with_parameters(rare=1e-6)
    forecast = -np.diff([Forecast(each).in_the_end().unavailability for each in pair])
    exact = -np.diff([analytic.solve(each, measures=["unavailability"]).value("unavailability") for each in pair])
    if (
        kind is drawn_rules.overhauled
    ):  # it is taken to come at random times, which makes the share 2 λ²T², not λ²T² / 3
        exact *= 6
    assert exact / 3 < forecast < 3 * exact


def test_outages_are_told_apart_by_their_length():
    """Both of two units are out at the rate 2 q λ, and for half a repair."""
    table = Forecast(fault("hidden_pair")).in_the_end().episodes
    for cause, rate, length in (("transformers", 2 * 0.002 * 1e-6, 1000), ("controller", 1e-3, 0.05)):
        kinds = (table.views == View.OUTAGES) & (table.causes == cause)
        assert table.rate[kinds].sum() == pytest.approx(rate, rel=0.05)
        assert np.average(table.down[kinds], weights=table.rate[kinds]) == pytest.approx(length, rel=0.05)


def units(count):
    return {f"u{n}": Group(life=Exponential(mean=1000), repair=Exponential(mean=10)) for n in range(count)}


def test_a_long_sum_of_unlike_weights_is_worked_through():
    """Any two units are too many to lose, and no one is."""
    weights = np.linspace(1, 1.5, 40) ** 1.1
    up = " + ".join(f"{weight} * u{n}" for n, weight in enumerate(weights)) + f" >= {weights.sum() - 1.8}"
    forecast, out = Forecast(System(up=up, groups=units(40), suspend_when_down=False)), 1 / 101
    two_or_more = 1 - (1 - out) ** 40 - 40 * out * (1 - out) ** 39
    assert forecast.in_the_end().unavailability == pytest.approx(two_or_more, rel=0.05) and not forecast.notes


def test_a_structure_that_is_too_tangled_says_so(monkeypatch):
    monkeypatch.setattr("simrel.forecast.blocks._MOST_WORK", 20)
    result = simrel.simulate(case("weibull_bridge"), measures=["availability"], replications=4, seed=1)
    assert any("too tangled" in note for note in result.notes)


@pytest.mark.long
@seed(1)
@settings(max_examples=90, deadline=None, database=None, suppress_health_check=list(HealthCheck))
@given(models() | models(policy=True))
def test_any_model_has_a_forecast(model):
    forecast = Forecast(model)
    with warnings.catch_warnings(action="error"):
        outlooks = [
            forecast.in_the_end(),
            forecast.over(2.5, steady=False),
            forecast.over(9, steady=True, degraded=True),
        ]
    for outlook in outlooks:
        assert 0 <= outlook.unavailability < math.inf and 0 <= outlook.rocof < math.inf
        assert (outlook.episodes.rate >= 0).all()
