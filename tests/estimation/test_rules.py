"""Intervals for models with rules: variables that creep, causes that are seldom seen, and values that never change."""

import pytest

import analytic
import simrel
from evidence.drawn import WITH_RULES
from evidence.outages import trials_of
from simrel import Exponential, Group, Rule, System
from simrel.estimation.intervals import UNCHANGED, UNSETTLED
from simrel.model.drivers import driving_variables
from tests.helpers import assert_holds, surely


def pump(load, step):
    """`n` takes a step about once in a life."""
    group = Group(life=Exponential(rate=0.1), repair=Exponential(rate=1), load=load)
    return System(up="a", groups={"a": group}, variables={"n": 0}, rules={"use": Rule(rate=0.1, set={"n": step})})


CYCLE = pump("if(n < 1500, 1, 5)", "if(n < 2999, n + 1, 0)")


@pytest.mark.longest
@pytest.mark.long
def test_a_counter_that_creeps_towards_a_threshold_lengthens_the_horizon():
    result = surely(CYCLE, events=2e7, measures=["availability"])
    assert_holds(result, {("availability", None): (1 / 1.1 + 1 / 1.5) / 2}, 0.05)


def test_it_brings_a_warning_if_the_horizon_is_too_short(engine):
    """All that is measured looks steady. With a load that does not read the counter, it is."""
    options = {"measures": ["availability"], "horizon": 2000, "replications": 20}
    assert surely(CYCLE, engine, **options).table["note"][0].startswith(UNSETTLED)
    assert surely(pump(1, "n + 1"), engine, **options).table["note"][0] == ""


def test_a_variable_drives_a_system_through_others_but_not_through_itself():
    rules = {"r": Rule(rate=1, set={"flag": 1, "x": "y", "y": "y + 1", "tally": "tally + x"})}
    variables = dict.fromkeys(["flag", "x", "y", "tally", "fixed"], 0)
    model = System(up="flag + fixed + near", define={"near": "x < 9"}, variables=variables, rules=rules)
    assert driving_variables(model) == ["x", "y", "flag"]


def test_a_value_that_never_changed_is_not_taken_for_certain(engine):
    rules = {"tick": Rule(rate=1), "jumps": Rule(when="n < 50", rate=1e-9, set={"n": "n + 50", "flag": 1})}
    model = System(up="n < 50", variables={"n": 0, "flag": 0}, rules=rules)
    options = {"times": [5], "measures": ["mean:n", "mean:flag"], "long_run": False, "replications": 100}
    result = simrel.simulate(model, engine=engine, seed=1, **options)
    low, high = result.interval("mean:flag", 5)
    assert low == 0 < analytic.solve(model, times=[5], measures=["mean:flag"]).value("mean:flag", 5) < high < 0.05
    assert result.table["note"][0] == UNCHANGED


@pytest.mark.long
def test_intervals_hold_where_a_rare_long_cause_is_written_as_rules(monkeypatch):
    """The runs are so short that most miss that cause. Without the forecast, many intervals are then far off."""

    def far_off():
        seeds = range(WITH_RULES, WITH_RULES + 10)
        trials = [trial for seed in seeds for trial in trials_of(seed, ["long run", "own measures"], events=2e4)]
        return sum(trial.far and not trial.warned for trial in trials)

    assert far_off() == 0
    monkeypatch.setattr("simrel.running.study.Forecast", lambda _: None)
    assert far_off() >= 3
