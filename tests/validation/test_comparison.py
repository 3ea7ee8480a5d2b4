import math

import pytest
import scipy.stats

import analytic
import simrel
import validation
from simrel import Exponential
from simrel.estimation.intervals import FEW, UNSETTLED, Estimate
from simrel.measures import Row
from tests.helpers import case, fixed, long_on_simpy, single
from validation.comparing.verdicts import exactly, judge, overall

HE = simrel.load("he2018")


def test_both_engines_agree_with_the_exact_solution():
    comparison = validation.compare(HE, times=[6], seed=1, engine="both", max_events=4e5)
    assert comparison.verdict == "agree" and set(comparison.table["verdict"]) == {"agree"}
    assert set(comparison.table["engine"]) == {"simpy", "compiled"}
    assert (comparison.table["test_low"] < comparison.table["low"]).all()


@pytest.mark.parametrize("start_at", [3, 5])
@long_on_simpy
def test_n_off_by_one_disagrees(start_at, engine):
    assert (
        validation.compare(HE.with_parameters(N=start_at), against=HE, seed=1, engine=engine, max_events=3e5).verdict
        == "disagree"
    )


@pytest.mark.long
def test_no_evidence_is_never_agreement():
    comparison = validation.compare(case("rare_erasure_code"), seed=1, max_events=1e5)
    verdicts = comparison.table.set_index("measure")["verdict"]
    assert comparison.verdict == "inconclusive" and verdicts["mean_failed"] == "agree"
    assert set(verdicts[["availability", "rocof", "mttf"]]) == {"inconclusive"}
    assert validation.compare(case("rare_erasure_code"), seed=1, rare=True, precision=0.1).verdict == "agree"


@pytest.mark.parametrize(
    ("estimate", "value", "verdict"),
    [
        (Estimate(1, 0.9, 1.1), 1.05, "agree"),
        (Estimate(1, 0.9, 1.1), 1.11, "disagree"),
        (Estimate(1, 0.1, 3), 1, "inconclusive"),
        (Estimate(1, 0, 1), 1e-9, "inconclusive"),
        (Estimate(0, 0, 0.01, FEW), 0.001, "inconclusive"),
        (Estimate(0, 0, 0.01, FEW), 0.02, "disagree"),
        (Estimate(1, 0.9, 1.1, UNSETTLED), 2, "inconclusive"),
        (Estimate(1, 0.9, 1.1), math.nan, "inconclusive"),
    ],
)
def test_verdicts(estimate, value, verdict):
    assert judge(Row("rocof"), estimate, exactly(value)) == verdict


def test_time_zero_is_no_evidence():
    assert overall([(Row("availability", 0.0), "agree"), (Row("rocof"), "inconclusive")]) == "inconclusive"


def test_a_windowed_rocof_is_held_against_the_exact_mean_over_its_window():
    arrows = [{"from": "up", "to": "down", "after": fixed(1)}, {"from": "down", "to": "up", "rate": 5}]
    model = simrel.Diagram(initial="up", up=["up"], transitions=arrows)
    (row,) = validation.compare(
        model, times=[2.2], measures=["rocof"], long_run=False, seed=1, replications=3000
    ).table.itertuples()
    assert (
        row.exact == pytest.approx((math.exp(-5 * 0.09) - math.exp(-5 * 0.31)) / 0.22, rel=1e-4)
        and row.verdict == "agree"
    )


def test_with_nothing_exact_the_engines_are_compared_and_the_twin_is_shown():
    model = case("weibull_series_suspended").replace(up="a and (b or c)")
    comparison = validation.compare(model, seed=1, measures=["availability", "mttf"], max_events=2e5)
    table, text = comparison.table.set_index("measure"), repr(comparison)
    assert comparison.verdict == "agree" and table["exact"].isna().all() and table["reference"].notna().all()
    assert not table["test_low"]["mttf"] <= table["twin"]["mttf"] <= table["test_high"]["mttf"]
    assert "two clocks that are not phase-type" in text and "exponential twin is a different model" in text


def test_the_twin_keeps_the_means():
    model = case("weibull_bridge")
    twin = analytic.solve(validation.comparing.twin.exponential_twin(model))
    assert twin.value("availability") == pytest.approx(analytic.solve(model).value("availability"), rel=1e-10)


def test_with_no_second_opinion_at_all_the_verdict_is_inconclusive():
    model = single(scipy.stats.fisk(4), Exponential(rate=3), restoration={"kijima": 2, "factor": 0.5})
    asked = {"measures": ["expected_failures"], "times": [3]}
    comparison = validation.compare(model, seed=1, **asked, replications=200)
    assert comparison.verdict == "inconclusive" and any(
        "other engine cannot check" in note for note in comparison.notes
    )
