"""`evaluate`: which method each row gets, and how the result is shown, saved, swept and optimised."""

import csv
import json
import subprocess
import sys

import pandas as pd
import pytest

import analytic
import simrel
import validation
from analytic.solving import Solution, solve_rows
from simrel import Crew, Exponential, Group, Lognormal, System, Weibull
from simrel.measures import Row
from simrel.processes import Component, Custom, RepairCrew
from simrel.running.progress import Progress
from tests.helpers import ROOT, SURE, assert_holds, case, expected, surely
from validation.choosing.evaluating import CONTROLLED, PLAIN, RARE

PUMP = Group(life=Weibull(shape=2, mean=100), repair=Lognormal(mean="repair", sd=0.5), crew="team")
#: With a crew of 4 its units are independent. With fewer, nothing is exact.
PLANT = System(
    parameters={"crew": 2, "repair": 1, "wage": 0},
    up="(a or b) and (c or d)",
    groups=dict.fromkeys("abcd", PUMP),
    crews={"team": Crew(size="crew")},
    suspend_when_down=False,
    economics={"revenue": 100, "running_cost": "wage * crew"},
)
QUICK = {"seed": 1, "replications": 60, "progress": False}


def methods(result):
    return [method.partition(",")[0] for method in result.table["method"]]


def test_what_can_be_solved_is_exact_whatever_the_options_of_simulation():
    model = simrel.load("he2018")
    result, solved = validation.evaluate(model, times=[1], precision=0.1, seed=3), analytic.solve(model, times=[1])
    assert set(methods(result)) == {"exact"} and (result.seed, result.events) == (None, None)
    assert all(list(result.table[end]) == list(solved.table["value"]) for end in ("value", "low", "high"))
    assert "interval" not in repr(result).replace("interval_", "")


def test_an_undefined_or_infinite_value_is_exact_too():
    result = validation.evaluate(simrel.load("he2018").replace(up="1"), measures=["mttf", "mean_down_time"])
    assert methods(result) == ["exact", "exact"] and result.interval("mttf") == (float("inf"), float("inf"))


@pytest.mark.long
def test_an_exact_evaluation_does_not_load_the_compiler():
    code = (
        "import sys, simrel, validation; validation.evaluate(simrel.load('he2018')); sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=False).returncode == 0


def test_the_rest_is_simulated_against_a_relaxation_where_that_has_the_row():
    result = validation.evaluate(PLANT, measures=["unavailability", "utilisation"], confidence=SURE, **QUICK)
    assert methods(result) == [CONTROLLED, PLAIN] and result.method == "compiled"
    assert "In the relaxation, no unit waits for a crew, a bench or a part." in result.notes
    low, high = surely(PLANT, measures=["unavailability"], events=3e6, seed=2).interval("unavailability")
    ours = result.interval("unavailability")
    assert ours[0] < high and low < ours[1] < 1.4 * low


@pytest.mark.long
def test_rare_failures_go_to_the_sampler_and_the_other_rows_do_not():
    asked = {"measures": ["unavailability", "utilisation"], "max_states": 2, "max_events": 1e6, "confidence": SURE}
    result = validation.evaluate(case("rare_erasure_code"), seed=1, **asked)
    assert methods(result) == [RARE, PLAIN] and set(result.details["replications"]) == {"rare", "long_run"}
    assert_holds(result, {("unavailability", None): expected("rare_erasure_code")["unavailability", None]}, 0.5)


@pytest.mark.long
def test_a_rare_loss_within_a_mission_goes_to_the_sampler():
    model = simrel.load(ROOT / "tests" / "rare_cases" / "weibull_disks.toml")
    asked = {"times": [87_600], "measures": ["unreliability"], "precision": 0.1, "confidence": SURE}
    result = validation.evaluate(model, seed=1, **asked)
    assert methods(result) == [RARE]
    assert_holds(result, {("unreliability", 87_600): 2.391e-8})


def test_frequent_failures_go_to_the_sampler_only_on_demand():
    asked = {"measures": ["unavailability"], "max_states": 2, **QUICK}
    assert methods(validation.evaluate(case("crew_fifo"), **asked)) != [RARE]
    assert methods(validation.evaluate(case("crew_fifo"), rare=True, **asked)) == [RARE]
    with pytest.raises(simrel.CannotAnswer, match="--rare estimates none"):
        validation.evaluate(PLANT, measures=["utilisation"], rare=True)


@pytest.mark.long
def test_rare_failures_that_the_sampler_refuses_get_a_plain_bound():
    model = PLANT.with_parameters(repair=0.1).replace(up="a or b or c or d")
    result = validation.evaluate(model, measures=["rocof"], max_events=2e5, seed=1)
    assert methods(result) == [PLAIN] and result.interval("rocof")[1] > 0 == result.value("rocof")


def test_your_own_processes_run_on_simpy():
    repair = Exponential(mean=1)

    def build(run):
        unit, crew = Component(run, "unit", Exponential(mean=9)), RepairCrew(run, "fitter")

        def live():
            while True:
                yield unit.failure
                yield crew.repair(unit.name, repair)
                unit.renew()

        run.process(live())
        run.watch(up=lambda: unit.working)

    result = validation.evaluate(Custom(build), measures=["unavailability"], horizon=1000, confidence=SURE, **QUICK)
    assert (methods(result), result.method) == ([PLAIN], "simpy")
    assert_holds(result, {("unavailability", None): 0.1})


@pytest.mark.parametrize(("precision", "is_kept"), [(0.1, True), (0.02, False)])
def test_a_solved_row_with_an_error_is_simulated_if_that_is_too_wide(monkeypatch, precision, is_kept):
    model, row = simrel.load("he2018"), Row("rocof")
    value = solve_rows(model, [row]).values[row]
    monkeypatch.setattr(Solution, "errors", {row: 0.05 * value})
    result = validation.evaluate(model, measures=["rocof"], precision=precision, seed=1)
    assert "exact" not in result.table["method"][0] and (result.seed is None) == is_kept
    assert (result.interval("rocof") == pytest.approx((0.95 * value, 1.05 * value))) == is_kept


def test_ctrl_c_keeps_the_rows_so_far(monkeypatch):
    def press(_, done, __):
        if done > 3e5:
            raise KeyboardInterrupt

    monkeypatch.setattr(Progress, "show", press)
    with pytest.raises(simrel.Interrupted) as stopped:
        validation.evaluate(PLANT, measures=["unavailability", "mttf"], precision=1e-6, seed=1)
    result = stopped.value.result
    assert methods(result) == [CONTROLLED, PLAIN] and sum(note.startswith("Interrupted") for note in result.notes) == 1


def test_the_command_shows_and_saves_each_rows_method(cli, tmp_path):
    PLANT.with_parameters(crew=4).save("plant.toml")
    arguments = ("evaluate", "plant.toml", "--measures", "availability,mttf", "--seed", 1, "--replications", 60)
    status, output, _ = cli(*arguments, "--json", "-o", "r.json")
    exact, simulated = json.loads(output)["results"]
    assert status == 0 and "exact" in exact["method"] and exact["low"] == exact["value"] == exact["high"]
    assert simulated["method"] == PLAIN and simulated["low"] < simulated["value"] < simulated["high"]
    shown, loaded = cli(*arguments, "-o", "r.csv")[1], simrel.load_result("r.json")
    assert PLAIN in shown and repr(loaded).splitlines()[1:] == shown.splitlines()[1:]
    with (tmp_path / "r.csv").open(encoding="utf-8-sig") as file:
        assert [line["method"] for line in csv.DictReader(file)] == [exact["method"], PLAIN]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("evaluate", "he2018", "--method", "gauss"), "unknown method"),
        (("evaluate", "he2018", "--engine", "both"), "unknown engine"),
        (("evaluate", "he2018", "--precision", 2), "precision"),
        (("sweep", "he2018", "--vary", "N=1,2", "--simulate", "--evaluate"), "not both"),
    ],
)
def test_bad_options_are_refused_even_if_all_is_exact(cli, arguments, message):
    status, _, errors = cli(*arguments)
    assert status == 2 and message in errors


