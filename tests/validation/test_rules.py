"""Models with rules, and the measures of their state, in each of the tools."""

import re

import pytest

import analytic
import simrel
import validation
from simrel import ModelError
from tests.helpers import SURE, case, expected
from validation.comparing.twin import exponential_twin

ON_CALL, VACATION = simrel.load("second_repairer"), simrel.load("working_vacation")
CHOICES = {"call_at": range(2, 6)}


def test_compare_and_its_report(cli, tmp_path):
    measures = "mean:away,total:away,rate,count:leaves,queue,wait"
    options = ("--times", 4, "--engine", "compiled", "--seed", 1, "--precision", 0.05, "--report", "report.html")
    status, output, _ = cli("compare", "working_vacation", "--measures", measures, *options)
    assert status == 0 and "rows: 8 agree" in output and "Rule leaves" in (tmp_path / "report.html").read_text("utf-8")


def test_a_saved_result_keeps_its_rules(tmp_path):
    analytic.solve(VACATION, measures=["mean:away"]).save(tmp_path / "result.json")
    again = simrel.load_result(tmp_path / "result.json")
    assert again.model == VACATION
    assert again.value("mean:away") == pytest.approx(expected("working_vacation")["mean:away", None], rel=1e-9)


def test_a_sweep_finds_that_a_vacation_at_full_speed_is_none():
    table = validation.sweep(VACATION, {"slow": [0.4, 1]}, measures=["wait:team"]).table
    plain = analytic.solve(VACATION.replace(crews={"team": {}}), measures=["wait:team"]).value("wait:team")
    assert table["value"][0] > table["value"][1] == pytest.approx(plain, rel=1e-9)


@pytest.mark.parametrize("measure", ["mean:orbit", "rate:retry"])
@pytest.mark.parametrize("parameter", ["nu", "cured"])
def test_a_sensitivity_is_the_slope_of_the_exact_values(measure, parameter):
    model = simrel.load("retrial")
    table = analytic.sensitivity(model, measures=[measure]).set_index("parameter")
    below, above = (
        analytic.solve(model.with_parameters(**{parameter: model.parameters[parameter] + step}), measures=[measure])
        for step in (-1e-4, 1e-4)
    )
    assert table["derivative"][parameter] == pytest.approx((above.value(measure) - below.value(measure)) / 2e-4, 1e-5)


@pytest.mark.parametrize(("bound", "best"), [("rocof <= 1/7", 4), ("rocof<=lam / 3", 3), ("mean:called >= 1 / 4", 2)])
def test_a_bound_may_be_a_formula(bound, best):
    assert validation.optimise(ON_CALL, "rate:call", CHOICES, subject_to=bound).parameters == {"call_at": best}


@pytest.mark.parametrize(
    ("bound", "message"),
    [
        ("rocof <= 1 / call_at", "call_at is varied"),
        ("rocof <= 1 / 0", "not a finite number"),
        ("rocof <= lamb", "lam"),
        ("rocof <= 1/7 and mttf >= 9", "expected one bound"),
        ("rocof <= 1 /", "subject_to"),
    ],
)
def test_a_bad_bound_is_refused(bound, message):
    with pytest.raises(ModelError, match=message):
        validation.optimise(ON_CALL, "profit_rate", CHOICES, subject_to=bound)


def test_optimise_says_which_way_it_took_a_measure_of_the_users_own():
    least = validation.optimise(ON_CALL, "total:called", CHOICES, time=5)
    assert least.parameters == {"call_at": 5} and "This makes total:called least" in least.notes[-1]
    assert validation.optimise(ON_CALL, "total:called", CHOICES, time=5, goal="max").parameters == {"call_at": 2}


def test_a_contrast_holds_the_exact_difference(engine):
    designs = {"late": ON_CALL.with_parameters(call_at=4), "soon": ON_CALL.with_parameters(call_at=2)}
    late, soon = (analytic.solve(each, measures=["mean:called"]).value("mean:called") for each in designs.values())
    options = {"replications": 20, "horizon": 300, "seed": 1, "confidence": SURE}
    line = simrel.contrast(designs, measures=["mean:called"], engine=engine, **options).table.iloc[-1]
    assert (soon - late) / 2 < line["difference_low"] <= soon - late <= line["difference_high"]


def test_the_exponential_twin_keeps_the_rules():
    model = simrel.load("inspected_wear")
    twin = exponential_twin(model)
    assert twin.rules["inspection"].after == simrel.Exponential(mean=20)
    assert analytic.solve(twin, measures=["rate:inspection"]).value("rate:inspection") == pytest.approx(1 / 20)


def test_an_export_has_a_reward_for_each_variable_and_rule(tmp_path):
    analytic.Chain(case("retrial")).export(tmp_path / "chain.prism")
    rewards = re.findall(r'^rewards "(.*)"', (tmp_path / "chain.prism").read_text(), re.MULTILINE)
    assert {"mean_orbit", "mean_working", "rate_retry"} <= set(rewards)


def test_rare_refuses_rules_by_name(cli):
    status, _, errors = cli("simulate", "retrial", "--rare")
    assert status == 3 and "--rare cannot be used" in errors and "rules.failure" in errors
