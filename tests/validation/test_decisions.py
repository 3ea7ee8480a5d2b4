import numpy as np
import pytest

import analytic
import simrel
import validation
from simrel import Exponential, Group, ModelError, System, Weibull
from tests.helpers import SURE, fixed, long_on_simpy

HE = simrel.load("he2018")
AGED = System(
    up="unit",
    parameters={"age": 500},
    groups={
        "unit": Group(
            life=Weibull(shape=2.5, scale=1000),
            repair=fixed(0),
            repair_cost=5,
            preventive={"age": "age", "duration": fixed(0), "cost": 1},
        )
    },
)
STAFFED = System(
    up="units >= 3",
    parameters={"crew": 1, "rate": 1.0},
    groups={"units": Group(count=5, life=Exponential(rate=0.4), repair=Exponential(rate="rate"), crew="team")},
    crews={"team": {"size": "crew"}},
    economics={"revenue": 20, "running_cost": "crew + 2 * rate"},
)


def test_a_sweep_has_a_row_for_each_point_and_notes_those_that_are_no_model():
    result = validation.sweep(HE, {"N": [2, 4, 9], "w": np.array([0, 0.5])}, measures=["availability"])
    assert result.table.columns.tolist() == ["N", "w", "measure", "time", "value"] and len(result.table) == 4
    assert result.table["value"].tolist()[2:] == pytest.approx([0.52361452, 0.89797446], abs=1e-8)
    assert "Left out 2 point(s)" in result.notes[0] and len(result.plot().lines) == 2


@pytest.mark.long
def test_a_simulated_sweep_is_the_same_in_parallel():
    options = {"measures": ["mttf"], "simulate": True, "seed": 1, "replications": 300, "confidence": SURE}
    table = validation.sweep(HE, {"N": [1, 8]}, **options).table
    assert table.equals(validation.sweep(HE, {"N": [1, 8]}, **options, workers=2).table)
    exact = validation.sweep(HE, {"N": [1, 8]}, measures=["mttf"]).table["value"]
    assert (
        exact.between(table["low"], table["high"]).all()
        and not exact[::-1].reset_index(drop=True).between(table["low"], table["high"]).any()
    )


def test_options_of_simulation_are_not_ignored_by_an_exact_sweep():
    with pytest.raises(ModelError, match="seed: only for a simulation"):
        validation.sweep(HE, {"N": [1]}, seed=0)
    with pytest.raises(ModelError, match="unknown parameter 'M'"):
        validation.sweep(HE, {"M": [1]})


@long_on_simpy
def test_common_random_numbers_narrow_a_difference(engine):
    designs = {"as is": STAFFED, "quicker": STAFFED.with_parameters(rate=1.1)}
    options = {
        "times": [5],
        "measures": ["interval_availability"],
        "replications": 2000,
        "seed": 1,
        "engine": engine,
        "confidence": SURE,
    }
    common, apart = (simrel.contrast(designs, common=shared, **options).table.iloc[1] for shared in (True, False))
    exact = np.diff([analytic.solve(model, times=[5]).value("interval_availability", 5) for model in designs.values()])[
        0
    ]
    assert 0 < common["difference_low"] <= exact <= common["difference_high"]
    assert apart["difference_low"] <= exact <= apart["difference_high"]
    assert common["difference_high"] - common["difference_low"] < 0.4 * (
        apart["difference_high"] - apart["difference_low"]
    )


@pytest.mark.long
def test_designs_that_do_not_differ_still_get_an_interval():
    row = simrel.contrast({"one": HE, "same": HE}, measures=["availability"], replications=20, seed=1).table.iloc[1]
    assert row["difference_low"] < row["difference"] == 0 < row["difference_high"]


def test_the_best_replacement_age():
    best = validation.optimise(AGED, "profit_rate", {"age": (100, 2000)})
    assert best.parameters["age"] == pytest.approx(493.05, abs=0.005)
    assert -best.value("profit_rate") == pytest.approx(0.00346204, abs=5e-9)


@pytest.mark.long
def test_whole_and_continuous_parameters_under_a_bound():
    over = {"crew": range(1, 4), "rate": (0.5, 6)}
    free = validation.optimise(STAFFED, "profit_rate", over)
    grid = validation.sweep(
        STAFFED, {"crew": range(1, 4), "rate": np.arange(0.5, 6, 0.05)}, measures=["profit_rate", "availability"]
    ).table
    profit, available = (grid[grid["measure"] == name]["value"].to_numpy() for name in ("profit_rate", "availability"))
    assert profit.max() <= free.value("profit_rate") < profit.max() + 0.01
    bound = validation.optimise(STAFFED, "profit_rate", over, subject_to="availability >= 0.99")
    assert bound.value("availability") == pytest.approx(0.99, abs=1e-7) and bound.value("availability") >= 0.99
    assert profit[available >= 0.99].max() <= bound.value("profit_rate") < free.value("profit_rate")
    with pytest.raises(simrel.CannotAnswer, match="no candidate meets the bound"):
        validation.optimise(STAFFED, "profit_rate", {"crew": [1, 2]}, subject_to="availability >= 0.99")


def test_the_goal_follows_the_measure_unless_it_is_given():
    assert [
        validation.optimise(HE, name, {"N": range(1, 6)}, goal=goal).parameters["N"]
        for name, goal in (("mttf", None), ("rocof", None), ("mttf", "min"))
    ] == [1, 1, 5]


@pytest.mark.long
@pytest.mark.longest
@long_on_simpy
def test_by_simulation_the_winner_is_estimated_afresh_and_ties_are_named(engine):
    best = validation.optimise(
        AGED,
        "profit_rate",
        {"age": [100, 492, 494, 2000]},
        simulate=True,
        seed=1,
        engine=engine,
        max_events=4e5,
        confidence=SURE,
    )
    assert sorted(point["age"] for point in [best.parameters, *best.ties]) == [492, 494]
    searched = best.candidates.table.set_index("standing")["value"]["best"]
    low, high = best.interval("profit_rate")
    assert best.value("profit_rate") != searched and low <= -0.00346204 <= high and not low <= -0.0038 <= high


PARALLEL = System(
    up="u", parameters={"n": 1}, groups={"u": Group(count="n", life=Exponential(mean=100), repair=Exponential(mean=1))}
)


def test_the_most_reliable_candidate_wins_though_it_never_fails_or_rounds_to_one():
    assert validation.optimise(PARALLEL, "availability", {"n": range(8, 12)}).parameters == {"n": 11}
    best = validation.optimise(
        PARALLEL, "mttf", {"n": [1, 2, 6]}, simulate=True, engine="compiled", seed=1, max_events=1e6
    )
    assert best.parameters == {"n": 6}


def test_a_dear_design_keeps_within_the_cap():
    designs = {str(n): PARALLEL.with_parameters(n=n) for n in (1, 3)}
    assert simrel.contrast(designs, measures=["mttf"], engine="compiled", seed=1, max_events=1e6).events < 3e6
