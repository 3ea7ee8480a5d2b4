import math

import numpy as np
import pytest
from scipy import integrate, linalg

import analytic
import simrel
import validation
from analytic import states
from evidence.benchmarks.workloads import distinct_units, four_of_eight
from simrel import Erlang, Exponential, Group, Hyperexponential, LimitReached, System
from tests.helpers import case, one_group, single

HE = simrel.load("he2018")


def test_the_generator_and_labelled_probabilities():
    chain = analytic.Chain(one_group(2, 1, Exponential(rate=1), Exponential(rate=4)))
    assert chain.generator.toarray().tolist() == [[-2, 2, 0], [4, -5, 1], [0, 4, -4]]
    assert chain.probabilities().to_dict() == pytest.approx(
        {
            "2 units running": 8 / 13,
            "1 units in repair, 1 units running": 4 / 13,
            "1 units waiting for crew, 1 units in repair": 1 / 13,
        }
    )
    assert chain.probabilities(0.7).tolist() == pytest.approx(linalg.expm(chain.generator.toarray() * 0.7)[0])
    assert chain.probabilities(0.7, before_first_failure=True).tolist() == pytest.approx(
        [*linalg.expm([[-1.4, 1.4], [2.8, -3.5]])[0], 0]
    )


@pytest.mark.parametrize(
    "name", ["crew_preemptive", "inspection_shop", "spares_store", "coverage_and_reboot", "vacations_two_repairers"]
)
def test_each_state_has_a_label_of_its_own(name):
    assert analytic.Chain(case(name)).states.index.is_unique


def test_identical_units_are_merged():
    assert len(analytic.Chain(HE)) == 8 * 6 + 3
    life = Hyperexponential(probabilities=[0.5, 0.5], rates=[1, 2])
    assert len(analytic.Chain(System(up="u", groups={"u": Group(count=30, life=life)}))) == math.comb(32, 2)


def test_the_busy_period():
    alone = analytic.Chain(one_group(1, 1, Exponential(rate=1), Erlang(stages=2, rate=3))).busy_period("team", [0.5])
    assert alone[0.5] == pytest.approx(1 - 2.5 * math.exp(-1.5))
    times = np.linspace(0, 200, 4001)
    mean = integrate.simpson(1 - analytic.Chain(HE).busy_period("team", times), x=times)
    assert mean == pytest.approx(analytic.solve(HE).value("busy_period:team"), rel=1e-6)


@pytest.mark.parametrize("method", ["levels,laplace", "iterative,runge_kutta", "gth,uniformization", "squaring"])
def test_the_methods_agree_on_every_measure(method):
    model = case("crew_fifo").replace(economics={"revenue": 3, "failure_cost": 1}, degraded="large < 2")
    default, other = (
        analytic.solve(model, times=[0, 0.3, 12], method=each).table["value"] for each in ("auto", method)
    )
    assert other.tolist() == pytest.approx(default.tolist(), rel=1e-8, abs=1e-9)


def test_the_classical_closed_form():
    formula = analytic.k_out_of_n(k=300, n=900, failure_rate=0.01, repair_rate=3.2)
    result = analytic.solve(one_group(900, 300, Exponential(rate=0.01), Exponential(rate=3.2)))
    assert {name: result.value(name) for name in formula} == pytest.approx(formula, rel=1e-10)


@pytest.mark.parametrize(("count", "values"), [(12, (0.9750958868, 0.9754299257)), (16, (0.8729359345, 0.8760546031))])
def test_distinct_units(count, values):
    result = analytic.solve(distinct_units(count), times=[10], measures=["availability"])
    assert result.table["value"].tolist() == pytest.approx(values, abs=1e-10) and result.details["states"] == 2**count


def test_workload_one():
    assert analytic.solve(four_of_eight(general=False)).value("availability") == pytest.approx(0.7620059171, abs=1e-10)


@pytest.mark.long
@pytest.mark.parametrize("w", [0, 0.5, 3])
def test_two_thousand_units_do_not_overflow(w):
    """Overloaded, the repairman never rests, so the ROCOF is all but his rate; lightly loaded, failures are remote."""
    result = analytic.solve(HE.with_parameters(n=2000, k=1000, w=w))
    assert result.value("availability") + result.value("unavailability") == pytest.approx(1, abs=1e-12)
    assert 0 < result.value("mean_failed") <= 1001
    if w == 0:
        assert result.value("rocof") == pytest.approx(1 / 0.4025, rel=0.01)
    elif w == 0.5:
        assert 1e100 < result.value("mttf") < math.inf
    else:
        assert "mttf" not in set(result.table["measure"]) and any("above the largest number" in n for n in result.notes)


def test_plain_python_and_compiled_code_find_the_same_chain(monkeypatch):
    model = case("vacations_two_repairers").replace(shocks=[{"rate": 0.1, "groups": ["units"], "probability": 0.3}])
    plain = analytic.Chain(model)
    monkeypatch.setattr(states, "_SURELY_LARGE", 0)
    compiled = analytic.Chain(model)
    assert plain.states.index.equals(compiled.states.index) and abs(plain.generator - compiled.generator).max() < 1e-13


def test_the_state_limit_refuses_and_can_be_raised():
    with pytest.raises(LimitReached, match=r"limit of 2,000,000 states.*Simulate the model"):
        analytic.solve(distinct_units(22), method="levels")
    with pytest.raises(LimitReached, match="limit of 50 states"):
        analytic.solve(HE, measures=["availability"], max_states=50)
    assert analytic.solve(HE, max_states=51).details["states"] == 51


def test_whoever_has_simulated_is_not_told_to():
    result = validation.evaluate(HE, measures=["mttf"], max_states=5, engine="simpy", replications=20, seed=1)
    (note,) = (note for note in result.notes if "limit of 5 states" in note)
    assert "simulate" not in note.lower()


def test_a_load_that_is_not_defined_in_a_reached_state_is_named(engine):
    model = one_group(3, 1, Exponential(rate=1), Exponential(rate=1), load="1 / (units - 1)")
    for method in (analytic.solve, lambda model: simrel.simulate(model, engine=engine, seed=1)):
        with pytest.raises(simrel.ModelError, match=r"groups\.units\.load: is not defined when units = 1"):
            method(model)


def test_a_named_method_is_never_ignored():
    with pytest.raises(analytic.NoExactSolution, match="needs a Markov chain"):
        analytic.solve(case("lognormal_repair_one_crew"), method="gth")
    with pytest.raises(simrel.ModelError, match="did you mean 'laplace'"):
        analytic.solve(single(), method="laplase")