@pytest.mark.long
def test_the_command_draws_curves(cli, tmp_path):
    assert cli("evaluate", "he2018", "--plot", "curves.svg")[0] == 0
    assert (tmp_path / "curves.svg").stat().st_size > 10_000


def test_a_sweep_mixes_exact_and_simulated_points(tmp_path):
    result = validation.sweep(PLANT, {"crew": [4, 2]}, measures=["unavailability"], evaluate=True, **QUICK)
    assert (
        methods(result) == ["exact", CONTROLLED] and result.seed == 1 and result.events and "horizon" in result.details
    )
    result.save(tmp_path / "sweep.json")
    pd.testing.assert_frame_equal(simrel.load_result(tmp_path / "sweep.json").table, result.table)


def test_optimise_calls_a_candidate_worse_only_if_the_intervals_are_apart():
    """A third repairer and a fourth add too little to be seen, while a single one is clearly too few."""
    best = validation.optimise(PLANT, "availability", {"crew": [1, 3, 4]}, evaluate=True, **QUICK)
    assert sorted(point["crew"] for point in [best.parameters, *best.ties]) == [3, 4]
    assert best.candidates.confidence == pytest.approx(1 - 0.05 / 3) and best.confidence == 0.95


def test_optimise_estimates_its_winner_afresh():
    best = validation.optimise(
        PLANT.with_parameters(wage=0.05), "profit_rate", {"crew": [2, 4]}, evaluate=True, **QUICK
    )
    assert (best.parameters, best.ties, methods(best)) == ({"crew": 2}, [], [CONTROLLED])
    assert best.value("profit_rate") != best.candidates.table["value"][0]


def test_optimise_finds_the_exact_optimum_of_a_span_where_all_is_exact():
    unit = Group(life=Exponential(rate=1), repair=Exponential(rate="rate"))
    model = System(
        parameters={"rate": 1}, up="u", groups={"u": unit}, economics={"revenue": 20, "running_cost": "rate"}
    )
    best = validation.optimise(model, "profit_rate", {"rate": (0.5, 9.0)}, evaluate=True)
    assert best.parameters["rate"] == pytest.approx(20**0.5 - 1, rel=1e-4) and methods(best) == ["exact"]
