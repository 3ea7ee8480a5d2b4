"""Both engines, and the exact solver, against the independently computed values of tests/cases."""

import pytest

import analytic
from tests.helpers import CASES, assert_holds, case, expected, long_if, surely

NAMES = sorted(path.stem for path in CASES.glob("*.toml"))
NOT_EXACT = {"minimal_repair": "groups.unit.restoration"}
#: These are here for the exact solver. A simulation would take too long to show anything.
NOT_SIMULATED = {"rare_erasure_code", "common_cause_tested", "instant_repair", "generators", "twelve_crews"}
LARGE = {"generators", "instant_repair", "twelve_crews"}
#: Cases that need more events than the usual for their intervals to show anything, or far fewer.
EFFORT = {
    "common_cause": 5,
    "state_diagram": 5,
    "two_processors": 2,
    "inspection_shop": 2,
    "cluster": 2,
    "second_repairer": 2,
    "production": 0.15,
}
SLOW = {*EFFORT, "copula_repair", "day_shift", "overhaul", "retrial", "surge", "unreliable_repairer"}
SLOW |= {"thirty_in_series", "two_weibulls", "weibull_bridge", "working_vacation", "weibull_series_suspended"}
SLOW |= {"lognormal_repair_one_crew", "vacations_two_repairers", "minimal_repair", "single_vacation", "spares_store"}
SLOWEST = {*EFFORT, "overhaul", "retrial", "unreliable_repairer", "working_vacation"} - {"production"}


def asked(values):
    return {"measures": list({measure: None for measure, _ in values}), "times": {time for _, time in values} - {None}}


def marked(name, engine):
    is_long, is_longest = name in SLOW or engine == "simpy", name in SLOWEST and engine == "simpy"
    return pytest.param(name, engine, marks=[pytest.mark.long] * is_long + [pytest.mark.longest] * is_longest)


@pytest.mark.parametrize(
    ("name", "engine"),
    [marked(name, engine) for name in NAMES if name not in NOT_SIMULATED for engine in ("simpy", "compiled")],
)
def test_simulation(name, engine):
    values, events = expected(name), (4e5 if engine == "simpy" else 2e7) * EFFORT.get(name, 1)
    result = surely(case(name), engine, events=events, **asked(values))
    assert_holds(result, values, 0.1 if engine == "compiled" else 0.6 if name in EFFORT else 0.4)


@pytest.mark.parametrize("name", [long_if(name in LARGE, name) for name in NAMES if name not in NOT_EXACT])
def test_exact_solution(name):
    values = expected(name)
    result = analytic.solve(case(name), **asked(values))
    assert {row: result.value(*row) for row in values} == pytest.approx(values, rel=1e-9, abs=0)


@pytest.mark.parametrize(("name", "obstacle"), NOT_EXACT.items())
def test_no_exact_solution_names_the_obstacle(name, obstacle):
    with pytest.raises(analytic.NoExactSolution, match=obstacle):
        analytic.solve(case(name), **asked(expected(name)))
